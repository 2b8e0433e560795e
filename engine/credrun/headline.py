"""The answer in a few sentences and one table. The terminal summary and the report both open with it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from credrun.errors import counted, listed
from credrun.numerics.quantiles import quantile_level
from credrun.rounding import percent, printable, rounded
from credrun.store.run import Run

Row = dict[str, Any]
_PERCENTAGES = {"credibility", "coverage_90", "median_error"}
_BASES = {"mean": "mean", "median": "median", "fitted-median": "median of the fitted payments, before process error"}


@dataclass(frozen=True)
class Headline:
    sentences: list[str]
    headers: list[str]
    rows: list[list[str]]
    # How many of the leading columns are labels.
    labels: int
    # Which rows were left out, if any.
    omitted: str = ""
    last_row_is_total: bool = False


def headline(run: Run, most: int) -> Headline:
    """With at most `most` rows in its table."""
    fits = run.manifest["fits"]
    writers: dict[str, Callable[[Run, int], Headline]] = {
        "score_summary": _backtest,
        "premiums": _premiums,
        "total": _reserves,
        "return_levels": _return_levels,
    }
    writer = next((writer for table, writer in writers.items() if table in run.tables), _fits)
    if writer is not _backtest and len(fits) > 1 and "criteria" in run.tables and not run.manifest["spec"]["by"]:
        writer = _ranking
    found = writer(run, most)
    for status, text in (
        ("not-converged", "did not converge, so do not rely on"),
        ("failed", "failed, and the tables lack"),
    ):
        if count := sum(fit["status"] == status for fit in fits):
            which = "The fit" if len(fits) == 1 else f"{count:,} of {len(fits):,} fits"
            found.sentences.insert(0, f"{which} {text} {'its' if count == 1 else 'their'} figures.")
    found.sentences[:] = map(printable, found.sentences)
    return found


def _table(
    run: Run,
    name: str,
    sentences: list[str],
    rows: list[Row],
    keys: list[str],
    columns: list[str],
    most: int,
    chosen: str,
    total: Row | None = None,
) -> Headline:
    """`rows` come with the most important first; `chosen` says in what way."""
    labels = run.label_columns(name) + keys
    shown = rows[:most] + ([total] if total else [])
    columns = [column for column in columns if any(row.get(column) is not None for row in shown)]

    def cell(row: Row, column: str) -> str:
        value = row.get(column)
        if column in labels:
            return "" if value is None else f"{value:g}" if isinstance(value, float) else printable(str(value))
        if column in _PERCENTAGES or column == "change":
            return percent(value, signed=column in ("change", "median_error"), decimals=int(column == "coverage_90"))
        return rounded(value, 4 if column in ("dic", "waic", "elpd_loo") else 3)

    omitted = f"Showing the {most:,} {chosen} of {len(rows):,} rows; `{name}` has all." if len(rows) > most else ""
    cells = [[cell(row, column) for column in labels + columns] for row in shown]
    return Headline(sentences, list(map(printable, labels + columns)), cells, len(labels), omitted, total is not None)


def _flagged(run: Run, table: str, noun: str, name: Callable[[Row], str], score: str) -> list[str]:
    if table not in run.tables or len(run.manifest["fits"]) > 1:
        return []
    rows = run.tables[table].filter(run.tables[table]["flagged"]).to_pylist()
    rows.sort(key=lambda row: -abs(row.get(score) or 0))
    if not rows:
        return [f"No {noun} is flagged as outlying."]
    return [f"Flagged as outlying: {counted(len(rows), noun)} ({listed(map(name, rows), 4)})."]


def _premiums(run: Run, most: int) -> Headline:
    rows = run.tables["premiums"].to_pylist()
    for row in rows:
        row["change"] = row["premium"] / row["observed"] - 1 if row["observed"] > 0 else None
    moved = sorted(rows, key=lambda row: -abs(row["premium"] - row["observed"]))
    low, high = (rounded(pick(row["premium"] for row in rows)) for pick in (min, max))
    top = moved[0]
    if len(rows) == 1:
        sentences = [f"The premium is {low}, against an observed mean of {rounded(top['observed'])}."]
    elif len(run.manifest["fits"]) > 1:
        sentences = [f"Across {counted(len(run.manifest['fits']), 'fit')}, premiums run from {low} to {high}."]
    else:
        sentences = [
            f"Premiums for {counted(len(rows), 'group')} run from {low} to {high}.",
            f"Group {top['group']} moves most: from {rounded(top['observed'])} observed to {rounded(top['premium'])}.",
        ]
        factor = top["balanced"] / top["premium"] if top["balanced"] and top["premium"] else 1
        if abs(factor - 1) >= 0.005:
            sentences.append(
                f"Together they are {percent(abs(1 / factor - 1), decimals=1)} "
                f"{'below' if factor > 1 else 'above'} the "
                "observed losses; `balanced` closes that gap."
            )
    sentences += _flagged(
        run, "outliers", "observation", lambda row: f"group {row['group']} in period {row['period']}", "residual"
    )
    sentences += _flagged(run, "group_outliers", "group", lambda row: row["group"], "u")
    columns = ["observed", "premium", "change", "lower", "upper", "credibility", "balanced"]
    return _table(
        run, "premiums", sentences, moved if len(rows) > most else rows, ["group"], columns, most, "that moved most"
    )


def _reserves(run: Run, most: int) -> Headline:
    totals = run.tables["total"].to_pylist()
    own = run.tables["total"].column_names[len(run.label_columns("total")) :]
    levels = {column: level for column in own if (level := quantile_level(column))}
    columns = ["latest", "reserve", "sd", *levels]
    if len(run.manifest["fits"]) > 1:
        totals = sorted(totals, key=lambda row: -row["reserve"]) if len(totals) > most else totals
        reserves = [row["reserve"] for row in totals]
        sentence = (
            f"Across {counted(len(totals), 'fit')}, reserves run from {rounded(min(reserves))} to "
            f"{rounded(max(reserves))}."
        )
        if not run.manifest["spec"]["grid"] and all(row["basis"] == "mean" for row in totals):
            sentence += f" They add up to {rounded(sum(reserves))}."
        return _table(run, "total", [sentence], totals, [], columns, most, "largest")
    [total] = totals
    sentences = [
        f"The reserve is {rounded(total['reserve'])} (the {_BASES[total['basis']]}), on "
        f"{rounded(total['latest'])} paid to date."
    ]
    known = [column for column, level in levels.items() if level > 0.5 and total[column] is not None]
    if chances := [f"{100 * levels[column]:g}% that they stay below {rounded(total[column])}" for column in known[-2:]]:
        sentences.append(f"Of future payments, the model gives a chance of {', and '.join(chances)}.")
    sentences += _flagged(run, "outliers", "cell", lambda row: f"{row['origin']} lag {row['development']}", "residual")
    rows = run.tables["reserves"].to_pylist()
    rows = rows[::-1] if len(rows) > most else rows
    return _table(run, "reserves", sentences, rows, ["origin"], columns, most, "newest", total | {"origin": "Total"})


def _return_levels(run: Run, most: int) -> Headline:
    rows = run.tables["return_levels"].to_pylist()
    period = min((row["period"] for row in rows), key=lambda period: abs(period - 100))
    chosen = sorted((row for row in rows if row["period"] == period), key=lambda row: -(row["predictive"] or 0))
    levels = [
        rounded(row["predictive"]) + (f" for {row['group']}" if len(chosen) > 1 else "")
        for row in chosen
        if row["predictive"]
    ]
    sentences = []
    if len(run.manifest["fits"]) > 1:
        sentences.append(
            f"Return levels from {counted(len(run.manifest['fits']), 'fit')}, with the {period:g}-year ones first."
        )
    elif levels:
        sentences.append(f"Once in {period:g} years, the year's largest loss exceeds {listed(levels, 3)}.")
        sentences.append("These predictive levels allow for the uncertainty in the parameters.")
        if heavy := [row["group"] for row in run.tables["tails"].to_pylist() if row["p_infinite_mean"] > 0.05]:
            sentences.append(f"The mean loss may be infinite (a chance above 5%) for {listed(heavy, 4)}.")
    if len(rows) > most or len(run.manifest["fits"]) > 1:
        rows = chosen + [row for row in rows if row["period"] != period]
        most = min(most, len(chosen))
    columns = ["predictive", "median", "lower", "upper", "mle"]
    return _table(
        run, "return_levels", sentences, rows, ["group", "period"], columns, most, f"largest at {period:g} years"
    )


def _ranking(run: Run, most: int) -> Headline:
    rows = sorted(run.tables["criteria"].to_pylist(), key=lambda row: row["rank"] or float("inf"))
    labels = run.label_columns("criteria")
    if "total" in run.tables:
        reserves = {tuple(row.values())[: len(labels)]: row["reserve"] for row in run.tables["total"].to_pylist()}
        for row in rows:
            row["reserve"] = reserves[tuple(row.values())[: len(labels)]]
    winners = [row for row in rows if row["rank"] == 1]
    sentences = ["These fits are of different observations, so only those that share theirs are ranked together."]
    if len(winners) == 1:
        values = {name: winners[0][name] for name in labels if winners[0][name] is not None}
        name = ", ".join(
            f"{key} {value:g}" if isinstance(value, float) else f"{key} {value}" for key, value in values.items()
        )
        sentences = [f"Of {counted(len(rows), 'fit')}, the best by leave-one-out has {name}."]
        if close := sum(row["elpd_loo"] > winners[0]["elpd_loo"] - 4 for row in rows[1:] if row["rank"]):
            sentences.append(
                f"It leads {counted(close, 'other')} by less than 4 in `elpd_loo`, which is little evidence."
            )
    return _table(
        run,
        "criteria",
        sentences if winners else [],
        rows,
        [],
        ["rank", "elpd_loo", "dic", "waic", "reserve"],
        most,
        "best",
    )


def _backtest(run: Run, most: int) -> Headline:
    rows = run.tables["score_summary"].to_pylist()
    first = rows[0]
    sentences = [f"Fitted on what was known at {run.manifest['valuation']} and scored on what came later."]
    scored = first.get("percentiles") or 0
    if len(rows) == 1 and first["ks"] is not None:
        sentences.append(
            f"The 90% interval held {percent(first['coverage_90'], decimals=1)} of {counted(scored, 'outcome')}."
        )
        if scored >= 20:
            limit = 1.358 / scored**0.5
            verdict = "consistent with" if first["ks"] <= limit else "too far from"
            sentences.append(
                f"The percentiles are {verdict} uniform: KS is {first['ks']:.3f}, and its 5% limit {limit:.3f}."
            )
    elif len(rows) == 1 and first.get("rmse") is not None:
        sentences.append(
            f"The premiums missed by {rounded(first['rmse'])} (root mean square), against "
            f"{rounded(first['rmse_own'])} for "
            f"each group's own mean and {rounded(first['rmse_pooled'])} for the portfolio's."
        )
    columns = ["segments", "failed", "ks", "coverage_90", "median_error", "mean_crps", "rmse"]
    return _table(run, "score_summary", sentences, rows, [], columns, most, "first")


def _fits(run: Run, most: int) -> Headline:
    return _table(run, "fits", [], run.tables["fits"].to_pylist(), ["status"], [], most, "first")

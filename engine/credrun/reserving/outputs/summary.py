"""A reserve in a few sentences and one table."""

import re
from dataclasses import replace
from datetime import date

from credrun.errors import counted, listed
from credrun.interface.headline import Headline, Row, flagged, is_ranked, ranking, tabulate
from credrun.interface.scores import backtest_headline, calibration_sentences
from credrun.numerics.quantiles import quantile_level
from credrun.reserving.checks.segments import segments_overlap
from credrun.reserving.data.keys import VALUATION
from credrun.reserving.data.triangle import TO_DATE
from credrun.reserving.outputs.wording import figure_header, measure_of, wording
from credrun.reserving.review.movement_summary import movement_headline
from credrun.store.run import Run
from credrun.text.rounding import percent, printable, rounded

_BASES = {"mean": "mean", "median": "median", "fitted-median": "median of the fitted payments, without process error"}
_MOST_REASONS = 5
_SELECTION = ["indicated", "difference"]


def dates(run: Run) -> dict[str, str]:
    fits = [fit["resolved"] for fit in run.manifest["fits"]]
    found = {fit.get("timing", {}).get("valued") or fit.get(VALUATION) for fit in fits}
    return {"Valuation": listed(map(_month_in_words, sorted(filter(None, found))), 4)}


def _month_in_words(period: str) -> str:
    month = re.fullmatch("([0-9]{4})-(0[1-9]|1[0-2])", period)
    return f"{date(int(month[1]), int(month[2]), 1):%B %Y}" if month else period


def headline(run: Run, most: int) -> Headline:
    if run.is_backtest:
        first, *others = run.tables["score_summary"].to_pylist()
        return backtest_headline(run, most, [] if others else calibration_sentences(first))
    if is_ranked(run):
        found = ranking(run, most, ("total", "reserve"))
    else:
        found = _by_origin(run, most) if len(run.manifest["fits"]) == 1 else _by_fit(run, most)
    return replace(found, further=(movement_headline(run, most),)) if "movement" in run.tables else found


def _levels(run: Run) -> dict[str, float]:
    own = run.tables["total"].column_names[len(run.label_columns("total")) :]
    return {column: level for column in own if (level := quantile_level(column))}


def _table(
    run: Run, name: str, sentences: list[str], rows: list[Row], most: int, chosen: str, total: Row | None
) -> Headline:
    columns = ["latest", "case", "ibnr", "reserve", "discounted", "sd", *_levels(run), "risk_margin"]
    is_selected = any(row.get("difference") for row in rows)
    if is_selected:
        columns[3:4] = ["indicated", "reserve", "difference"]
    words = {column: figure_header(column, wording(run.manifest)) for column in columns}
    if is_selected:
        words["reserve"] = "Selected"
    if name == "reserves":
        columns = [column for column in columns if column not in ("discounted", "risk_margin")]
    keys = ["origin"] if name == "reserves" else []
    # Beside a total in thousands, an old origin's decimals would only make the column ragged.
    is_large = name == "reserves" and total is not None and abs(total["reserve"]) >= 1000
    formats = dict.fromkeys(columns, _whole_units) if is_large else None
    return tabulate(run, name, sentences, rows, keys, columns, most, chosen, total, formats, words)


def _whole_units(amount: float | None) -> str:
    return rounded(round(amount) if amount is not None and abs(amount) < 1000 else amount)


def _answer(run: Run, total: Row, scope: str = "") -> list[str]:
    measure, levels = measure_of(run.manifest), _levels(run)
    reserve, outcomes = wording(run.manifest).reserve, wording(run.manifest).outcomes
    sentences = [
        f"Total {reserve}: {rounded(total['reserve'])} (the {_BASES[total['basis']]}){scope}, with "
        f"{rounded(total['latest'])} {TO_DATE[measure]}."
    ]
    if total.get("case") is not None:
        sentences.append(
            f"Of the unpaid, {rounded(total['case'])} is case reserves and {rounded(total['ibnr'])} is IBNR."
        )
    known = [column for column, level in levels.items() if level > 0.5 and total[column] is not None]
    bounds = [f"below {rounded(total[column])} with {100 * levels[column]:g}% probability" for column in known[-2:]]
    if bounds:
        sentences.append(f"By this model, {outcomes} stay {', and '.join(bounds)}.")
    return sentences + _booked(run, total)


def _booked(run: Run, total: Row) -> list[str]:
    """The selections, the discounted reserve and the risk margin."""
    sentences = []
    if "reason" in run.tables["reserves"].column_names:
        origins, labels = run.tables["reserves"].to_pylist(), [*run.label_columns("reserves"), "origin"]
        chosen: dict[str, list[str]] = {}
        for row in origins:
            if row["reason"]:
                chosen.setdefault(row["reason"], []).append(" ".join(str(row[label]) for label in labels))
        if difference := sum(row["difference"] or 0 for row in origins):
            sentences.append(
                f"Selections put the total {rounded(abs(difference))} {'above' if difference > 0 else 'below'} the "
                f"indicated {rounded(total['reserve'] - difference)}. Any quantiles move by the same amount."
            )
        sentences += [
            printable(f"Selected for {listed(names)}: {reason.rstrip('.')}.")
            for reason, names in list(chosen.items())[:_MOST_REASONS]
        ]
        if len(chosen) > _MOST_REASONS:
            sentences.append("The `reserves` table has the reasons for the other selections.")
    if total.get("discounted") is not None:
        sentences.append(f"Discounted to the valuation, the unpaid is {rounded(total['discounted'])}.")
    if total.get("risk_margin") is not None:
        sentences.append(
            f"Risk margin, not included above: {rounded(total['risk_margin'])}. The method is simplified: it covers "
            "reserve risk alone, with no reinsurance, expenses or premium risk."
        )
    return sentences


def _by_origin(run: Run, most: int) -> Headline:
    [total] = run.tables["total"].to_pylist()
    sentences = _answer(run, total)
    sentences += flagged(run, "outliers", "cell", lambda row: f"{row['origin']} lag {row['development']}", "residual")
    rows = run.tables["reserves"].to_pylist()
    rows = rows[::-1] if len(rows) > most else rows
    return _table(run, "reserves", sentences, rows, most, "newest", total | {"origin": "Total"})


def _by_fit(run: Run, most: int) -> Headline:
    totals, spec = run.tables["total"].to_pylist(), run.manifest["spec"]
    if any(row.get("indicated") is not None for row in totals):
        totals = [row | {"indicated": row["reserve"]} if row["indicated"] is None else row for row in totals]
    totals = sorted(totals, key=lambda row: -row["reserve"]) if len(totals) > most else totals
    if "portfolio" in run.tables and not spec["grid"]:
        [portfolio] = run.tables["portfolio"].to_pylist()
        sentences = _answer(run, portfolio, f" for {counted(len(totals), 'segment')}")
        last, level = run.tables["diversification"].to_pylist()[-1], list(_levels(run).values())[-1:]
        if level and last["benefit"] is not None and last["summed"]:
            sentences.append(
                f"Diversification takes {rounded(last['benefit'])} ({percent(last['benefit'] / last['summed'])}) off "
                f"the sum of the segments' {100 * level[0]:g}% points."
            )
        return _table(
            run,
            "total",
            sentences,
            totals,
            most,
            "largest",
            _summed(totals, _SELECTION) | portfolio | {run.label_columns("total")[0]: "Portfolio"},
        )
    reserves, words = [row["reserve"] for row in totals], wording(run.manifest)
    span = f"from {rounded(min(reserves))} to {rounded(max(reserves))}"
    if spec["grid"]:
        sentence = f"Total {words.reserve}: {span}, over the grid's {counted(len(totals), 'fit')}."
    elif segments_overlap(run.manifest):
        sentence = f"There is no total, since some segments hold others. Their reserves range {span}."
    elif failed := len(run.manifest["fits"]) - len(totals):
        sentence = f"There is no total, since {counted(failed, 'segment')} failed. The others' reserves range {span}."
    elif any(row["basis"] != "mean" for row in totals):
        sentence = (
            f"The segments' reserves range {span}. They are medians, which do not add up. For a total, give the "
            "segments' correlation in `combine`."
        )
    else:
        total = _summed(totals, ["latest", "case", "ibnr", "reserve", "discounted", *_SELECTION])
        sentences = [f"Total {words.reserve}: {rounded(total['reserve'])}, for {counted(len(totals), 'segment')}."]
        sentences += _booked(run, total)
        if any(row["sd"] is not None for row in totals):
            sentences.append(
                "For the total's standard error and quantiles, give the segments' correlation in `combine`."
            )
        return _table(
            run, "total", sentences, totals, most, "largest", total | {run.label_columns("total")[0]: "Total"}
        )
    return _table(run, "total", [sentence], totals, most, "largest", None)


def _summed(totals: list[Row], columns: list[str]) -> Row:
    """Of the columns that every segment has. One with no selection has no difference."""
    totals = [row | {"difference": row.get("difference") or 0.0} for row in totals]
    return {
        column: sum(row[column] for row in totals)
        for column in columns
        if all(row.get(column) is not None for row in totals)
    }

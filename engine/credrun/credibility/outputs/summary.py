"""Premiums in a few sentences and one table."""

from collections.abc import Callable
from functools import partial
from typing import Any

from credrun.errors import counted
from credrun.interface.headline import Headline, Row, flagged, is_ranked, ranking, tabulate
from credrun.interface.scores import backtest_headline
from credrun.store.run import Run
from credrun.text.rounding import percent, rounded

_FORMATS: dict[str, Callable[[Any], str]] = {
    "credibility": percent,
    "change": partial(percent, signed=True),
    "bias": partial(percent, signed=True, decimals=1),
    "coverage": partial(percent, decimals=1),
}
_WORDS = {
    "group": "Group",
    "observed": "Observed",
    "manual": "Tariff",
    "relativity": "Relativity",
    "premium": "Premium",
    "change": "On observed",
    "credibility": "Credibility",
    "balanced": "Balanced",
    "lower": "From",
    "upper": "To",
    "balanced_lower": "From",
    "balanced_upper": "To",
    "segments": "Segments",
    "failed": "Failed",
    "deviance": "Deviance",
    "bias": "Bias",
    "coverage": "In range",
    "rmse": "Root mean square error",
}
# A smaller gap between premiums and losses is not worth a column.
_NOTABLE_GAP = 0.005


def headline(run: Run, most: int) -> Headline:
    if run.is_backtest:
        return _backtest(run, most)
    return ranking(run, most) if is_ranked(run) else _premiums(run, most)


def _premiums(run: Run, most: int) -> Headline:
    rows = run.tables["premiums"].to_pylist()
    for row in rows:
        row["change"] = row["premium"] / row["observed"] - 1 if (row["observed"] or 0) > 0 else None
    moved = sorted(rows, key=lambda row: 0 if row["observed"] is None else -abs(row["premium"] - row["observed"]))
    low, high = (rounded(pick(row["premium"] for row in rows)) for pick in (min, max))
    top = moved[0]
    if len(rows) == 1:
        observed = (
            "with no history" if top["observed"] is None else f"against an observed mean of {rounded(top['observed'])}"
        )
        sentences = [f"The premium is {low}, {observed}."]
    elif len(run.manifest["fits"]) > 1:
        sentences = [f"Across {counted(len(run.manifest['fits']), 'fit')}, premiums run from {low} to {high}."]
    else:
        sentences = [f"Premiums for {counted(len(rows), 'group')} run from {low} to {high}."]
        if top["observed"] is not None:
            was, now = rounded(top["observed"]), rounded(top["premium"])
            sentences.append(f"Group {top['group']} moves most: from {was} observed to {now}.")
        if abs((factor := _factor(top)) - 1) >= _NOTABLE_GAP:
            sentences.append(
                f"Together the premiums are {percent(abs(1 / factor - 1), decimals=1)} "
                f"{'below' if factor > 1 else 'above'} the "
                "observed losses; `balanced` closes that gap."
            )
    sentences += flagged(
        run, "outliers", "observation", lambda row: f"group {row['group']} in period {row['period']}", "residual"
    )
    sentences += flagged(run, "group_outliers", "group", lambda row: row["group"], "u")
    # A lone group's `balanced` is only its own mean.
    is_rescaled = len(rows) > len(run.manifest["fits"]) and any(abs(_factor(row) - 1) >= _NOTABLE_GAP for row in rows)
    columns = ["observed", "credibility", "manual", "relativity", "premium"]
    if is_rescaled and "balanced_lower" in top:
        columns += ["balanced", "balanced_lower", "balanced_upper"]
    else:
        columns += ["lower", "upper", *(["balanced"] if is_rescaled else [])]
    columns += ["change"] if "manual" not in top else []
    shown = moved if len(rows) > most else rows
    if any(row.get("lower") is not None for row in shown[:most]):
        figure = "the balanced premium" if "balanced_lower" in columns else "the premium"
        sentences.append(
            f"From and To are the {100 * run.manifest['spec']['output']['interval']:g}% interval of {figure}."
        )
    return tabulate(
        run, "premiums", sentences, shown, ["group"], columns, most, "that moved most", formats=_FORMATS, words=_WORDS
    )


def _factor(row: Row) -> float:
    return float(row["balanced"] / row["premium"]) if row["balanced"] and row["premium"] else 1.0


def _backtest(run: Run, most: int) -> Headline:
    rows = run.tables["score_summary"].to_pylist()
    first, sentences = rows[0], []
    if len(rows) == 1 and first.get("bias") is not None:
        side = "above" if first["bias"] > 0 else "below"
        sentences.append(f"The premiums to charge were {percent(abs(first['bias']), decimals=1)} {side} the losses.")
    if len(rows) == 1 and first.get("coverage") is not None:
        stated = 100 * run.manifest["spec"]["output"]["interval"]
        sentences.append(
            f"The {stated:g}% ranges held {percent(first['coverage'], decimals=1)} of the groups' outcomes."
        )
    if len(rows) == 1 and first.get("rmse") is not None:
        sentences.append(
            f"`premium` missed by {rounded(first['rmse'])} (root mean square), against "
            f"{rounded(first['rmse_own'])} for "
            f"each group's own mean and {rounded(first['rmse_pooled'])} for the portfolio's."
        )
    opening = backtest_headline(run, most, sentences).sentences
    columns = ["segments", "failed", "deviance", "bias", "coverage", "rmse"]
    return tabulate(run, "score_summary", opening, rows, [], columns, most, "first", formats=_FORMATS, words=_WORDS)

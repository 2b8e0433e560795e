"""Premiums in a few sentences and one table."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from credrun.credibility.outputs import tariff_summary
from credrun.errors import counted
from credrun.interface.headline import Headline, Row, flagged, is_ranked, ranking, tabulate
from credrun.interface.model import FOLDS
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
    "change": "Change",
    "credibility": "Credibility",
    "balanced": "Balanced",
    "segments": "Segments",
    "failed": "Failed",
    "deviance": "Deviance",
    "poisson_deviance": "Poisson deviance",
    "bias": "Bias",
    "coverage": "Within interval",
    "rmse": "Root mean square error",
}
# A smaller gap between premiums and losses is not worth a column.
_NOTABLE_GAP = 0.005


def headline(run: Run, most: int) -> Headline:
    if run.is_backtest:
        return _backtest(run, most)
    if is_ranked(run):
        return ranking(run, most)
    found = tariff_summary.headline(run, most) if "relativities" in run.tables else _premiums(run, most)
    return replace(found, further=(*found.further, _build_up(run, most))) if "build_up" in run.tables else found


def _in_money(row: Row) -> float:
    """A sort key that puts the groups that pay most first."""
    return -abs(float(row["premium"] * row["exposure"]))


def _build_up(run: Run, most: int) -> Headline:
    rows = run.tables["build_up"].to_pylist()
    shown = sorted(rows, key=_in_money) if len(rows) > most else rows
    extras = [name for name in ("loading", "adjustment") if any(row[name] for row in shown[:most])]
    sentences = [f"Premium = {' + '.join(['weight × capped', '(1 − weight) × complement', *extras])}."]
    if "manual" in run.tables["premiums"].column_names:
        sentences.append("Observed is restated at the group's latest tariff rate.")
    if "trends" in run.tables:
        sentences.append("Capped is the group's mean, projected along its trend to the period being priced.")
    if "factor_gains" in run.tables and "severity" in run.tables["factor_gains"]["part"].to_pylist():
        sentences.append("Capped is the group's own claim frequency times the tariff's capped severity.")
        if "adjustment" in extras:
            sentences.append("The adjustment is for the sizes of the group's own claims.")
    elif "adjustment" in extras:
        sentences.append("This model's premium is not always a weighted average; the adjustment is the difference.")
    columns = ["observed", "capped", "weight", "complement", *extras, "premium"]
    formats = {"weight": partial(percent, decimals=1)}
    return tabulate(
        run, "build_up", sentences, shown, ["group"], columns, most, "largest by total premium", formats=formats
    )


def _premiums(run: Run, most: int) -> Headline:
    rows = run.tables["premiums"].to_pylist()
    for row in rows:
        row["change"] = row["premium"] / row["observed"] - 1 if (row["observed"] or 0) > 0 else None
    low, high = (rounded(pick(row["premium"] for row in rows)) for pick in (min, max))
    top = max(
        rows, key=lambda row: 0 if row["observed"] is None else row["exposure"] * abs(row["premium"] - row["observed"])
    )
    if len(rows) == 1:
        observed = (
            "with no history" if top["observed"] is None else f"against an observed mean of {rounded(top['observed'])}"
        )
        sentences = [f"The premium is {low}, {observed}."]
    elif len(run.manifest["fits"]) > 1:
        sentences = [
            (
                f"Premiums per unit of exposure run from {low} to {high}, over "
                f"{counted(len(run.manifest['fits']), 'fit')}."
            )
        ]
    else:
        sentences = [f"Premiums for {counted(len(rows), 'group')} run from {low} to {high}."]
        if top["observed"] is not None:
            was, now = rounded(top["observed"]), rounded(top["premium"])
            sentences.append(
                f"The largest change, weighted by exposure, is for group {top['group']}: from {was} observed to a "
                f"premium of {now}."
            )
        if abs((factor := _factor(top)) - 1) >= _NOTABLE_GAP:
            sentences.append(
                f"In total the premiums are {percent(abs(1 / factor - 1), decimals=1)} "
                f"{'below' if factor > 1 else 'above'} the observed losses. Charge `balanced`, which is scaled to add "
                "up to those losses."
            )
    sentences += flagged(
        run, "outliers", "observation", lambda row: f"group {row['group']} in period {row['period']}", "residual"
    )
    sentences += flagged(run, "group_outliers", "group", lambda row: row["group"], "u")
    # A lone group's `balanced` is only its own mean.
    is_rescaled = len(rows) > len(run.manifest["fits"]) and any(abs(_factor(row) - 1) >= _NOTABLE_GAP for row in rows)
    # The build-up shows the weight, beside the figures that it applies to. Older results have none.
    columns = ["observed", *([] if "build_up" in run.tables else ["credibility"]), "manual", "relativity", "premium"]
    if is_rescaled and "balanced_lower" in top:
        columns += ["balanced", "balanced_lower", "balanced_upper"]
    else:
        columns += ["lower", "upper", *(["balanced"] if is_rescaled else [])]
    columns += ["change"] if "manual" not in top else []
    shown = sorted(rows, key=_in_money) if len(rows) > most else rows
    interval = f"{100 * run.manifest['spec']['output']['interval']:g}% interval"
    if any(row.get("lower") is not None for row in shown[:most]):
        figure = "the balanced premium" if "balanced_lower" in columns else "the premium"
        sentences.append(f"The {interval} is for {figure}. Next period's actual losses will vary more.")
    if "change" in columns and any(row["change"] is not None for row in shown[:most]):
        sentences.append("Change is the premium against the observed mean.")
    ends = {"lower": f"{interval}: low", "upper": f"{interval}: high"}
    words = _WORDS | ends | {f"balanced_{end}": header for end, header in ends.items()}
    return tabulate(
        run,
        "premiums",
        sentences,
        shown,
        ["group"],
        columns,
        most,
        "largest by total premium",
        formats=_FORMATS,
        words=words,
    )


def _factor(row: Row) -> float:
    return float(row["balanced"] / row["premium"]) if row["balanced"] and row["premium"] else 1.0


def _backtest(run: Run, most: int) -> Headline:
    rows = run.tables["score_summary"].to_pylist()
    first, sentences = rows[0], []
    if len(rows) == 1 and first.get("bias") is not None:
        side = "above" if first["bias"] > 0 else "below"
        sentences.append(
            f"In total the premiums were {percent(abs(first['bias']), decimals=1)} {side} the actual losses."
        )
    if len(rows) == 1 and first.get("coverage") is not None:
        stated = 100 * run.manifest["spec"]["output"]["interval"]
        sentences.append(
            f"The {stated:g}% prediction intervals held {percent(first['coverage'], decimals=1)} of the groups' "
            "outcomes."
        )
    if len(rows) == 1 and first.get("deviance_pooled"):
        sentences.append(
            f"The deviance is {rounded(first['deviance'], 4)}, against {rounded(first['deviance_pooled'], 4)} for one "
            "flat rate."
        )
    elif len(rows) == 1 and first.get("rmse") is not None:
        sentences.append(
            f"The root mean square error of `premium` is {rounded(first['rmse'])}, against "
            f"{rounded(first['rmse_own'])} for each group's own mean and {rounded(first['rmse_pooled'])} for the "
            "portfolio's mean."
        )
    opening = backtest_headline(run, most, sentences).sentences
    if run.manifest["valuation"] == FOLDS:
        opening[0] = "Cross-validation: each fold of the book was scored by a fit to the other folds."
    columns = ["segments", "failed", "deviance", "poisson_deviance", "bias", "coverage", "rmse"]
    return tabulate(run, "score_summary", opening, rows, [], columns, most, "first", formats=_FORMATS, words=_WORDS)

"""What the families' backtests have in common."""

import math
from collections.abc import Sequence

import numpy as np

from credrun.errors import counted
from credrun.interface.headline import Headline, Row, tabulate
from credrun.interface.tables import Columns, chance
from credrun.numerics.arrays import Array, Table, stacked
from credrun.store.run import Run
from credrun.text.rounding import percent

SCORE_COLUMNS: Columns = {
    "actual": "The actual outcome, after the valuation.",
    "predicted": "The model's prediction of it.",
    "percentile": chance("Where `actual` fell in the predictive distribution, from 0 to 1."),
    "crps": "Continuous ranked probability score.",
    "error": "`predicted` over `actual`, less 1.",
}
SUMMARY_COLUMNS: Columns = {
    "segments": "Segments tried.",
    "failed": "Those that could not be scored.",
    "ks": chance("Kolmogorov-Smirnov distance of the percentiles from uniform."),
    "coverage_90": chance("The share of outcomes inside the 90% interval."),
    "median_error": "Median of `error`.",
    "mean_crps": "Mean of `crps`.",
    "not_converged": "Segments scored although their chains did not converge.",
    "percentiles": "Outcomes that have a percentile, and so count in `ks` and `coverage_90`.",
}


def sample_crps(ordered: Array, actual: float) -> float:
    """CRPS of sorted samples, as twice the mean pinball loss, which does not cancel when the tail is huge."""
    level = (np.arange(len(ordered)) + 0.5) / len(ordered)
    return float(2 * np.mean(((actual < ordered) - level) * (ordered - actual)))


def score_arrays(scores: Sequence[Table], *names: str) -> list[Array]:
    """Those columns of all the tables, end to end."""
    table = stacked(scores)
    return [np.array(table[name], float) for name in names]


def summarise_scores(scores: Sequence[Table]) -> Table:
    percentile, error, crps = (
        values[~np.isnan(values)] for values in score_arrays(scores, "percentile", "error", "crps")
    )
    summary: Table = {"percentiles": len(percentile)}
    if len(percentile):
        steps = np.arange(len(percentile) + 1) / len(percentile)
        summary["ks"] = max((steps[1:] - np.sort(percentile)).max(), (np.sort(percentile) - steps[:-1]).max())
        summary["coverage_90"] = np.mean((percentile >= 0.05) & (percentile <= 0.95))
    summary["median_error"] = np.median(error) if len(error) else math.nan
    summary["mean_crps"] = crps.mean() if len(crps) else math.nan
    return summary


def calibration_sentences(summary: Row) -> list[str]:
    if summary["ks"] is None:
        return []
    scored = summary.get("percentiles") or 0
    sentences = [
        f"The 90% interval held {percent(summary['coverage_90'], decimals=1)} of {counted(scored, 'outcome')}."
        if scored > 1
        else f"The 90% interval {'held' if summary['coverage_90'] else 'missed'} the one outcome."
    ]
    if scored >= 20:
        limit = 1.358 / scored**0.5
        verdict = "consistent with" if summary["ks"] <= limit else "too far from"
        sentences.append(
            f"The outcomes' percentiles are {verdict} uniform: the Kolmogorov-Smirnov (KS) distance is "
            f"{summary['ks']:.3f}, against a 5% critical value of {limit:.3f}."
        )
    return sentences


def backtest_headline(run: Run, most: int, sentences: list[str], columns: Sequence[str] = ()) -> Headline:
    """`columns` of `score_summary` are shown after the common ones."""
    opening = f"Fitted on what was known at {run.manifest['valuation']} and scored on what came later."
    return tabulate(
        run,
        "score_summary",
        [opening, *sentences],
        run.tables["score_summary"].to_pylist(),
        [],
        ["segments", "failed", "ks", "coverage_90", "median_error", "mean_crps", *columns],
        most,
        "first",
        formats={
            "coverage_90": lambda value: percent(value, decimals=1),
            "median_error": lambda value: percent(value, signed=True),
        },
        words={"ks": "KS distance", "coverage_90": "Inside 90% interval", "mean_crps": "Mean CRPS"},
    )

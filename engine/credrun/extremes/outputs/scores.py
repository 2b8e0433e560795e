"""A backtest's summary, and its answer in words."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from credrun.interface.headline import Headline, Row, tabulate
from credrun.interface.scores import backtest_headline, calibration_sentences, score_arrays, summarise_scores
from credrun.numerics.arrays import Table
from credrun.store.run import Run
from credrun.text.rounding import percent


def summarise(scores: Sequence[Table]) -> Table:
    """Of the layers' losses or, with no layers, of the counts."""
    names = ("percentile", "error", "crps", "actual", "predicted", "burning_cost")
    weight, *columns = score_arrays(scores, "weight", *names)
    own = {name: values[weight > 0] for name, values in zip(names, columns, strict=True)}
    summary = summarise_scores([own])
    both = ~np.isnan(own["predicted"] + own["burning_cost"])
    actual = own["actual"][both]
    for ending, guess in (("", own["predicted"][both]), ("_burning_cost", own["burning_cost"][both])):
        summary[f"bias{ending}"] = guess.sum() / actual.sum() - 1 if actual.any() else math.nan
        summary[f"rmse{ending}"] = math.sqrt(np.mean((guess - actual) ** 2)) if both.any() else math.nan
    return summary


def scores_headline(run: Run, most: int) -> Headline:
    summaries = run.tables["score_summary"].to_pylist()
    sentences = []
    if len(summaries) == 1:
        summary = summaries[0]
        sentences = calibration_sentences(summary)
        if summary.get("bias") is not None:
            model, burnt = (percent(summary[name], signed=True) for name in ("bias", "bias_burning_cost"))
            sentences.append(
                f"Total predicted against total actual: {model} for the model, and {burnt} for the burning cost."
            )
    first = backtest_headline(run, most, sentences)
    return replace(first, further=(_by_layer(run, most),)) if "scores" in run.tables else first


def _by_layer(run: Run, most: int) -> Headline:
    labels, by_layer = run.label_columns("scores"), dict[tuple[object, ...], list[Row]]()
    for row in run.tables["scores"].to_pylist():
        if row["actual"] is not None:
            by_layer.setdefault(tuple(row[name] for name in (*labels, "layer")), []).append(row)
    columns, rows = ["actual", "predicted", "burning_cost"], []
    for own in by_layer.values():
        means = {name: float(np.mean(np.array([row[name] for row in own], float))) for name in columns}
        rows.append(own[0] | means | {"years": len(own)})
    sentences = ["Yearly averages over the years after the valuation, in the money of the valuation year."]
    return tabulate(
        run, "scores", sentences, rows, ["outcome"], ["years", *columns], most, "first", formats={"years": str}
    )

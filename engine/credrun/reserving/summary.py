"""A reserve in a few sentences and one table."""

from credrun.errors import counted
from credrun.interface.headline import Headline, flagged, is_ranked, ranking, tabulate
from credrun.interface.scores import backtest_headline, calibration_sentences
from credrun.numerics.quantiles import quantile_level
from credrun.store.run import Run
from credrun.text.rounding import rounded

_BASES = {"mean": "mean", "median": "median", "fitted-median": "median of the fitted payments, before process error"}


def headline(run: Run, most: int) -> Headline:
    if run.is_backtest:
        first, *others = run.tables["score_summary"].to_pylist()
        return backtest_headline(run, most, [] if others else calibration_sentences(first))
    return ranking(run, most, ("total", "reserve")) if is_ranked(run) else _reserves(run, most)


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
        return tabulate(run, "total", [sentence], totals, [], columns, most, "largest")
    [total] = totals
    sentences = [
        f"The reserve is {rounded(total['reserve'])} (the {_BASES[total['basis']]}), on "
        f"{rounded(total['latest'])} paid to date."
    ]
    known = [column for column, level in levels.items() if level > 0.5 and total[column] is not None]
    if chances := [f"{100 * levels[column]:g}% that they stay below {rounded(total[column])}" for column in known[-2:]]:
        sentences.append(f"Of future payments, the model gives a chance of {', and '.join(chances)}.")
    sentences += flagged(run, "outliers", "cell", lambda row: f"{row['origin']} lag {row['development']}", "residual")
    rows = run.tables["reserves"].to_pylist()
    rows = rows[::-1] if len(rows) > most else rows
    return tabulate(run, "reserves", sentences, rows, ["origin"], columns, most, "newest", total | {"origin": "Total"})

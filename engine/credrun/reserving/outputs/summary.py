"""A reserve in a few sentences and one table."""

import re
from dataclasses import replace
from datetime import date

from credrun.errors import counted, listed
from credrun.interface.headline import Headline, Row, flagged, is_ranked, ranking, tabulate
from credrun.interface.scores import backtest_headline, calibration_sentences
from credrun.numerics.quantiles import quantile_level
from credrun.reserving.data.keys import VALUATION
from credrun.reserving.data.triangle import TO_DATE
from credrun.reserving.outputs.wording import figure_header, measure_of, wording
from credrun.reserving.review.movement_summary import movement_headline
from credrun.store.run import Run
from credrun.text.rounding import percent, rounded

_BASES = {"mean": "mean", "median": "median", "fitted-median": "median of the fitted payments, before process error"}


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
    return replace(movement_headline(run, most), further=(found,)) if "movement" in run.tables else found


def _levels(run: Run) -> dict[str, float]:
    own = run.tables["total"].column_names[len(run.label_columns("total")) :]
    return {column: level for column in own if (level := quantile_level(column))}


def _table(
    run: Run, name: str, sentences: list[str], rows: list[Row], most: int, chosen: str, total: Row | None
) -> Headline:
    columns = ["latest", "case", "ibnr", "reserve", "sd", *_levels(run)]
    words = {column: figure_header(column, wording(run.manifest)) for column in columns}
    keys = ["origin"] if name == "reserves" else []
    # Beside a total in thousands, an old origin's decimals would only make the column ragged.
    is_large = name == "reserves" and total is not None and abs(total["reserve"]) >= 1000
    formats = dict.fromkeys(columns, _whole_units) if is_large else None
    return tabulate(run, name, sentences, rows, keys, columns, most, chosen, total, formats, words)


def _whole_units(amount: float | None) -> str:
    return rounded(round(amount) if amount is not None and abs(amount) < 1000 else amount)


def _answer(run: Run, total: Row, whose: str) -> list[str]:
    measure, levels = measure_of(run.manifest), _levels(run)
    reserve, outcomes = wording(run.manifest).reserve, wording(run.manifest).outcomes
    sentences = [
        f"{whose} {reserve} {'are' if measure == 'count' else 'is'} {rounded(total['reserve'])} (the "
        f"{_BASES[total['basis']]}), on {rounded(total['latest'])} {TO_DATE[measure]}."
    ]
    if total.get("case") is not None:
        sentences.append(f"That is {rounded(total['case'])} of case reserves and {rounded(total['ibnr'])} of IBNR.")
    known = [column for column, level in levels.items() if level > 0.5 and total[column] is not None]
    if chances := [f"{100 * levels[column]:g}% that they stay below {rounded(total[column])}" for column in known[-2:]]:
        sentences.append(f"Of {outcomes}, the model gives a chance of {', and '.join(chances)}.")
    return sentences


def _by_origin(run: Run, most: int) -> Headline:
    [total] = run.tables["total"].to_pylist()
    sentences = _answer(run, total, "The")
    sentences += flagged(run, "outliers", "cell", lambda row: f"{row['origin']} lag {row['development']}", "residual")
    rows = run.tables["reserves"].to_pylist()
    rows = rows[::-1] if len(rows) > most else rows
    return _table(run, "reserves", sentences, rows, most, "newest", total | {"origin": "Total"})


def _by_fit(run: Run, most: int) -> Headline:
    totals, spec = run.tables["total"].to_pylist(), run.manifest["spec"]
    totals = sorted(totals, key=lambda row: -row["reserve"]) if len(totals) > most else totals
    if "portfolio" in run.tables and not spec["grid"]:
        [portfolio] = run.tables["portfolio"].to_pylist()
        sentences = _answer(run, portfolio, "The portfolio's")
        last, level = run.tables["diversification"].to_pylist()[-1], list(_levels(run).values())[-1:]
        if level and last["benefit"] is not None and last["summed"]:
            sentences.append(
                f"Diversification takes {rounded(last['benefit'])} ({percent(last['benefit'] / last['summed'])}) off "
                f"the sum of the segments' {100 * level[0]:g}% points."
            )
        return _table(
            run, "total", sentences, totals, most, "largest", portfolio | {run.label_columns("total")[0]: "Portfolio"}
        )
    reserves = [row["reserve"] for row in totals]
    sentence = (
        f"Across {counted(len(totals), 'fit')}, reserves run from {rounded(min(reserves))} to {rounded(max(reserves))}."
    )
    complete = len(totals) == len(run.manifest["fits"])
    if complete and not spec["grid"] and all(row["basis"] == "mean" for row in totals):
        sentence += f" They add up to {rounded(sum(reserves))}."
    return _table(run, "total", [sentence], totals, most, "largest", None)

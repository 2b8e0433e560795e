"""Premiums in a few sentences and one table."""

from collections.abc import Callable
from functools import partial
from typing import Any

from credrun.errors import counted
from credrun.interface.headline import Headline, flagged, is_ranked, ranking, tabulate
from credrun.interface.scores import backtest_headline
from credrun.store.run import Run
from credrun.text.rounding import percent, rounded

_FORMATS: dict[str, Callable[[Any], str]] = {"credibility": percent, "change": partial(percent, signed=True)}


def headline(run: Run, most: int) -> Headline:
    if run.is_backtest:
        return _backtest(run, most)
    return ranking(run, most) if is_ranked(run) else _premiums(run, most)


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
    sentences += flagged(
        run, "outliers", "observation", lambda row: f"group {row['group']} in period {row['period']}", "residual"
    )
    sentences += flagged(run, "group_outliers", "group", lambda row: row["group"], "u")
    columns = ["observed", "premium", "change", "lower", "upper", "credibility", "balanced"]
    return tabulate(
        run,
        "premiums",
        sentences,
        moved if len(rows) > most else rows,
        ["group"],
        columns,
        most,
        "that moved most",
        formats=_FORMATS,
    )


def _backtest(run: Run, most: int) -> Headline:
    first, *others = run.tables["score_summary"].to_pylist()
    sentences = []
    if not others and first.get("rmse") is not None:
        sentences.append(
            f"The premiums missed by {rounded(first['rmse'])} (root mean square), against "
            f"{rounded(first['rmse_own'])} for "
            f"each group's own mean and {rounded(first['rmse_pooled'])} for the portfolio's."
        )
    return backtest_headline(run, most, sentences, ["rmse"])

"""A tariff in a few sentences and one table."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from credrun.errors import counted, listed
from credrun.interface.headline import Headline, Row, tabulate
from credrun.store.run import Run
from credrun.text.rounding import percent, rounded


def headline(run: Run, most: int) -> Headline:
    rows = sorted(_factors(run), key=lambda row: -row["gain"])
    sentences = ["Gain is how much a factor improves the fit: the fall in scaled deviance, less twice its parameters."]
    if len(run.manifest["fits"]) == 1:
        sentences = _sentences(run, rows) + sentences
    columns = ["levels", "base", "lowest", "highest", "gain"]
    formats: dict[str, Callable[[Any], str]] = {"base": str, "levels": "{:,}".format, "gain": "{:z,.0f}".format}
    found = tabulate(
        run,
        "factor_gains",
        sentences,
        rows,
        ["factor"],
        columns,
        most,
        "that add most",
        formats=formats,
        words={"base": "Base level", "lowest": "Lowest relativity", "highest": "Highest relativity"},
    )
    return replace(found, further=(_moves(run, most),) if "moves" in run.tables else ())


def _factors(run: Run) -> list[Row]:
    labels = [*run.label_columns("relativities"), "factor"]
    levels: dict[tuple[object, ...], list[Row]] = {}
    for row in run.tables["relativities"].select([*labels, "level", "exposure", "relativity"]).to_pylist():
        levels.setdefault(tuple(row[name] for name in labels), []).append(row)
    factors = {}
    for key, own in levels.items():
        base = max(own, key=lambda row: (row["relativity"] == 1, row["exposure"]))
        values = [row["relativity"] for row in own]
        span = {"levels": len(own), "base": base["level"], "lowest": min(values), "highest": max(values), "gain": 0.0}
        factors[key] = dict(zip([*run.label_columns("factor_gains"), "factor"], key, strict=True)) | span
    for row in run.tables["factor_gains"].to_pylist():
        factors[tuple(row.values())[: len(labels)]]["gain"] += row["gain"]
    return list(factors.values())


def _sentences(run: Run, factors: list[Row]) -> list[str]:
    values = {(row["parameter"], row["index"]): row["estimate"] for row in run.tables["parameters"].to_pylist()}
    unit = "" if ("loading", None) in values else " claims"
    sentences = [
        f"The base rate is {rounded(values['base', None])}{unit} per unit of exposure, with "
        f"{counted(len(factors), 'factor')}."
    ]
    if idle := [row["factor"] for row in factors if row["gain"] < 1]:
        sentences.append(f"Little or nothing is gained by {listed(idle)}.")
    if values.get(("cap", None)):
        sentences.append(
            f"Claims are capped at {rounded(values['cap', None])}, and every rate is loaded by "
            f"{percent(values['loading', None] - 1, decimals=1)} for the excess."
        )
    if "build_up" in run.tables:
        own = run.tables["premiums"]["relativity"].to_numpy()
        sentences.append(
            f"The groups' experience modifiers run from {own.min():.2f} to {own.max():.2f}. Charge `premium`, in "
            "`premiums`: this model has no `balanced`."
        )
    if abs((balance := values["balance", None]) - 1) >= 0.005:
        side = "above" if balance > 1 else "below"
        sentences.append(
            f"On past exposure, the premiums come to {percent(abs(balance - 1), decimals=1)} {side} the losses."
        )
    if "quotes" in run.tables:
        prices = run.tables["quotes"]["premium"].to_numpy()
        sentences.append(
            f"`quotes` has {counted(len(prices), 'premium')}, from {rounded(prices.min())} to {rounded(prices.max())}."
        )
    return sentences


def _moves(run: Run, most: int) -> Headline:
    rows = [row for row in run.tables["moves"].to_pylist() if row["rows"]]
    return tabulate(
        run,
        "moves",
        ["Changes from today's prices, with the new prices scaled to today's total:"],
        rows,
        ["band"],
        ["rows", "exposure", "current", "proposed", "change"],
        most,
        "first",
        formats={"rows": "{:,}".format, "change": partial(percent, signed=True)},
        words={"band": "Price change"},
    )

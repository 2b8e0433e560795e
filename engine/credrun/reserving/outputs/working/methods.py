"""How consensus joins its methods, and how the actuary's weights do, as formulas."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from credrun.report.formulas import Term, WorkingSheet, call, number
from credrun.reserving.outputs.working.origins import OriginBlock

_SHARE = "0.0%"


def joined_methods(
    sheet: WorkingSheet, methods: pd.DataFrame, reserves: pd.DataFrame, settings: Mapping[str, Any], money: str
) -> tuple[list[Term], list[tuple[Term, Term]]]:
    """Gives each origin's indicated reserve; and its sum of selected weights, with the reserve that they give."""
    names, origins = list(methods["method"].unique()), reserves["origin"]
    plain, loadings = (
        methods.pivot(index="origin", columns="method", values=column).loc[origins] for column in ("reserve", "loading")
    )

    def block(title: str, *notes: str) -> OriginBlock:
        sheet.heading(title, *notes)
        return OriginBlock(sheet, origins)

    given = block("Each method's reserve", "These come from the run. To try other factors, set them in the spec.")
    figures = [given.inputs(name, plain[name], money) for name in names]
    added = block("Loadings", "Added for what a method leaves out: open case reserves, a tail, or a restatement.")
    extras = [added.inputs(name, loadings[name].fillna(0), money) for name in names]
    loaded, sums = block("With their loadings"), []
    for name, own, extra in zip(names, figures, extras, strict=True):
        terms = (None if np.isnan(one.value) else one + more for one, more in zip(own, extra, strict=True))
        sums.append(loaded.formulas(name, terms, money))
    weights = block("Weights", "Each origin's highest and lowest third of the methods get none. The rest are equal.")
    rows = loaded.each_row()
    for name, own in zip(names, sums, strict=True):
        weights.formulas(name, map(_middle_weight, own, rows), _SHARE)
    joined = [call("SUMPRODUCT", *pair) for pair in zip(weights.each_row(), rows, strict=True)]
    indicated = weights.formulas("Indicated reserve", joined, money)
    weights.add_up(money)

    chosen = block("Own weights", "Type weights here to select them. They apply to the methods without their loadings.")
    # A segment's or a grid's settings are stored as they were typed, so an origin may be a lone number.
    selected = {
        str(origin): one.get("weights") or {}
        for one in settings.get("selections", ())
        for origin in np.atleast_1d(one["origin"])
    }
    for name in names:
        chosen.inputs(name, [selected.get(origin, {}).get(name, np.nan) for origin in origins], _SHARE)
    return indicated, [
        (call("SUM", own), call("SUMPRODUCT", own, row) / call("SUMPRODUCT", own * call("ISNUMBER", row)))
        for own, row in zip(chosen.each_row(), given.each_row(), strict=True)
    ]


def _middle_weight(own: Term, row: Term) -> Term | None:
    """Methods that tie share the weight of their places."""
    if np.isnan(own.value):
        return None
    count, has_figure = call("COUNT", row), call("ISNUMBER", row)
    cut = call("INT", count / 3)
    below, up_to = (call("SUMPRODUCT", has_figure * test) for test in (row < own, row <= own))
    places = call("MAX", number(0), call("MIN", up_to, count - cut) - call("MAX", below, cut))
    return places / (up_to - below) / (count - cut * 2)

"""The chain ladder's and Bornhuetter-Ferguson's reserves, as formulas."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from credrun.numerics.arrays import Array
from credrun.report.formulas import Term, WorkingSheet, call, number
from credrun.report.views import View
from credrun.reserving.outputs.plots.stored import stored_triangles
from credrun.reserving.outputs.wording import triangle_names
from credrun.reserving.outputs.working.factors import FACTOR, development
from credrun.reserving.outputs.working.origins import OriginBlock

_SHARE = "0.0%"


def projected_reserves(
    sheet: WorkingSheet, view: View, reserves: pd.DataFrame, settings: Mapping[str, Any], money: str
) -> list[Term]:
    """`reserves` has the origins with an amount, indexed by their place in the triangle."""
    triangles, is_incurred = stored_triangles(view), settings["project"] == "incurred"
    paid, incurred = ("capped", "capped_incurred") if "capped" in triangles else ("amount", "incurred")
    key = incurred if is_incurred else paid
    name = triangle_names(view.manifest)[key]
    found = development(sheet, triangles[key], name, view.tables, settings["average"], money)

    notes = ["The reserve above the cap is as the run estimated it."] if paid == "capped" else []
    sheet.heading("Reserves", *notes)
    block = OriginBlock(sheet, reserves["origin"])
    latest = block.formulas(f"Latest {name}", (found.latest[place] for place in reserves.index), money)
    all_latest = block.last_column()
    factors = block.formulas("To ultimate", (found.to_ultimate[place] for place in reserves.index), FACTOR)
    earned = reserves["earned"].to_numpy(float) if "earned" in reserves else np.ones(len(reserves))
    if "iterations" in settings:
        shares = block.formulas("Developed", (number(1) / factor for factor in factors), _SHARE)
        all_shares = block.last_column()
        premiums = block.inputs("Premium", reserves["premium"] / earned, money)
        if settings["loss_ratio"] == "cape-cod":
            ratios = _cape_cod(block, _years(view, reserves), (all_latest, block.last_column(), all_shares), settings)
        else:
            ratios = block.inputs("Expected loss ratio", view.tables["parameters"]["estimate"], _SHARE)
        terms = [
            _credited(amount, share, premium * ratio, settings["iterations"])
            for amount, share, premium, ratio in zip(latest, shares, premiums, ratios, strict=True)
        ]
    else:
        terms = [amount * factor for amount, factor in zip(latest, factors, strict=True)]
    terms = block.formulas("Projected ultimate", terms, money)
    if (earned < 1).any():
        terms = [term * share for term, share in zip(terms, block.inputs("Elapsed", earned, _SHARE), strict=True)]
    if is_incurred:
        latest = block.inputs(
            f"Latest {triangle_names(view.manifest)[paid]}", triangles[paid].latest[reserves.index], money
        )
    terms = [term - amount for term, amount in zip(terms, latest, strict=True)]
    if paid == "capped":
        above = block.inputs("Above the cap", reserves["excess_case"] + reserves["excess_ibnr"], money)
        terms = [term + amount for term, amount in zip(terms, above, strict=True)]
    terms = block.formulas("Reserve", terms, money)
    block.add_up(money)
    return terms


def _credited(latest: Term, share: Term, expected: Term, iterations: int) -> Term:
    to_come = number(1) - share
    if iterations <= 1:
        return latest + to_come * expected if iterations else expected
    # Each iteration takes the last one's ultimate as the expected one, and they add up to this.
    return (number(1) - to_come**iterations) * latest / share + to_come**iterations * expected


def _years(view: View, reserves: pd.DataFrame) -> Array:
    """From the first origin's start to each one's."""
    cells = view.tables["triangle"].groupby("origin").first().loc[reserves["origin"]]
    months = cells["valuation"].astype("string").str.extract("([0-9]+)-([0-9]+)").astype(float)
    starts = (12 * months[0] + months[1] - cells["age"]).to_numpy(float)
    return np.asarray((starts - starts[0]) / 12 if np.isfinite(starts).all() else reserves.index, float)


def _cape_cod(
    block: OriginBlock, years: Array, columns: tuple[Term, Term, Term], settings: Mapping[str, Any]
) -> list[Term]:
    latest, premium, share = columns
    if settings["decay"] == 1 and not settings["trend"]:
        ratios = [call("SUM", latest) / call("SUMPRODUCT", premium, share)] * len(years)
    else:
        own_years, ratios = block.inputs("Year", years, "0.00"), []
        for year in own_years:
            apart = year - block.last_column()
            # A spreadsheet has no 0 to the power of 0.
            weights = number(settings["decay"] or 1e-99) ** call("ABS", apart)
            trended = weights * number(1 + settings["trend"]) ** apart
            ratios.append(call("SUMPRODUCT", trended, latest) / call("SUMPRODUCT", weights, premium, share))
    return block.formulas("Cape Cod loss ratio", ratios, _SHARE)

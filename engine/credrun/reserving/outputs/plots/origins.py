"""Tables by origin: the ultimates, and the methods side by side."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from credrun.interface.headline import in_words
from credrun.numerics.arrays import Array
from credrun.report.canvas import chosen_of
from credrun.report.schedule import Cell, Schedule, decimals_for, figures, from_columns, percentages
from credrun.report.views import View
from credrun.reserving.outputs.plots.stored import StoredTriangle
from credrun.reserving.outputs.plots.triangles import MOST_ORIGINS
from credrun.reserving.outputs.wording import figure_header, wording
from credrun.text.rounding import percent, rounded

_PLAIN = "Plain chain ladder"


def schedules(view: View, triangles: dict[str, StoredTriangle]) -> Iterator[Schedule]:
    table = pd.concat([view.tables["reserves"], view.tables["total"].assign(origin="Total")], ignore_index=True)
    yield _ultimates(view, table)
    plain = _plain_chain_ladders(table, triangles)
    others = _methods(view, table) | plain
    if any(not np.allclose(values, table["reserve"].to_numpy(float), equal_nan=True) for values in others.values()):
        yield _side_by_side(view, table, others)


def by_origin(title: str, caption: str, origins: pd.Series, columns: dict[str, list[Cell]]) -> Schedule:
    """The newest origins and the total, which is the last row."""
    shown, count = slice(-MOST_ORIGINS - 1, None), len(origins) - 1
    caption += chosen_of(min(count, MOST_ORIGINS), count, "newest origins")
    caption += " The total covers all origins." if count > MOST_ORIGINS else ""
    columns = {header: cells[shown] for header, cells in columns.items()}
    return from_columns(title, caption, "Origin", list(origins)[shown], columns)


def _ultimates(view: View, table: pd.DataFrame) -> Schedule:
    words, decimals = wording(view.manifest), decimals_for(view.tables["reserves"]["ultimate"])
    names = ["latest", "incurred", "case", "ibnr", "reserve", "sd", "cdr_sd", "ultimate", "premium"]
    if len(view.manifest["fits"]) == 1:
        # The page opens with these.
        names = [name for name in names if name not in ("case", "sd")]
    columns = {
        figure_header(name, words): figures(table[name].to_numpy(float), decimals) for name in names if name in table
    }
    if "loss_ratio" in table and not words.are_claims:
        columns["Loss ratio"] = percentages(table["loss_ratio"].to_numpy(float))
    if "incurred" in table:
        columns["Paid over incurred"] = percentages(table["latest"] / table["incurred"])
    columns[f"{words.latest} over ultimate"] = percentages(table["latest"] / table["ultimate"])
    caption = "Each origin's amounts to date, its reserve and its ultimate."
    if table["basis"].iloc[-1] != "mean":
        caption += " These are medians, so the origins do not add up to the total."
    if table["latest"].isna().any():
        caption += " An origin with no known amount is empty, and is not in the total."
    return by_origin("Ultimates", caption, table["origin"], columns)


def _with_total(reserves: Array, table: pd.DataFrame) -> Array:
    """There is no total if an origin with a known amount has no figure."""
    return np.append(reserves, reserves[table["latest"].notna().to_numpy()[:-1]].sum())


def _plain_chain_ladders(table: pd.DataFrame, triangles: dict[str, StoredTriangle]) -> dict[str, Array]:
    origins = table.iloc[:-1]
    earned = origins["earned"].to_numpy(float) if "earned" in origins else 1.0
    headers = {"amount": _PLAIN, "incurred": f"{_PLAIN} of incurred"}
    return {
        headers[key]: _with_total(earned * triangle.chain_ladder() - origins["latest"].to_numpy(float), table)
        for key, triangle in triangles.items()
        if key in headers
    }


def _by_method(view: View, column: str) -> dict[str, Array]:
    origins = view.tables["reserves"]["origin"]
    return {
        in_words(str(name)).replace("cape cod", "Cape Cod").replace("Cape cod", "Cape Cod"): (
            own.set_index("origin")[column].reindex(origins).to_numpy(float)
        )
        for name, own in (view.tables["methods"].groupby("method", sort=False) if "methods" in view.tables else ())
    }


def _methods(view: View, table: pd.DataFrame) -> dict[str, Array]:
    reserves, origins = _by_method(view, "reserve"), view.tables["reserves"]
    for header, column in (("Munich, from paid", "paid_ultimate"), ("Munich, from incurred", "incurred_ultimate")):
        if column in origins:
            reserves[header] = (origins[column] - origins["latest"]).to_numpy(float)
    return {header: _with_total(values, table) for header, values in reserves.items()}


def _side_by_side(view: View, table: pd.DataFrame, others: dict[str, Array]) -> Schedule:
    words, reserve = wording(view.manifest), table["reserve"].to_numpy(float)
    decimals, weights = decimals_for(view.tables["reserves"]["ultimate"]), _by_method(view, "weight")
    columns = {"This result": figures(reserve, decimals)}
    columns |= {header: figures(values, decimals) for header, values in others.items()}
    for header, shares in weights.items():
        for row in np.flatnonzero(shares == 0):
            columns[header][row] = replace(columns[header][row], is_struck=bool(columns[header][row].text))
    caption = f"{words.reserve_header} by each method."
    if weights:
        caption += " Figures that are struck out were among their origin's highest or lowest, and have no weight."
    if weights and "loading" in view.tables["methods"]:
        loadings = _by_method(view, "loading")
        loading = np.nansum([weights[header] * loadings[header] for header in weights], axis=0)
        if loading.any():
            columns["Weighted loading"] = figures(_with_total(loading, table), decimals)
            caption += (
                " The methods are shown unadjusted. Before they are ranked and weighted, each gets a loading for what"
                " it leaves out: case reserves still open at the last lag, a tail, or a restatement."
            )
    elif weights and "incurred" in table:
        caption += (
            " The methods on paid also take in the case reserves that will be open at the last lag, or the tail if"
            " that is larger."
        )
    if _PLAIN in others:
        caption += " The plain chain ladder weights all link ratios by volume, with no selection and no tail."
        if (plain := others[_PLAIN][-1]) > 0:
            gap = reserve[-1] / plain - 1
            side = f"{percent(abs(gap), decimals=1)} {'above' if gap > 0 else 'below'} that"
            caption += f" It gives {rounded(plain)}, and this result is {side if abs(gap) >= 5e-4 else 'the same'}."
    return by_origin("The methods side by side", caption, table["origin"], columns)

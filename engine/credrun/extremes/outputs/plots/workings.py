"""What stands behind the quote: the threshold's effect, the burning cost by year, and the triangles."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from credrun.extremes.outputs.plots.groups import group_title, largest_groups
from credrun.extremes.outputs.summary import interval_headers, layer_name
from credrun.report import canvas
from credrun.report.canvas import BLUE, RED, SKY, Plot, chosen_of
from credrun.report.exhibits import Exhibit
from credrun.report.schedule import Cell, Schedule, decimals_for, figures, from_columns, percentages
from credrun.report.views import View

_MOST_LAYERS, _MOST_GROUPS, _MOST_YEARS = 6, 4, 30


def exhibits(view: View) -> Iterator[Exhibit]:
    tables = view.tables
    layers = tables.get("account_layers", tables.get("layers", pd.DataFrame()))
    names = {number: layer_name(row) for number, row in enumerate(layers.head(_MOST_LAYERS).to_dict("records"), 1)}
    left_out = chosen_of(len(names), len(layers), "first layers")
    if "threshold_prices" in tables and tables["threshold_prices"]["expected_loss"].notna().any():
        yield _threshold_prices(tables["threshold_prices"], names, left_out)
    for number, name in names.items() if "burning_costs" in tables else ():
        yield _burning_cost(tables["burning_costs"].query(f"layer == {number}"), name, left_out)
    if "count_triangle" in tables:
        caption = "Claims above the threshold at each age, in the priced year's money and before any development."
        yield _triangle(tables["count_triangle"], "count", "Large losses by age", caption)
    for number, name in names.items() if "layer_triangle" in tables else ():
        caption = "In the priced year's money, before development and before any aggregate terms." + left_out
        yield _triangle(
            tables["layer_triangle"].query(f"layer == {number}"), "amount", f"Losses to {name}, by age", caption
        )
    if "development" in tables:
        shown, others = largest_groups(view, _MOST_GROUPS)
        for group in shown["group"]:
            own = tables["development"][tables["development"]["group"] == group]
            yield _development(own, group_title(view, group), interval_headers(view.manifest), others)


def _threshold_prices(table: pd.DataFrame, names: dict[int, str], left_out: str) -> Plot:
    table = table[table["expected_loss"].notna()]
    shown = {number: name for number, name in names.items() if (table["layer"] == number).any()}
    figure, panels = canvas.panels(max(len(shown), 1), height=2.4 if len(shown) == 1 else 1.6)
    for (number, name), axes in zip(shown.items(), panels, strict=False):
        own = table[table["layer"] == number]
        fitted = own[own["multiple"] == 1]
        axes.axhspan(own["lower"].iloc[0], own["upper"].iloc[0], color=SKY, alpha=0.3, lw=0, label="the fit's interval")
        axes.plot(own["threshold"], own["expected_loss"], ".-", color=BLUE, label="at another threshold")
        axes.plot(fitted["threshold"], fitted["expected_loss"], "o", color=RED, label="the fit")
        axes.set_title(canvas.short(name, 30))
        axes.locator_params(nbins=3)
        axes.set_ylim(bottom=0)
    figure.supxlabel("threshold", fontsize=9)
    figure.supylabel("expected loss", fontsize=9)
    canvas.legend(figure)
    caption = (
        "The line shows the expected loss when the tail is refitted above other thresholds. If it leaves the band to "
        "the right of the fit, the threshold is too low. It ends at the attachment, or where too few losses are left."
    )
    return Plot("threshold-prices", "How the cost moves with the threshold", caption + left_out, figure)


def _burning_cost(table: pd.DataFrame, name: str, left_out: str) -> Schedule:
    headers = {
        "reported": "As reported",
        "indexed": "Indexed",
        "developed": "Developed and indexed",
        "as_if": "At the priced exposure",
    }
    shown, decimals = table.tail(_MOST_YEARS), decimals_for(table["indexed"])
    columns = {header: _cells([*shown[column], table[column].mean()], decimals) for column, header in headers.items()}
    caption = (
        "The amounts are before any aggregate terms. A year whose reporting level is above the attachment has no "
        "developed figure. The last row is a simple mean, whereas the burning cost in the quote weights each year by "
        "its exposure and by the share of its losses that is known."
    )
    caption += left_out + chosen_of(len(shown), len(table), "latest years")
    return from_columns(f"Burning cost of {name}", caption, "Year", [*map(str, shown["year"]), "Mean"], columns)


def _triangle(table: pd.DataFrame, column: str, title: str, caption: str) -> Schedule:
    wide = table.pivot(index="year", columns="age", values=column)
    shown = wide.tail(_MOST_YEARS).dropna(axis=1, how="all")
    decimals = 0 if column == "count" else decimals_for(table[column])
    columns = {str(age): _cells(list(shown[age]), decimals) for age in shown}
    caption += chosen_of(len(shown), len(wide), "latest years")
    return from_columns(title, caption, "Year", list(map(str, shown.index)), columns, has_total=False)


def _development(table: pd.DataFrame, group: str, bounds: dict[str, str], left_out: str) -> Schedule:
    columns = {
        "Size factor to ultimate": figures(table["size_factor"], 3),
        "Share of count known": percentages(table["known"]),
        bounds["lower"]: percentages(table["lower"]),
        bounds["upper"]: percentages(table["upper"]),
        "Claims": figures(table["claims"], 0),
    }
    caption = (
        "Each claim is first multiplied by the size factor for its age. The share known is the part of the ultimate "
        "count of losses above the threshold that has been seen by that age, once sizes are developed. The interval is "
        "for that share." + left_out
    )
    title = f"Development of {group}" if group else "Development"
    return from_columns(title, caption, "Age", list(map(str, table["age"])), columns, has_total=False)


def _cells(values: list[float], decimals: int) -> list[Cell]:
    return [
        Cell("") if np.isnan(value) else cell for value, cell in zip(values, figures(values, decimals), strict=True)
    ]

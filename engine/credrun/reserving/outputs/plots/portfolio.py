"""Exhibits of several fits: their totals, and the portfolio that they add up to."""

from collections.abc import Iterator

import pandas as pd

from credrun.report.canvas import MOST_ROWS, Plot, chosen_of
from credrun.report.exhibits import Exhibit
from credrun.report.schedule import Schedule, decimals_for, figures, from_columns, percentages
from credrun.report.views import View
from credrun.reserving.outputs.plots import reserves
from credrun.reserving.outputs.wording import Wording, figure_header, wording


def exhibits(view: View) -> Iterator[Exhibit]:
    # Under a grid there is a portfolio for each of its points, and none of them is the answer.
    overall = {} if view.manifest["spec"]["grid"] else view.overall
    if "diversification" in overall:
        yield _diversification(overall["diversification"], wording(view.manifest))
    if "risk_margins" in overall:
        yield _risk_margins(overall["risk_margins"])
    yield _totals(view, overall.get("portfolio"))
    if len(overall.get("portfolio_cash_flows", ())):
        yield reserves.cash_flows(overall["portfolio_cash_flows"], "portfolio-cash-flows", "The portfolio's cash flows")


def _totals(view: View, portfolio: pd.DataFrame | None) -> Plot:
    tables = view.tables
    ranked = "rank" in tables.get("criteria", ()) and not view.manifest["spec"]["by"]
    order = tables["criteria"]["elpd_loo"] if ranked else tables["total"]["reserve"]
    shown = tables["total"].loc[order.nlargest(MOST_ROWS).index]
    caption = "For all origins together." + chosen_of(len(shown), len(order), "best" if ranked else "largest")
    labels, words = list(map(view.fit_label, shown["fit"])), wording(view.manifest)
    if portfolio is not None:
        shown, labels = pd.concat([shown, portfolio]), [*labels, "Portfolio"]
    title = f"{words.reserve_header} by {'fit' if view.manifest['spec']['grid'] else 'segment'}"
    return reserves.ranges(shown, labels, "totals", title, caption, words)


def _diversification(table: pd.DataFrame, words: Wording) -> Schedule:
    decimals = decimals_for(table["summed"])
    headers = {"summed": "Sum of the segments", "combined": "Portfolio", "benefit": "Benefit"}
    columns = {header: figures(table[name].to_numpy(float), decimals) for name, header in headers.items()}
    columns["Share of the sum"] = percentages(table["benefit"].to_numpy(float) / table["summed"].to_numpy(float))
    caption = "The diversification benefit is the sum of the segments less the portfolio, at the spec's correlations."
    labels = [figure_header(name, words) for name in table["figure"]]
    return from_columns("The portfolio", caption, "Figure", labels, columns, has_total=False)


def _risk_margins(table: pd.DataFrame) -> Schedule:
    decimals, headers = decimals_for(table["alone"]), {"alone": "Alone", "allocated": "Share of the portfolio's"}
    shown = table.nlargest(MOST_ROWS, "alone")
    columns = {header: figures([*shown[name], table[name].sum()], decimals) for name, header in headers.items()}
    caption = "The portfolio's margin is shared in proportion to the segments' own."
    caption += chosen_of(len(shown), len(table), "largest")
    return from_columns("Risk margins", caption, "Segment", [*shown["segment"], "Total"], columns)

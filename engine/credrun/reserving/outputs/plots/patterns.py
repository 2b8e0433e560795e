"""Plots of how a triangle develops: paid against incurred, and the tail's curve."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from credrun.report import canvas
from credrun.report.canvas import BLUE, GREY, RED, SKY, Plot, chosen_of
from credrun.report.views import View
from credrun.reserving.outputs.plots.stored import StoredTriangle

_MOST_LINES = 24


def plots(view: View, triangles: dict[str, StoredTriangle]) -> Iterator[Plot]:
    if "incurred" in triangles:
        yield _paid_against_incurred(triangles["amount"], triangles["incurred"])
    factors = view.tables.get("factors")
    if factors is not None and "curve" in factors and factors["curve"].notna().any():
        yield _tail(factors)


def _paid_against_incurred(paid: StoredTriangle, incurred: StoredTriangle) -> Plot:
    shares = np.where(incurred.cumulative > 0, 100 * paid.cumulative / incurred.cumulative, np.nan)
    known = np.flatnonzero(np.isfinite(shares).any(axis=1))
    rows = known[np.unique(np.linspace(0, len(known) - 1, min(len(known), _MOST_LINES)).round().astype(int))]
    figure, axes = canvas.single("development", "paid, % of incurred")
    for row in rows:
        last = np.flatnonzero(np.isfinite(shares[row]))[-1]
        axes.plot(shares[row], color=SKY, lw=1, label="an origin")
        axes.plot(last, shares[row, last], "o", color=RED, ms=3.5, zorder=3, label="its last lag")
    canvas.name_ticks(axes.xaxis, paid.lags)
    canvas.legend(figure)
    caption = "Dots above the earlier origins' lines mean quicker payment or weaker case reserves."
    caption += chosen_of(len(rows), len(known), "evenly spaced origins")
    return Plot("paid-to-incurred", "Paid against incurred", caption, figure)


def _tail(factors: pd.DataFrame) -> Plot:
    # A row with no computed factor at the end is the tail itself, which is the product of many periods.
    has_tail = pd.isna(factors["computed"].iloc[-1])
    steps = factors.iloc[:-1] if has_tail else factors
    growth, curve = (100 * (steps[name].where(steps[name] > 1) - 1) for name in ("factor", "curve"))
    fitted, size = steps["in_curve"].astype(bool), canvas.dot_size(len(steps))
    figure, axes = canvas.single("development that the factor starts from", "factor less 1, %")
    axes.plot(curve, color=BLUE, lw=1.3, label="curve")
    axes.plot(growth[fitted], "o", color=RED, ms=size, label="fitted to")
    if growth[~fitted].notna().any():
        axes.plot(growth[~fitted], "x", color=GREY, ms=size + 1, label="not fitted to")
    if curve.notna().any():
        canvas.log_axis(axes, "y")
    canvas.name_ticks(axes.xaxis, steps["development"])
    canvas.legend(figure)
    caption = (
        f"Run on past the last lag, the curve gives a tail of {factors['factor'].iloc[-1] if has_tail else 1:.4f}."
    )
    caption += " Factors of 1 or less cannot be drawn." if growth.isna().any() else ""
    return Plot("tail", "The tail's fit", caption, figure)

"""The actuary's selections, in place of what the model indicates."""

import numpy as np

from credrun.errors import InputError, listed, quoted, suggestion
from credrun.interface.context import Context
from credrun.numerics.arrays import Array
from credrun.reserving.checks.requirements import need_incurred
from credrun.reserving.data.triangle import Triangle
from credrun.reserving.forecasting.forecast import Forecast, moved_by, with_columns, with_total
from credrun.reserving.review.settings import BookingSettings, Selection
from credrun.text.rounding import rounded

FLOORED = "Raised to the incurred."
# Negative IBNR is pointed out from this share of the whole reserve.
_NOTICEABLE = 0.005


def with_selections(triangle: Triangle, forecast: Forecast, settings: BookingSettings, context: Context) -> Forecast:
    indicated = forecast.reserve[:-1]
    selected, reasons = indicated.copy(), np.full(len(indicated), None, dtype=object)
    for number, selection in enumerate(settings.selections):
        key = f"settings.selections.{number}"
        for row in _rows(triangle, selection, key):
            if reasons[row] is not None:
                raise InputError(f"origin {triangle.origins[row]} is selected twice. Keep one.", key)
            selected[row], reasons[row] = _reserve(triangle, forecast, selection, row, key), selection.reason
    _warn_of_odd_selections(triangle, forecast, selected, reasons.astype(bool), context)
    if settings.floor_ibnr:
        case = need_incurred(triangle).latest - triangle.latest
        is_raised = (selected < case) & ~reasons.astype(bool)
        selected[is_raised], reasons[is_raised] = case[is_raised], FLOORED
    elif triangle.incurred:
        _point_out_negative_ibnr(triangle, selected - (triangle.incurred.latest - triangle.latest), selected, context)
    if not settings.selections and not settings.floor_ibnr:
        return forecast
    difference = with_total(selected - indicated)
    return with_columns(
        moved_by(triangle, forecast, difference[:-1]),
        {"indicated": indicated, "difference": difference[:-1], "reason": reasons.tolist()},
        {"indicated": forecast.reserve[-1:], "difference": difference[-1:]},
    )


def _rows(triangle: Triangle, selection: Selection, key: str) -> list[int]:
    labels = [triangle.find_origin(label) for label in selection.origin]
    if unknown := [label for label in labels if label not in triangle.origins]:
        raise InputError(f"there is no origin {quoted(unknown[0])}. {suggestion(unknown[0], triangle.origins)}", key)
    return [triangle.origins.index(label) for label in labels]


def _reserve(triangle: Triangle, forecast: Forecast, selection: Selection, row: int, key: str) -> float:
    if selection.weights is None:
        return float((selection.ultimate or 0.0) - triangle.latest[row])
    if not forecast.methods:
        raise InputError("weights are for the methods of consensus. Select an ultimate, or use that model.", key)
    if unknown := [name for name in selection.weights if name not in forecast.methods]:
        raise InputError(
            f"there is no method {quoted(unknown[0])} here. Choose from: {listed(forecast.methods, 20)}.", key
        )
    weights = {name: weight for name, weight in selection.weights.items() if weight}
    if idle := [name for name in weights if np.isnan(forecast.methods[name][row])]:
        raise InputError(f"{idle[0]} gives no figure for origin {triangle.origins[row]}. Choose another.", key)
    return float(sum(weight * forecast.methods[name][row] for name, weight in weights.items()) / sum(weights.values()))


def _warn_of_odd_selections(
    triangle: Triangle, forecast: Forecast, selected: Array, is_selected: Array, context: Context
) -> None:
    if (below := is_selected & (selected < 0)).any():
        context.warn(
            "selection",
            f"The selected ultimate of origin {triangle.named(below)} is below its amount to date, so its reserve is "
            "negative. Check that settings.selections gives the ultimate, and not the reserve.",
        )
    if not forecast.methods:
        return
    figures = [forecast.reserve[:-1], *forecast.methods.values()]
    low, high, speck = np.fmin.reduce(figures), np.fmax.reduce(figures), 1e-9 * np.abs(triangle.latest + selected)
    if (outside := is_selected & ((selected < low - speck) | (selected > high + speck))).any():
        row = int(outside.argmax())
        context.warn(
            "selection",
            f"The selection for origin {triangle.named(outside)} lies outside every method. For "
            f"{triangle.origins[row]} the selected reserve is {rounded(selected[row])}, and the methods give "
            f"{rounded(low[row])} to {rounded(high[row])}. Check settings.selections. If it is what you mean, "
            "acknowledge this warning.",
        )


def _point_out_negative_ibnr(triangle: Triangle, ibnr: Array, reserve: Array, context: Context) -> None:
    if (negative := ibnr < -_NOTICEABLE * np.abs(reserve).sum()).any():
        context.note(
            f"IBNR is negative for origin {triangle.named(negative)}, by {rounded(-ibnr[negative].sum())} in all, so "
            "case reserves are expected to be released or recovered. To book no less than incurred, set "
            "settings.floor_ibnr: true."
        )

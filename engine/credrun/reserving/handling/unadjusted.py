"""The warning of a change in claims handling, for a method that does nothing about it."""

from collections.abc import Callable
from typing import TypeVar

from credrun.interface.context import Context
from credrun.interface.model import Priors
from credrun.reserving.data.triangle import Triangle
from credrun.reserving.forecasting.forecast import Forecast
from credrun.reserving.handling.changes import case_finding, changes_in_handling, speed_finding
from credrun.reserving.ladder.settings import ProjectSettings

Settings = TypeVar("Settings", bound=ProjectSettings)


def with_handling_tested(
    forecast: Callable[[Triangle, Settings, Priors, Context], Forecast],
) -> Callable[[Triangle, Settings, Priors, Context], Forecast]:
    def tested(triangle: Triangle, settings: Settings, priors: Priors, context: Context) -> Forecast:
        found = forecast(triangle, settings, priors, context)
        _warn_of_changes(triangle, settings.project, context)
        return found

    return tested


def _warn_of_changes(triangle: Triangle, projected: str, context: Context) -> None:
    """Only of the change that distorts the amounts that are projected, and not in a backtest or a blend."""
    if triangle.horizon is not None or context.part or not triangle.closed:
        return
    # Without counts, about one steady book in ten seems to have changed.
    if not (changes := changes_in_handling(triangle)).has_counts:
        return
    outcome = "This model does not allow for it. consensus and berquist-sherman restate the triangle."
    if projected == "incurred" and changes.case:
        context.warn("case-adequacy", f"{case_finding(changes, changes.case)} {outcome}")
    if projected == "paid" and changes.speed:
        context.warn("settlement-speed", f"{speed_finding(changes, changes.speed)} {outcome}")

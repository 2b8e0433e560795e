"""The number of claims and their average cost, each developed by the chain ladder and then multiplied. No range."""

from dataclasses import replace
from typing import Literal

import numpy as np

from credrun.errors import InputError
from credrun.interface.context import Context
from credrun.numerics.arrays import Array, Tables
from credrun.reserving.checks.requirements import need_counts, need_incurred, need_regular
from credrun.reserving.data.triangle import Triangle
from credrun.reserving.forecasting.forecast import Forecast, earned_payments, future_payments, with_total
from credrun.reserving.forecasting.reserving_model import reserving_model
from credrun.reserving.handling.changes import changes_in_handling
from credrun.reserving.ladder.factors import Ladder, fit_ladder, plain_shares
from credrun.reserving.ladder.incurred import unpaid
from credrun.reserving.ladder.settings import LinkSettings
from credrun.spec.fields import Empty, key


class Settings(LinkSettings):
    project: Literal["paid", "incurred"] | None = key(
        "The average: incurred for each reported claim, which is the default if there is incurred, or paid for each "
        "closed one. `factors` and `tail` are of that average.",
        None,
    )


def forecast(triangle: Triangle, settings: Settings, priors: Empty, context: Context) -> Forecast:
    need_regular(triangle, "finer", "unknown", "earned")
    of_incurred = settings.project == "incurred" or (settings.project is None and triangle.incurred is not None)
    if of_incurred and triangle.reported:
        amounts, reported, divisor = need_incurred(triangle), triangle.reported, triangle.reported
    else:
        amounts, (reported, divisor) = triangle, need_counts(triangle)
    if (uncounted := (divisor.latest <= 0) & triangle.future.any(axis=1)).any():
        raise InputError(
            f"origin {triangle.named(uncounted)} has no {'reported' if of_incurred else 'closed'} claim, and so no "
            "average. Use consensus, or a coarser grain."
        )
    _warn_of_changes(triangle, of_incurred, context)
    averages = amounts.with_cells(np.where(divisor.cumulative > 0, amounts.cumulative / divisor.cumulative, np.nan))
    severity = fit_ladder(averages, settings.for_incurred() if of_incurred else settings, context.warn)
    counts = fit_ladder(reported, settings.model_copy(update={"factors": [], "tail": 1.0}), context.warn)
    average = np.nan_to_num(severity.completed[:, -1])
    at_last_lag = counts.completed[:, -1] * average
    path = counts.completed * severity.completed if of_incurred else _paid_path(triangle, severity, counts)
    fitted = np.diff(np.where(triangle.future, path, amounts.cumulative), axis=1, prepend=0.0)
    beyond = np.where(triangle.future[:, -1], 0, at_last_lag - amounts.latest) + at_last_lag * (
        severity.tail.factor - 1
    )
    payments = earned_payments(triangle, future_payments(triangle, fitted, beyond))

    def details() -> Tables:
        by_origin = {"ultimate_count": counts.completed[:, -1], "ultimate_average": average * severity.tail.factor}
        count_factors = counts.tables()["factors"]
        return {"reserves": by_origin, "average_factors": severity.tables()["factors"], "count_factors": count_factors}

    found = Forecast(
        with_total(payments.sum(axis=1)), "mean", payments=payments, tail_pattern=severity.tail.pattern, details=details
    )
    return unpaid(triangle, replace(found, fitted=np.where(triangle.future, fitted, np.nan))) if of_incurred else found


def _warn_of_changes(triangle: Triangle, of_incurred: bool, context: Context) -> None:
    changes, cure = changes_in_handling(triangle), "Use berquist-sherman or consensus, which restate the triangle."
    if of_incurred and changes.case:
        moved, side = ("strengthened", "high") if changes.case.size > 0 else ("weakened", "low")
        context.warn("case-adequacy", f"Case reserves seem to have {moved}, so the averages develop too {side}. {cure}")
    if not of_incurred and changes.speed:
        moved = "faster" if changes.speed.size > 0 else "more slowly"
        context.warn("settlement-speed", f"Claims seem to settle {moved}, which distorts the average paid. {cure}")


def _paid_path(triangle: Triangle, severity: Ladder, counts: Ladder) -> Array:
    """What is still to be paid follows the paid pattern."""
    share, reached = plain_shares(triangle), triangle.at_latest(plain_shares(triangle))[:, None]
    gone = np.where(reached != 1, (share - reached) / (1 - reached), 1.0)
    path: Array = (
        triangle.latest[:, None]
        + (counts.completed[:, -1] * severity.completed[:, -1] - triangle.latest)[:, None] * gone
    )
    return path


MODEL = reserving_model(forecast, Settings, Empty)

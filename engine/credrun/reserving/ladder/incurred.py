"""A reserve, and when it is paid, from a projection of incurred amounts."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from credrun.interface.context import Context
from credrun.interface.model import Priors
from credrun.numerics.arrays import Array, Tables
from credrun.reserving.checks.requirements import need_incurred
from credrun.reserving.data.triangle import Triangle
from credrun.reserving.forecasting.forecast import Forecast, spread, with_total
from credrun.reserving.ladder.factors import plain_shares
from credrun.reserving.ladder.settings import LinkSettings, ProjectSettings

Settings = TypeVar("Settings", bound=ProjectSettings)


def paid_or_incurred(
    forecast: Callable[[Triangle, Settings, Priors, Context], Forecast],
) -> Callable[[Triangle, Settings, Priors, Context], Forecast]:
    """`forecast`, run on whichever amounts `settings.project` names."""

    def projected(triangle: Triangle, settings: Settings, priors: Priors, context: Context) -> Forecast:
        is_incurred = settings.project == "incurred" or triangle.measure == "incurred"
        if isinstance(settings, LinkSettings) and settings.incurred_tail is not None:
            if is_incurred:
                settings = settings.for_incurred()
            else:
                context.warn("no-effect", "settings.incurred_tail changes nothing, since only the paid is projected.")
        if settings.project == "paid":
            return forecast(triangle, settings, priors, context)
        incurred = need_incurred(triangle)
        incurred = replace(incurred, case=incurred.latest - triangle.latest)
        return unpaid(triangle, forecast(incurred, settings, priors, context))

    return projected


def paid_shares(triangle: Triangle, incurred: Triangle) -> Array:
    """The share of incurred that is paid at each lag. Where no origin shows it, it is the lag before's."""
    both = triangle.known & incurred.known
    paid, reported = (np.where(both, one.cumulative, 0).sum(axis=0) for one in (triangle, incurred))
    shown = np.flatnonzero((reported > 0) & (paid > 0))
    if not len(shown):
        return np.ones(len(paid))
    return np.asarray(np.interp(np.arange(len(paid)), shown, np.minimum(paid / reported, 1)[shown]))


def paid_pattern(triangle: Triangle, beyond: float) -> Array:
    """(origins, lags + 1): the shares of each ultimate still to be paid, with `beyond` of it after the last lag."""
    share = plain_shares(triangle) * (1 - beyond)
    ahead = triangle.increments(np.tile(share, (len(triangle.origins), 1)), triangle.at_latest(share))
    return np.column_stack([np.where(triangle.future, ahead, 0), np.full(len(ahead), beyond)])


def unpaid(triangle: Triangle, forecast: Forecast) -> Forecast:
    """`forecast` is of the incurred amounts, so its reserve is IBNR."""
    incurred = need_incurred(triangle)
    shares, case = paid_shares(triangle, incurred), incurred.latest - triangle.latest
    if triangle.horizon is not None:
        # A backtest scores payments, so what is still a case reserve at the horizon does not count.
        projected = incurred.latest + forecast.reserve[:-1]
        case = np.where(triangle.future.any(axis=1), case - (1 - shares[triangle.last_lag]) * projected, 0)
    shift, exact = with_total(case), forecast.exact_quantiles
    reserve, payments = forecast.reserve + shift, None
    if forecast.payments is not None:
        ultimate = incurred.latest.sum() + forecast.payments.sum()
        tail = forecast.payments[:, -1].sum() / ultimate if ultimate > 0 else 0.0
        pattern = paid_pattern(triangle, float(np.clip(1 - shares[-1] * (1 - tail), 0, 0.999)))
        amounts = forecast.payments.sum(axis=1) + case
        payments = np.array([spread(amount, row) for amount, row in zip(amounts, pattern, strict=True)])

    def details() -> Tables:
        tables = forecast.details()
        if "draws" in tables:
            names = [name for name in tables["draws"] if name.startswith("reserve")]
            tables["draws"] |= {name: tables["draws"][name] + amount for name, amount in zip(names, shift, strict=True)}
        return tables

    return replace(
        forecast,
        reserve=reserve,
        samples=None if forecast.samples is None else forecast.samples + shift,
        exact_quantiles=None if exact is None else lambda levels: exact(levels) + shift,
        payments=payments,
        fitted=None,
        fitted_incurred=forecast.fitted,
        details=details,
    )

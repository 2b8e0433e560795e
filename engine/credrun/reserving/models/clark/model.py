"""Clark's (2003) growth curves, with his standard errors."""

import math
from typing import Literal

import numpy as np

from credrun.errors import InputError
from credrun.files.lags import lag_number
from credrun.interface.context import Context
from credrun.numerics.arrays import Array, Table
from credrun.reserving.checks.requirements import need_premium, need_size
from credrun.reserving.data.triangle import Triangle
from credrun.reserving.forecasting.forecast import Forecast, earned_payments, future_payments, with_total
from credrun.reserving.forecasting.reserving_model import reserving_model
from credrun.reserving.ladder.incurred import paid_or_incurred
from credrun.reserving.ladder.lognormal import Lognormal
from credrun.reserving.ladder.settings import ProjectSettings
from credrun.reserving.ladder.tails import paid_in
from credrun.reserving.models.clark.likelihood import Curve, Fit, Growth, Increments, fit_growth
from credrun.spec.fields import Empty, Whole, key

_TAIL_MONTHS = 1200
_LARGE_TAIL = 1.25
# The curve misfits when, over the later lags, it is this many standard errors and this share off.
_MISFIT_ERRORS, _MISFIT_SHARE = 3.0, 0.2


class Settings(ProjectSettings):
    method: Literal["ldf", "cape-cod"] = key("An ultimate for each origin, or one loss ratio on premium.", "ldf")
    curve: Curve = key("The growth curve; `weibull` has the lighter tail.", "loglogistic")
    last_lag: Whole | None = key(
        "The lag at which development ends, numbered as in the data. By default it never does.", None, ge=1, le=10**6
    )


def forecast(triangle: Triangle, settings: Settings, priors: Empty, context: Context) -> Forecast:
    need_size(triangle, 3)
    origins = len(triangle.origins)
    level, volume = np.arange(origins), np.ones(origins)
    if settings.method == "cape-cod":
        level, volume = np.zeros(origins, int), need_premium(triangle)
    if (negative := (np.bincount(level, triangle.latest) < 0)[level]).any():
        raise InputError(f"the amount to date is negative for origin {triangle.named(negative)}. Use chain-ladder.")
    if settings.method == "ldf" and (unpaid := triangle.latest == 0).any():
        context.warn(
            "zero-amounts",
            f"Origin {triangle.named(unpaid)} stands at 0, so it gets no reserve. Set settings.method: cape-cod.",
        )
    last_age, growth = _last_age(triangle, settings.last_lag), Growth(settings.curve, triangle.calendar.origin_months)
    data = _increments(triangle, level, volume)
    fit = fit_growth(growth, data)
    _warn_of_misfit(growth, data, fit, context)

    expected = fit.levels[level] * volume
    shares, reached = (growth.at(fit.shape, ages)[0] for ages in (triangle.ages, triangle.latest_age))
    fitted = expected[:, None] * triangle.increments(np.tile(shares, (origins, 1)), reached)
    ends = np.full(origins, last_age) if triangle.horizon is None else triangle.ages[triangle.horizon]
    ends = np.maximum(ends, triangle.latest_age)
    beyond = growth.between(fit.shape, np.maximum(triangle.latest_age, triangle.ages[-1]), ends)[0]
    payments = earned_payments(triangle, future_payments(triangle, fitted, expected * beyond))
    reserve = with_total(payments.sum(axis=1))
    if triangle.horizon is None and (tail := 1 + beyond[-1] / shares[-1]) > _LARGE_TAIL:
        context.warn(
            "tail-fit",
            f"The curve implies a tail of {tail:.3g}, so much of the reserve rests on it and not on data. Set "
            "settings.last_lag, or settings.curve: weibull.",
        )

    ahead = growth.between(fit.shape, triangle.latest_age, ends) * triangle.earned
    by_level = np.eye(len(fit.levels))[level].T * volume * ahead[0]
    gradient = with_total(np.vstack([ahead[1:] * expected, by_level]))
    process = fit.scale * with_total(expected * ahead[0] * triangle.earned)
    parameter = np.einsum("io,ij,jo->o", gradient, fit.covariance, gradient)
    law = Lognormal(reserve, reserve, np.sqrt(process + parameter))
    law.warn_of_gaps(triangle.origins, "reserve", lambda: "Little is paid there yet; use consensus.", context.warn)
    errors = {"process_sd": np.sqrt(process), "parameter_sd": np.sqrt(parameter)}
    return Forecast(
        reserve,
        "mean",
        sd=law.sd,
        samples=law.samples(),
        exact_quantiles=law.quantiles,
        payments=payments,
        fitted=fitted,
        tail_pattern=_tail_pattern(triangle, growth, fit, last_age),
        details=lambda: {
            "parameters": _parameters(fit, settings),
            "reserves": {name: values[:-1] for name, values in errors.items()},
            "total": {name: values[-1:] for name, values in errors.items()},
        },
    )


def _last_age(triangle: Triangle, last_lag: int | None) -> float:
    if last_lag is None:
        return math.inf
    before, last = (lag_number(label) or 0 for label in triangle.lags[-2:])
    further, rest = divmod(last_lag - last, last - before)
    if further < 0 or rest:
        raise InputError(
            f"must be the triangle's last lag or a later one: {last}, {2 * last - before} and so on.",
            "settings.last_lag",
        )
    return float(triangle.ages[-1] + further * triangle.calendar.step)


def _increments(triangle: Triangle, level: Array, volume: Array) -> Increments:
    """From each known amount to the next, however far apart they are."""
    amounts, ages = triangle.cumulative, np.broadcast_to(triangle.ages, triangle.known.shape)
    if triangle.part:
        amounts, ages = np.column_stack([amounts, triangle.latest]), np.column_stack([ages, triangle.latest_age])
    origin, lag = np.nonzero(~np.isnan(amounts))
    first = np.diff(origin, prepend=-1) > 0
    amount, end = amounts[origin, lag], ages[origin, lag]
    before, start = (np.where(first, 0, np.roll(values, 1)) for values in (amount, end))
    return Increments(amount - before, start, end, level[origin], volume[origin])


def _warn_of_misfit(growth: Growth, data: Increments, fit: Fit, context: Context) -> None:
    """Two parameters cannot follow every pattern, and the later lags set the tail."""
    mean = fit.levels[data.level] * data.volume * growth.between(fit.shape, data.start, data.end)[0]
    late = data.start >= data.end.max() / 2
    seen, expected = data.amount[late].sum(), mean[late].sum()
    # The scale is inflated by any misfit, so the late cells are judged by their own scatter.
    scatter = np.sum((data.amount[late] - mean[late] * seen / expected) ** 2) * late.sum() / max(late.sum() - 1, 1)
    if late.sum() > 2 and abs(seen - expected) > max(_MISFIT_ERRORS * math.sqrt(scatter), _MISFIT_SHARE * expected):
        context.warn(
            "tail-fit",
            f"The curve does not fit the later half of the lags: they add {seen:,.0f}, and it expects {expected:,.0f}. "
            "Its tail is in doubt. Try the other settings.curve, or chain-ladder.",
        )


def _tail_pattern(triangle: Triangle, growth: Growth, fit: Fit, last_age: float) -> Array:
    last = triangle.ages[-1]
    ages = np.append(np.arange(last, min(last_age, last + _TAIL_MONTHS), triangle.calendar.step), last_age)
    increments = np.diff(growth.at(fit.shape, ages)[0])
    return paid_in(increments) if increments.sum() > 0 else np.ones(1)


def _parameters(fit: Fit, settings: Settings) -> Table:
    values, errors = np.exp(fit.shape), np.sqrt(np.diag(fit.covariance))
    rows = [("omega", values[0], values[0] * errors[0]), ("theta", values[1], values[1] * errors[1])]
    rows += [("loss_ratio", fit.levels[0], errors[2])] if settings.method == "cape-cod" else []
    names, estimates, sds = zip(*rows, ("scale", fit.scale, math.nan), strict=True)
    return {"parameter": list(names), "estimate": np.array(estimates), "sd": np.array(sds)}


MODEL = reserving_model(paid_or_incurred(forecast), Settings, Empty)

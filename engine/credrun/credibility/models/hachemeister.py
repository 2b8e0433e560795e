"""Hachemeister's credibility for a linear trend. Time is 1 in the first period of the data."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from credrun.credibility.checks.suitability import ZEROS_CURE, has_many_zeros, zeros_share
from credrun.credibility.data.experience import Experience
from credrun.credibility.models.buhlmann_straub import Estimator
from credrun.credibility.outputs.build_up import Steps
from credrun.credibility.rating import variances
from credrun.credibility.rating.experience_model import experience_model
from credrun.credibility.rating.outcomes import by_moments
from credrun.credibility.rating.rates import Rating, newcomer
from credrun.errors import InputError, listed
from credrun.files.periods import parse_one
from credrun.interface.context import Context
from credrun.numerics.arrays import Array, Tables
from credrun.spec.fields import Empty, Label, Section, key

_ITERATIONS = 5000


class Settings(Section):
    intercept: Literal["origin", "barycentre"] = key(
        "Where the intercept is measured. At the `origin` of time, level and slope are estimated jointly. At the "
        "`barycentre`, the weighted mean period, each has its own credibility.",
        "origin",
    )
    estimator: Estimator = key(
        "The estimator of the variances between groups, for `barycentre`. With `origin` it is always iterative.",
        "buhlmann-gisler",
    )
    predict: Label | None = key("The period to price; by default the one after the last.", None)


@dataclass(frozen=True)
class _Lines:
    """Coefficients are a level at time `centre` and a slope. Arrays have a row for each group, newcomers last."""

    centre: float
    within: float
    collective: Array
    between: Array
    coefficients: Array
    errors: Array
    credibility: Array

    def at_time_zero(self) -> Array:
        return np.column_stack([self.coefficients @ [1, -self.centre], self.coefficients[:, 1]])

    def at(self, group: Array, time: Array) -> tuple[Array, Array]:
        """Those groups' premiums at those times, and their root mean squared errors."""
        point = np.column_stack([np.ones(len(time)), time - self.centre])
        errors = np.einsum("gi,gij,gj->g", point, self.errors[group], point)
        return (self.coefficients[group] * point).sum(axis=1), np.sqrt(np.maximum(errors, 0))


def rate(data: Experience, settings: Settings, priors: Empty, context: Context) -> Rating:
    calendar = data.timeline()
    position = max(calendar.positions.values()) + 1
    if settings.predict is not None:
        period = parse_one(settings.predict, data.spec.date_order, "settings.predict")
        if bool(period.months) != bool(calendar.months) or period.months > calendar.months:
            raise InputError(f"must be one period, written like {calendar.label(position)}.", "settings.predict")
        position = (period.start - calendar.start) // (calendar.months or 1)
    context.resolve("settings.predict", calendar.label(position))
    if has_many_zeros(data):
        context.warn(
            "many-zeros",
            f"{zeros_share(data)}, so each group's line follows chance losses and can go below 0. {ZEROS_CURE}",
        )
    lines = _fit_lines(data, settings, context)
    known, everyone = len(data.groups.names), len(lines.credibility)
    premium, sd = lines.at(np.arange(everyone), np.full(everyone, position + 1))
    shift = np.array([[1, -lines.centre if settings.intercept == "origin" else 0], [0, 1]])
    between = shift @ lines.between @ shift.T
    intercept, slope = lines.at_time_zero()[:known].T
    tables: Tables = {
        "parameters": {
            "parameter": ["collective", "collective", "within", "between", "between", "between", "barycentre"],
            "index": ["intercept", "slope", None, "intercept", "slope", "covariance", None],
            "estimate": np.array(
                [*shift @ lines.collective, lines.within, *np.diag(between), between[0, 1], lines.centre]
            ),
        },
        "trends": {"group": data.groups.names, "intercept": intercept, "slope": slope},
    }
    # Each group's mean is carried from the middle of its own history to the priced period, along its credibility line.
    time = np.array([calendar.positions[name] + 1.0 for name in data.periods.names])[data.periods.codes]
    own = data.group_mean + slope * (position + 1 - data.by_group(data.weight * time) / data.group_weight)
    complement = float(lines.collective @ [1, position + 1 - lines.centre])
    return Rating(
        {"premium": premium[:known], "sd": sd[:known], "credibility": lines.credibility[:known]},
        newcomer(data, premium[known:], sd[known:] ** 2, context),
        by_moments(data, lines.within),
        Steps(complement, own),
        tables,
        # Scaling a future premium to past losses would undo the trend.
        may_balance=False,
        forecast=lines.at,
    )


def _fit_lines(data: Experience, settings: Settings, context: Context) -> _Lines:
    """The structure comes from the groups with a line of their own, which takes two periods."""
    variances.refuse_levels(data)
    variances.need_groups(data)
    group, lined = data.groups.codes, data.counts > 1
    if lined.sum() < 2 or data.counts.max() < 3:
        raise InputError(
            f"{data.rows.place((data.counts < 3)[group])}: too few periods for a trend. Two groups need two periods, "
            "and the variance within groups needs three in one. Add periods, or use buhlmann-straub."
        )
    if not lined.all():
        names = listed(np.array(data.groups.names)[~lined])
        context.warn(
            "weak-trend",
            f"A group with one period has no trend of its own, so the line is mostly the collective's for {names}.",
        )
    positions = data.timeline().positions
    time = np.array([positions[name] + 1.0 for name in data.periods.names])[data.periods.codes]
    centre = float(np.average(time, weights=data.weight * lined[group]))
    design = np.array([np.ones(len(time)), time - centre])
    information = np.array([[data.by_group(data.weight * one * other) for one in design] for other in design]).T[lined]
    moments = np.array([data.by_group(data.weight * row * data.ratio) for row in design]).T[lined]
    own = np.linalg.solve(information, moments[:, :, None])[:, :, 0]
    fitted = (own[(np.cumsum(lined) - 1)[group]] * design.T).sum(axis=1)
    squares = data.by_group(data.weight * (data.ratio - fitted) ** 2)
    spare = data.counts > 2
    within = float(np.mean(squares[spare] / (data.counts[spare] - 2)))
    if within <= 1e-24 * np.mean(data.weight * data.ratio**2):
        raise InputError("every group lies exactly on a line, so there is no variance within groups to estimate.")

    if settings.intercept == "origin":
        noise = within * np.linalg.inv(information)
        between = _full_between(own, noise, context)
    else:
        weights = np.diagonal(information, axis1=1, axis2=2)
        noise = within * np.eye(2) / weights[:, None, :]
        between = np.zeros((2, 2))
        for term, name in enumerate(("levels", "slopes")):
            nodes = variances.Nodes(own[:, term], weights[:, term], within)
            variance = variances.unbiased_between(nodes)
            if settings.estimator == "iterative":
                variance = variances.iterative_between(nodes, variance)
            between[term, term] = variances.floored(variance, f"the groups' {name}", context.warn)
    lined_credibility, collective, collective_error = _credit(own, noise, between)
    if data.tariff:
        collective, collective_error = np.array([1.0, 0.0]), np.zeros((2, 2))

    everyone = len(lined) + len(data.newcomers.names)
    credibility, departure = np.zeros((everyone, 2, 2)), np.zeros((everyone, 2))
    credibility[np.flatnonzero(lined)], departure[np.flatnonzero(lined)] = lined_credibility, own - collective
    # Any line through a lone observation gives the same premium, so take the one parallel to the collective.
    lone = ~lined[group]
    credibility[group[lone]] = _lone_credibility(design.T[lone], within / data.weight[lone], between)
    departure[group[lone], 0] = data.ratio[lone] - (design.T[lone] * collective).sum(axis=1)
    rest = np.eye(2) - credibility
    return _Lines(
        centre,
        within,
        collective,
        between,
        collective + np.einsum("gij,gj->gi", credibility, departure),
        rest @ between + rest @ collective_error @ rest.transpose(0, 2, 1),
        credibility[:, 0, 0] if settings.intercept == "barycentre" else np.full(everyone, np.nan),
    )


def _lone_credibility(design: Array, noise: Array, between: Array) -> Array:
    """The credibility matrix for one observation x with that variance: B x x' / (x' B x + variance)."""
    reach = np.einsum("ij,gj->gi", between, design)
    matrices: Array = np.einsum("gi,gj->gij", reach / ((reach * design).sum(axis=1) + noise)[:, None], design)
    return matrices


def _credit(own: Array, noise: Array, between: Array) -> tuple[Array, Array, Array]:
    """The credibility matrices, the collective line and its error. This form holds when `between` is singular."""
    precision = np.linalg.inv(between + noise)
    error = np.linalg.inv(precision.sum(axis=0))
    return between @ precision, error @ np.einsum("gij,gj->i", precision, own), error


def _full_between(own: Array, noise: Array, context: Context) -> Array:
    """The pseudo-estimator of the covariance between the groups' lines, iterated to its fixed point."""
    credibility, collective = np.broadcast_to(np.eye(2), noise.shape), own.mean(axis=0)
    between: Array = np.zeros((2, 2))
    scale = np.sqrt(own.var(axis=0) + np.diag(noise.mean(axis=0)))
    for _ in range(_ITERATIONS):
        deviation = own - collective
        estimate = np.einsum("gij,gj,gk->ik", credibility, deviation, deviation) / (len(own) - 1)
        # Rounding can leave it a little indefinite, which the iteration would amplify.
        values, vectors = np.linalg.eigh((estimate + estimate.T) / 2 / np.outer(scale, scale))
        before = between
        between = np.asarray((vectors * np.maximum(values, 0)) @ vectors.T * np.outer(scale, scale))
        credibility, collective, _error = _credit(own, noise, between)
        if (np.abs(between - before) <= 1e-11 * np.outer(scale, scale)).all():
            return between
    context.warn(
        "weak-trend",
        "The estimate of the covariance between the groups' trend lines did not converge, so the trends are "
        "unreliable. Set settings.intercept: barycentre.",
    )
    return between


MODEL = experience_model(rate, Settings, Empty)

"""Hachemeister's credibility for a linear trend. Time is 1 in the first period of the data."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from credrun.credibility import structure
from credrun.credibility.buhlmann_straub import Estimator
from credrun.credibility.data.experience import Experience
from credrun.credibility.premiums import experience_premiums
from credrun.credibility.scores import Later, experience_model
from credrun.errors import InputError
from credrun.files.periods import parse_one
from credrun.interface.context import Context
from credrun.numerics.arrays import Array, Tables
from credrun.spec.fields import Empty, Label, Section, key

_ITERATIONS = 5000


class Settings(Section):
    intercept: Literal["origin", "barycentre"] = key(
        "At the `origin` of time, level and slope are correlated; at its `barycentre` they are credited apart.",
        "origin",
    )
    estimator: Estimator = key("For `barycentre`. With `origin` the estimator is always iterative.", "buhlmann-gisler")
    predict: Label | None = key("The period to price; by default the one after the last.", None)


@dataclass(frozen=True)
class _Lines:
    """Coefficients are a level at time `centre` and a slope. Arrays have a row for each group."""

    centre: float
    within: float
    collective: Array
    between: Array
    coefficients: Array
    errors: Array
    credibility: Array

    def at_time_zero(self) -> Array:
        return np.column_stack([self.coefficients @ [1, -self.centre], self.coefficients[:, 1]])


def fit(data: Experience, settings: Settings, priors: Empty, context: Context) -> Tables:
    calendar = data.timeline()
    position = max(calendar.positions.values()) + 1
    if settings.predict is not None:
        period = parse_one(settings.predict, data.spec.date_order, "settings.predict")
        if bool(period.months) != bool(calendar.months) or period.months > calendar.months:
            raise InputError(f"must be one period, written like {calendar.label(position)}.", "settings.predict")
        position = (period.start - calendar.start) // (calendar.months or 1)
    context.resolve("settings.predict", calendar.label(position))
    lines = _fit_lines(data, settings, context)
    point = np.array([1, position + 1 - lines.centre])
    columns = {
        "premium": lines.coefficients @ point,
        "sd": np.sqrt(np.maximum(lines.errors @ point @ point, 0)),
        "credibility": lines.credibility,
        # Scaling a future premium to past losses would undo the trend.
        "balanced": np.nan,
    }
    shift = np.array([[1, -lines.centre if settings.intercept == "origin" else 0], [0, 1]])
    between = shift @ lines.between @ shift.T
    intercept, slope = lines.at_time_zero().T
    return {
        "parameters": {
            "parameter": ["collective", "collective", "within", "between", "between", "between", "barycentre"],
            "index": ["intercept", "slope", None, "intercept", "slope", "covariance", None],
            "estimate": np.array(
                [*shift @ lines.collective, lines.within, *np.diag(between), between[0, 1], lines.centre]
            ),
        },
        "premiums": experience_premiums(data, columns, context),
        "trends": {"group": data.groups.names, "intercept": intercept, "slope": slope},
    }


def predict(data: Experience, later: Later, settings: Settings, priors: Empty, context: Context) -> Array:
    """A trend prices each later period, not just the next."""
    intercept, slope = _fit_lines(data, settings, context).at_time_zero()[later.group].T
    premiums: Array = intercept + slope * later.time
    return premiums


def _fit_lines(data: Experience, settings: Settings, context: Context) -> _Lines:
    structure.refuse_levels(data)
    structure.need_groups(data)
    group = data.groups.codes
    if (short := data.counts < (2 if data.counts.max() > 2 else 3)).any():
        raise InputError(
            f"{data.rows.place(short[group])}: too few periods for a trend. Every group needs two, and the variance "
            "within groups needs three in some. Leave such groups out with data.drop, or use buhlmann-straub."
        )
    positions = data.timeline().positions
    time = np.array([positions[name] + 1.0 for name in data.periods.names])[data.periods.codes]
    centre = float(np.average(time, weights=data.weight))
    design = np.array([np.ones(len(time)), time - centre])
    information = np.array([[data.by_group(data.weight * one * other) for one in design] for other in design]).T
    moments = np.array([data.by_group(data.weight * row * data.ratio) for row in design]).T
    own = np.linalg.solve(information, moments[:, :, None])[:, :, 0]
    squares = data.by_group(data.weight * (data.ratio - (own[group] * design.T).sum(axis=1)) ** 2)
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
            nodes = structure.Nodes(own[:, term], weights[:, term], within)
            variance = structure.unbiased_between(nodes)
            if settings.estimator == "iterative":
                variance = structure.iterative_between(nodes, variance)
            between[term, term] = structure.floored(variance, f"the groups' {name}", context.warn)
    credibility, collective, collective_error = _credit(own, noise, between)
    rest = np.eye(2) - credibility
    return _Lines(
        centre,
        within,
        collective,
        between,
        collective + np.einsum("gij,gj->gi", credibility, own - collective),
        rest @ between + rest @ collective_error @ rest.transpose(0, 2, 1),
        credibility[:, 0, 0] if settings.intercept == "barycentre" else np.full(len(own), np.nan),
    )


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
    context.warn("The covariance between the groups' lines had not settled. Prefer settings.intercept: barycentre.")
    return between


MODEL = experience_model(fit, Settings, Empty, predict)

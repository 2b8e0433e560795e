"""The paper's data-driven priors (its section 3), those that pool severity alone, and weak ones for no pooling."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from credrun.errors import InputError, listed
from credrun.extremes import limits
from credrun.extremes.data.groups import THIN, Group
from credrun.extremes.models.point_process.likelihood import AT_THRESHOLD, NATURAL, SEVERITY
from credrun.extremes.models.point_process.settings import PARAMETERS, Priors, Settings, Spread
from credrun.extremes.tails.mle import Estimate
from credrun.extremes.tails.tail import expm1_over
from credrun.interface.context import Context
from credrun.numerics.arrays import Array

# a, the shape of the gamma priors on the precisions within and between components.
PRECISION_SHAPE = 3.0
# z, the 97.5% point of Student's t on 2a degrees of freedom.
T_QUANTILE = 2.446911851144969
# rho = b_tau / b, the root above z² of rho^-0.5 (1 + z²/(2a rho))^-(a + 0.5) = (1 + z²/(2a))^-(a + 0.5).
BETWEEN_OVER_WITHIN = 119.89837
# The sd of a log rate or log scale of which little is known.
_WEAK_SD = 3.0
# Under `pooling: severity`: the middle of the shapes met in large losses, and how far two like types may differ.
_USUAL_XI = 0.3
_SEVERITY_DELTAS = {"log_scale": 0.15, "xi": 0.08}
# Each further component is this much less likely. The chance of a tail of its own is what makes a thin type dear.
_SEVERITY_DECAY = 0.3


class Hyper(NamedTuple):
    """One parameter's mixture prior: m, b and b_tau."""

    center: float
    within_rate: float
    between_rate: float

    @classmethod
    def of(cls, center: float, delta: float) -> "Hyper":
        within = PRECISION_SHAPE / 2 * (delta / T_QUANTILE) ** 2
        return cls(center, within, BETWEEN_OVER_WITHIN * within)


@dataclass(frozen=True)
class Prior:
    """Of the three coordinates of `frame`: normal for the first of them, and a mixture for each of `pooled`."""

    frame: int
    # (coordinates, groups).
    means: Array
    sds: Array
    pooled: dict[str, Hyper] = field(default_factory=dict)
    one_component: bool = True
    # The prior chance of k + 1 components over that of k.
    decay: float = 1.0


def chosen_prior(
    groups: list[Group], estimates: list[Estimate], settings: Settings, given: Priors, context: Context
) -> Prior:
    count = len(groups)
    pooling = settings.pooling or ("mixture" if count >= 3 else "none")
    context.resolve("settings.pooling", pooling)
    if pooling in ("mixture", "severity") and count > limits.POOLED_GROUPS:
        raise InputError(
            f"{count:,} groups is over the limit of {limits.POOLED_GROUPS:,} for this pooling. Use "
            "pooling: exchangeable, or merge some groups.",
            "settings.pooling",
        )
    for name in ("mu", "log_psi") if pooling == "severity" else ("log_scale",):
        if getattr(given, name) != Spread():
            cure = "priors.log_scale" if pooling == "severity" else "priors.mu and log_psi"
            raise InputError(f"pooling: {pooling} has no such prior. Leave it out, or give {cure}.", f"priors.{name}")
    if pooling == "none":
        return _lone_prior(groups, given, context)
    # With one group there is nothing to split.
    one_component = pooling == "exchangeable" or count == 1
    if pooling == "severity":
        context.resolve("priors.log_rate", {"family": "normal", "mean": 0.0, "sd": _WEAK_SD})
        hypers = _severity_hypers(groups, given, context)
        return Prior(
            SEVERITY, np.zeros((1, count)), np.full((1, count), _WEAK_SD), hypers, one_component, _SEVERITY_DECAY
        )
    hypers = _paper_hypers(groups, estimates, given, settings.delta_quantile, context)
    return Prior(NATURAL, np.zeros((0, count)), np.zeros((0, count)), hypers, one_component)


def _severity_hypers(groups: list[Group], given: Priors, context: Context) -> dict[str, Hyper]:
    """They need no MLE, so thin groups will do. Only the scale's centre follows the data, for its unit."""
    common = max(group.threshold for group in groups)
    scales = [
        np.median(group.seen.excesses) / expm1_over(_USUAL_XI, math.log(2)) + _USUAL_XI * (common - group.threshold)
        for group in groups
        if len(group.seen)
    ]
    weights = [min(len(group.seen), THIN) for group in groups if len(group.seen)]
    hypers = {}
    for name, center in (("log_scale", float(np.average(np.log(scales), weights=weights))), ("xi", _USUAL_XI)):
        spread: Spread = getattr(given, name)
        center = center if spread.center is None else spread.center
        hypers[name] = _recorded(name, center, spread.delta or _SEVERITY_DELTAS[name], context)
    return hypers


def _recorded(name: str, center: float, delta: float, context: Context) -> Hyper:
    hyper = Hyper.of(center, delta)
    context.resolve(
        f"priors.{name}", {"center": center, "delta": delta, "b": hyper.within_rate, "b_tau": hyper.between_rate}
    )
    return hyper


def _paper_hypers(
    groups: list[Group], estimates: list[Estimate], given: Priors, quantile: float, context: Context
) -> dict[str, Hyper]:
    usable = [
        (group.name, fit)
        for group, fit in zip(groups, estimates, strict=True)
        if len(group.seen) >= THIN and fit.exists
    ]
    mles = np.array([(fit.values[0], math.log(fit.values[1]), fit.values[2]) for _, fit in usable]).reshape(-1, 3)
    hypers = {}
    for name, values in zip(PARAMETERS, mles.T, strict=True):
        spread: Spread = getattr(given, name)
        if (spread.center is None or spread.delta is None) and len(usable) < 3:
            raise InputError(
                f"the default priors need three groups that have {THIN} or more losses above the threshold and a "
                f"maximum likelihood estimate. Those that do: {listed(group for group, _ in usable) or 'none'}. Set "
                "settings.pooling: severity, lower the threshold, or give `center` and `delta` in priors.mu, "
                "priors.log_psi and priors.xi.",
                f"priors.{name}",
            )
        center = float(values.min() + values.max()) / 2 if spread.center is None else spread.center
        delta = spread.delta or _typical_difference(values, quantile, name)
        hypers[name] = _recorded(name, center, delta, context)
    return hypers


def _typical_difference(values: Array, quantile: float, name: str) -> float:
    first, second = np.triu_indices(len(values), 1)
    delta = float(np.quantile(np.abs(values[first] - values[second]), quantile))
    if delta <= 1e-7 * np.abs(values).max():
        raise InputError(
            "`delta` cannot be set from the data, as too many groups have the same maximum likelihood estimate. Give "
            "`delta`, or raise settings.delta_quantile.",
            f"priors.{name}",
        )
    return delta


def _lone_prior(groups: list[Group], given: Priors, context: Context) -> Prior:
    """By default it is of the log rate and log scale at the threshold, and follows the data's unit."""
    typical = float(np.median(np.concatenate([group.seen.excesses for group in groups])))
    means, sds = (
        np.repeat([[0.0], [math.log(typical)], [0.0]], len(groups), axis=1),
        np.repeat([[_WEAK_SD], [_WEAK_SD], [1.0]], len(groups), axis=1),
    )
    spreads: list[Spread] = [getattr(given, name) for name in PARAMETERS]
    stated = [spread != Spread() for spread in spreads]
    for row, (name, spread) in enumerate(zip(PARAMETERS, spreads, strict=True)):
        if not (stated[row] or (row < 2 and any(stated[:2]))):
            context.resolve(
                f"priors.{('log_rate', 'log_scale', 'xi')[row]}",
                {"family": "normal", "mean": means[row, 0], "sd": sds[row, 0]},
            )
            continue
        if spread.center is None or spread.delta is None:
            raise InputError(
                "without pooling, give both `center` and `delta`, and give mu and log_psi together.", f"priors.{name}"
            )
        # The spread that the mixture prior gives one group on its own.
        hyper = Hyper.of(spread.center, spread.delta)
        means[row], sds[row] = hyper.center, math.sqrt((hyper.within_rate + hyper.between_rate) / (PRECISION_SHAPE - 1))
        context.resolve(f"priors.{name}", {"family": "normal", "mean": hyper.center, "sd": sds[row, 0]})
    return Prior(NATURAL if stated[0] else AT_THRESHOLD, means, sds)

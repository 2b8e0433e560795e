"""The paper's data-driven priors (its section 3), and the weak ones for groups that are not pooled."""

import math
from typing import NamedTuple

import numpy as np

from credrun.errors import InputError, listed
from credrun.extremes.point_process.exceedances import THIN, Group
from credrun.extremes.point_process.mle import Estimate
from credrun.extremes.point_process.settings import PARAMETERS, Priors, Spread
from credrun.interface.context import Context
from credrun.numerics.arrays import Array

# a, the shape of the gamma priors on the precisions within and between components.
PRECISION_SHAPE = 3.0
# z, the 97.5% point of Student's t on 2a degrees of freedom.
T_QUANTILE = 2.446911851144969
# rho = b_tau / b, the root above z² of rho^-0.5 (1 + z²/(2a rho))^-(a + 0.5) = (1 + z²/(2a))^-(a + 0.5).
BETWEEN_OVER_WITHIN = 119.89837


class Hyper(NamedTuple):
    """One parameter's mixture prior: m, b and b_tau."""

    center: float
    within_rate: float
    between_rate: float

    @classmethod
    def of(cls, center: float, delta: float) -> "Hyper":
        within = PRECISION_SHAPE / 2 * (delta / T_QUANTILE) ** 2
        return cls(center, within, BETWEEN_OVER_WITHIN * within)


def pooled_priors(
    groups: list[Group], estimates: list[Estimate], given: Priors, quantile: float, context: Context
) -> list[Hyper]:
    usable = [
        (group.name, fit)
        for group, fit in zip(groups, estimates, strict=True)
        if len(group.excesses) >= THIN and fit.exists
    ]
    mles = np.array([(fit.values[0], math.log(fit.values[1]), fit.values[2]) for _, fit in usable]).reshape(-1, 3)
    hypers = []
    for name, values in zip(PARAMETERS, mles.T, strict=True):
        spread: Spread = getattr(given, name)
        if (spread.center is None or spread.delta is None) and len(usable) < 3:
            raise InputError(
                f"the default priors need three groups with {THIN} or more exceedances and an MLE, but there "
                f"are only: {listed(group for group, _ in usable) or 'none'}. Give `center` and `delta` in priors.mu, "
                "priors.log_psi and priors.xi, lower the threshold, or set settings.pooling: none.",
                f"priors.{name}",
            )
        center = float(values.min() + values.max()) / 2 if spread.center is None else spread.center
        delta = spread.delta or _typical_difference(values, quantile, name)
        hypers.append(hyper := Hyper.of(center, delta))
        context.resolve(
            f"priors.{name}", {"center": center, "delta": delta, "b": hyper.within_rate, "b_tau": hyper.between_rate}
        )
    return hypers


def _typical_difference(values: Array, quantile: float, name: str) -> float:
    first, second = np.triu_indices(len(values), 1)
    delta = float(np.quantile(np.abs(values[first] - values[second]), quantile))
    if delta <= 1e-7 * np.abs(values).max():
        raise InputError(
            "too many groups have the same MLE to set `delta`. Give it, or raise delta_quantile.", f"priors.{name}"
        )
    return delta


def lone_priors(groups: list[Group], given: Priors, context: Context) -> tuple[Array, Array, bool]:
    """Normal priors' means and sds as (3, groups), and whether the first two are of mu and log psi.

    By default they are of the log rate and log scale at the threshold, which follow the data's unit.
    """
    typical = float(np.median(np.concatenate([group.excesses for group in groups])))
    means, sds = (
        np.repeat([[0.0], [math.log(typical)], [0.0]], len(groups), axis=1),
        np.repeat([[3.0], [3.0], [1.0]], len(groups), axis=1),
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
    return means, sds, stated[0]

"""The linear and the Bayes premium for one group's claims."""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from credrun.credibility.models.known_prior.likelihoods import (
    Family,
    GammaClaims,
    NormalClaims,
    ParetoClaims,
    PoissonClaims,
)
from credrun.errors import InputError
from credrun.numerics.arrays import Array
from credrun.numerics.prior_density import log_prior_inside
from credrun.numerics.quadrature import integrate
from credrun.spec.priors import AnyPrior, Gamma, Normal


class Premium(NamedTuple):
    premium: float
    sd: float = math.nan
    lower: float = math.nan
    upper: float = math.nan
    credibility: float = math.nan


class Moments(NamedTuple):
    collective: float
    between: float
    within: float


def moments(claims: Family, prior: AnyPrior) -> Moments:
    """Infinite where one does not exist."""
    collective = claims.multiple * prior.moment(claims.power)
    square = claims.multiple**2 * prior.moment(2 * claims.power)
    between = prior.sd**2 if isinstance(prior, Normal) else square - collective**2 if square < math.inf else math.inf
    factor, power = claims.variance()
    return Moments(collective, between, factor * (prior.moment(power) if power else 1))


def linear(volume: Array, total: Array, given: Moments) -> tuple[Array, Array]:
    """Bühlmann's premium and credibility."""
    k = given.within / given.between
    return (total + k * given.collective) / (volume + k), volume / (volume + k)


def exact_credibility(family: Family, prior: AnyPrior) -> float | None:
    """Bühlmann's k when the prior is conjugate, which makes the Bayes premium linear."""
    if isinstance(family, NormalClaims) and isinstance(prior, Normal):
        return (family.sd / prior.sd) ** 2
    if isinstance(family, PoissonClaims) and isinstance(prior, Gamma):
        return prior.rate
    if isinstance(family, GammaClaims) and isinstance(prior, Gamma):
        return (prior.shape - 1) / family.shape
    return None


def bayes(claims: Array, volume: float, family: Family, prior: AnyPrior, bounds: tuple[float, ...] = ()) -> Premium:
    """The posterior of the mean claim; its interval too, if `bounds` gives two probabilities.

    `volume` is the number of claims or, for Poisson counts, their exposure.
    """
    total = float(claims.sum())
    if (k := exact_credibility(family, prior)) is None:
        return _by_quadrature(claims, volume, family, prior, bounds)
    premium = (k * moments(family, prior).collective + total) / (k + volume)
    if isinstance(family, NormalClaims):
        sd = family.sd / math.sqrt(k + volume)
        ends = [NormalDist(premium, sd).inv_cdf(bound) for bound in bounds]
    else:
        from scipy.special import gammaincinv

        assert isinstance(prior, Gamma)
        if isinstance(family, GammaClaims):
            shape = prior.shape + volume * family.shape
            sd = premium / math.sqrt(shape - 2) if shape > 2 else math.nan
            ends = [premium * (shape - 1) / gammaincinv(shape, 1 - bound) for bound in bounds]
        else:
            shape = prior.shape + total
            sd, ends = premium / math.sqrt(shape), [premium * gammaincinv(shape, bound) / shape for bound in bounds]
    return Premium(premium, sd, *ends)._replace(credibility=volume / (k + volume))


def _by_quadrature(claims: Array, volume: float, family: Family, prior: AnyPrior, bounds: tuple[float, ...]) -> Premium:
    density = prior.density()
    # The Poisson likelihood depends on the total exposure alone, so each row may as well have the mean.
    exposure = volume / len(claims)
    lower, upper = max(density.lower, 0.0) if family.positive_theta else density.lower, density.upper
    if isinstance(family, ParetoClaims):
        upper = min(upper, claims.min())
        if upper <= lower:
            raise InputError(
                f"a Pareto claim is never below theta, but the smallest is {claims.min():g} and this prior starts at "
                f"{lower:g}. Lower the prior, or use settings.estimator: linear.",
                "priors.theta",
            )

    def log_density(anchor: Array, offset: Array) -> Array:
        theta = anchor + offset
        values: Array = log_prior_inside(density.family, density.a, density.b, theta)
        return values + family.log_likelihood(claims, theta * exposure) if volume else values

    # Where theta would be if the prior, the mean, or any one claim had its way.
    own = np.array([claims.mean(), *np.quantile(claims, np.linspace(0, 1, min(len(claims), 9))), np.median(claims)])
    anchors = (np.append(moments(family, prior).collective, own / exposure) / family.multiple) ** family.power
    anchors = anchors[np.isfinite(anchors)]
    scale = max(np.abs(anchors).max(), math.sqrt(family.variance()[0]) if family.variance()[0] < math.inf else 0) or 1.0
    grid = integrate(log_density, anchors, lower, upper, scale)
    premium, sd = grid.mean_and_sd(family.multiple * grid.points**family.power)
    if isinstance(family, GammaClaims) and prior.moment(-2) == math.inf and len(claims) * family.shape <= 1:
        sd = math.nan
    ends = sorted(family.multiple * grid.quantile(bound) ** family.power for bound in bounds)
    return Premium(premium, sd, *ends)

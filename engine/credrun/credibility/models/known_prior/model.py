"""The premium when likelihood and prior are given (Schnieper 2004, sections 2 and 3.1; Lau et al. 2006, section 4)."""

import math
from typing import Literal

import numpy as np

from credrun.credibility.data.claims import CLAIMS, Claims
from credrun.credibility.models.known_prior.estimators import (
    Moments,
    Premium,
    bayes,
    exact_credibility,
    linear,
    moments,
)
from credrun.credibility.models.known_prior.likelihoods import (
    Family,
    GammaClaims,
    Likelihood,
    ParetoClaims,
    PoissonClaims,
)
from credrun.credibility.outputs.premiums import claim_counts, claim_premiums, estimates
from credrun.errors import InputError
from credrun.interface.context import Context
from credrun.interface.model import Model
from credrun.numerics.arrays import Array, Table, Tables, stacked
from credrun.spec.fields import Flag, Number, Section, key
from credrun.spec.priors import AnyPrior, Prior


class Settings(Section):
    likelihood: Likelihood = key("The distribution of a claim given theta.")
    estimator: Literal["bayes", "linear"] = key("The posterior mean, or Bühlmann's linear approximation.", "bayes")
    influence: list[Number] = key("Claim sizes for the `influence` table.", [], max_length=1000)
    successive: Flag = key("Also write the `successive` table.", False)


class Priors(Section):
    theta: Prior = key("The prior of the likelihood's parameter. It must give the claims a mean.")


def fit(data: Claims, settings: Settings, priors: Priors, context: Context) -> Tables:
    family, prior = settings.likelihood, priors.theta
    given = _checked_moments(settings, prior)
    _check_claims(data, settings, context)
    context.begin()

    def price(claims: Array, exposure: Array, bounds: tuple[float, ...] = ()) -> Premium:
        claims, volume = np.sort(claims), float(np.sort(exposure).sum())
        if settings.estimator == "bayes":
            return bayes(claims, volume, family, prior, bounds)
        premium, credibility = map(float, linear(np.array(volume), np.array(claims.sum()), given))
        return Premium(premium, math.sqrt(given.between * (1 - credibility)), credibility=credibility)

    def successive(claims: Array, exposure: Array) -> Table:
        k = given.within / given.between if settings.estimator == "linear" else exact_credibility(family, prior)
        if k is not None:
            premiums, credibility = linear(np.cumsum(exposure), np.cumsum(claims), Moments(given.collective, 1.0, k))
            return {"n": np.arange(1, len(claims) + 1), "premium": premiums, "credibility": credibility}
        steps, found = claim_counts(len(claims)), []
        for count in steps:
            context.progress(count / len(claims))
            found.append(price(claims[:count], exposure[:count]).premium)
        return {"n": steps, "premium": found, "credibility": math.nan}

    groups, exposures = data.by_group(), data.groups.split(data.exposure)
    priced = np.array([price(claims, exposures[group], context.output.bounds) for group, claims in groups.items()])
    tables = {
        "parameters": estimates(
            **{name: value if value < math.inf else math.nan for name, value in given._asdict().items()}
        ),
        **claim_premiums(data, dict(zip(Premium._fields, priced.T, strict=True)), given.collective, context),
    }
    if settings.influence:
        premiums = [price(np.array([claim]), np.ones(1)).premium for claim in settings.influence]
        tables["influence"] = {"claim": settings.influence, "premium": premiums}
    if settings.successive:
        tables["successive"] = stacked(
            [{"group": group} | successive(claims, exposures[group]) for group, claims in groups.items()]
        )
    return tables


def _checked_moments(settings: Settings, prior: AnyPrior) -> Moments:
    family = settings.likelihood
    if family.positive_theta and prior.density().lower < 0:
        raise InputError(
            f"theta is positive under a {family.family} likelihood, but this {prior.family} prior allows negative "
            "values. Use a gamma or lognormal prior, or a uniform one from 0 or above.",
            "priors.theta",
        )
    given = moments(family, prior)
    if given.collective == math.inf:
        example = "a gamma prior with shape above 1" if isinstance(family, GammaClaims) else "a normal or gamma prior"
        raise InputError(
            f"under this prior the expected claim is infinite, so there is no collective premium. Use, say, {example}.",
            "priors.theta",
        )
    if settings.estimator == "linear" and not (0 < given.between < math.inf and given.within < math.inf):
        raise InputError(
            "the linear estimator needs finite variances within and between risks, and this likelihood and prior do "
            "not give both. Use lighter tails, or estimator: bayes.",
            "settings.estimator",
        )
    return given


def _outside(family: Family, claims: Array, exact: bool) -> tuple[Array, str]:
    """The claims that the likelihood cannot give, and what it wants. The linear estimator needs only moments."""
    if isinstance(family, PoissonClaims):
        return (claims < 0) | (exact & (claims % 1 != 0)), "a Poisson likelihood takes whole counts of 0 or more"
    return (claims <= 0) & isinstance(family, GammaClaims | ParetoClaims), "this likelihood takes positive claims only"


def _check_claims(data: Claims, settings: Settings, context: Context) -> None:
    family, exact = settings.likelihood, settings.estimator == "bayes"
    if data.volume is not None and not isinstance(family, PoissonClaims):
        raise InputError(
            f"only a Poisson likelihood takes an exposure, and this one is {family.family}. Remove it, or for amounts "
            "with exposure use buhlmann-straub with settings.collective and k.",
            "data.columns.exposure",
        )
    bad, wants = _outside(family, data.amount, exact)
    data.refuse(bad, f"{wants}. Mend the rows, or choose another settings.likelihood.")
    if _outside(family, data.amount, True)[0].any():
        context.warn(
            "counts-or-amounts",
            "The claims are not whole counts. The linear estimator uses only the Poisson's mean and variance.",
        )
    if _outside(family, np.array(settings.influence), exact)[0].any():
        raise InputError(f"{wants}.", "settings.influence")


MODEL = Model(CLAIMS, fit, Settings, Priors)

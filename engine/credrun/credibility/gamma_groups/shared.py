"""The parameters that all groups share, and their priors."""

from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from credrun.credibility.data.experience import Experience
from credrun.errors import InputError
from credrun.interface.context import Context
from credrun.numerics.arrays import Array, Table
from credrun.numerics.prior_density import log_prior_inside
from credrun.spec.fields import Section, key
from credrun.spec.priors import Gamma, HalfT, Lognormal

SmoothPrior = Annotated[Lognormal | Gamma | HalfT, Field(discriminator="family")]
# Beyond these the groups are as good as identical, or as good as unrelated, and floats fail.
CV_RANGE = (1e-4, 30.0)


class Priors(Section):
    collective: SmoothPrior | None = key(
        "The prior of the collective frequency. By default lognormal, with the portfolio's mean as its median and "
        "sigma 1.",
        None,
    )
    # No weight at 0: a thin book cannot rule out identical groups, and allowing them makes its intervals too narrow.
    cv: SmoothPrior = key(
        "The prior of the coefficient of variation of the groups' true frequencies.", Gamma(shape=2, rate=2)
    )


class Shared(NamedTuple):
    """Each is a column, with a row for each set of values. Group means are gamma with that mean and `cv`.

    Poisson counts have `phi` and `power` 1.
    """

    collective: Array
    cv: Array
    phi: Array
    power: Array

    @property
    def shape(self) -> Array:
        shapes: Array = np.clip(self.cv, *CV_RANGE) ** -2
        return shapes

    @property
    def rate(self) -> Array:
        rates: Array = self.shape / self.collective
        return rates

    def mean(self, mass: Array) -> "Shared":
        """As one node."""
        return Shared(*((mass[:, None] * values).sum(axis=0, keepdims=True) for values in self))

    def take(self, rows: slice) -> "Shared":
        return Shared(*(values[rows] for values in self))


def log_prior(prior: SmoothPrior, value: Array) -> Array:
    """The density of the value's log, for a column of values."""
    density = prior.density()
    logs: Array = log_prior_inside(density.family, density.a, density.b, value) + np.log(value)
    return logs[:, 0]


def collective_prior(data: Experience, given: SmoothPrior | None, context: Context) -> SmoothPrior | None:
    """None with a tariff, which makes the collective 1."""
    if data.tariff:
        if given:
            raise InputError(
                "with a tariff the collective is 1, so it takes no prior. Remove this.", "priors.collective"
            )
        return None
    prior = given or Lognormal(median=data.mean, sigma=1)
    context.resolve("priors.collective", prior)
    return prior


def parameters(mass: Array, **columns: Array) -> Table:
    """Posterior means and sds, from their values at nodes with that `mass`. One that is fixed has no sd."""
    values = np.array([np.ravel(column) for column in columns.values()])
    varies = np.ptp(values, axis=1) > 0
    mean = np.where(varies, (mass * values).sum(axis=1), values[:, 0])
    sd = np.sqrt((mass * (values - mean[:, None]) ** 2).sum(axis=1))
    return {"parameter": list(columns), "estimate": mean, "sd": np.where(varies, sd, np.nan)}

"""The prior families."""

import math
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from credrun.errors import InputError
from credrun.numerics import prior_density as codes
from credrun.spec.fields import NonNegative, Number, Positive, Section, fault_at

INF = math.inf


class Density(NamedTuple):
    """A prior as plain numbers. `power` is 2 when it is a prior on the square of the parameter."""

    family: float
    a: float
    b: float
    lower: float
    upper: float
    power: float = 1.0

    def cut(self, lower: float, upper: float) -> "Density":
        """The same prior with the parameter held between two bounds."""
        return self._replace(lower=max(self.lower, lower**self.power), upper=min(self.upper, upper**self.power))

    def inside(self, value: float) -> float:
        """`value` if the prior allows it; otherwise a nearby value that it does, as a place to start."""
        lower, upper = (self.lower, self.upper) if self.power == 1 else (self.lower**0.5, self.upper**0.5)
        if lower < value < upper:
            return value
        step = min((upper - lower) / 10, max(abs(value), abs(lower if value <= lower else upper)) / 10 or 1.0)
        return float(lower + step if value <= lower else upper - step)


class Flat(Section):
    family: Literal["flat"] = "flat"

    def density(self) -> Density:
        return Density(float(codes.FLAT), 0.0, 0.0, -INF, INF)

    def moment(self, power: int) -> float:
        """E[x ** power] for a power of -2, -1, 1 or 2; infinite where it does not exist."""
        return INF


class Normal(Section):
    family: Literal["normal"] = "normal"
    mean: Number
    sd: Positive

    def density(self) -> Density:
        return Density(float(codes.NORMAL), self.mean, self.sd, -INF, INF)

    def moment(self, power: int) -> float:
        return {1: self.mean, 2: self.mean**2 + self.sd**2}.get(power, INF)


class Lognormal(Section):
    family: Literal["lognormal"] = "lognormal"
    median: Positive
    sigma: Annotated[Positive, Field(le=10)]

    def density(self) -> Density:
        return Density(float(codes.LOGNORMAL), self.median, self.sigma, 0.0, INF)

    def moment(self, power: int) -> float:
        return self.median**power * math.exp((power * self.sigma) ** 2 / 2)


def _gamma_moment(shape: float, rate: float, power: int) -> float:
    if shape + power <= 0 or shape == 0 or rate == 0:
        return INF
    if power > 0:
        return math.prod((shape + step) / rate for step in range(power))
    return math.prod(rate / (shape - step) for step in range(1, 1 - power))


class Gamma(Section):
    family: Literal["gamma"] = "gamma"
    shape: Positive
    rate: Positive

    def density(self) -> Density:
        return Density(float(codes.GAMMA), self.shape, self.rate, 0.0, INF)

    def moment(self, power: int) -> float:
        return _gamma_moment(self.shape, self.rate, power)


class InverseGamma(Section):
    family: Literal["inverse-gamma"] = "inverse-gamma"
    shape: NonNegative
    scale: NonNegative

    def density(self) -> Density:
        return Density(float(codes.INVERSE_GAMMA), self.shape, self.scale, 0.0, INF)

    def moment(self, power: int) -> float:
        return _gamma_moment(self.shape, self.scale, -power)


class Uniform(Section):
    family: Literal["uniform"] = "uniform"
    lower: Number
    upper: Number

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.upper <= self.lower:
            raise fault_at("upper", f"must be above lower ({self.lower:g})")
        return self

    def density(self) -> Density:
        return Density(float(codes.FLAT), 0.0, 0.0, self.lower, self.upper)

    def moment(self, power: int) -> float:
        low, high = self.lower, self.upper
        if power > 0:
            return (low + high) / 2 if power == 1 else (low**2 + low * high + high**2) / 3
        if low <= 0:
            return INF
        return math.log(high / low) / (high - low) if power == -1 else 1 / (low * high)


class HalfT(Section):
    family: Literal["half-t"] = "half-t"
    df: Positive
    scale: Positive

    def density(self) -> Density:
        return Density(float(codes.HALF_T), self.df, self.scale, 0.0, INF)

    def moment(self, power: int) -> float:
        if not 0 < power < self.df:
            return INF
        log_ratio = math.lgamma((power + 1) / 2) + math.lgamma((self.df - power) / 2) - math.lgamma(self.df / 2)
        return (self.scale * math.sqrt(self.df)) ** power * math.exp(log_ratio) / math.sqrt(math.pi)


AnyPrior = Flat | Normal | Lognormal | Gamma | InverseGamma | Uniform | HalfT
Prior = Annotated[AnyPrior, Field(discriminator="family")]


def bounded(prior: AnyPrior, name: str, lower: float, upper: float, power: float = 1.0) -> Density:
    """`prior` held to the range of its parameter, or of the parameter's square when `power` is 2."""
    density = prior.density()._replace(power=power).cut(lower, upper)
    if density.lower >= density.upper:
        raise InputError(
            f"this prior has no weight between {lower**power:.3g} and {upper**power:.3g}, where {name} must lie. "
            "Move its bounds.",
            f"priors.{name}",
        )
    return density

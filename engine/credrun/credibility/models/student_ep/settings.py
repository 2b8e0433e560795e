from typing import Annotated, Self

from pydantic import Field, model_validator

from credrun.spec.fields import Estimate, Positive, Probability, Section, ShapeSetting, fault_at, key, one_message
from credrun.spec.priors import Gamma, Prior, Uniform

Beta = Annotated[
    Annotated[Positive, Field(ge=0.01, le=2)] | Estimate, one_message("a number from 0.01 to 2, or estimate")
]


class Settings(Section):
    alpha: ShapeSetting = key("Degrees of freedom of the observations: 1 is Cauchy, `inf` normal; or `estimate`.", 5.0)
    beta: Beta = key("Tails of the group means: near 0 uniform, 1 normal, 2 Laplace; or `estimate`.", 1.5)
    flag_residual: Positive = key(
        "Flag an observation as an outlier when its standardised residual is beyond this.", 4.0
    )
    flag_tail: Probability = key("Flag a group that lies in this outer share of the groups' distribution.", 0.05)


class Priors(Section):
    mu: Prior | None = key(
        "The prior of the collective mean. By default normal, centred on the portfolio's mean, with an sd of 10 "
        "times the spread of the group means.",
        None,
    )
    sigma2: Prior | None = key("The prior of sigma², in place of `sigma`.", None)
    sigma: Prior | None = key(
        "The prior of the scale within groups. By default half-t with 3 df, scaled to the variation within groups.",
        None,
    )
    tau2: Prior | None = key("The prior of tau², in place of `tau`.", None)
    tau: Prior | None = key(
        "The prior of the sd between groups. By default half-t with 3 df, scaled to the spread of the group means.",
        None,
    )
    alpha: Prior = key("The prior of `alpha`, when it is estimated.", Gamma(shape=2, rate=0.1))
    beta: Prior = key("The prior of `beta`, when it is estimated.", Uniform(lower=0.1, upper=2))

    @model_validator(mode="after")
    def _one_for_each_scale(self) -> Self:
        for name in ("sigma", "tau"):
            if getattr(self, name) is not None and getattr(self, name + "2") is not None:
                raise fault_at(name, f"give a prior for {name} or for {name}2, not both")
        return self

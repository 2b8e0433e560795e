from typing import Annotated, Literal

from pydantic import Field

from credrun.spec.fields import Estimate, Flag, Positive, Section, key, one_message
from credrun.spec.priors import Gamma, Prior

Concentration = Annotated[
    Annotated[Positive, Field(le=1e6)] | Estimate, one_message("above 0 and at most 1e6, or estimate")
]


class Settings(Section):
    kernel: Literal["gamma", "poisson"] = key("`gamma` for amounts, `poisson` for counts.", "gamma")
    shape: Positive = key("The gamma kernel's shape; 1 is the exponential.", 1.0)
    concentration: Concentration = key(
        "The weight of the prior, as a number of claims (the paper's M); or `estimate`.", 1.0
    )
    successive: Flag = key("Also write the `successive` table.", False)


class Priors(Section):
    base: Gamma | None = key("Gamma prior of a cluster's rate, or Poisson mean; by default centred on the data.", None)
    concentration: Prior = key("The prior of `concentration`, when it is estimated.", Gamma(shape=2, rate=2))

from typing import Annotated, Literal

from pydantic import Field

from credrun.credibility.gamma_groups import shared
from credrun.spec.fields import Estimate, Number, Probability, Section, key, one_message
from credrun.spec.priors import Gamma

Power = Annotated[
    Annotated[Number, Field(ge=1.01, le=1.99)] | Estimate, one_message("a number from 1.01 to 1.99, or estimate")
]
Cap = Annotated[
    Annotated[Number, Field(ge=0.9, le=0.99999)] | Literal["none"], one_message("a number from 0.9 to 0.99999, or none")
]


class Settings(Section):
    power: Power = key("The variance is phi · mean^power / weight. Between 1 and 2, or `estimate`.", "estimate")
    cap: Cap = key(
        "Cut each loss at this quantile of what its group could expect, and share the excess; or `none`.", 0.99
    )
    flag_tail: Probability = key("Flag a loss whose `tail` is below this.", 0.001)


class Priors(shared.Priors):
    # Unlike counts, amounts seldom rule out identical groups, and a prior that did would invent differences.
    cv: shared.SmoothPrior = key("Of the groups' coefficient of variation.", Gamma(shape=1, rate=1))
    phi: shared.SmoothPrior | None = key("Of the dispersion. By default flat in its log.", None)

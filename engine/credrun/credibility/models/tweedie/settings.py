from typing import Annotated, Literal

from pydantic import Field

from credrun.credibility.gamma_groups import shared
from credrun.spec.fields import Estimate, Number, Probability, Section, key, one_message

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


class Priors(Section):
    collective: shared.SmoothPrior | None = key("By default lognormal, on the portfolio's mean, with sigma 1.", None)
    cv: shared.SmoothPrior | None = key(
        "Of the groups' coefficient of variation. By default gamma with mean 1: shape 0.6 for premiums, 2 for "
        "intervals.",
        None,
    )
    phi: shared.SmoothPrior | None = key("Of the dispersion. By default flat in its log.", None)

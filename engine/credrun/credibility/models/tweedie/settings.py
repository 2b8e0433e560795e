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
    power: Power = key(
        "The Tweedie power: a ratio's variance is phi · mean^power / weight. Between 1 and 2, or `estimate`.",
        "estimate",
    )
    cap: Cap = key(
        "Cap a group's loss in each period at this quantile of what its other periods predict, and load all premiums "
        "for the excess; or `none`.",
        0.99,
    )
    flag_tail: Probability = key(
        "Flag a loss as an outlier when the probability of one so large, `tail`, is below this.", 0.001
    )


class Priors(Section):
    collective: shared.SmoothPrior | None = key(
        "The prior of the collective premium. By default lognormal, with the portfolio's mean as its median and "
        "sigma 1.",
        None,
    )
    cv: shared.SmoothPrior | None = key(
        "The prior of the coefficient of variation of the groups' true means. By default gamma with mean 1: shape "
        "0.6 for premiums, 2 for intervals.",
        None,
    )
    phi: shared.SmoothPrior | None = key("The prior of the dispersion. By default flat in its log.", None)

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from credrun.reserving.review.settings import BookingSettings
from credrun.spec.fields import Estimate, Infinite, Label, Positive, Probability, Section, fault_at, key, one_message
from credrun.spec.priors import InverseGamma, Lognormal, Normal, Prior

SHAPE_RANGE = (0.05, 1e6)
Shape = Annotated[
    Annotated[Positive, Field(ge=SHAPE_RANGE[0], le=SHAPE_RANGE[1])] | Infinite | Estimate,
    one_message("a number from 0.05 to 1e6, inf or estimate"),
]
# p and q of each named law. None is free: estimated, unless it is given too.
_LAWS = {
    "normal": (2.0, math.inf),
    "student-t": (2.0, None),
    "cauchy": (2.0, 0.5),
    "laplace": (1.0, math.inf),
    "exponential-power": (None, math.inf),
    "uniform": (math.inf, math.inf),
}
_VAGUE = InverseGamma(shape=0.001, scale=0.001)


class Settings(BookingSettings):
    mean: Literal["anova", "ancova", "state-space"] = key("The form of the mean of log payments.", "anova")
    linear: Literal["origin", "development", "both"] = key("For `ancova`: the effects that are linear.", "origin")
    threshold: Label | None = key("The origin or lag that starts a second regime.", None)
    threshold_axis: Literal["origin", "development"] = key("Which of the two `threshold` is.", "origin")
    p: Shape | None = key("The shape of the peak: a number, `inf` or `estimate` (the default).", None)
    q: Shape | None = key("The weight of the tails: a number, `inf` or `estimate` (the default).", None)
    errors: Literal["normal", "student-t", "cauchy", "laplace", "exponential-power", "uniform"] | None = key(
        "Shorthand for `p` and `q`. `student-t` leaves `q` free, and `exponential-power` `p`.", None
    )
    right_tail: Literal["same", "normal"] = key("`normal` keeps heavy tails for low payments only.", "same")
    nonpositive: Literal["refuse", "floor", "drop"] = key("For payments of 0 or less, which have no log.", "refuse")
    floor: Positive = key("What `nonpositive: floor` puts in their place.", 0.01)
    flag_p_value: Probability = key("Flag a cell whose `p_value` is below this.", 0.02)

    @model_validator(mode="after")
    def _one_law(self) -> Self:
        for name, fixed in zip("pq", _LAWS.get(self.errors or "", (None, None)), strict=True):
            if fixed is not None and getattr(self, name) not in (None, fixed):
                raise fault_at(name, f"errors: {self.errors} means {name} = {fixed:g}. Give one or the other")
        if self.p == math.inf and self.q == "estimate":
            raise fault_at("q", "has no effect when p is inf, so it cannot be estimated. Remove it")
        return self

    @property
    def shapes(self) -> tuple[float, float]:
        """p and q, NaN where estimated."""
        named = _LAWS.get(self.errors or "", (None, None))
        given = (law or own for law, own in zip(named, (self.p, self.q), strict=True))
        p, q = (value if isinstance(value, float) else math.nan for value in given)
        return p, math.inf if p == math.inf else q


class Priors(Section):
    intercept: Normal = key("Each regime's intercept.", Normal(mean=0, sd=math.sqrt(1000)))
    effect: Normal = key("Each free effect and slope.", Normal(mean=0, sd=10))
    sigma2: Prior = key("sigma². The default makes its inverse gamma(0.001, 0.001).", _VAGUE)
    sigma_right2: Prior = key("The square of `sigma_right`.", _VAGUE)
    step2: Prior = key("The variance of each kind of state-space step.", _VAGUE)
    p: Prior = key("When `p` is estimated.", Lognormal(median=2, sigma=0.75))
    q: Prior = key("When `q` is estimated.", Lognormal(median=2, sigma=1))

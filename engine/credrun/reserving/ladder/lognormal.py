"""Quantiles of a reserve from its mean and standard error."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from statistics import NormalDist

import numpy as np

from credrun.errors import listed
from credrun.findings import Warn
from credrun.numerics.arrays import Array

_SAMPLES = 4000
# Beyond this sd of the log, five outcomes in six are below the mean, and no quantile can be trusted.
_ABSURD_SPREAD = 2.0
# The sd of the log when the standard error equals the mean.
_WIDE_SPREAD = float(np.sqrt(np.log(2)))


@dataclass(frozen=True)
class Lognormal:
    """For each origin and the total: `reserve` plus a shift is lognormal, with mean `mean`."""

    reserve: Array
    mean: Array
    sd: Array
    # Where `reserve` is IBNR, these join it in what is reported.
    case: Array | float = 0.0
    # IBNR alone falls as case reserves are released, so its negative median is no sign of nonsense.
    may_fall: bool = False

    @property
    def spread(self) -> Array:
        """The sd of the log; NaN where the mean is not positive."""
        variation = np.where(self.sd == 0, 0, self.sd / self.mean)
        return np.where(variation < 0, np.nan, np.sqrt(np.log1p(variation**2)))

    @property
    def undefined(self) -> Array:
        undefined: Array = (self.mean <= 0) & (self.sd > 0)
        return undefined

    @property
    def below_zero(self) -> Array:
        """Where the median of a positive reserve is negative."""
        below: Array = (self.reserve + self.case > 0) & (self.at_scores(np.zeros(1))[0] + self.case < 0)
        return below & (self.spread > _WIDE_SPREAD) if self.may_fall else below

    @property
    def absurd(self) -> Array:
        absurd: Array = (self.spread > _ABSURD_SPREAD) | (self.below_zero & (self.spread > _WIDE_SPREAD))
        return absurd & ~self.undefined

    def at_scores(self, scores: Array) -> Array:
        spread = np.where(self.undefined, np.nan, self.spread)
        reserves: Array = self.reserve + self.mean * np.expm1(spread * scores[:, None] - spread**2 / 2)
        return reserves

    def samples(self) -> Array | None:
        """Evenly spaced quantiles of the law as it is, for scores and mixtures."""
        return None if self.undefined[-1] or np.isnan(self.sd[-1]) else self.at_scores(_even_scores())

    def quantiles(self, levels: list[float]) -> Array:
        """With those that make no sense left out."""
        cuts = self.at_scores(np.array([NormalDist().inv_cdf(level) for level in levels]))
        senseless = self.absurd | (self.below_zero & (cuts + self.case < 0) & (np.array(levels)[:, None] >= 0.5))
        return np.where(senseless, np.nan, cuts)

    def warn_of_gaps(self, origins: list[str], of: str, cause: Callable[[], str], warn: Warn) -> None:
        """`of` is what the law is on. `cause` gives a sentence on why the standard error is so large."""
        names = np.array([*origins, "the total"])
        if self.undefined.any():
            warn(
                "range",
                f"The {of} is not positive for {listed(names[self.undefined])}, so the lognormal quantiles are empty "
                "there.",
            )
        if (senseless := self.absurd | self.below_zero).any():
            warn(
                "range",
                f"The standard error is so large for {listed(names[senseless])} that a lognormal on the {of} gives "
                f"quantiles that make no sense, such as a negative median. They are left empty. {cause()}",
            )


@cache
def _even_scores() -> Array:
    return np.array([NormalDist().inv_cdf((rank + 0.5) / _SAMPLES) for rank in range(_SAMPLES)])

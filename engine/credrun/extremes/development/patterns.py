"""The growth of the claims' sizes, and then the chain ladder of their counts above the threshold.

The counts are taken after each amount has been brought to its final level. Growth in size is therefore counted once,
and the counts take up what it leaves: late reports, and claims that move apart from the average.

Errors are by the delta method, with the claims independent.
"""

from dataclasses import dataclass

import numpy as np

from credrun.extremes.development.triangle import ClaimTriangle
from credrun.numerics.arrays import Array

# A claim that closes at next to nothing would swamp a mean of logs. The counts see it go.
_MOST_GROWTH = 4.0
# Fewer claims than this say nothing of the average growth.
_FEWEST_SIZES = 5
# Added to the counts on both sides of a link, so that no share is 0.
_HALF_CLAIM = 0.5


@dataclass(frozen=True)
class Pattern:
    """The share of the final figure that is reached at each of `ages`, which is 1 at the last."""

    ages: Array
    log_shares: Array
    # (claims, ages): what each claim adds to the error of `log_shares`.
    influence: Array
    # For each link: the claims that it rests on.
    claims: Array

    @classmethod
    def of_links(cls, ages: Array, log_links: Array, influence: Array, claims: Array) -> "Pattern":
        """The arrays have a place for the last age too, where nothing more happens."""
        return cls(ages, -np.cumsum(log_links[::-1])[::-1], -np.cumsum(influence[:, ::-1], axis=1)[:, ::-1], claims)

    @classmethod
    def flat(cls, ages: Array) -> "Pattern":
        return cls(ages, np.zeros(len(ages)), np.zeros((0, len(ages))), np.zeros(len(ages)))

    @property
    def covariance(self) -> Array:
        return np.asarray(np.einsum("ca,cb->ab", self.influence, self.influence))

    def weights(self, ages: Array) -> Array:
        """(those ages, own ages): the weights that interpolate a log share, or its error."""
        return np.column_stack([np.interp(ages, self.ages, unit) for unit in np.eye(len(self.ages))])

    def shares_at(self, ages: Array) -> Array:
        shares: Array = np.exp(np.interp(ages, self.ages, self.log_shares))
        return shares

    def known_at(self, ages: Array) -> Array:
        """For counts: the share known of the losses that have happened by each age."""
        # Up to age 1 the triangle's counts also grow because the year goes on.
        of_elapsed = self.log_shares - np.log(np.minimum(self.ages, 1))
        # Before the first valuation, the share falls towards 0 with the age unless nothing is late.
        early = np.minimum(of_elapsed[0], 0) * (self.ages[0] / np.clip(ages, self.ages[0] / 4, self.ages[0]) - 1)
        known: Array = np.interp(ages, self.ages, np.exp(of_elapsed)) * np.exp(early)
        return known


def size_pattern(triangle: ClaimTriangle) -> Pattern:
    """A link is the geometric mean growth of the claims that stood above half the threshold and below their limits."""
    log_links, claims = np.zeros((2, len(triangle.ages)))
    influence = np.zeros(triangle.amounts.shape)
    floors = np.maximum(np.maximum(triangle.levels, triangle.thresholds / 2), 0)
    for age, now, later in triangle.links():
        used = (now > floors) & (later > 0) & (np.maximum(now, later) < triangle.caps * (1 - 1e-9))
        if (count := int(used.sum())) >= _FEWEST_SIZES:
            growth = np.log(np.clip(later[used] / now[used], 1 / _MOST_GROWTH, _MOST_GROWTH))
            log_links[age], claims[age] = growth.mean(), count
            influence[used, age] = (growth - growth.mean()) / count
    return Pattern.of_links(triangle.ages, log_links, influence, claims)


def count_pattern(triangle: ClaimTriangle, sizes: Pattern) -> Pattern:
    log_links, claims = np.zeros((2, len(triangle.ages)))
    influence = np.zeros(triangle.amounts.shape)
    to_final = np.exp(-sizes.log_shares)
    for age, now, later in triangle.links():
        # Both sides are counted above a size down to which both were recorded.
        floors = np.maximum(triangle.thresholds, triangle.levels * to_final[age : age + 2].max())
        before = developed(now, to_final[age], triangle.caps) > floors
        after = developed(later, to_final[age + 1], triangle.caps) > floors
        count_before, count_after = before.sum() + _HALF_CLAIM, after.sum() + _HALF_CLAIM
        log_links[age], claims[age] = np.log(count_after / count_before), after.sum()
        influence[:, age] = after / count_after - before / count_before
        if age == 0 and np.isnan(now).all():
            # With nothing to go by, only the rest of the year is still to come.
            log_links[age] = -np.log(triangle.season)
    return Pattern.of_links(triangle.ages, log_links, influence, claims)


def developed(amounts: Array, factors: Array, caps: Array) -> Array:
    """No claim grows past its limit, and one that has reached it stays there."""
    return np.where(amounts >= caps * (1 - 1e-9), amounts, np.minimum(amounts * factors, caps))

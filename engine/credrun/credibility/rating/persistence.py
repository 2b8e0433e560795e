"""How much groups differ, judged only by what persists from one of their periods to another.

With r a ratio over the collective, less 1, two periods of one group have E[r_s r_t] = cv², whatever the law of the
claims. A large claim in one period is then no evidence of a difference, as it is in a likelihood that assumes a law.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from credrun.numerics.arrays import Array

# The logs of the values of cv at which the score is worked out.
_GRID = np.linspace(math.log(1e-3), math.log(30), 70)
_HALVINGS = 40


@dataclass(frozen=True)
class Persistence:
    """Rows are a group's periods. `group` numbers them from 0 with no gaps, and ratios are near 1 on the whole."""

    group: Array
    weight: Array
    ratio: Array
    # The collective, if a tariff fixes it.
    centre: float | None = None
    # For Poisson counts, the ratio that one claim gives at unit weight. A single period is then evidence too.
    one_claim: float | None = None

    def _by_group(self, values: Array) -> Array:
        return np.bincount(self.group, values)

    @cached_property
    def group_weight(self) -> Array:
        return self._by_group(self.weight)

    @cached_property
    def group_mean(self) -> Array:
        return np.asarray(self._by_group(self.weight * self.ratio) / self.group_weight)

    @cached_property
    def scatter(self) -> tuple[float, float]:
        """The variance within groups at unit weight, and the standard error of its log.

        A row that expects few claims has a very noisy square, so it counts in proportion to its weight.
        """
        squares = self.weight * (self.ratio - self.group_mean[self.group]) ** 2
        freedom = 1 - self.weight / self.group_weight[self.group]
        if not squares.sum() > 0 or not freedom.sum() > 0:
            return math.nan, math.nan
        within, trust = float(squares.sum() / freedom.sum()), np.ones(len(squares))
        for _ in range(3):
            trust = self.weight / (self.weight + within)
            within = float(np.sum(trust * squares) / np.sum(trust * freedom))
        misses = self._by_group(trust * (squares - within * freedom))
        error = math.sqrt(np.sum(misses**2)) / float(np.sum(trust * squares))
        return within, max(error, math.sqrt(2 / freedom.sum()))

    @property
    def within(self) -> float:
        return self.one_claim or self.scatter[0]

    def collective(self, cv: float) -> tuple[float, float]:
        """The credibility-weighted mean, and the variance of its log."""
        if self.centre is not None:
            return self.centre, 0.0
        precision = 1 / (cv**2 + self.within / self.group_weight)
        return float(np.sum(precision * self.group_mean) / precision.sum()), float(1 / precision.sum())

    @cached_property
    def _pairs(self) -> tuple[Array, ...]:
        """Over each group's pairs of periods, the sums of w_s w_t times y_s y_t, y_s, 1, and the others' weight."""
        total, loss = self.group_weight, self.weight * self.ratio
        lost = self._by_group(loss)
        if self.one_claim:
            return lost * (lost - self.one_claim), lost * total, total**2, total**3
        others = total[self.group] - self.weight
        terms = loss * (lost[self.group] - loss), loss * others, self.weight * others, self.weight * others**2
        sums = [self._by_group(values) for values in terms]
        return tuple(values[sums[2] > 0] for values in sums)

    def score(self, cv: float) -> float:
        """The slope in log cv of Wedderburn's quasi-likelihood for the groups' sums of w_s w_t r_s r_t."""
        both, one, pairs, triples = self._pairs
        mean, error = self.collective(cv)
        between, within = cv**2, self.within / mean**2
        products = both / mean**2 - 2 * one / mean + pairs
        # Of that sum, if the groups' means are gamma and a ratio's variance grows with its mean.
        variance = (
            2 * within**2 * pairs * (1 + between)
            + 4 * within * between * triples * (1 + 2 * between)
            + (between * pairs) ** 2 * (2 + 6 * between)
        )
        # Measuring from an estimated collective takes its variance off each product.
        return float(2 * between * np.sum(pairs * (products - pairs * (between - error)) / variance))

    @cached_property
    def _scores(self) -> Array:
        return np.array([self.score(math.exp(log_cv)) for log_cv in _GRID])

    def log_likelihood(self, log_cv: Array) -> Array:
        from scipy.interpolate import CubicSpline

        integral = CubicSpline(_GRID, self._scores, bc_type="clamped").antiderivative()
        return np.asarray(integral(np.clip(log_cv, _GRID[0], _GRID[-1])))

    def likeliest_cv(self) -> float:
        """0 where nothing persists."""
        if not self.within > 0:
            return 0.0
        heights = np.cumsum(self._scores)
        best = int(heights.argmax())
        if self._scores[best] <= 0:
            return 0.0
        low, high = _GRID[best], _GRID[min(best + 1, len(_GRID) - 1)]
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            low, high = (middle, high) if self.score(math.exp(middle)) > 0 else (low, middle)
        return math.exp(low)


@dataclass(frozen=True)
class Credit:
    """Each group's multiple of what was expected of it, by linear credibility."""

    observed: Array
    credibility: Array
    cv: float

    @property
    def multiple(self) -> Array:
        return np.asarray(1 + self.credibility * (self.observed - 1))

    @property
    def log_variance(self) -> Array:
        """Of the multiple's error, if the groups' multiples are gamma."""
        return np.asarray(np.log1p(self.cv**2 * (1 - self.credibility) / self.multiple))


def credited(group: Array, weight: Array, ratio: Array, groups: int) -> Credit:
    """`ratio` is over what was expected. Of the `groups`, one with no row gets 1."""
    present, own = np.unique(group, return_inverse=True)
    book = Persistence(own, weight, ratio, centre=1.0)
    cv, observed, credibility = book.likeliest_cv(), np.ones(groups), np.zeros(groups)
    observed[present] = book.group_mean
    if cv:
        credibility[present] = book.group_weight / (book.group_weight + book.within / cv**2)
    return Credit(observed, credibility, cv)

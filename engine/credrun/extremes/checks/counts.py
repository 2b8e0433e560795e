"""Traps in the yearly counts: a trend, overdispersion and a part year; and rates that the paper's pooling mistakes."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from credrun.errors import listed
from credrun.extremes.data.dates import Dates
from credrun.extremes.data.groups import THIN, Group
from credrun.extremes.data.record import Record
from credrun.extremes.tails.mle import Estimate
from credrun.findings import Finding
from credrun.numerics.arrays import Array
from credrun.numerics.roots import bracketed_root
from credrun.numerics.special import gamma_above

# The chance of a false alarm that each test allows itself: once for the account, and once over all its groups.
_LEVEL = 0.004
# The mean delays, in years, that young years are tried with.
_DELAYS = np.geomspace(0.3, 4, 9)
# Twice the gain in log likelihood that a delay must bring.
_DELAY_GAIN = 7.0


@dataclass(frozen=True)
class _Counts:
    """By calendar year. `expected` is at the maximum likelihood, or without one is in proportion to the volume."""

    name: str
    years: Array
    observed: Array
    expected: Array

    def with_trend(self) -> tuple[float, Array]:
        """The log-linear trend that fits best beyond `expected`, and the counts that it expects."""
        times = self.years - self.years.mean()

        def tilted(trend: Array) -> Array:
            shares: Array = self.expected * np.exp(trend * times)
            return np.asarray(self.observed.sum() * shares / shares.sum())

        trend = bracketed_root(lambda at: ((self.observed - tilted(at)) * times).sum(), np.array(-2.0), np.array(2.0))
        return float(trend), tilted(trend)

    def deviance(self, has_trend: bool) -> float:
        """Up to a constant."""
        expected = self.with_trend()[1] if has_trend else self.expected * self.observed.sum() / self.expected.sum()
        return float(-2 * (self.observed * np.log(expected)).sum())

    def delayed(self, has_trend: bool) -> "_Counts":
        """With the young years' expected counts cut by the exponential reporting delay that fits best."""
        ages = self.years[-1] + 0.5 - self.years
        tried = []
        for delay in _DELAYS[max(len(ages) / 4, 1) >= _DELAYS]:
            expected = -self.expected * np.expm1(-ages / delay)
            tried.append(replace(self, expected=expected * self.observed.sum() / expected.sum()))
        return min(tried, key=lambda counts: counts.deviance(has_trend))

    def are_young_years_thin(self, has_trend: bool, rate_cv: float) -> bool:
        """Whether a delay explains the counts better than chance does, and about as well as a steady fall."""
        level, sloping = self.delayed(has_trend), self.delayed(True)
        expected = sloping.with_trend()[1]
        pearson = ((self.observed - expected) ** 2 / np.maximum(expected, 1)).sum() / max(len(expected) - 3, 1)
        dispersion = max(pearson, 1 + rate_cv**2 * expected.mean())
        beside_trend = (self.deviance(True) - sloping.deviance(True)) / dispersion
        alone = (self.deviance(has_trend) - level.deviance(has_trend)) / dispersion
        over_trend = (self.deviance(True) - level.deviance(has_trend)) / dispersion
        return bool(beside_trend > _DELAY_GAIN + 2 or (alone > _DELAY_GAIN and over_trend > -1))

    def trend_p_value(self, inflation: float) -> float:
        """The score test, with the variance of the counts that many times Poisson's."""
        times = self.years - np.average(self.years, weights=self.expected)
        score = ((self.observed - self.expected) * times).sum()
        return float(gamma_above(0.5, score**2 / (2 * inflation * (self.expected * times**2).sum())))


def count_warnings(
    groups: list[Group], estimates: list[Estimate], rate_cv: float, is_immature: bool = False
) -> Iterator[Finding]:
    """`is_immature` says that the young years are known to be incomplete, which any test would mistake."""
    if is_immature:
        return
    own = [counts for pair in zip(groups, estimates, strict=True) if (counts := _counts_of(*pair))]
    tested = [(_together(own), _LEVEL)] if own else []
    tested += [(counts, _LEVEL / len(own)) for counts in own if len(own) > 1]
    trends, spreads, thin, is_falling = [], [], [], False
    for counts, level in tested:
        if counts.observed.sum() < THIN or len(counts.years) < 4:
            continue
        whose = f" for {counts.name}" if len(groups) > 1 else ""
        if is_thin := counts.are_young_years_thin(groups[0].has_trend, rate_cv):
            usual = counts.expected[-2:].sum() * counts.observed[:-2].sum() / counts.expected[:-2].sum()
            thin.append(
                f"{counts.observed[-2:].sum():,.0f} losses above the threshold{whose}, where the earlier years "
                f"suggest {usual:,.0f}"
            )
            # What is left to test is what the delay does not explain.
            counts = min(counts, counts.delayed(True), key=lambda one: one.deviance(True))
        trend, expected = counts.with_trend()
        # A delay and a trend are hard to tell apart, so the delay must be settled first.
        is_explained = groups[0].has_trend or is_thin
        if not is_explained and counts.trend_p_value(1 + rate_cv**2 * expected.mean()) < level:
            trends.append(f"{math.expm1(trend):+.1%} a year{whose}")
            is_falling = is_falling or trend < 0
        if found := _overdispersion(counts.observed, expected, rate_cv, level):
            spreads.append(
                f"{found[0]:.1f} times the Poisson variance{whose}, which a rate_cv of {found[1]:.2f} would give"
            )
    if thin and any(group.calendar and (group.calendar.known != 1).any() for group in groups):
        yield Finding(
            "immature-years",
            "Even after settings.development, the latest years have too few losses. The last two have "
            f"{listed(thin, 2)}. If reporting has slowed, the price is too low. Give smaller shares in "
            "settings.development, or leave those years out.",
        )
    elif thin:
        yield Finding(
            "immature-years",
            f"The latest years have too few losses. The last two have {listed(thin, 2)}. If claims are still to be "
            "reported or to grow, the price is too low, and a fitted trend would lower it further. In "
            "settings.development, give the share of losses known at each age, or `estimate` if the file has each "
            "claim's valuations. Or leave those years out.",
        )
    if trends:
        caution = (
            " First rule out late reports, which look like a fall and need settings.development." if is_falling else ""
        )
        yield Finding(
            "trend",
            f"The yearly count of losses above the threshold has a trend: {listed(trends, 3)}. The fit assumes a "
            "constant frequency, and so misprices the coming year. Allow for inflation in settings.index and for "
            f"growth in settings.exposure, or set settings.trend: estimate.{caution}",
        )
    if spreads:
        yield Finding(
            "count-variance",
            f"The yearly counts are overdispersed: they have {listed(spreads, 2)}. The range of a layer's yearly loss "
            "is then too narrow, and aggregate deductibles and reinstatements are mispriced. Give settings.exposure "
            "if the volume changed, combine the losses of one event with data.columns.event or settings.decluster, "
            "or set settings.rate_cv.",
        )


def _counts_of(group: Group, mle: Estimate) -> _Counts | None:
    calendar = group.calendar
    if calendar is None or not len(group.seen):
        return None
    expected, observed = calendar.periods.volumes, calendar.counts(group.exceeds)
    if mle.exists:
        expected = calendar.periods.expected_counts(mle.tail, group.threshold)[:, 0]
    elif group.seen.floors.any() or group.has_trend:
        return None
    live = expected > 0
    return _Counts(
        group.name, calendar.record.years[live], observed[live], expected[live] * observed.sum() / expected.sum()
    )


def _together(groups: list[_Counts]) -> _Counts:
    years, place = np.unique(np.concatenate([own.years for own in groups]), return_inverse=True)
    observed = np.bincount(place, np.concatenate([own.observed for own in groups]))
    return _Counts("all types", years, observed, np.bincount(place, np.concatenate([own.expected for own in groups])))


def _overdispersion(observed: Array, expected: Array, rate_cv: float, level: float) -> tuple[float, float] | None:
    """Pearson's statistic over its degrees of freedom, and the rate_cv that explains it, if it is beyond chance.

    It is taken about the best trend. Years that expect few losses fatten its tail, so the chi-square is matched to
    its variance, and a year counts as expecting one loss at least.
    """
    freedom, variance = len(observed) - 2, np.maximum(expected, 1)
    squares = (observed - expected) ** 2
    statistic = (squares / (variance + (rate_cv * expected) ** 2)).sum()
    stretch = 1 + np.mean(1 / variance) / 2 + 3 * rate_cv**2
    if gamma_above(freedom / stretch / 2, statistic / stretch / 2) >= level:
        return None
    ratio = float((squares / variance).sum() / freedom)
    return ratio, math.sqrt((ratio - 1) / expected.mean())


def part_year_warnings(dates: Dates, record: Record) -> Iterator[Finding]:
    """An end of the record that is far emptier than any stretch inside it, whatever the season."""
    times = np.sort(dates.earliest)
    for name, gap, nearby in (
        ("record_start", times[0] - record.start, np.sum(times < times[0] + 2)),
        ("record_end", record.end - dates.latest.max(), np.sum(times > times[-1] - 2)),
    ):
        window = min(2.0, times[-1] - times[0])
        if window and gap > max(0.1, 1.5 * np.diff(times).max()) and (1 + gap / window) ** (1 - nearby) < _LEVEL / 4:
            end, day = ("first", dates.first_day) if name == "record_start" else ("last", dates.last_day)
            yield Finding(
                "record-length",
                f"The record is taken as {record}, but the {end} loss is on {day}. If that year is only partly "
                f"recorded, the frequency and the prices are too low: set settings.{name}.",
            )


def unequal_rate_warnings(groups: list[Group], pooling: str) -> Iterator[Finding]:
    """If the highest rate is over twice the lowest, even with each count two standard errors towards the other."""
    counts = np.array([len(group.seen) for group in groups])
    volumes = np.array([group.periods.volumes.sum() for group in groups])
    least, most = np.maximum(np.sqrt(counts) - 1, 0) ** 2 / volumes, (np.sqrt(counts) + 1) ** 2 / volumes
    if least.max() > 2 * most.min():
        high, low = int(least.argmax()), int(most.argmin())
        yield Finding(
            "unequal-rates",
            f"The types' frequencies differ widely: {counts[high] / volumes[high]:.3g} losses a year above the "
            f"threshold for {groups[high].name}, and {counts[low] / volumes[low]:.3g} for {groups[low].name}. With "
            f"pooling: {pooling} the types share parameters that mix frequency with severity, which overprices the "
            "small types and underprices the large ones. Set settings.pooling: severity.",
        )

"""What each loss stood at, once a year: the triangle behind a listing with valuations."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from credrun.extremes.data.dates import end_of
from credrun.extremes.data.valuations import VALUED
from credrun.files.records import Records
from credrun.numerics.arrays import Array, joint_codes, sums_in_any_order

# In years. Valuations this near the same day of their years are taken to be a year apart.
SAME_SEASON = 0.125


@dataclass(frozen=True)
class History:
    # The valuations, on the axis of years: at most one a year in the same season, and the latest.
    times: Array
    # (losses, valuations). A claim is 0 until it is first listed, and keeps its amount when it is left out.
    amounts: Array
    # How far into its year each regular valuation is, up to 1.
    season: float
    # Where a claim has several rows at one valuation that the spec does not add up.
    repeats: str | None

    @property
    def years(self) -> Array:
        """The year that each valuation belongs to, by the regular season."""
        years: Array = np.ceil(self.times - self.season - SAME_SEASON).astype(int)
        return years

    @property
    def is_regular(self) -> Array:
        regular: Array = np.abs(self.times - self.years - self.season) <= SAME_SEASON
        return regular

    def summed(self, into: Array, count: int) -> "History":
        """With each loss added into the row that `into` gives it."""
        return replace(self, amounts=np.column_stack([sums_in_any_order(into, own, count) for own in self.amounts.T]))


def history_of(every: Records, latest: Records, year_end: int, may_repeat: bool) -> History | None:
    """For the claims of `latest`, in its order. None unless some claim has two valuations."""
    claims, days = every.identifiers["claim"], every.numbers[VALUED].astype(int)
    cell = joint_codes(claims.codes, days)
    _, first, counts = np.unique(cell, return_index=True, return_counts=True)
    if len(first) == len(latest):
        return None
    sums = sums_in_any_order(cell, every.numbers["amount"], len(first))
    row_of = np.zeros(len(claims.names), dtype=int)
    row_of[latest.identifiers["claim"].codes] = np.arange(len(latest))
    all_days = np.unique(days)
    times = np.array([end_of(date.fromordinal(day), year_end) for day in all_days.tolist()])
    season, chosen = _yearly(times)
    amounts = np.zeros((len(latest), len(chosen)))
    for column, day in enumerate(all_days[chosen]):
        # The cells are in order of claim and then of day.
        known = np.flatnonzero(days[first] <= day)
        last = known[np.diff(claims.codes[first[known]], append=-1) != 0]
        amounts[row_of[claims.codes[first[last]]], column] = sums[last]
    repeats = None if may_repeat or counts.max() == 1 else every.rows.place(cell == counts.argmax())
    return History(times[chosen], amounts, season, repeats)


def _yearly(times: Array) -> tuple[float, Array]:
    """The season that most years have a valuation in, the latest's if it will do; and the valuations to keep."""

    def in_season(season: float) -> list[int]:
        years = np.arange(np.floor(times[0]) - 1, times[-1] + 1)
        gaps = np.abs(times - (years + season)[:, None])
        nearest: list[int] = gaps.argmin(axis=1)[gaps.min(axis=1) <= SAME_SEASON].tolist()
        return nearest

    seasons = (times - np.ceil(times) + 1)[::-1][:400].tolist()
    season = max(seasons, key=lambda one: len(in_season(one)))
    if len(in_season(seasons[0])) >= len(in_season(season)) - 1 and len(in_season(seasons[0])) > 1:
        season = seasons[0]
    kept = [at for at in in_season(season) if times[-1] - times[at] > SAME_SEASON]
    return season, np.array([*kept, len(times) - 1])

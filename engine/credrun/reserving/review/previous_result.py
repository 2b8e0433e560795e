"""What an earlier result said of each origin, whichever release stored it."""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from credrun.errors import InputError
from credrun.files.periods import parse_one
from credrun.interface.model import Previous, WrongPrevious
from credrun.numerics.arrays import Array
from credrun.reserving.data.calendar import end_of
from credrun.reserving.data.keys import VALUATION
from credrun.reserving.data.shape import TIMING
from credrun.reserving.data.triangle import Triangle

# These models' ultimates are in proportion to the amount to date.
_PROPORTIONAL = {"chain-ladder", "odp-bootstrap", "link-ratio", "munich", "clark"}


@dataclass(frozen=True)
class Earlier:
    """Arrays are over today's origins, and NaN for one that the earlier result lacks."""

    previous: Previous
    triangle: Triangle
    # When it was valued, when its first projected period ends, and the months of each one after that.
    end: int
    next_end: int
    step: int

    @classmethod
    def of(cls, previous: Previous, triangle: Triangle) -> "Earlier":
        if timing := previous.resolved.get(TIMING):
            end, step = _end(timing["valued"]), timing["lag_months"]
            return cls(previous, triangle, end, end + step - timing["part_months"], step)
        # The first release recorded only the period of its valuation, which was always at the origins' grain.
        label, calendar = previous.resolved[VALUATION], triangle.calendar
        same = [at for at in range(triangle.valuation + 1) if calendar.stride == 1 and calendar.label(at) == label]
        earlier = cls(previous, triangle, _end(label), _end(label) + calendar.origin_months, calendar.origin_months)
        if same:
            # It may have been valued part-way through that period, as today's data are.
            other = cls(previous, triangle, calendar.end(same[0]), calendar.end(same[0] + 1), calendar.step)
            return min(other, earlier, key=lambda one: np.nansum(np.abs(one.restated())))
        return earlier

    @property
    def is_proportional(self) -> bool:
        spec = self.previous.spec
        return spec["model"] in _PROPORTIONAL and spec["settings"].get("method") != "cape-cod"

    @property
    def is_expected_claims(self) -> bool:
        return bool(self.previous.spec["settings"].get("iterations") == 0)

    @property
    def origins(self) -> list[str]:
        origins: list[str] = self.previous.tables["reserves"]["origin"].to_pylist()
        return origins

    def column(self, name: str, default: float = np.nan) -> Array:
        rows = {row["origin"]: row for row in self.previous.tables["reserves"].to_pylist()}
        return np.array([rows.get(origin, {}).get(name, default) for origin in self.triangle.origins], float)

    @cached_property
    def reread(self) -> Triangle | None:
        """Today's data as they stood at its valuation, where that is between today's lags and the data have it."""
        today = self.triangle
        if today.as_of is None or self.is_on_a_diagonal or self.end > today.end:
            return None
        try:
            then = today.as_of(today.calendar.month(self.end))
        except InputError:
            return None
        return then if then.end == self.end else None

    @property
    def is_on_a_diagonal(self) -> bool:
        calendar = self.triangle.calendar
        return self.end in (calendar.end(calendar.position(self.end)), self.triangle.end)

    @property
    def is_spread_evenly(self) -> bool:
        """Whether today falls within one of its periods, and no older origin shows how that period is paid."""
        ages = self._by_age(False).keys()
        within = self.triangle.end > self.end and (self.triangle.end - self.next_end) % self.step != 0
        return within and ages.isdisjoint((self.next_end - self.triangle.starts).tolist())

    def expected(self, column: str, tail_only: bool = False) -> Array:
        """What it projected from then to each origin's latest amount."""
        today, table = self.triangle, self.previous.tables.get("projections")
        expected = np.full(len(today.origins), np.nan)
        if table is None or column not in table.column_names:
            return expected
        tail = self.previous.tables.get("tail_pattern")
        shares = [1.0] if tail is None else tail["share"].to_pylist()
        cells, tails, last_known = defaultdict[str, list[float]](list), dict[str, float](), self._last_known()
        for row in table.to_pylist():
            own, amount = cells[row["origin"]], row[column] or 0.0
            if row["development"] == "tail":
                tails[row["origin"]] = amount
            else:
                own.append(0.0 if tail_only else amount)
            if row["development"] == last_known.get(row["origin"], {}).get("development"):
                own.clear()
        by_age = self._by_age(column == "fitted_incurred")
        for number, origin in enumerate(today.origins):
            if origin in cells:
                start, own = int(today.starts[number]), cells[origin]
                # Where its latest amount was older than its valuation, what was overdue falls in the first period.
                age = last_known.get(origin, {}).get("age", self.end - start)
                due = max((self.next_end - start - age) // self.step, 1)
                own = [sum(own[:due]), *own[due:]] if own else []
                amounts = own + [tails.get(origin, 0.0) * share for share in shares]
                expected[number] = np.sum(amounts * self._passed(start, today.latest_age[number], len(amounts), by_age))
        return expected

    def _passed(self, start: int, age: int, periods: int, by_age: dict[int, Array]) -> Array:
        """The share of each of its periods that an origin has been through by `age`.

        Amounts come unevenly within a period, so the share is that of the older origins, where they show it.
        """
        ends = self.next_end - start + self.step * np.arange(periods)
        begins = np.maximum(ends - self.step, self.end - start)
        passed: Array = np.clip((age - begins) / (ends - begins), 0, 1)
        for at in np.flatnonzero((passed > 0) & (passed < 1)):
            if by_age.keys() >= {begins[at], age, ends[at]}:
                added = np.array([by_age[age], by_age[ends[at]]]) - by_age[begins[at]]
                so_far, whole = added[:, ~np.isnan(added).any(axis=0)].sum(axis=1)
                passed[at] = np.clip(so_far / whole, 0, 1) if whole else passed[at]
        return passed

    def _by_age(self, of_incurred: bool) -> dict[int, Array]:
        """The cumulative amounts at every age that today's lags or its own have."""
        columns: dict[int, Array] = {}
        for one in filter(None, (self.reread, self.triangle)):
            cumulative = (one.incurred if of_incurred and one.incurred else one).cumulative
            columns |= dict(zip(one.ages.tolist(), self._in_todays_rows(one, cumulative).T, strict=True))
        return columns

    def _in_todays_rows(self, other: Triangle, values: Array) -> Array:
        rows = np.full((len(self.triangle.origins), *values.shape[1:]), np.nan)
        shared = [origin for origin in other.origins if origin in self.triangle.origins]
        rows[list(map(self.triangle.origins.index, shared))] = values[list(map(other.origins.index, shared))]
        return rows

    def restated(self) -> Array:
        """How far today's data put the amount at that valuation from what it was, or must put it at least."""
        triangle, then = self.triangle, self.column("latest")
        if self.reread is not None:
            return self._in_todays_rows(self.reread, self.reread.latest) - then
        ends = np.column_stack([triangle.starts[:, None] + triangle.ages, triangle.starts + triangle.latest_age])
        amounts = np.column_stack([triangle.cumulative, triangle.latest])
        gaps = np.full(len(then), np.nan)
        for origin in np.flatnonzero(~np.isnan(then)):
            known = ~np.isnan(amounts[origin])
            own, values = ends[origin, known], amounts[origin, known]
            before, after = values[own <= self.end], values[own >= self.end]
            bounds = [before[-1] if len(before) else 0.0, after[0] if len(after) else before[-1]]
            gaps[origin] = np.clip(then[origin], min(bounds), max(bounds)) - then[origin]
        return gaps

    def whole_periods(self) -> Triangle | None:
        """Its triangle without any part period: as it stored it, or else today's cut back to its valuation."""
        today = self.triangle
        if "triangle" in self.previous.tables:
            rows = self.previous.tables["triangle"].to_pylist()
            cells = [
                row
                for row in rows
                if row["origin"] in today.origins and None not in (row["development"], row["amount"])
            ]
            first_age = min((row["age"] for row in cells), default=0)
            calendar = replace(today.calendar, step=self.step, first_age=first_age)
            lags = [(row["age"] - first_age) // self.step for row in cells]
            cumulative = np.full((len(today.origins), max(lags, default=0) + 1), np.nan)
            cumulative[[today.origins.index(row["origin"]) for row in cells], lags] = [row["amount"] for row in cells]
        else:
            calendar, cumulative = today.calendar, today.cumulative
        offset, valuation = (today.starts - calendar.start) // calendar.step, calendar.position(self.end)
        known = np.add.outer(offset, np.arange(cumulative.shape[1])) <= valuation
        cumulative = np.where(known, cumulative, np.nan)[:, : max(valuation + 1, 0)]
        kept = np.flatnonzero(~np.isnan(cumulative).all(axis=1))
        if len(kept) < 2:
            return None
        origins, labels = [today.origins[row] for row in kept], list(map(str, range(cumulative.shape[1])))
        increments = np.diff(cumulative[kept], axis=1, prepend=0.0)
        return Triangle(origins, labels, cumulative[kept], increments, None, calendar, offset[kept], valuation)

    def _last_known(self) -> dict[str, dict[str, Any]]:
        tables = self.previous.tables
        rows: list[dict[str, Any]] = tables.get("triangle", tables["projections"]).to_pylist()
        return {
            row["origin"]: row
            for row in rows
            if row["development"] is not None and row.get("amount", row.get("observed")) is not None
        }


def _end(label: str) -> int:
    year, _, month = label.partition("-")
    if year.isdigit() and month.isdigit() and int(month) <= 12:
        return 12 * int(year) + int(month)
    try:
        return end_of(parse_one(label, None, "its valuation"))
    except InputError as error:
        raise WrongPrevious(str(error)) from None

"""What an earlier result said of each origin, whichever release stored it."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from credrun.errors import InputError
from credrun.files.periods import parse_one
from credrun.interface.model import Previous, WrongPrevious
from credrun.numerics.arrays import Array
from credrun.reserving.data.clock import end_of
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
        label, clock = previous.resolved[VALUATION], triangle.clock
        same = [at for at in range(triangle.valuation + 1) if clock.stride == 1 and clock.label(at) == label]
        earlier = cls(previous, triangle, _end(label), _end(label) + clock.origin_months, clock.origin_months)
        if same:
            # It may have been valued part-way through that period, as today's data are.
            other = cls(previous, triangle, clock.end(same[0]), clock.end(same[0] + 1), clock.step)
            return min(other, earlier, key=lambda one: np.nansum(np.abs(one.restated())))
        return earlier

    @property
    def is_proportional(self) -> bool:
        spec = self.previous.spec
        return spec["model"] in _PROPORTIONAL and spec["settings"].get("method") != "cape-cod"

    @property
    def origins(self) -> list[str]:
        origins: list[str] = self.previous.tables["reserves"]["origin"].to_pylist()
        return origins

    def column(self, name: str, default: float = np.nan) -> Array:
        rows = {row["origin"]: row for row in self.previous.tables["reserves"].to_pylist()}
        return np.array([rows.get(origin, {}).get(name, default) for origin in self.triangle.origins], float)

    def expected(self, column: str) -> Array:
        """What it projected from then to today's valuation, with each period's amount spread evenly over it."""
        table = self.previous.tables.get("projections")
        if table is None or column not in table.column_names:
            return np.full(len(self.triangle.origins), np.nan)
        tail = self.previous.tables.get("tail_pattern")
        shares = [1.0] if tail is None else tail["share"].to_pylist()
        ahead, last_known = defaultdict[str, list[float]](list), self._last_known()
        for row in table.to_pylist():
            own, amount = ahead[row["origin"]], row[column] or 0.0
            own += [amount * share for share in shares] if row["development"] == "tail" else [amount]
            if row["development"] == last_known.get(row["origin"]):
                own.clear()
        ends = self.next_end + self.step * np.arange(max(map(len, ahead.values())))
        starts = np.maximum(ends - self.step, self.end)
        passed = np.clip((self.triangle.end - starts) / (ends - starts), 0, 1)
        sums = {origin: np.sum(amounts * passed[: len(amounts)]) for origin, amounts in ahead.items()}
        return np.array([sums.get(origin, np.nan) for origin in self.triangle.origins])

    def restated(self) -> Array:
        """How far today's data put the amount at that valuation from what it was, or must put it at least."""
        triangle, then = self.triangle, self.column("latest")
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
            cells = [row for row in rows if row["origin"] in today.origins and None not in (row["development"], row["amount"])]
            first_age = min((row["age"] for row in cells), default=0)
            clock = replace(today.clock, step=self.step, first_age=first_age)
            lags = [(row["age"] - first_age) // self.step for row in cells]
            cumulative = np.full((len(today.origins), max(lags, default=0) + 1), np.nan)
            cumulative[[today.origins.index(row["origin"]) for row in cells], lags] = [row["amount"] for row in cells]
        else:
            clock, cumulative = today.clock, today.cumulative
        offset, valuation = (today.starts - clock.start) // clock.step, clock.position(self.end)
        known = np.add.outer(offset, np.arange(cumulative.shape[1])) <= valuation
        cumulative = np.where(known, cumulative, np.nan)[:, : max(valuation + 1, 0)]
        kept = np.flatnonzero(~np.isnan(cumulative).all(axis=1))
        if len(kept) < 2:
            return None
        origins, labels = [today.origins[row] for row in kept], list(map(str, range(cumulative.shape[1])))
        increments = np.diff(cumulative[kept], axis=1, prepend=0.0)
        return Triangle(origins, labels, cumulative[kept], increments, None, clock, offset[kept], valuation)

    def _last_known(self) -> dict[str, str]:
        tables = self.previous.tables
        rows: list[dict[str, Any]] = tables.get("triangle", tables["projections"]).to_pylist()
        return {
            row["origin"]: row["development"]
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

"""From the exposure as the cedant gives it to the volume of business in each whole year."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from credrun.errors import InputError
from credrun.extremes.data.by_year import ByYear, in_years, index_factors
from credrun.extremes.data.record import Record
from credrun.findings import Finding
from credrun.numerics.arrays import Array
from credrun.text.rounding import as_read

# A year that the record covers more of than this cannot be told from a whole one by its exposure.
_NEARLY_WHOLE = 0.88


@dataclass(frozen=True)
class Exposure:
    by_year: Mapping[int, float] | None
    # What brings it to the priced year's money and rates. None where it needs no such thing.
    index: ByYear | None
    rate_changes: ByYear | None
    # For the years whose figure is not of twelve months.
    months: Mapping[int, float]

    @property
    def whole_years(self) -> Mapping[int, float] | None:
        if self.by_year is None or not self.months:
            return self.by_year
        return {year: value * 12 / self.months.get(year, 12) for year, value in self.by_year.items()}

    def relative(self, years: Array, priced_year: int) -> Array:
        """Each year's volume over that of the priced year."""
        given = self.whole_years
        values = in_years(1.0 if given is None else given, np.append(years, priced_year), "exposure")
        if not values[-1]:
            raise InputError(f"the exposure of the priced year, {priced_year}, must be above 0.", "settings.exposure")
        relative: Array = values[:-1] / values[-1]
        if self.index is not None:
            relative = relative * index_factors(self.index, years, priced_year, "exposure_index")
        if self.rate_changes is not None:
            first, last = min(years[0], priced_year), max(years[-1], priced_year)
            changes = in_years(self.rate_changes, np.arange(first + 1, last + 1), "rate_changes")
            rates = np.cumprod(np.append(1.0, 1 + changes))
            relative = relative * rates[priced_year - first] / rates[years - first]
        return relative

    def part_year_warnings(self, record: Record) -> Iterator[Finding]:
        """A figure for only the months on record would be cut to them a second time."""
        given = self.by_year or {}
        for year, share in zip(record.years.tolist(), record.shares.tolist(), strict=True):
            beside = [given[other] for other in (year - 1, year + 1) if given.get(other)]
            if share > _NEARLY_WHOLE or year in self.months or not given.get(year) or not beside:
                continue
            if given[year] < max(np.sqrt(share), 0.6) * np.exp(np.log(beside).mean()) and given[year] < min(beside):
                months = max(round(12 * share), 1)
                yield Finding(
                    "part-year-exposure",
                    f"The record covers {share:.0%} of {year}, and that year's exposure is {as_read(given[year])}, "
                    f"beside {' and '.join(map(as_read, beside))}. It is read as a whole year's and cut down, so if "
                    "it is already for part of the year, the frequency is overstated. Say how many months it is "
                    f"for, as in settings.exposure_months: {{{year}: {months}}}, or 12 for the whole year.",
                )

"""Settings that go by year: the index, the reporting level and the exposure."""

import math
from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field

from credrun.errors import InputError, listed
from credrun.extremes.checks.by_year import CHANGES_CURE, odd_course
from credrun.extremes.data.year_tables import IndexTable, YearTable
from credrun.interface.context import Context
from credrun.numerics.arrays import Array
from credrun.spec.fields import Number, Positive, Whole, table_or
from credrun.text.rounding import as_whole

# Years beyond the record that no index is meant to reach.
_FAR = 50
Year = Annotated[Whole, Field(ge=1000, le=2999)]


def _year_key(value: Any) -> Any:
    # JSON, and so a manifest, has only text for keys.
    return int(as_whole(value)) if isinstance(value, str) and as_whole(value).isdecimal() else value


YearKey = Annotated[Year, BeforeValidator(_year_key)]
Index = Annotated[
    Annotated[Number, Field(gt=-0.5, lt=1)] | dict[YearKey, Positive] | IndexTable | None,
    table_or(
        IndexTable, "a yearly rate between -0.5 and 1, such as 0.03 for 3%, or a mapping from years to numbers above 0"
    ),
]


# A table has been read by the time that a model runs.
ByYear = float | Mapping[int, float] | YearTable


def in_years(given: ByYear, years: Array, name: str) -> Array:
    assert not isinstance(given, YearTable)
    if not isinstance(given, Mapping):
        return np.full(len(years), given)
    if missing := sorted(set(years.tolist()).difference(given)):
        needed = "every year of the record" + (", and for the priced year" if name != "reported_from" else "")
        hint = ""
        if given and missing[-1] == max(given) + 1 and name != "reported_from":
            hint = (
                " The priced year is the one after the record, unless settings.priced_year says otherwise. If the "
                "cedant's years do not end in December, set data.year_end."
            )
        raise InputError(f"no value is given for {listed(missing)}. Give one for {needed}.{hint}", f"settings.{name}")
    return np.array([given[year] for year in years.tolist()], dtype=float)


def index_factors(index: ByYear | None, years: Array, priced_year: int, name: str = "index") -> Array:
    """What brings a loss of each year to the money of the priced year."""
    assert not isinstance(index, YearTable)
    if index is not None and not years[0] - _FAR <= priced_year <= years[-1] + _FAR:
        raise InputError(f"{priced_year} is over {_FAR} years from the record. Correct it.", "settings.priced_year")
    if isinstance(index, Mapping):
        values = in_years(index, np.append(years, priced_year), name)
        factors: Array = values[-1] / values[:-1]
        return factors
    # A product has the same bits on every CPU, which a power has not. Indexed losses are keys of `thresholds`.
    growth = np.array([math.prod([1 + (index or 0.0)] * abs(priced_year - year)) for year in years.tolist()], float)
    return np.where(years <= priced_year, growth, 1 / growth)


def warn_of_odd_index(index: ByYear | None, context: Context, name: str = "index") -> None:
    if not isinstance(index, Mapping):
        return
    jumps = [year for year in sorted(index) if year - 1 in index and not 2 / 3 < index[year] / index[year - 1] < 1.5]
    if jumps or max(index.values()) < 0.25:
        sign = f"moves by half or more in {listed(jumps)}" if jumps else "is below 0.25 in every year"
        context.warn(
            "index",
            f"settings.{name} {sign}. It is read as a level of prices, such as 100, 103, 107, and not as each year's "
            f"rate of inflation. {CHANGES_CURE}",
        )
    elif fault := odd_course(index):
        context.warn("index", f"settings.{name} {fault}")

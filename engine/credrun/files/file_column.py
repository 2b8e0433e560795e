"""What a column holds, when no spec says what it is for. Each fact is worked out when it is first asked for."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from itertools import product

import numpy as np

from credrun.errors import InputError
from credrun.files.numbers import MISSING, lenient_numbers, readings
from credrun.files.periods import ORDERS, is_no_end, looks_like_period, parse_one, parse_periods
from credrun.files.stray_rows import is_total
from credrun.files.table import Column, Labels, fold
from credrun.numerics.arrays import Array

_SAMPLE = 60
# A stray note or error does not change what a column is.
_MOSTLY = 0.85
_PERIOD_ENDS = {0, 1, 28, 29, 30, 31}


def words_of(header: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", fold(re.sub("(?<=[a-z])(?=[A-Z])", " ", header)))


def is_number(text: str) -> bool:
    return not all(map(math.isnan, readings(text)[:2]))


class FileColumn:
    def __init__(self, column: Column, decimal: str | None = None, date_order: str | None = None) -> None:
        self.header, self._column, self._decimal, self._date_order = column.header, column, decimal, date_order

    def take(self, mask: Array) -> "FileColumn":
        return self if mask.all() else FileColumn(self._column.take(mask), self._decimal, self._date_order)

    def says(self, words: str) -> bool:
        """Whether the header has one of these words. One that ends in * is the start of a word."""
        return any(
            own.startswith(word[:-1]) if word.endswith("*") else own == word
            for own in words_of(self.header)
            for word in words.split()
        )

    @cached_property
    def labels(self) -> Labels:
        return self._column.by_day().labels()

    @cached_property
    def filled(self) -> Array:
        return self.labels.where([name.lower() not in MISSING for name in self.labels.names])

    @cached_property
    def values(self) -> list[str]:
        """Its distinct values, without blanks."""
        return [name for name in self.labels.names if name.lower() not in MISSING]

    @cached_property
    def _sample(self) -> list[str]:
        return [name for name in self.values[:: max(1, len(self.values) // _SAMPLE)] if not is_total(name)]

    def _mostly(self, test: Callable[[str], bool]) -> bool:
        allowed = (1 - _MOSTLY) * len(self._sample)
        for name in self._sample:
            if not test(name) and (allowed := allowed - 1) < 0:
                return False
        return bool(self._sample)

    @cached_property
    def is_number(self) -> bool:
        return self._mostly(is_number)

    @cached_property
    def is_period(self) -> bool:
        """Whether it holds years, quarters, months or dates. Other numbers that could be years are likelier amounts."""
        return self._mostly(
            lambda text: (
                ((not is_number(text) or text.startswith(("19", "20"))) and looks_like_period(text))
                or (len(text) > 7 and not is_number(text) and is_no_end(text) and text[0].isdigit())
            )
        )

    @cached_property
    def is_daily(self) -> bool:
        """Whether those are the dates of events, on several days within the month however they are read."""
        if not self.is_period:
            return False
        days: dict[str, list[int]] = {order: [] for order in ORDERS}
        for order, text in product(ORDERS, self._sample):
            with suppress(InputError):
                days[order].append(parse_one(text, order, "").day)
        most = max(map(len, days.values()))
        return all(len(set(found) - _PERIOD_ENDS) > 2 for found in days.values() if len(found) == most)

    @property
    def holds_amounts(self) -> bool:
        return self.is_number and not self.is_period

    @property
    def kind(self) -> str:
        if not self.values:
            return "empty"
        return "dates" if self.is_daily else "periods" if self.is_period else "numbers" if self.is_number else "text"

    @cached_property
    def numbers(self) -> Array:
        """NaN for a cell that is none."""
        needs_comma = any(math.isnan(readings(text)[0]) and is_number(text) for text in self._sample)
        return lenient_numbers(self._column, "," if needs_comma else self._decimal or ".")

    @cached_property
    def days(self) -> Array | None:
        """The ordinal of each date's last day, and 0 where there is none. None unless the dates read one way."""
        if not self.is_period:
            return None
        texts = [text for text in self.values if not is_no_end(text) and not is_total(text)]
        for order in dict.fromkeys([self._date_order, None]):
            with suppress(InputError):
                periods = parse_periods(texts, order, lambda index, problem: InputError(problem))
                ordinals = [periods[name].last_ordinal() if name in periods else 0 for name in self.labels.names]
                days: Array = np.array(ordinals)[self.labels.codes]
                return days
        return None

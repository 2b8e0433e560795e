"""What a column holds, when no spec says what it is for. Each fact is worked out when it is first asked for."""

import math
import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, lru_cache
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
_REFERENCE = "id no nr num number ref reference key code cod *nummer *nr numero n"
_QUANTITY = "of count* amount* paid incurred total loss losses claims policies employees members lives vehicles"
# Letters that are not a plain one with an accent.
_PLAIN_LETTERS = str.maketrans({"ø": "o", "æ": "ae", "œ": "oe", "ł": "l", "đ": "d", "ı": "i"})


def spaced_out(header: str) -> str:
    """'Paid Date' from 'PaidDate'."""
    return re.sub("(?<=[a-z])(?=[A-Z])", " ", header)


def words_of(header: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", fold(spaced_out(header)))


@lru_cache(maxsize=4096)
def unaccented(text: str) -> str:
    """Folded, and with no accents, which exports keep or drop as they please."""
    letters = unicodedata.normalize("NFKD", fold(text)).translate(_PLAIN_LETTERS)
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def has_word(header: str, words: str) -> bool:
    """Whether the header has one of these words. A * stands for the rest of a word, at its start or its end."""
    return any(map(_any_word(words).fullmatch, map(unaccented, words_of(header))))


@lru_cache(maxsize=512)
def _any_word(words: str) -> re.Pattern[str]:
    return re.compile("|".join(re.escape(word).replace(r"\*", ".*") for word in unaccented(words).split()))


def is_number(text: str) -> bool:
    return not all(map(math.isnan, readings(text)[:2]))


class FileColumn:
    def __init__(self, column: Column, decimal: str | None = None, date_order: str | None = None) -> None:
        self.header, self._column, self._decimal, self._date_order = column.header, column, decimal, date_order

    def take(self, mask: Array) -> "FileColumn":
        return self if mask.all() else FileColumn(self._column.take(mask), self._decimal, self._date_order)

    def says(self, words: str) -> bool:
        return has_word(self.header, words)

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

    @cached_property
    def holds_references(self) -> bool:
        """Whether its numbers only name things, as a claim's or a policy's number does."""
        numbers = self.numbers[~np.isnan(self.numbers)] if self.holds_amounts else np.zeros(0)
        if len(numbers) < 5 or (numbers % 1 > 0).any() or numbers.min() < 0:
            return False
        distinct = len(np.unique(numbers))
        is_numbered = (self.says(_REFERENCE) or "#" in self.header) and not self.says(_QUANTITY)
        # Counts and ages lie close together too, but they are small and they repeat.
        is_large, are_distinct = numbers.min() >= 1000, distinct == len(numbers)
        is_serial = distinct >= (5 if is_numbered else 20) and np.ptp(numbers) < 1.5 * distinct
        return bool((is_serial and (is_large or are_distinct)) or (is_numbered and is_large))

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

"""A sum of columns that counts the same money twice, as a total and its own part do."""

from itertools import permutations

import numpy as np

from credrun.errors import listed, quoted
from credrun.files.checks.rivals import ties
from credrun.files.checks.rivals.ties import Amounts
from credrun.files.table import fold
from credrun.spec.sections import Computed

_FEWEST_AMOUNTS = 5


def signed_terms(header: str, formulas: dict[str, Computed]) -> dict[str, int]:
    """The folded headers that a computed column adds (1) or takes off (-1), through any plain sums among them."""
    signs: dict[str, int] = {}
    if formula := formulas.get(fold(header)):
        for term in formula.terms:
            inner, sign = formulas.get(fold(term)), 1 if term in formula.add else -1
            is_sum = inner is not None and not (inner.times or inner.divide or inner.negate_where)
            for name, own in (signed_terms(term, formulas) if is_sum else {fold(term): 1}).items():
                signs[name] = signs.get(name, 0) + sign * own
    return {name: int(np.sign(sign)) for name, sign in signs.items() if sign}


def counted_twice(signs: dict[Amounts, int], pool: list[Amounts]) -> tuple[Amounts, str] | None:
    """A term of the sum that another term holds already, and how the cells show it."""
    for part, total in permutations(sorted(signs, key=lambda one: one.size), 2):
        # Smaller amounts would fit any sum, within their rounding.
        rows = np.abs(part.values) > 50 * max(part.rounding, total.rounding)
        # Adding the recoveries back to a net amount undoes them, and counts nothing twice.
        if len(np.unique(part.values[rows])) < _FEWEST_AMOUNTS or _way(part, signs) != _way(total, signs):
            continue
        if others := ties.other_terms(total, part, pool):
            names = listed(quoted(one.header) for one in others)
            return part, f"{quoted(total.header)} is made up of {quoted(part.header)} and {names} row by row"
        if signs[part] == signs[total] and (same := np.mean(part.values[rows] == total.values[rows])) > 0.3:
            return part, f"{quoted(total.header)} equals {quoted(part.header)} on {same:.0%} of that column's rows"
    return None


def _way(term: Amounts, signs: dict[Amounts, int]) -> bool:
    """Whether the sum takes it with the sign that it has in a net amount."""
    return bool(signs[term] * (term.values * ties.signed(term)).sum() > 0)

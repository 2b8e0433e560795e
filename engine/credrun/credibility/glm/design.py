"""The design of a multiplicative model, held as each row's level of each factor."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement

import numpy as np
from scipy import sparse

from credrun.credibility.data.factors import Placed
from credrun.numerics.arrays import Array, blocks

# So many rows' work arrays stay in the processor's cache.
_ROWS_AT_ONCE = 50_000


@dataclass(frozen=True)
class Information:
    """X'WX in blocks. A row has one level of the widest category, so that factor's own block is diagonal."""

    wide: Array
    cross: sparse.csr_matrix
    narrow: Array

    def times(self, vector: Array) -> Array:
        wide, narrow = np.split(vector, [len(self.wide)])
        lower = self.cross.T @ wide + np.einsum("ij,j->i", self.narrow, narrow)
        return np.append(self.wide * wide + self.cross @ narrow, lower)

    @property
    def diagonal(self) -> Array:
        return np.append(self.wide, np.diag(self.narrow))


@dataclass(frozen=True)
class Design:
    """The first term is the intercept. In a vector of coefficients, those of the widest category come first."""

    terms: list[Placed]

    @classmethod
    def of(cls, factors: list[Placed], rows: int) -> "Design":
        return cls([Placed(np.zeros(rows, np.int8), None, 1, False), *factors])

    @cached_property
    def widest(self) -> int:
        return int(np.argmax([0 if term.is_ordered else term.size for term in self.terms]))

    @cached_property
    def places(self) -> list[slice]:
        """Where each term's coefficients lie."""
        places, start = [], self.terms[self.widest].size
        for number, term in enumerate(self.terms):
            if number == self.widest:
                places.append(slice(0, term.size))
            else:
                places.append(slice(start, start + term.size))
                start += term.size
        return places

    @property
    def size(self) -> int:
        return sum(term.size for term in self.terms)

    @property
    def width(self) -> int:
        return self.terms[self.widest].size

    def take(self, rows: Array | slice) -> "Design":
        return Design([term.take(rows) for term in self.terms])

    def predict(self, coefficients: Array) -> Array:
        total = np.zeros(len(self.terms[0].level))
        for rows in blocks(len(total), 1, _ROWS_AT_ONCE):
            for term, place in zip(self.terms, self.places, strict=True):
                total[rows] += term.take(rows).of(coefficients[place])
        return total

    def sums(self, values: Array) -> Array:
        """X' times the values."""
        total = np.zeros(self.size)
        for rows in blocks(len(values), 1, _ROWS_AT_ONCE):
            for term, place in zip(self.terms, self.places, strict=True):
                total[place] += term.take(rows).sums(values[rows])
        return total

    def information(self, weight: Array) -> Information:
        pairs = list(combinations_with_replacement(range(len(self.terms)), 2))
        pairs.remove((self.widest, self.widest))
        sizes = [self.terms[one].size * self.terms[other].size for one, other in pairs]
        tables = [np.zeros(size) for size in sizes]
        for rows in blocks(len(weight), 1, max([_ROWS_AT_ONCE, *sizes])):
            pieces = [term.take(rows).pieces() for term in self.terms]
            weighted = [[(level, weight[rows] * share) for level, share in own] for own in pieces]
            for (one, other), table in zip(pairs, tables, strict=True):
                for level, values in weighted[one]:
                    start = level * self.terms[other].size
                    for theirs, share in pieces[other]:
                        products = values * share if len(pieces[other]) > 1 else values
                        table += np.bincount(start + theirs, products, len(table))

        # The columns are all but the widest category's.
        whole, width = np.zeros((self.size, self.size - self.width)), self.width
        for (one, other), table in zip(pairs, tables, strict=True):
            block = table.reshape(self.terms[one].size, -1)
            for down, across, values in ((one, other, block), (other, one, block.T)):
                if across != self.widest:
                    columns = self.places[across]
                    whole[self.places[down], columns.start - width : columns.stop - width] = values
        return Information(self.terms[self.widest].sums(weight), sparse.csr_matrix(whole[:width]), whole[width:].copy())

"""Fit the three constants of `consensus`, and score it with them cross-validated by company.

    python benchmarks/fit_consensus.py SCHEDULE_P.csv

The file has the squares of accident years 1988 to 1997 from the CAS Loss Reserve Database, one row a cell, with the
columns line, company, origin, development, paid, incurred, premium and usable. Only the valuation at 1997 is fitted.
"""

import sys
from dataclasses import dataclass, replace
from functools import cache, reduce
from operator import add

import numpy as np
import pandas as pd
from scipy import stats

from credrun.findings import unheard
from credrun.interface.context import Context
from credrun.interface.scores import sample_crps
from credrun.reserving.data.calendar import Calendar
from credrun.reserving.data.triangle import Triangle
from credrun.reserving.models import chain_ladder
from credrun.reserving.models.consensus.constants import Constants
from credrun.reserving.models.consensus.draws import reserve_draws
from credrun.reserving.models.consensus.estimate import estimate
from credrun.reserving.models.consensus.peers import complements
from credrun.reserving.models.consensus.ratios import own_ratios
from credrun.reserving.models.consensus.settings import Settings
from credrun.reserving.models.consensus.variances import weighted
from credrun.spec.fields import Empty

FOLDS, DECAYS, DRAWS = 5, (0.5, 0.6, 0.7, 0.8, 0.9), 2000
# Reserves ran off favourably in this decade, so the range is made to hold a little more than it says: most of
# all from payments alone, where nothing warns of a turn.
HOLDS_PAID, HOLDS_INCURRED = 0.92, 0.91


@dataclass(frozen=True)
class Given:
    name: str
    premium: bool = True
    incurred: bool = False
    peers: bool = False


PAID, INCURRED = Given("paid and premium"), Given("and incurred", incurred=True)
PEERS = Given("and peers", incurred=True, peers=True)
OTHERS = [
    Given("paid, premium and peers", peers=True),
    Given("paid alone", premium=False),
    Given("paid and incurred, no premium", premium=False, incurred=True),
]


class Squares:
    def __init__(self, path):
        frame = pd.read_csv(path).query("usable == 1").sort_values(["line", "company", "origin", "development"])
        self.paid, self.incurred, premium = (
            frame[name].to_numpy(float).reshape(-1, 10, 10) for name in ("paid", "incurred", "premium")
        )
        self.premium, self.line = premium[:, :, 0], frame["line"].to_numpy()[::100]
        self.fold = np.unique(frame["company"].to_numpy()[::100], return_inverse=True)[1] % FOLDS
        self.estimates = cache(self.estimates)
        self.mack = cache(self.mack)

    def triangle(self, book, side, given):
        known = np.add.outer(range(side), range(side)) < side

        def of(square):
            cumulative, labels = np.where(known, square[book, :side, :side], np.nan), list(map(str, range(side)))
            premium = self.premium[book, :side] if given.premium else None
            incremental = np.diff(cumulative, axis=1, prepend=0)
            return Triangle(
                labels, labels, cumulative, incremental, premium, Calendar(0, 12, 12, 12), np.arange(side), side - 1
            )

        return replace(of(self.paid), incurred=of(self.incurred) if given.incurred else None).up_to(
            np.full(side, side - 1)
        )

    def latest(self, side):
        return self.paid[:, np.arange(side), side - 1 - np.arange(side)]

    def actual(self, side):
        return self.paid[:, :side, side - 1] - self.latest(side)

    def estimates(self, side, given, decay):
        triangles = [self.triangle(book, side, given) for book in range(len(self.line))]
        settings = [Settings()] * len(triangles)
        for line in set(self.line) if given.peers else ():
            books = np.flatnonzero(self.line == line)
            ratios = [own_ratios(triangles[book], Settings(), unheard) for book in books]
            for book, peers in zip(books, complements(ratios), strict=True):
                settings[book] = Settings().among_peers(peers)
        return [estimate(triangle, own, decay, unheard) for triangle, own in zip(triangles, settings, strict=True)]

    def errors(self, side, given, constants, books):
        found = self.estimates(side, given, constants.decay)
        return [reduce(add, weighted(found[book].sources, constants, given.incurred).values()) for book in books]

    def draws(self, side, given, constants, books, count=DRAWS):
        found, latest = self.estimates(side, given, constants.decay), self.latest(side)
        for book, error in zip(books, self.errors(side, given, constants, books), strict=True):
            reserve, rng = found[book].payments.sum(axis=1), np.random.default_rng(book)
            draws = reserve_draws(latest[book], reserve, error.covariance, count, rng)
            yield np.column_stack([draws, draws.sum(axis=1)])

    def scores(self, side, books, draws):
        """Percentiles and CRPS over premium, as (books, origins + 1)."""
        actual = self.actual(side)
        actual = np.column_stack([actual, actual.sum(axis=1)])
        percentiles, crps = [], []
        for book, own in zip(books, draws, strict=True):
            percentiles.append(((own < actual[book]).mean(axis=0) + (own <= actual[book]).mean(axis=0)) / 2)
            pairs = zip(np.sort(own, axis=0).T, actual[book], strict=True)
            crps.append(np.array([sample_crps(*pair) for pair in pairs]) / self.premium[book, :side].sum())
        return np.array(percentiles), np.array(crps)

    def mack(self, side):
        books = range(len(self.line))
        triangles = (self.triangle(book, side, PAID) for book in books)
        forecasts = (chain_ladder.forecast(one, chain_ladder.Settings(), Empty(), Context()) for one in triangles)
        draws = (
            one.reserve[None] if one.samples is None else np.where(np.isnan(one.samples), one.reserve, one.samples)
            for one in forecasts
        )
        return self.scores(side, books, draws)


def holds(percentiles):
    return np.mean((percentiles >= 0.05) & (percentiles <= 0.95))


def fit(squares, books):
    """The decay by absolute error, and each drift so that the range holds."""
    actual, premium = squares.actual(10).sum(axis=1)[books], squares.premium.sum(axis=1)[books]

    def misses(given, decay):
        found = squares.estimates(10, given, decay)
        return actual - np.array([found[book].payments.sum() for book in books])

    decay = min(
        DECAYS,
        key=lambda one: sum(np.mean(np.abs(misses(given, one)) / premium) for given in (PAID, INCURRED, PEERS)),
    )

    def drift_that_holds(share, givens):
        low, high = 0.3, 2.3
        for _ in range(7):
            middle = (low + high) / 2
            constants = Constants(decay, middle, middle)
            draws = (one[:, -1] for given in givens for one in squares.draws(10, given, constants, books, 400))
            percentiles = np.array(
                [np.mean(one < outcome) for one, outcome in zip(draws, np.tile(actual, len(givens)), strict=True)]
            )
            low, high = (middle, high) if holds(percentiles) < share else (low, middle)
        return round(high, 2)

    return Constants(decay, drift_that_holds(HOLDS_PAID, [PAID]), drift_that_holds(HOLDS_INCURRED, [INCURRED, PEERS]))


def cross_validated(squares, by_fold, side, given):
    percentiles, crps = np.empty((2, len(squares.line), side + 1))
    for fold, constants in enumerate(by_fold):
        books = np.flatnonzero(squares.fold == fold)
        percentiles[books], crps[books] = squares.scores(side, books, squares.draws(side, given, constants, books))
    return percentiles, crps


def row(name, scores, mack, books=slice(None), column=-1):
    percentiles, crps, base = scores[0][books, column], scores[1][books, column], mack[1][books, column]
    figures = [
        f"{crps.mean() / base.mean():.3f}",
        f"{np.median(crps) / np.median(base):.3f}",
        f"{stats.kstest(percentiles, 'uniform').statistic:.3f}",
        f"{holds(percentiles):.1%}",
        f"{np.mean(percentiles > 0.95):.1%}",
        f"{np.mean(percentiles > 0.995):.1%}",
    ]
    print("|", " | ".join([name, *figures]), "|")


def one_year(squares, constants, given):
    """The share of the changes in the ultimate from 1997 to 1998 that lie within 1.645 times `cdr_sd`."""
    inside, known = [], np.add.outer(range(10), range(10)) <= 10
    books = np.arange(len(squares.line))
    errors, draws = squares.errors(10, given, constants, books), squares.draws(10, given, constants, books)
    for book, found, error, own in zip(
        books, squares.estimates(10, given, constants.decay), errors, draws, strict=True
    ):

        def a_year_on(triangle, square, book=book):
            cumulative = np.where(known, square[book], np.nan)
            return replace(
                triangle, cumulative=cumulative, incremental=np.diff(cumulative, axis=1, prepend=0), valuation=10
            )

        now = squares.triangle(book, 10, given)
        later = replace(
            a_year_on(now, squares.paid), incurred=now.incurred and a_year_on(now.incurred, squares.incurred)
        )
        ultimate = later.latest.sum() + estimate(later, Settings(), constants.decay, unheard).payments.sum()
        sd = own[:, -1].std() * np.sqrt(error.one_year[-1] / error.variance[-1])
        inside.append(abs(ultimate - now.latest.sum() - found.payments.sum()) <= 1.645 * sd)
    return np.mean(inside)


def main(path):
    squares = Squares(path)
    constants = fit(squares, np.arange(len(squares.line)))
    by_fold = [fit(squares, np.flatnonzero(squares.fold != fold)) for fold in range(FOLDS)]
    print(f"All {len(squares.line)} squares: {constants}", *by_fold, sep="\n")
    print("\n| | mean CRPS over Mack's | median | KS | 90% range holds | above the 95% point | above the 99.5% point |")
    for side in (10, 8, 6):
        mack = squares.mack(side)
        row(f"{1987 + side}: Mack", mack, mack)
        for given in [PAID, INCURRED, PEERS, *OTHERS * (side == 10)]:
            row(f"{1987 + side}: {given.name}", cross_validated(squares, by_fold, side, given), mack)
    for given in (PAID, INCURRED, PEERS):
        scores, mack = cross_validated(squares, by_fold, 10, given), squares.mack(10)
        for line in sorted(set(squares.line)):
            row(f"{given.name}: {line} ({np.sum(squares.line == line)})", scores, mack, squares.line == line)
        for origin in range(1, 10):
            row(f"{given.name}: origin {1988 + origin}", scores, mack, column=origin)
    for given in (PAID, INCURRED):
        print(f"{given.name}: {one_year(squares, constants, given):.1%} of one-year changes within 1.645 cdr_sd")


if __name__ == "__main__":
    with np.errstate(all="ignore"):
        main(sys.argv[1])

"""The segments' reserves added up, with their distributions joined by a Gaussian copula."""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from statistics import NormalDist
from typing import Annotated

import numpy as np
from pydantic import Field

from credrun.errors import InputError, listed, quoted, suggestion
from credrun.findings import Warn
from credrun.interface.combination import Combination, Part
from credrun.numerics.arrays import Array, Table, Tables
from credrun.numerics.quantiles import quantile_column, quantiles
from credrun.reserving.data.shape import TIMING
from credrun.reserving.forecasting.forecast import Forecast
from credrun.reserving.review.risk_margin import Liability, risk_margin
from credrun.spec.fields import Label, Labels, Number, key, one_message
from credrun.spec.sections import Output

_KEY = "combine.correlation"
# Each distribution is held as its quantiles at these normal scores.
_SCORES = np.linspace(-4.5, 4.5, 361)
_MOST_DRAWS, _LEAST_DRAWS, _DRAWS_IN_ALL = 400_000, 20_000, 8_000_000
_SUMMED = ("latest", "incurred", "case", "premium", "capped_reserve", "excess_case", "excess_ibnr")

Correlation = Annotated[Number, Field(ge=-1, le=1)]
Correlations = Annotated[
    Correlation | list[list[Correlation]] | dict[Label, dict[Label, Correlation]],
    one_message("a number, a matrix, or pairs such as {motor: {liability: 0.5}}, with every value from -1 to 1"),
]


def distribution(forecast: Forecast) -> Table:
    """What a segment passes on: its total's quantiles, NaN if it has no range."""
    if forecast.exact_quantiles is not None:
        return {"quantiles": forecast.exact_quantiles(_levels())[:, -1]}
    if forecast.samples is None:
        return {"quantiles": np.full(len(_SCORES), np.nan)}
    return {"quantiles": quantiles(forecast.samples[:, -1], _levels())}


class Portfolio(Combination):
    correlation: Correlations = key(
        "The correlation between segments, in a Gaussian copula: one number for all pairs, a matrix, or every pair as "
        "in `{motor: {liability: 0.5}}`."
    )
    order: Labels = key(
        "The segments that a matrix's rows stand for; by default in the order of the tables. With several `by` "
        "columns, a segment is its labels joined by `/`.",
        [],
    )

    def check(self, segments: Sequence[dict[str, str]]) -> None:
        self._correlations([_name(segment) for segment in segments])

    def tables(self, parts: Sequence[Part], output: Output, warn: Warn) -> Tables:
        names, totals = [_name(part.segment) for part in parts], [part.tables["total"] for part in parts]
        if len(valued := {part.notes.resolved[TIMING]["valued"] for part in parts}) > 1:
            raise InputError(
                f"the segments are valued at different dates ({listed(sorted(valued))}), so they cannot be added up. "
                "Set data.as_of.",
                "combine",
            )
        correlations = self._correlations(names)
        if isinstance(self.correlation, list) and not self.order and len(names) > 2:
            warn(
                "correlation-order",
                f"The correlation matrix's rows were taken as {listed(names, 12)}. Set combine.order to confirm that.",
            )

        def column(name: str) -> Array:
            return np.array([np.ravel(total.get(name, np.nan))[0] for total in totals])

        curves = np.array([part.notes.passed_on["quantiles"] for part in parts])
        if (unranged := np.isnan(curves).any(axis=1)).any():
            warn("portfolio", f"The portfolio has no range, since {listed(np.array(names)[unranged])} has none.")
        portfolio = {name: column(name).sum() for name in _SUMMED if any(name in total for total in totals)}
        draws, sd = (None, math.nan) if unranged.any() else _joined(curves, column("sd"), correlations)
        portfolio |= {"reserve": column("reserve").sum(), "basis": "mean", "sd": sd}
        if draws is not None and (column("basis") != "mean").any():
            warn(
                "portfolio",
                "Some reserves are medians, which do not add up, so the portfolio's is the median of their sum.",
            )
            portfolio |= {"reserve": np.median(draws), "basis": "median"}
        cuts = np.full(len(output.quantiles), np.nan) if draws is None else quantiles(draws, output.quantiles)
        portfolio |= dict(zip(map(quantile_column, output.quantiles), cuts, strict=True))
        portfolio |= {
            "ultimate": portfolio["latest"] + portfolio["reserve"],
            "cdr_sd": _sd_of_sum(column("cdr_sd"), correlations),
            "mcse": np.sqrt(np.sum(column("mcse") ** 2)),
        }
        if "incurred" in portfolio:
            portfolio["ibnr"] = portfolio["ultimate"] - portfolio["incurred"]
        if "premium" in portfolio:
            portfolio["loss_ratio"] = portfolio["ultimate"] / portfolio["premium"]
        figures = ["sd", "cdr_sd", *map(quantile_column, output.quantiles)]
        apart, together = np.array([[column(name).sum(), portfolio[name]] for name in figures]).T
        if any("difference" in total for total in totals):
            portfolio["difference"] = np.nansum(column("difference"))
            portfolio["indicated"] = portfolio["reserve"] - portfolio["difference"]
        tables: Tables = {
            "portfolio": portfolio,
            "diversification": {"figure": figures, "summed": apart, "combined": together, "benefit": apart - together},
        } | _cash_flows(parts, portfolio["reserve"])
        if "discounted" in tables.get("portfolio_cash_flows", {}):
            portfolio["discounted"] = np.sum(tables["portfolio_cash_flows"]["discounted"])
        if any("risk_margin" in total for total in totals):
            portfolio["risk_margin"] = _risk_margin(parts, tables, draws)
            alone = column("risk_margin")
            shares = alone / alone.sum() if alone.sum() else np.full(len(alone), 1 / len(alone))
            tables["risk_margins"] = {"segment": names, "alone": alone, "allocated": portfolio["risk_margin"] * shares}
        return tables

    def _correlations(self, names: list[str]) -> Array | float:
        """The matrix in the order of `names`, or the one correlation of all pairs."""
        given = self.correlation
        if isinstance(given, float):
            if given >= 0:
                return given
            matrix = np.where(np.eye(len(names)), 1.0, given)
        else:
            matrix = self._from_rows(given, names) if isinstance(given, list) else _from_pairs(given, names)
        if (unlike := matrix != matrix.T).any():
            one, other = np.argwhere(unlike)[0]
            raise InputError(
                f"is not symmetric: it has two values for {names[one]} and {names[other]}. Give one.", _KEY
            )
        if (np.diag(matrix) != 1).any():
            raise InputError("is not a correlation matrix. Every entry on its diagonal must be 1.", _KEY)
        if (lowest := np.linalg.eigvalsh(matrix)[0]) < -1e-9:
            raise InputError(
                f"is not a correlation matrix: it is not positive semi-definite (an eigenvalue is {lowest:.3g}), so no "
                "segments can have these correlations at once. Move the largest towards 0.",
                _KEY,
            )
        return matrix

    def _from_rows(self, rows: list[list[float]], names: list[str]) -> Array:
        if self.order and sorted(self.order) != sorted(names):
            raise InputError(f"must name each segment once: {listed(names, 20)}.", "combine.order")
        if {len(rows), *map(len, rows)} != {len(names)}:
            raise InputError(f"needs a row and a column for each of the {len(names)} segments: {listed(names)}.", _KEY)
        places = [(self.order or names).index(name) for name in names]
        matrix: Array = np.array(rows)[np.ix_(places, places)]
        return matrix


def _name(segment: dict[str, str]) -> str:
    return "/".join(segment.values())


def _from_pairs(pairs: dict[str, dict[str, float]], names: list[str]) -> Array:
    matrix = np.full((len(names), len(names)), np.nan)
    np.fill_diagonal(matrix, 1)
    for one, row in pairs.items():
        if unknown := [name for name in (one, *row) if name not in names]:
            raise InputError(f"there is no segment {quoted(unknown[0])}. {suggestion(unknown[0], names)}", _KEY)
        matrix[names.index(one), [names.index(other) for other in row]] = list(row.values())
    matrix = np.where(np.isnan(matrix), matrix.T, matrix)
    if len(missing := np.argwhere(np.isnan(np.triu(matrix)))):
        raise InputError(f"lacks {listed(f'{names[i]} with {names[j]}' for i, j in missing)}. Give every pair.", _KEY)
    return matrix


@cache
def _levels() -> list[float]:
    return [NormalDist().cdf(score) for score in _SCORES]


def _joined(curves: Array, sds: Array, correlations: Array | float) -> tuple[Array, float]:
    """Draws of the sum, and its sd. The draws are fixed, so that a closed form's portfolio needs no seed."""
    count = min(_MOST_DRAWS, max(_LEAST_DRAWS, _DRAWS_IN_ALL // len(curves)))
    draws, exact = np.zeros((2, count))
    for curve, sd, scores in zip(curves, sds, _normal_scores(len(curves), count, correlations), strict=True):
        own = np.interp(scores, _SCORES, curve)
        draws += own
        # Scaled to the segment's own sd, so that only the dependence is simulated.
        exact += own * (sd / own.std() if own.std() > 0 else 0.0)
    return draws, float(exact.std())


def _normal_scores(segments: int, count: int, correlations: Array | float) -> Iterator[Array]:
    rng = np.random.default_rng(0)
    if isinstance(correlations, float):
        common = math.sqrt(correlations) * rng.standard_normal(count)
        yield from (common + math.sqrt(1 - correlations) * rng.standard_normal(count) for _ in range(segments))
        return
    # The symmetric root is unique, and exists for a singular matrix too.
    values, vectors = np.linalg.eigh(correlations)
    root = (vectors * np.sqrt(np.where(values > 1e-9, values, 0))) @ vectors.T
    yield from np.einsum("ij,jk->ik", root, rng.standard_normal((segments, count)))


def _risk_margin(parts: Sequence[Part], tables: Tables, draws: Array | None) -> float:
    settings = [part.notes.passed_on.get("settings") for part in parts]
    bases = [own and (own.risk_margin, own.risk_margin.cost_of_capital and own.discount_rate) for own in settings]
    if settings[0] is None or any(basis != bases[0] for basis in bases):
        raise InputError(
            "the segments' risk margins are on different bases, so the portfolio has none. Give them all one "
            "settings.risk_margin and, for the cost of capital, one discount_rate.",
            "combine",
        )
    liability = Liability(
        tables["portfolio"]["reserve"],
        lambda level: math.nan if draws is None else float(quantiles(draws, [level])[0]),
        tables["portfolio"]["cdr_sd"],
        tables.get("portfolio_cash_flows"),
        max((part.notes.passed_on["months_ahead"] for part in parts), key=len),
    )
    return risk_margin(liability, settings[0])


def _sd_of_sum(sds: Array, correlations: Array | float) -> float:
    if isinstance(correlations, float):
        return float(np.sqrt(correlations * sds.sum() ** 2 + (1 - correlations) * np.sum(sds**2)))
    return float(np.sqrt(np.maximum(np.sum(np.outer(sds, sds) * correlations), 0)))


def _cash_flows(parts: Sequence[Part], reserve: float) -> Tables:
    if not all("cash_flows" in part.tables for part in parts):
        return {}
    flows = [part.tables["cash_flows"] for part in parts]
    longest = max(flows, key=lambda table: len(table["ends"]))
    if any(table["ends"] != longest["ends"][: len(table["ends"])] for table in flows):
        raise InputError(
            "the segments' development periods differ, so their cash flows cannot be added up. Set "
            "data.development_grain.",
            "combine",
        )
    sums = {
        name: np.sum([np.pad(table[name], (0, len(longest["ends"]) - len(table[name]))) for table in flows], axis=0)
        for name in ("amount", "discounted")
        if all(name in table for table in flows)
    }
    # Only a sum of medians needs this.
    scale = reserve / total if (total := sums["amount"].sum()) and not math.isclose(total, reserve) else 1.0
    table = {"period": longest["period"], "ends": longest["ends"]} | {name: scale * one for name, one in sums.items()}
    return {"portfolio_cash_flows": table}

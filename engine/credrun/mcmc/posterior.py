"""Draws from several chains, and the tables that summarise them."""

from dataclasses import dataclass

import numpy as np

from credrun.mcmc import diagnostics
from credrun.numerics.arrays import Array, Table, Tables, blocks
from credrun.numerics.quantiles import quantiles
from credrun.spec.sections import Output

# A parameter and its index, such as ("theta", "Wood") or ("mu", None).
Name = tuple[str, str | None]
RANK_BINS = 10


def spelled(name: Name) -> str:
    return name[0] if name[1] is None else f"{name[0]}[{name[1]}]"


@dataclass(frozen=True)
class Posterior:
    """`draws` is (parameters, chains, draws). `rhat` and `ess` also cover the derived quantities, which come last."""

    names: list[Name]
    draws: Array
    rhat: Array
    ess: Array

    def rows(self, *parameters: str) -> Array:
        return np.array([row for row, name in enumerate(self.names[: len(self.draws)]) if name[0] in parameters], int)

    def pooled(self, most: int | None = None) -> Array:
        """(parameters, draws) with the chains end to end, evenly thinned to about `most` draws."""
        chains, length = self.draws.shape[1:]
        step = 1 if most is None else max(1, chains * length // most)
        return self.draws[:, :, ::step].reshape(len(self.draws), -1)

    def summary(self, rows: Array, output: Output, tails: bool = True) -> Table:
        """The columns of `parameters`. Without `tails`, it saves the work of `ess_tail`."""
        table: Table = {name: np.full(len(rows), np.nan) for name in _SUMMARY_COLUMNS}
        for part in blocks(len(rows), self.draws[0].size, 60_000):
            draws = self.draws[rows[part]]
            flat = draws.reshape(len(draws), -1)
            cuts = quantiles(flat, [0.5, *output.bounds])
            table["median"][part], table["lower"][part], table["upper"][part] = cuts
            with np.errstate(over="ignore", invalid="ignore"):
                table["estimate"][part], table["sd"][part] = flat.mean(axis=1), flat.std(axis=1, ddof=1)
                table["mcse"][part] = diagnostics.mean_mcse(draws)
            if tails:
                table["ess_tail"][part] = diagnostics.tail_ess(draws)
        table["ess_bulk"], table["rhat"] = self.ess[rows], self.rhat[rows]
        return self._labels(rows) | table

    def tables(self, rows: Array, traced: Array, output: Output) -> Tables:
        """`parameters` for `rows`, `ranks` for the few `traced`, and `draws` if it is asked for."""
        tables = {"parameters": self.summary(rows, output), "ranks": self._ranks(traced)}
        if output.draws:
            chain, draw = np.indices(self.draws.shape[1:]).reshape(2, -1) + 1
            columns = zip(map(spelled, self.names), self.pooled(), strict=False)
            tables["draws"] = {"chain": chain, "draw": draw, **dict(columns)}
        return tables

    def _labels(self, rows: Array) -> Table:
        names = [self.names[row] for row in rows.tolist()]
        return {"parameter": [name[0] for name in names], "index": [name[1] for name in names]}

    def _ranks(self, rows: Array) -> Table:
        """The share of each chain's draws in each tenth of the pooled draws. Mixed chains have a tenth in each."""
        chains, length = self.draws.shape[1:]
        shares = np.empty((len(rows), chains, RANK_BINS))
        for share, row in zip(shares, rows, strict=True):
            # Ordered draw by draw, so that ties fall evenly on the chains.
            order = np.argsort(self.draws[row].T.ravel(), kind="stable")
            cell = order % chains * RANK_BINS + np.arange(order.size) * RANK_BINS // order.size
            share[:] = np.bincount(cell, minlength=chains * RANK_BINS).reshape(chains, -1) / length
        which, chain, tenth = np.indices(shares.shape).reshape(3, -1)
        return self._labels(rows[which]) | {"chain": chain + 1, "bin": tenth + 1, "share": shares.ravel()}


_SUMMARY_COLUMNS = ("estimate", "sd", "median", "lower", "upper", "mcse", "ess_bulk", "ess_tail", "rhat")

"""How a result table is described, and the tables that every family shares.

The store, `check` and the reference all read these descriptions.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Column:
    about: str
    # Its type when every cell is empty.
    is_text: bool = False
    # Whether `check` compares it.
    is_stable: bool = True
    is_chance: bool = False
    is_solved: bool = False


def text(about: str) -> Column:
    return Column(about, is_text=True)


def unstable(about: str) -> Column:
    """A column that describes the sampling, or that flips at a threshold."""
    return Column(about, is_stable=False)


def chance(about: str) -> Column:
    """A probability: a rare event may be seen under one seed and under no other."""
    return Column(about, is_chance=True)


def solved(about: str) -> Column:
    """A column that comes from an optimiser or an iteration, which stops at another point on another CPU."""
    return Column(about, is_solved=True)


# A plain description stands for a column of numbers.
Columns = dict[str, str | Column]


@dataclass(frozen=True)
class TableInfo:
    """The first `keys` columns identify a row. The first `fixed` are always there; the rest depend on the model."""

    about: str
    columns: Mapping[str, str | Column]
    keys: int = 0
    fixed: int = 0
    # How `check` treats it when the seeds differ: cell by cell; with absent rows as probability 0; with the
    # error of its noisiest row, as short chains err in rare runs of rows; or not at all.
    compare: Literal["cells", "sparse", "series", "never"] = "cells"
    # The column that the table's `mcse` belongs to.
    estimate: str | None = None
    # Whether a fit fails when some `estimate` is not a finite number.
    must_be_finite: bool = False
    # Whether `estimate` is what people book, so that `check` holds it most tightly.
    is_answer: bool = False

    @property
    def key_columns(self) -> list[str]:
        return list(self.columns)[: self.keys]

    def column(self, name: str) -> Column:
        found = self.columns.get(name, "")
        return Column(found) if isinstance(found, str) else found


PARAMETER: Columns = {
    "parameter": text("Its name."),
    "index": text("The label of what it belongs to, if there are several."),
}
INTERVAL: Columns = {
    "lower": "Lower end of the interval that `output.interval` sets.",
    "upper": "Upper end of that interval.",
}
MCSE: Columns = {"mcse": unstable("Monte Carlo standard error of the estimate.")}
NOTE: Columns = {"note": Column("Why cells of this row are empty.", is_text=True, is_stable=False)}

SHARED_TABLES = {
    "fits": TableInfo(
        "One row for each fit.",
        {
            "status": text("`ok`, `not-converged` or `failed`."),
            "note": Column("Why it failed.", is_text=True, is_stable=False),
        },
        fixed=2,
    ),
    "parameters": TableInfo(
        "The model's parameters.",
        PARAMETER
        | {
            "estimate": "Posterior mean, or the point estimate.",
            "sd": "Posterior standard deviation.",
            "median": "Posterior median.",
        }
        | INTERVAL
        | MCSE
        | {
            "ess_bulk": unstable("Bulk effective sample size."),
            "ess_tail": unstable("Tail effective sample size."),
            "rhat": unstable("R-hat, which is near 1 when the chains agree."),
        },
        keys=2,
        fixed=11,
        estimate="estimate",
    ),
    "criteria": TableInfo(
        "Measures of fit. Lower is better, except for `elpd_loo`.",
        {
            "mean_deviance": "Posterior mean of -2 log likelihood.",
            "dic": "DIC, with posterior means plugged in.",
            "dic_median": "DIC, with posterior medians plugged in.",
            "waic": "WAIC, on the deviance scale.",
            "elpd_loo": "Leave-one-out log predictive density, by Pareto smoothing.",
            "elpd_loo_se": "Its standard error over the observations.",
            "high_pareto_k": unstable("How many observations have Pareto k above 0.7, where `elpd_loo` is unreliable."),
            "mse": "Mean squared error of the fitted values.",
            "rank": unstable("Rank by `elpd_loo` among a grid's converged fits of the same observations."),
        },
        fixed=7,
    ),
    "ranks": TableInfo(
        "For the rank plots: how evenly each chain covers the draws of the main parameters.",
        PARAMETER
        | {
            "chain": "The chain.",
            "bin": "One of ten equal bins of the ranked draws.",
            "share": "The share of the chain's draws in that bin.",
        },
        keys=4,
        compare="never",
    ),
    "draws": TableInfo(
        "With `output.draws`: every kept draw, one column for each parameter.",
        {"chain": "The chain.", "draw": "The draw."},
        keys=2,
        compare="never",
    ),
}

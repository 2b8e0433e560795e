"""A stored result as frames: the whole of it, and the few fits that get plots of their own."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from credrun.numerics.quantiles import quantile_level
from credrun.report.canvas import short
from credrun.spec.outline import stored_settings
from credrun.store.run import Run, fit_name

_MOST_SEGMENTS = 3


@dataclass(frozen=True)
class View:
    """Tables with a `fit` column that numbers the manifest's fits, in place of their `by` and `grid` columns."""

    tables: dict[str, pd.DataFrame]
    manifest: dict[str, Any]
    # The tables over all segments, which belong to no one fit, as they are stored.
    overall: dict[str, pd.DataFrame] = field(default_factory=dict)

    def fit_label(self, number: int, part: str | None = None) -> str:
        """A fit's labels without their column names; `part` keeps only those of `by` or of `grid`."""
        fit = self.manifest["fits"][number]
        values = [value for kind in ([part] if part else ["by", "grid"]) for value in fit[kind].values()]
        return ", ".join(short(value, 1000) for value in values if value is not None)

    def settings(self) -> dict[str, Any]:
        """Those that its first fit ran with."""
        return stored_settings(self.manifest["spec"], self.manifest["fits"][self.tables["fits"]["fit"].iloc[0]])

    def only(self, numbers: list[int]) -> "View":
        tables = {name: table[table["fit"].isin(numbers)].reset_index(drop=True) for name, table in self.tables.items()}
        return View({name: table for name, table in tables.items() if len(table)}, self.manifest)


def whole(run: Run) -> View:
    def labels(name: str) -> list[tuple[Any, ...]]:
        columns = [run.tables[name][column].to_pylist() for column in run.label_columns(name)]
        return list(zip(*columns, strict=True)) if columns else [()] * run.tables[name].num_rows

    number = {key: index for index, key in enumerate(labels("fits"))}
    tables, overall = {}, {}
    for name, table in run.tables.items():
        if len(run.label_columns(name)) < len(run.label_columns("fits")):
            overall[name] = table.to_pandas()
        elif name != "draws" and table.num_rows:
            frame = table.drop_columns(run.label_columns(name)).to_pandas()
            # An overflowed quantile is drawn as running off the plot; any other infinity cannot be drawn.
            plain = [column for column in frame if not quantile_level(column)]
            frame[plain] = frame[plain].replace([np.inf, -np.inf], np.nan)
            tables[name] = frame.assign(fit=[number[key] for key in labels(name)] if len(number) > 1 else 0)
    return View(tables, run.manifest, overall)


def featured(view: View, sizes: pd.Series) -> tuple[list[tuple[str, View]], str]:
    """The best or first fit of each of the largest segments, and a sentence on what that leaves out."""
    fits = view.manifest["fits"]
    if len(fits) == 1:
        return [("", view)], ""
    size, rank = pd.Series(0.0, range(len(fits))), pd.Series(np.inf, range(len(fits)))
    size.update(sizes.astype(float))
    if "rank" in view.tables.get("criteria", ()):
        rank.update(view.tables["criteria"].set_index("fit")["rank"].astype(float))
    best: dict[str, int] = {}
    for number in sorted(
        (number for number, fit in enumerate(fits) if not fit["error"]), key=lambda number: rank[number]
    ):
        best.setdefault(str(fits[number]["by"]), number)
    chosen = sorted(best.values(), key=lambda number: -size[number])[:_MOST_SEGMENTS]
    parts = []
    if view.manifest["spec"]["grid"]:
        parts.append(f"the grid's {'best' if np.isfinite(rank).any() else 'first'} fit")
    if view.manifest["spec"]["by"]:
        parts.append(
            f"the {len(chosen)} largest of {len(best):,} segments" if len(best) > len(chosen) else "each segment"
        )
    note = f"The detailed exhibits are of {' in '.join(parts)}. The stored tables hold all {len(fits):,} fits."
    return [(fit_name(fits[number]), view.only([number])) for number in chosen], note * (len(chosen) < len(fits))

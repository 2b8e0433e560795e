"""A block with a row for each origin, filled column by column; and the selection that ends each sheet."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from credrun.report.formulas import Entry, Term, WorkingSheet, call
from credrun.reserving.review.selections import FLOORED


class OriginBlock:
    def __init__(self, sheet: WorkingSheet, origins: Iterable[str]) -> None:
        self.sheet, self.width = sheet, 1
        top = sheet.headers(["Origin"])
        for row, origin in enumerate(origins, top):
            sheet.label(row, origin)
        self.rows = range(top, sheet.height)

    def _column(self, header: str) -> int:
        self.sheet.entries[self.rows[0] - 1, self.width] = Entry("header", header)
        self.width += 1
        return self.width - 1

    def inputs(self, header: str, values: Iterable[float], format: str) -> list[Term]:
        column = self._column(header)
        return [self.sheet.input(row, column, value, format) for row, value in zip(self.rows, values, strict=True)]

    def formulas(self, header: str, terms: Iterable[Term | None], format: str) -> list[Term]:
        column = self._column(header)
        return [
            self.sheet.formula(row, column, term, format) if term else self.sheet.cell(row, column)
            for row, term in zip(self.rows, terms, strict=True)
        ]

    def texts(self, header: str, texts: Iterable[Any]) -> None:
        column = self._column(header)
        for row, text in zip(self.rows, texts, strict=True):
            if isinstance(text, str):
                self.sheet.label(row, text, column)

    def last_column(self) -> Term:
        return self.sheet.down(self.rows, self.width - 1)

    def each_row(self) -> list[Term]:
        """Each origin's cells so far."""
        return [self.sheet.across(row, range(1, self.width)) for row in self.rows]

    def add_up(self, format: str) -> None:
        """The last column."""
        self.sheet.label(self.rows.stop, "Total", is_strong=True)
        self.sheet.formula(self.rows.stop, self.width - 1, call("SUM", self.last_column()), format, True)


def selected_reserves(
    sheet: WorkingSheet,
    reserves: pd.DataFrame,
    indicated: list[Term],
    settings: Mapping[str, Any],
    money: str,
    weighted: Sequence[tuple[Term, Term]] = (),
) -> list[Term]:
    """`weighted` has each origin's sum of selected weights, and the reserve that they give."""
    sheet.heading("Selection", "Type an ultimate to select it.")
    block = OriginBlock(sheet, reserves["origin"])

    def added_up(header: str, terms: Iterable[Term]) -> list[Term]:
        cells = block.formulas(header, terms, money)
        block.add_up(money)
        return cells

    latest = block.inputs("To date", reserves["latest"], money)
    block.add_up(money)
    chosen = indicated = added_up("Indicated reserve", indicated)
    if settings.get("floor_ibnr"):
        floors = block.inputs("Floor: case reserves", reserves["case"], money)
        chosen = [call("MAX", *pair) for pair in zip(indicated, floors, strict=True)]
    reasons = reserves.get("reason", pd.Series(None, reserves.index, object))
    is_own = (reasons.notna() & (reasons != FLOORED)).to_numpy()
    if weighted:
        chosen = [call("IF", total.is_not_zero(), own, one) for (total, own), one in zip(weighted, chosen, strict=True)]
        is_own = is_own & np.array([not total.value for total, _ in weighted])
    own = block.inputs("Own ultimate", np.where(is_own, reserves["ultimate"], np.nan), money)
    selected = added_up(
        "Selected reserve",
        (
            call("IF", call("ISNUMBER", one), one - paid, rest)
            for one, paid, rest in zip(own, latest, chosen, strict=True)
        ),
    )
    added_up("Difference", (one - other for one, other in zip(selected, indicated, strict=True)))
    added_up("Ultimate", (paid + one for paid, one in zip(latest, selected, strict=True)))
    block.texts("Reason", reasons)
    return selected

"""What was read, set aside and used, as tables for the terminal, the page and the workbook."""

import re
from collections import Counter
from typing import NamedTuple

from credrun.store.run import Run, fit_name

_COUNT = re.compile(r"^(?:rows|cells|claims|losses|events|policies)$|count|number", re.IGNORECASE)


class Statement(NamedTuple):
    # The first header is the title. Each row has a label, and then numbers.
    headers: list[str]
    rows: list[tuple[str, list[float]]]

    def texts(self) -> list[list[str]]:
        """All the sums to the cent, unless all are whole. Counts stay whole."""
        columns = zip(*(numbers for _, numbers in self.rows), strict=True)
        are_whole = [all(abs(value - round(value)) < 0.005 for value in column) for column in columns]
        decimals = [
            0 if all(are_whole) or (is_whole and _COUNT.search(header)) else 2
            for header, is_whole in zip(self.headers[1:], are_whole, strict=True)
        ]
        return [
            [label, *(f"{value:z,.{places}f}" for value, places in zip(numbers, decimals, strict=True))]
            for label, numbers in self.rows
        ]


def statements(run: Run) -> list[Statement]:
    """One for each file, and one of what the fits took. Results of releases before 0.3 have none."""
    found = []
    for file in run.manifest.get("files", []):
        lines = {"Read": file["read"]} | {f"Set aside: {why}": line for why, line in file["set_aside"].items()}
        rows = [
            (label, [line["count"], *line["sums"].values()]) for label, line in (lines | {"Used": file["used"]}).items()
        ]
        title = f"{file['file']}, where {file['computed']}" if "computed" in file else file["file"]
        found.append(Statement([title, file["unit"], *file["read"]["sums"]], rows))
    by_segment = {fit_name(fit | {"grid": {}}): fit["totals"] for fit in run.manifest["fits"] if fit.get("totals")}
    totals: Counter[str] = Counter()
    for own in by_segment.values():
        totals.update(own)
    if totals:
        found.append(Statement(["In the fit", *totals], [("Total", list(totals.values()))]))
    return found


def reconciliation_lines(run: Run) -> list[str]:
    lines = []
    for statement in statements(run):
        title, *headers = statement.headers
        table = [["", *headers], *statement.texts()]
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines.append(title)
        for label, *cells in table:
            numbers = "".join(cell.rjust(width + 3) for cell, width in zip(cells, widths[1:], strict=True))
            lines.append(f"  {label.ljust(widths[0])}{numbers}")
    return lines

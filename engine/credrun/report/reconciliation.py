"""What was read, set aside and used, as tables for the terminal, the page and the workbook."""

from collections import Counter
from typing import NamedTuple

from credrun.store.run import Run, fit_name


class Statement(NamedTuple):
    # The first header is the title. Each row has a label, and then numbers.
    headers: list[str]
    rows: list[tuple[str, list[float]]]

    def texts(self) -> list[list[str]]:
        """To the cent, unless a column is of whole numbers."""
        columns = zip(*(numbers for _, numbers in self.rows), strict=True)
        decimals = [0 if all(abs(value - round(value)) < 0.005 for value in column) else 2 for column in columns]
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

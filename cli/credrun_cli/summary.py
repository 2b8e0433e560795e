"""The summary that follows a fit."""

import io
import shutil
import sys
from pathlib import Path

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from credrun.findings import split_code
from credrun.interface.headline import Headline
from credrun.report.answer import headline, opening
from credrun.store.run import Run
from credrun.text.rounding import printable
from credrun_cli.streams import emit, is_terminal

_ROWS = 12
_LABEL_WIDTH = 28


def show_summary(run: Run, folder: Path) -> None:
    answer = headline(run, _ROWS)
    terminal = is_terminal(sys.stdout)
    parts = [(part, *_table(part, terminal)) for part in (answer, *answer.further)]
    text = io.StringIO()
    # Never narrower than a table, or rich would cut digits off the numbers.
    width = max(*(needed for *_, needed in parts), min(shutil.get_terminal_size().columns, 120) if terminal else 120)
    console = Console(file=text, force_terminal=terminal, color_system="standard" if terminal else None, width=width)

    def show(line: Text) -> None:
        # In a pipe or a log a sentence stays on one line, where grep can find it.
        console.print(line, soft_wrap=not terminal)

    title, unit = (run.manifest["spec"].get(name) for name in ("title", "unit"))
    if title or unit:
        show(Text(opening(run).title, "bold") + Text(printable(f" ({unit})" if unit else "")))
    about = run.manifest["fits"][0]["data"] if not run.manifest["spec"]["by"] else ""
    show(Text(run.model, "bold") + Text(printable(f": {about}" if about else "")))
    for part, table, _ in parts:
        for sentence in part.sentences:
            show(Text(sentence))
        console.print()
        console.print(table)
        if part.omitted:
            show(Text(part.omitted, "dim"))
        console.print()
    for code, reason in {split_code(finding).code: reason for finding, reason in run.acknowledged()}.items():
        show(Text(printable(f"Acknowledged {code}: {reason}"), "dim"))
    console.print(Text(printable(f"Stored in {folder}: {', '.join(run.tables)}"), "dim"), soft_wrap=True)
    # rich pads a row that ends in empty cells.
    emit("".join(line.rstrip(" ") + "\n" for line in text.getvalue().splitlines()))


def _table(answer: Headline, terminal: bool) -> tuple[Table, int]:
    """The table, and the width that it needs."""
    table = Table(box=box.SIMPLE_HEAD if terminal else None, pad_edge=False, show_edge=False)
    for number, header in enumerate(answer.headers):
        is_label = number < answer.labels
        table.add_column(Text(header), justify="left" if is_label else "right", no_wrap=True)
    # Text, not str: rich would read brackets in a label as markup.
    rows = [
        [cell if len(cell) <= _LABEL_WIDTH else cell[: _LABEL_WIDTH - 3] + "..." for cell in row] for row in answer.rows
    ]
    for row in rows:
        table.add_row(*map(Text, row), style="bold" if answer.last_row_is_total and row is rows[-1] else None)
    return table, sum(max(map(cell_len, column)) + 3 for column in zip(answer.headers, *rows, strict=True))

"""What the headers of the tables by year, and the workbook's other sheets, say of the spec."""

from collections.abc import Iterator
from contextlib import suppress

from credrun.errors import InputError, quoted
from credrun.extremes.data.year_sheets import Series, series_by_setting
from credrun.files.inputs import Inputs
from credrun.files.preview import preview
from credrun.findings import Finding
from credrun.interface.proposal import GivenTable
from credrun.spec.sections import Data

_MOST_BYTES = 500_000
WITHOUT = {"index": "the losses are not indexed", "exposure": "the book is taken to have kept its size"}


def unused_sheets(lacking: list[str], inputs: Inputs) -> Iterator[Finding]:
    """`lacking` are the settings that the spec does not have."""
    # The sheets are read again, which only a small workbook is worth.
    if not lacking or (source := inputs.workbook) is None or len(source.content) > _MOST_BYTES:
        return
    from credrun.files.workbook.read import sheet_names

    offered: dict[str, Series] = {}
    for sheet in sheet_names(source):
        if inputs.files["data"].name.endswith(f"sheet {quoted(sheet)}"):
            continue
        with suppress(InputError):
            table = GivenTable("", source.name, sheet, preview(source, Data(sheet=sheet)))
            offered |= {name: own[0] for name, own in series_by_setting(table).items() if name in lacking}
    for name, series in offered.items():
        yield Finding(
            "unused-table",
            f"Sheet {quoted(series.table.sheet)} has {quoted(series.label)} by year, but the spec has no "
            f"settings.{name}, so {WITHOUT[name]}. Name that sheet there: `credrun init --data` writes the key.",
        )

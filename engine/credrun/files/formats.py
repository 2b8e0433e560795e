"""Bytes in any supported format to a table of cells."""

from credrun.files.delimited import read_delimited
from credrun.files.fill_down import filled_down
from credrun.files.layout import Layout
from credrun.files.source import Source
from credrun.files.table import RawTable, fold
from credrun.spec.sections import Data


def is_workbook(source: Source) -> bool:
    return source.content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def is_parquet(source: Source) -> bool:
    return all(content.startswith(b"PAR1") for content in source.parts.values() or [source.content])


def read_table(source: Source, spec: Data, layout: Layout, by: list[str]) -> RawTable:
    """Of one file or sheet. `folders.parts_of` splits what has several."""
    return filled_down(_read_format(source, spec, layout, by), spec.fill_down)


def _read_format(source: Source, spec: Data, layout: Layout, by: list[str]) -> RawTable:
    wanted = layout.wanted(by)
    if source.table is not None:
        from credrun.files.arrow_table import read_arrow

        return read_arrow(source.table, source.name, wanted)
    # Told by content, since standard input has no name and extensions lie.
    if is_parquet(source):
        from credrun.files.parquet import read_parquet

        filtered = {fold(layout.named.get(header, header)) for header in [*spec.keep, *spec.drop]}
        return read_parquet(source, wanted, layout.headers_by_day(by) - filtered)
    if is_workbook(source):
        from credrun.files.workbook.read import read_workbook

        return read_workbook(source, next(iter(spec.sheets), None), wanted)
    return read_delimited(source, spec, wanted)

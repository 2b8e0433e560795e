"""`credrun report`."""

from pathlib import Path

from credrun.report.write import write_report
from credrun.store.report_files import WORKBOOK
from credrun_cli.streams import emit_lines


def run_report(folder: Path, figure_format: str | None, xlsx: bool, quiet: bool) -> None:
    page = write_report(folder, figure_format, xlsx)
    if not quiet:
        emit_lines([f"Wrote {path}" for path in [page, *([page.with_name(WORKBOOK)] if xlsx else [])]])

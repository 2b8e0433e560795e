"""Writing the report into its result folder."""

from collections import Counter
from pathlib import Path

from credrun.errors import CredrunError, InputError
from credrun.report.canvas import report_style
from credrun.report.page import build_page
from credrun.report.views import View, whole
from credrun.store.atomic import reason, replace_file
from credrun.store.locks import locked
from credrun.store.read import read_manifest, read_run
from credrun.store.report_files import (
    FIGURE_HASHES,
    FIGURES,
    REPORT,
    WORKBOOK,
    figure_record,
    is_report,
    is_workbook,
    report_files,
)
from credrun.store.run import Run
from credrun.text.paths import at_home


def write_report(folder: Path, figure_format: str | None = None, xlsx: bool = False) -> Path:
    folder = at_home(folder)
    run = read_run(folder)
    view = whole(run)
    page, images = _drawn(run, view, figure_format)
    files = {folder / REPORT: page} | {folder / FIGURES / name: image for name, image in images.items()}
    try:
        if xlsx:
            files[folder / WORKBOOK] = _workbook(run, view)
        with locked(folder.resolve()):
            if read_manifest(folder) != run.manifest:
                raise CredrunError(f"another run replaced {folder} while its report was drawn. Run the report again.")
            own = report_files(folder)
            if taken := [path for path in files if path.exists() and path not in own]:
                raise _not_ours(taken[0])
            if figure_format:
                figures = {path: path.read_bytes() for path in own} | files
                record = figure_record({path: content for path, content in figures.items() if path.parent != folder})
                files = {folder / FIGURE_HASHES: record} | files
            for path, content in files.items():
                path.parent.mkdir(exist_ok=True)
                replace_file(path, content)
    except OSError as error:
        raise CredrunError(f"cannot write the report in {folder}: {reason(error)}.") from None
    return folder / REPORT


def write_page(run: Run, path: Path, xlsx: bool = False) -> Path:
    """The page as a file anywhere, and the workbook beside it under the same name."""
    path = at_home(path)
    if xlsx and (not path.name or path.suffix.lower() == ".xlsx"):
        raise InputError(f"{path} cannot be the page. Name it like report.html, and report.xlsx is written beside it.")
    try:
        if xlsx:
            check_workbook(path.with_suffix(".xlsx"))
        if path.exists() and not is_report(path):
            raise _not_ours(path)
        path.parent.mkdir(parents=True, exist_ok=True)
        view = whole(run)
        replace_file(path, _drawn(run, view, None)[0])
        if xlsx:
            replace_file(path.with_suffix(".xlsx"), _workbook(run, view))
    except OSError as error:
        raise CredrunError(f"cannot write the report as {path}: {reason(error)}.") from None
    return path


def check_workbook(path: Path) -> None:
    if at_home(path).exists() and not is_workbook(at_home(path)):
        raise _not_ours(path)


def _workbook(run: Run, view: View) -> bytes:
    from credrun.report.workbook import workbook

    return workbook(run, view)


def _drawn(run: Run, view: View, figure_format: str | None) -> tuple[bytes, dict[str, bytes]]:
    """The page, and its figures by file name."""
    with report_style():
        page = build_page(run, view)
        images = [plot.render("svg") for plot in page.plots()]
        figures = {}
        seen: Counter[str] = Counter()
        for plot, image in zip(page.plots(), images, strict=True) if figure_format else ():
            seen[plot.name] += 1
            repeat = f"-{seen[plot.name]}" if seen[plot.name] > 1 else ""
            name = f"{plot.name}{repeat}.{figure_format}"
            figures[name] = image if figure_format == "svg" else plot.render("png")
        return page.html(images).encode(), figures


def _not_ours(path: Path) -> InputError:
    edited = ", or was edited since," if path.suffix == ".xlsx" else ""
    return InputError(f"{path} was not written by credrun{edited} and would be overwritten. Move it away.")

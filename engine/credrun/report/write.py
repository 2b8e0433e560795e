"""Writing the report into its result folder."""

from collections import Counter
from pathlib import Path

from credrun.errors import CredrunError, InputError
from credrun.report.canvas import report_style
from credrun.report.page import build_page
from credrun.store.atomic import locked, replace_file
from credrun.store.read import read_manifest, read_run
from credrun.store.report_files import FIGURE_HASHES, FIGURES, REPORT, figure_record, report_files


def write_report(folder: Path, figure_format: str | None = None) -> Path:
    run = read_run(folder)
    with report_style():
        page = build_page(run)
        images = [plot.render("svg") for plot in page.plots()]
        files = {folder / REPORT: page.html(images).encode()}
        seen: Counter[str] = Counter()
        for plot, image in zip(page.plots(), images, strict=True) if figure_format else ():
            seen[plot.name] += 1
            name = f"{plot.name}{f'-{seen[plot.name]}' * (seen[plot.name] > 1)}.{figure_format}"
            files[folder / FIGURES / name] = image if figure_format == "svg" else plot.render("png")
    try:
        with locked(folder.resolve().parent):
            if read_manifest(folder) != run.manifest:
                raise CredrunError(f"another run replaced {folder} while its report was drawn. Run the report again.")
            own = report_files(folder)
            if taken := [path for path in files if path.exists() and path not in own]:
                raise InputError(f"{taken[0]} was not written by credrun and would be overwritten. Move it away.")
            if figure_format:
                figures = {path: path.read_bytes() for path in own} | files
                record = figure_record({path: content for path, content in figures.items() if path.parent != folder})
                files = {folder / FIGURE_HASHES: record} | files
            for path, content in files.items():
                path.parent.mkdir(exist_ok=True)
                replace_file(path, content)
    except OSError as error:
        raise CredrunError(f"cannot write the report in {folder}: {error.strerror}.") from None
    return folder / REPORT

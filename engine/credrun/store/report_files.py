"""Which files in a result folder belong to its report. A user's files of the same names do not."""

import hashlib
import io
import json
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from zipfile import ZipFile

REPORT, WORKBOOK, FIGURES = "report.html", "report.xlsx", "figures"
REPORT_MARK = '<meta name="generator" content="credrun report">'
# The SHA-256 of each figure that was saved, by its name.
FIGURE_HASHES = ".credrun-figures.json"
# A part of the workbook that holds a digest of the others. One that was edited and saved is the user's from then on.
_SEAL = "docProps/credrun.xml"


def is_report(page: Path) -> bool:
    return page.is_file() and REPORT_MARK.encode() in page.read_bytes()[:2000]


def sealed(workbook: io.BytesIO) -> bytes:
    from zipfile import ZipFile, ZipInfo

    with ZipFile(workbook, "a") as archive:
        archive.writestr(ZipInfo(_SEAL), _seal(archive))
    return workbook.getvalue()


def is_workbook(path: Path) -> bool:
    if not path.is_file():
        return False
    from zipfile import ZipFile

    try:
        with ZipFile(path) as archive, archive.open(_SEAL) as seal:
            return seal.read(200) == _seal(archive)
    except Exception:  # zipfile has no one error for a file that it cannot read.
        return False


def _seal(archive: "ZipFile") -> bytes:
    parts = sorted((part.filename, part.CRC, part.file_size) for part in archive.infolist() if part.filename != _SEAL)
    return f"<seal>{_digest(json.dumps(parts).encode())}</seal>".encode()


def report_files(folder: Path) -> set[Path]:
    page, record = folder / REPORT, folder / FIGURE_HASHES
    own = {page} if is_report(page) else set()
    own |= {folder / WORKBOOK} if is_workbook(folder / WORKBOOK) else set()
    try:
        hashes = dict(json.loads(record.read_bytes()))
    except (OSError, ValueError, TypeError):
        return own
    figures = (path for path in folder.glob(f"{FIGURES}/*") if path.name in hashes and path.is_file())
    return own | {record} | {path for path in figures if _digest(path.read_bytes()) == hashes[path.name]}


def figure_record(figures: dict[Path, bytes]) -> bytes:
    return json.dumps({path.name: _digest(content) for path, content in figures.items()}).encode()


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()

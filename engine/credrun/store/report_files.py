"""Which files in a result folder belong to its report. A user's files of the same names do not."""

import hashlib
import json
from pathlib import Path

REPORT, FIGURES = "report.html", "figures"
REPORT_MARK = '<meta name="generator" content="credrun report">'
# The SHA-256 of each figure that was saved, by its name.
FIGURE_HASHES = ".credrun-figures.json"


def is_report(page: Path) -> bool:
    return page.is_file() and REPORT_MARK.encode() in page.read_bytes()[:2000]


def report_files(folder: Path) -> set[Path]:
    page, record = folder / REPORT, folder / FIGURE_HASHES
    own = {page} if is_report(page) else set()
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

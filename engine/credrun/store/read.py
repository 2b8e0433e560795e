"""Opening a stored result."""

import hashlib
import json
import re
from pathlib import Path
from typing import Any

from credrun.errors import InputError, listed
from credrun.store import formats
from credrun.store.run import FORMAT_VERSION, MANIFEST, Run
from credrun.text.paths import at_home

_TABLE_FILE = re.compile(r"[a-z0-9_]+\.(csv|parquet)")
_PARTS = {"spec": dict, "data": dict, "versions": dict, "tables": dict, "fits": list, "warnings": list, "status": str}


def read_manifest(folder: Path) -> dict[str, Any]:
    folder = at_home(folder)
    try:
        manifest: dict[str, Any] = json.loads((folder / MANIFEST).read_bytes())
        if manifest["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"{folder} has format version {manifest['format_version']}, and this credrun reads up to "
                f"{FORMAT_VERSION}. Upgrade credrun."
            )
        sound = all(isinstance(manifest[part], kind) for part, kind in _PARTS.items())
        # File names are checked because they are later opened, and removed when the result is replaced.
        if sound and all(_TABLE_FILE.fullmatch(entry["file"]) for entry in manifest["tables"].values()):
            return manifest
        reason = f"its {MANIFEST} is damaged"
    except OSError as error:
        reason = f"cannot read its {MANIFEST} ({error.strerror})"
    except (ValueError, KeyError, TypeError, RecursionError):
        reason = f"its {MANIFEST} is damaged or was not written by credrun"
    raise InputError(f"{folder} is not a credrun result: {reason}. Name a folder that `credrun fit` wrote.")


def read_intact(folder: Path) -> tuple[Run, list[str]]:
    """The tables that still match their hashes, and the file names of those that do not."""
    manifest = read_manifest(folder)
    tables, altered = {}, []
    for name, entry in manifest["tables"].items():
        path = at_home(folder) / entry["file"]
        content = path.read_bytes() if path.is_file() else b""
        if hashlib.sha256(content).hexdigest() == entry.get("sha256"):
            tables[name] = formats.decode(content, path.suffix[1:], entry["columns"])
        else:
            altered.append(entry["file"])
    return Run(tables, manifest), altered


def read_run(folder: Path) -> Run:
    run, altered = read_intact(folder)
    if altered:
        raise InputError(f"{folder}: {listed(altered)} changed or vanished after the fit. Restore it, or fit again.")
    return run

"""Storing a result: the folder appears whole or not at all, and other people's files in it are kept."""

import hashlib
import json
import os
import shutil
import uuid
from pathlib import Path
from typing import Any

from credrun.errors import CredrunError, InputError, listed
from credrun.store import formats
from credrun.store.atomic import exchange, locked, write_durably
from credrun.store.read import read_manifest
from credrun.store.report_files import FIGURES, report_files
from credrun.store.run import MANIFEST, Run


def encoded(run: Run, format: str) -> tuple[dict[str, bytes], dict[str, Any]]:
    """The folder's files by name, and the manifest that is among them."""
    files, entries = {}, {}
    for name, table in run.tables.items():
        content = files[f"{name}.{format}"] = formats.encode(table, format)
        entries[name] = run.manifest["tables"][name] | {
            "file": f"{name}.{format}",
            "sha256": hashlib.sha256(content).hexdigest(),
            "rows": table.num_rows,
            "columns": formats.column_types(table),
        }
    manifest = run.manifest | {"tables": entries}
    files[MANIFEST] = json.dumps(manifest, indent=1, allow_nan=False).encode() + b"\n"
    return files, manifest


def check_destination(folder: Path) -> None:
    """Refuse, before any work, a place where the result could not go."""
    try:
        folder = folder.resolve()
        ancestor = next(parent for parent in folder.parents if parent.exists()) if folder.parents else folder
        if folder.exists() and (not folder.is_dir() or folder.is_mount() or Path.cwd().is_relative_to(folder)):
            raise InputError(
                f"the result folder is replaced whole, so {folder} cannot be it: it is a file, a mount point or holds "
                "the current folder. Name a new folder, such as one inside it."
            )
        if not ancestor.is_dir() or not os.access(ancestor, os.W_OK | os.X_OK):
            raise CredrunError(f"cannot write the result in {ancestor}. Name a folder that can be written with --out.")
        _own_files(folder)
    except (OSError, RuntimeError, ValueError) as error:
        raise CredrunError(f"cannot use {folder} for the result: {error}.") from None


def store(run: Run, folder: Path, format: str) -> Run:
    files, manifest = encoded(run, format)
    folder = folder.resolve()
    prefix = f".credrun-{hashlib.sha256(os.fsencode(folder.name)).hexdigest()[:12]}-"
    staging = folder.with_name(prefix + uuid.uuid4().hex[:8])
    previous = folder.with_name(f".{folder.name}.credrun-previous")
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        with locked(folder.parent):
            _recover(folder, previous, prefix)
            try:
                staging.mkdir()
                for name, content in files.items():
                    write_durably(staging / name, content)
                if folder.exists():
                    _carry_over(folder, staging)
                    shutil.copymode(folder, staging)
                _move_into_place(staging, folder, previous)
            finally:
                shutil.rmtree(staging, ignore_errors=True)
    except OSError as error:
        raise CredrunError(f"cannot write {folder}: {error.strerror or error}. Any earlier result is intact.") from None
    return Run(run.tables, manifest)


def _own_files(folder: Path) -> set[Path]:
    if not folder.exists() or not any(folder.iterdir()):
        return set()
    try:
        tables = read_manifest(folder)["tables"]
    except InputError:
        raise InputError(
            f"{folder} is not a credrun result and is not empty: it holds "
            f"{listed(sorted(path.name for path in folder.iterdir()), 4)}. Name a new or empty folder with --out."
        ) from None
    # An old report would describe the old numbers, so it goes with them.
    return {folder / MANIFEST, *(folder / entry["file"] for entry in tables.values()), *report_files(folder)}


def _carry_over(folder: Path, staging: Path) -> None:
    """Link into the new result whatever credrun did not write in the old one."""
    own = _own_files(folder)

    def link(source: str, target: str) -> None:
        if os.path.lexists(target):
            raise InputError(f"{source} was not written by credrun and would be overwritten. Move it away.")
        try:
            os.link(source, target)
        except OSError:
            shutil.copy2(source, target)

    def skipped(parent: str, names: list[str]) -> list[str]:
        return [name for name in names if Path(parent, name) in own]

    shutil.copytree(folder, staging, symlinks=True, ignore=skipped, copy_function=link, dirs_exist_ok=True)
    figures = staging / FIGURES
    if any(path.parent.name == FIGURES for path in own) and not figures.is_symlink() and not any(figures.iterdir()):
        figures.rmdir()


def _move_into_place(staging: Path, folder: Path, previous: Path) -> None:
    """Afterwards `staging` holds the old result, if there was one."""
    if not folder.exists():
        staging.rename(folder)
    elif not exchange(staging, folder):
        folder.rename(previous)
        try:
            staging.rename(folder)
        finally:
            previous.rename(staging if folder.exists() else folder)


def _recover(folder: Path, previous: Path, prefix: str) -> None:
    """Clear up after a run that was killed while it stored."""
    if (previous / MANIFEST).is_file():
        previous.rename(folder.with_name(prefix + "previous") if folder.exists() else folder)
    for leftover in folder.parent.glob(prefix + "*"):
        shutil.rmtree(leftover, ignore_errors=True)

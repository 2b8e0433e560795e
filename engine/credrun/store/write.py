"""Storing a result: the folder appears whole or not at all, and other people's files in it are kept."""

import hashlib
import json
import os
import shutil
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from credrun.errors import CredrunError, InputError, listed
from credrun.store import formats
from credrun.store.atomic import exchange, move, reason, sync_folder, write_durably
from credrun.store.locks import has_ended, locked, new_owner, prefix_of
from credrun.store.read import read_manifest
from credrun.store.report_files import FIGURES, report_files
from credrun.store.run import MANIFEST, Run
from credrun.text.paths import at_home

# No store takes this long, so a staging folder this old is dead whoever made it.
LEFTOVER_SECONDS = 24 * 3600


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
        folder = at_home(folder).resolve()
        # On Windows even the drive may be missing.
        ancestor = next((parent for parent in folder.parents if parent.exists()), Path(folder.anchor))
        if folder.exists() and (not folder.is_dir() or os.path.ismount(folder) or Path.cwd().is_relative_to(folder)):
            raise InputError(
                f"the result folder is replaced whole, so {folder} cannot be it: it is a file, a mount point or holds "
                "the current folder. Name a new folder, such as one inside it."
            )
        if not ancestor.is_dir() or not os.access(ancestor, os.W_OK | os.X_OK):
            raise CredrunError(f"cannot write the result in {ancestor}. Name a folder that can be written with --out.")
        try:
            _own_files(folder)
        except (InputError, OSError):
            # Another run may have been swapping it just then, so only a second look, in turn, counts.
            with locked(folder):
                _own_files(folder)
    except (OSError, RuntimeError, ValueError) as error:
        raise CredrunError(f"cannot use {folder} for the result: {error}.") from None


def store(run: Run, folder: Path, format: str) -> Run:
    files, manifest = encoded(run, format)
    folder = at_home(folder).resolve()
    staging = folder.with_name(prefix_of(folder) + new_owner())
    previous = folder.with_name(f".{folder.name}.credrun-previous")
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        with locked(folder):
            _recover(folder, previous)
            try:
                staging.mkdir()
                for name, content in files.items():
                    write_durably(staging / name, content)
                if folder.exists():
                    _carry_over(folder, staging)
                    with suppress(OSError):  # Some network disks have no modes.
                        shutil.copymode(folder, staging)
                sync_folder(staging)
                _verify(staging, files)
                _move_into_place(staging, folder, previous)
                sync_folder(folder.parent)
            finally:
                shutil.rmtree(staging, ignore_errors=True)
    except OSError as error:
        raise CredrunError(f"cannot write {folder}: {reason(error)}. Any earlier result is intact.") from None
    return Run(run.tables, manifest)


def _verify(staging: Path, files: dict[str, bytes]) -> None:
    """The old result goes only for one that reads back whole."""
    for name, content in files.items():
        if not (staging / name).is_file() or (staging / name).read_bytes() != content:
            raise OSError(f"{name} did not read back as it was written")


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
        move(staging, folder)
    elif not exchange(staging, folder):
        move(folder, previous)
        try:
            move(staging, folder)
        except BaseException:
            if not folder.exists():
                move(previous, folder)
            raise
        # The new result is in place, and the next run clears this away if it must.
        with suppress(OSError):
            move(previous, staging)


def _recover(folder: Path, previous: Path) -> None:
    """Clear up after a run that was killed while it stored. Another's staging folder stays unless it is surely dead."""
    prefix = prefix_of(folder)
    if previous.is_dir() and not folder.exists():
        move(previous, folder)
    elif previous.is_dir() and ((previous / MANIFEST).is_file() or not any(previous.iterdir())):
        _discard(previous, prefix)
    for leftover in list(folder.parent.glob(prefix + "*")):
        with suppress(OSError):
            if (
                has_ended(leftover.name.removeprefix(prefix))
                or time.time() - leftover.stat().st_mtime > LEFTOVER_SECONDS
            ):
                _discard(leftover, prefix)


def _discard(leftover: Path, prefix: str) -> None:
    # Renamed first, so that nobody can swap in a folder that is half removed.
    doomed = leftover.with_name(prefix + new_owner())
    move(leftover, doomed)
    shutil.rmtree(doomed, ignore_errors=True)

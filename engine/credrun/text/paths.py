"""Paths as people type them."""

import os
from pathlib import Path

from credrun.errors import InputError


def at_home(path: str | os.PathLike[str]) -> Path:
    """With a leading `~` as the home folder. Only a lone one counts, since `~$book.xlsx` is a file's name."""
    path = Path(path)
    if path.parts[:1] != ("~",):
        return path
    try:
        return path.expanduser()
    except RuntimeError:
        raise InputError(f"{path} starts with ~, but no home folder is set. Write the path in full.") from None

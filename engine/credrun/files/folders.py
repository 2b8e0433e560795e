"""A folder's files or a workbook's sheets, each read alone, as one set of records."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePosixPath
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from credrun.errors import InputError, listed, quoted
from credrun.files.formats import is_workbook
from credrun.files.periods import looks_like_period
from credrun.files.records import PART_BITS, Records
from credrun.files.source import Source, files_of
from credrun.files.table import Identifiers, Labels, encoded
from credrun.findings import Finding
from credrun.spec.sections import Data

# The fullest spellings come first.
_DATES_IN_NAMES = [
    re.compile(rf"(?<![0-9])(?:{pattern})(?![0-9])", re.IGNORECASE)
    for pattern in (
        r"[0-9]{4}-[0-9]{1,2}-[0-9]{1,2}|[0-9]{1,2}-(?:[0-9]{1,2}|[a-z]{3,9})-[0-9]{4}|[0-9]{8}",
        r"[0-9]{4}-?[qh][1-4]|[qh][1-4]-?[0-9]{4}",
        r"[0-9]{4}-?[0-9]{2}|[0-9]{2}-[0-9]{4}",
        r"(?<![a-z])[a-z]{3,9}-?[0-9]{4}|[0-9]{4}-[a-z]{3,9}(?![a-z])",
        r"[0-9]{4}",
    )
]


class Part(NamedTuple):
    source: Source
    # With one sheet at most.
    keys: Data
    # The date in its name.
    day: str | None


def has_several_sheets(source: Source, keys: Data) -> bool:
    return len(keys.sheets) > 1 and is_workbook(source)


def parts_of(source: Source, keys: Data) -> Iterator[Part]:
    for path, file in files_of(source) if source.parts else [("", source)]:
        day = date_in_name(path) if path else None
        if has_several_sheets(file, keys):
            for sheet in keys.sheets:
                yield Part(file, keys.model_copy(update={"sheet": sheet}), day or date_in_sheet_name(sheet))
        else:
            yield Part(file, keys, day)


def name_of_sheets(workbook: str, sheets: list[str]) -> str:
    return f"{workbook}, sheet{'s' if len(sheets) > 1 else ''} {listed(map(quoted, sheets), 4)}"


def date_in_sheet_name(name: str) -> str | None:
    # The end of 31.12.2024 is no extension.
    return date_in_name(f"{name}.xlsx")


def list_the_same_again(parts: list[Records]) -> bool:
    """Whether many identifiers stand in several parts, as claims do in loss runs."""
    for role in parts[0].identifiers:
        own = [part.identifiers[role] for part in parts if role in part.identifiers]
        if len(_joined_identifiers(own).names) < 0.8 * sum(len(one.names) for one in own):
            return True
    return False


def date_in_name(path: str) -> str | None:
    """The one date or period in a path within a folder, as in runs_2023-12-31.csv or 2023Q4/claims.xlsx."""
    name = re.sub("[ _./]+", "-", str(PurePosixPath(path.removesuffix(".gz")).with_suffix("")))
    for pattern in _DATES_IN_NAMES:
        if found := {match[0] for match in pattern.finditer(name) if looks_like_period(match[0])}:
            return found.pop() if len(found) == 1 else None
    return None


def date_by_name(records: Records, role: str, day: str | None, unit: str) -> None:
    """Gives the role to the date in the name of a file or sheet, unless a column has it."""
    if role in records.labels:
        return
    if day is None:
        example = "runs-2024-12-31.csv" if unit == "file" else "2024-12-31 or Dec 2024"
        raise InputError(
            f"{records.rows.name} has no column for the {role}, and no one date in its name. Name the column, or the "
            f"{unit}s like {example}.",
            f"data.columns.{role}",
        )
    records.labels[role] = Labels(np.zeros(len(records), np.int32), [day] if len(records) else [])
    records.rows.headers[role] = f"the {unit}'s name"


def said_once(warnings: list[Finding], names: list[str]) -> list[Finding]:
    """Of the warnings that differ only in their file and their figures, the first, with the files of the others."""
    alike: dict[tuple[str, str], list[tuple[Finding, str]]] = {}
    for one in warnings:
        name = max((name for name in names if one.text.startswith(name)), key=len, default="")
        shape = re.sub("[0-9]+", "", one.text.removeprefix(name)) if name else one.text
        alike.setdefault((one.code, shape), []).append((one, name))
    found = []
    for (first, name), *others in alike.values():
        if files := [other for _, other in others if other != name]:
            found.append(first._replace(text=f"{first.text} The same goes for {listed(files, 3)}."))
        else:
            found += [first, *(one for one, _ in others)]
    return found


def joined(name: str, parts: list[Records]) -> Records:
    """Their labels are in no order, and their periods are not read yet."""
    first = parts[0]
    for part in parts:
        if unlike := sorted(first.rows.headers.keys() ^ part.rows.headers.keys()):
            raise InputError(
                f"{part.rows.name} and {first.rows.name} differ in the columns for {listed(unlike)}. Give every file "
                "in the folder, or every sheet in the list, the same headers."
            )
    lines = np.concatenate([part.rows.lines.astype(np.int64) + (at << PART_BITS) for at, part in enumerate(parts)])
    return Records(
        replace(first.rows, name=name, lines=lines, parts=tuple(part.rows.name for part in parts)),
        {role: _joined_labels([part.labels[role] for part in parts]) for role in first.labels},
        {role: np.concatenate([part.numbers[role] for part in parts]) for role in first.numbers},
        identifiers={
            role: _joined_identifiers([part.identifiers[role] for part in parts]) for role in first.identifiers
        },
    )


def _joined_labels(parts: list[Labels]) -> Labels:
    found = _joined_identifiers([Identifiers(part.codes, pa.array(part.names, pa.string())) for part in parts])
    return Labels(found.codes, found.names.to_pylist())


def _joined_identifiers(parts: list[Identifiers]) -> Identifiers:
    is_mixed = len({part.names.type for part in parts}) > 1
    merged, names = encoded(
        pa.chunked_array([part.names.cast(pa.string()) if is_mixed else part.names for part in parts])
    )
    recodings = np.split(merged, np.cumsum([len(part.names) for part in parts])[:-1])
    return Identifiers(np.concatenate([new[part.codes] for new, part in zip(recodings, parts, strict=True)]), names)

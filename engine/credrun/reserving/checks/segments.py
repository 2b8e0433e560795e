"""Segments that are not parts of one whole, such as gross, ceded and net, or a total beside its lines."""

from collections.abc import Mapping
from itertools import permutations
from typing import Any

import numpy as np

from credrun.errors import InputError, listed, quoted
from credrun.files.file_column import FileColumn
from credrun.files.records import BY, Records
from credrun.files.table import Labels
from credrun.findings import Findings, split_code
from credrun.numerics.arrays import Array
from credrun.reserving.data.glossary import in_english

OVERLAP = "overlapping-segments"
# Cells are pooled into this many sums, which keeps every identity between segments and bounds the work.
_POOLS, _FEWEST_POOLS = 61, 6
# Beyond this many labels, only a total of all the others is looked for.
_MOST_LABELS = 40
# Each segment may have been rounded on its own.
_ROUNDING = 0.005
_HOLDS_THE_OTHER = (("gross", "net"), ("gross", "ceded"), ("incurred", "paid"))


def overlap(labels: Labels, times: list[Labels], amounts: Array) -> str | None:
    """How the rows under one of `labels` repeat those under others, in words. `times` place a row in its cell."""
    return _by_cells(labels, times, amounts) or _by_words(labels.names)


def _by_cells(labels: Labels, times: list[Labels], amounts: Array) -> str | None:
    if len(labels.names) < 3:
        return None
    pool = sum(one.codes.astype(np.int64) * step for one, step in zip(times, (11, 1), strict=True)) % _POOLS
    cell, size = labels.codes.astype(np.int64) * _POOLS + pool, len(labels.names) * _POOLS
    sums = np.bincount(cell, np.nan_to_num(amounts), size).reshape(-1, _POOLS)
    if found := _sum_of_others(sums):
        whole, parts = found
        return f"{quoted(labels.names[whole])} is the sum of {listed(quoted(labels.names[one]) for one in parts)}"
    return None


def _sum_of_others(sums: Array) -> tuple[int, list[int]] | None:
    sizes = np.abs(sums).sum(axis=1)
    live = np.flatnonzero(sizes > 0)
    if len(live) < 3:
        return None
    for whole in live[np.argsort(-sizes[live])][: _MOST_LABELS if len(live) <= _MOST_LABELS else 1].tolist():
        if np.count_nonzero(sums[whole]) < _FEWEST_POOLS:
            continue
        others = live[live != whole]
        for parts in [others, *(_likely_parts(sums, whole, others) if len(live) <= _MOST_LABELS else [])]:
            misfit = np.abs(sums[parts].sum(axis=0) - sums[whole]).sum()
            # A copy of one segment is not a sum merely because a tiny third is within the rounding.
            if misfit <= _ROUNDING * sizes[whole] and np.count_nonzero(sizes[parts] > 10 * misfit) >= 2:
                return whole, parts.tolist()
    return None


def _likely_parts(sums: Array, whole: int, others: Array) -> list[Array]:
    """Least squares finds a subtotal's lines, unless they are in proportion, as under a quota share."""
    if len(others) < 3:
        return []
    weights = np.linalg.lstsq(sums[others].T, sums[whole], rcond=None)[0]
    misfits = np.abs(sums[others, None] + sums[others] - sums[whole]).sum(axis=2)
    np.fill_diagonal(misfits, np.inf)
    return [others[weights > 0.5], others[list(divmod(int(misfits.argmin()), len(others)))]]


def _by_words(names: list[str]) -> str | None:
    """Gross beside net has no third segment to prove it."""
    words = {name: set(in_english(name).split()) for name in names[:_MOST_LABELS]}
    for larger, smaller in _HOLDS_THE_OTHER:
        for one, other in permutations([name for name in words if words[name] & {larger, smaller}], 2):
            rest, other_rest = words[one] - {larger}, words[other] - {smaller}
            if larger in words[one] and smaller in words[other] and (rest <= other_rest or other_rest <= rest):
                return f"{quoted(one)} includes {quoted(other)}, to judge by the labels"
    return None


def _times(records: Records) -> list[Labels]:
    return [records.labels["origin"], records.labels.get("valuation") or records.labels["development"]]


def check_segments(records: Records, are_combined: bool, findings: Findings) -> None:
    for role, labels in records.labels.items():
        if role.startswith(BY) and (how := overlap(labels, _times(records), records.numbers["amount"])):
            found = f"{records.rows.name}, column {quoted(role.removeprefix(BY))}: {how}"
            cure = "Leave out the segments that repeat others, with data.drop or data.keep"
            if are_combined:
                raise InputError(f"{found}, so the portfolio would count claims twice. {cure}. [{OVERLAP}]", "combine")
            findings.warn(
                "overlapping-segments",
                f"{found}. Each segment's reserve stands, but their sum would count claims twice, so no total is "
                f"given. {cure}, if you want one.",
            )
            return


def warn_of_summed_overlaps(records: Records, spare: list[FileColumn], findings: Findings) -> None:
    """The same fault with no `by`, where the rows are added up into one triangle."""
    for column in spare:
        # Words alone are not enough here, since they may describe single payments.
        is_kind = len(column.values) <= _MOST_LABELS
        if is_kind and (how := _by_cells(column.labels, _times(records), records.numbers["amount"])):
            findings.warn(
                "mixed-rows",
                f"{records.rows.name}, column {quoted(column.header)}: {how}, and all these rows are added up, so "
                "claims count twice. Pick the ones to reserve with data.keep, or name the column in `by`.",
            )
            return


def segments_overlap(manifest: Mapping[str, Any]) -> bool:
    """Acknowledging the warning does not make the sum right."""
    found = [split_code(message).code for message in manifest.get("warnings", [])]
    return OVERLAP in found + [one["code"] for one in manifest.get("acknowledged", [])]

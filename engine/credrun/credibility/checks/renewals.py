"""Policy numbers that change at each renewal, so that no policy has a history."""

import re

import numpy as np

from credrun.errors import quoted
from credrun.files.periods import Period
from credrun.files.records import Records
from credrun.findings import Findings

_SUFFIXED = re.compile(r"(.*[0-9].*)[-/_. ][A-Za-z]?[0-9]{1,4}")
# The labels are in order, so the first ones hold whole policies.
_FEWEST_GROUPS, _MOST_GROUPS = 20, 2000


def note_renewal_suffixes(records: Records, findings: Findings) -> None:
    groups = records.labels.get("group")
    if groups is None or len(groups.names) < _FEWEST_GROUPS or not records.labels.keys() & {"start", "period"}:
        return
    names = groups.names[:_MOST_GROUPS]
    if not any(map(_SUFFIXED.fullmatch, names[:_FEWEST_GROUPS])):
        return
    stems, stem = np.unique([_stem(name) for name in names], return_inverse=True)
    if len(stems) > 0.8 * len(names):
        return
    own = records.take(np.flatnonzero(groups.codes < len(names)))
    if "start" in own.labels:
        start, stop = own.of_dates("start", Period.first_ordinal), own.of_dates("end", Period.last_ordinal)
    else:
        start, stop = own.labels["period"].codes, own.labels["period"].codes + 1
    group = groups.codes[groups.codes < len(names)]
    order = np.lexsort((start, stem[group]))
    group, start, stop = group[order], start[order], stop[order]
    # Renewals follow one another, where the vehicles of a fleet are on cover together.
    changes = np.flatnonzero((np.diff(group) != 0) & (np.diff(stem[group]) == 0))
    if len(changes) and np.mean(start[changes + 1] >= stop[changes]) > 0.9:
        first, second = (names[group[changes[0] + step]] for step in (0, 1))
        findings.note(
            f"In {quoted(records.rows.headers['group'])}, {quoted(first)} and {quoted(second)} look like terms of one "
            f"policy: {len(names):,} such numbers are {len(stems):,} policies. Each term is rated as a group of its "
            "own, so no policy's years are pooled. To pool them, give the number without its suffix, in the policies "
            "and in any file of claims."
        )


def _stem(name: str) -> str:
    found = _SUFFIXED.fullmatch(name)
    return found[1] if found else name

"""Rows of case reserves that `keep` or `drop` takes out of a listing whose sum should be the incurred."""

import re

import numpy as np

from credrun.errors import counted, listed, quoted
from credrun.files.checks import label_words as words
from credrun.files.checks.label_totals import table_key
from credrun.files.file_column import has_word, unaccented
from credrun.files.records import Records
from credrun.findings import Findings
from credrun.spec.sections import Data, SideTable
from credrun.text.rounding import as_read

_MATERIAL = 0.005
_LEFT_OUT = "left out by keep or drop"
_CODES = ("res", "rs", "rsv", "rv")
_NO_CASE_RESERVE = re.compile("ibn|unearned")


def warn_of_dropped_reserves(records: Records, role: str, spec: Data | SideTable, findings: Findings) -> None:
    if not (rule := _rule(spec)):
        return
    header, kept = records.rows.headers[role], float(np.nansum(records.numbers[role]))
    tallies = [one for one in findings.set_aside if (one.key, one.about) == (records.rows.key, _LEFT_OUT)]
    if (total := sum(one.sums.get(header, 0.0) for one in tallies)) <= _MATERIAL * abs(kept):
        return
    findings.warn(
        "paid-only",
        f"{records.rows.name}: {table_key(records.rows.key)}.{rule}. In all, {quoted(header)} is {as_read(total)} in "
        f"the {counted(sum(one.rows for one in tallies), 'row')} left out, and {as_read(kept)} in the rest. Payments "
        "and changes in case reserves add up to the incurred, so without the reserves open claims are too small and "
        "the price is too low. Keep those rows. If they are balances at several dates, keep each claim's latest.",
    )


def _rule(spec: Data | SideTable) -> str | None:
    for header, labels in spec.drop.items():
        # Where the payments go too, what is left is the incurred.
        if (found := list(filter(_is_reserve, labels))) and not any(map(_is_payment, labels)):
            return f"drop leaves out {listed(map(quoted, found))} in {quoted(header)}, which looks like case reserves"
    # With another rule, what is left out may be any rows.
    if len(spec.keep) == 1 and not spec.drop:
        [(header, labels)] = spec.keep.items()
        is_status = has_word(header, f"{words.STATUS_HEADER} {words.OF_THE_CLAIM}")
        if any(map(_is_payment, labels)) and not any(map(_is_reserve, labels)) and not is_status:
            return f"keep takes only {listed(map(quoted, labels))} in {quoted(header)}, and so no case reserves"
    return None


def _is_reserve(label: str) -> bool:
    text = unaccented(label)
    if words.RECOVERY.search(text) or _NO_CASE_RESERVE.search(text):
        return False
    found = words.RESERVE.search(text)
    return text in _CODES or bool(found and not words.PAYMENT.search(text[: found.start()]))


def _is_payment(label: str) -> bool:
    """'Indemnity' may be a head of cost, with reserves of its own."""
    text = re.sub("inde[mn]+i[tz]|settled", "", unaccented(label))
    is_undone = words.VOIDED.search(text) or words.REVERSAL.search(text) or words.RECOVERY.search(text)
    return bool(words.PAYMENT.search(text)) and not is_undone and not _is_reserve(label)

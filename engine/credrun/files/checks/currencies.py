"""Rows whose amounts are in different currencies."""

import re

import numpy as np

from credrun.errors import listed, quoted
from credrun.files.checks.label_totals import LabelTotals, in_yaml, table_key
from credrun.files.currencies import currency_of
from credrun.files.file_column import FileColumn, has_word
from credrun.files.records import Records
from credrun.findings import Findings
from credrun.numerics.arrays import Array

_MOST_CURRENCIES = 50
_CURRENCY = "currency ccy curr crcy cur wahrung waehrung whg waers devise monnaie moneda divisa moeda valuta* munt*"
_CONVERTED = (
    "equiv* converted conv base reporting functional home lc hw hauswahrung hauswaehrung umgerechnet gegenwert "
    "converti* contrevaleur contravalor controvalore omgerekend tegenwaarde omregnet omraknat"
)
_ORIGINAL = "orig* source foreign oc fc dc tc doc* fw fremdwahrung fremdwaehrung belegwahrung"
_RATE = "roe fx exch* xrate rate *kurs *koers taux cours cambio"
# Codes that a header is likelier to have as words.
_ALSO_WORDS = {"ALL", "TOP", "TRY", "CUP", "PEN", "MAD", "SIT", "DEM", "MTL", "AMD", "SVC", "$"}


def warn_of_currencies(records: Records, spare: list[FileColumn], findings: Findings, role: str = "") -> None:
    """`role` is that of the money, by default the first that is tallied. `spare` may cover only the first rows."""
    role = role or next((role for role in records.rows.tallied if role in records.numbers), "")
    has_money = role in records.numbers
    header = records.rows.headers.get(role, "") if has_money else ""
    for column in spare:
        if len(column.values) >= _MOST_CURRENCIES or not (column.says(_CURRENCY) or _holds_currencies(column)):
            continue
        count = len(column.labels.codes)
        totals = LabelTotals(column, np.nan_to_num(records.numbers[role][:count]) if has_money else np.ones(count))
        # The money of another table may well have been converted from a policy's original currency.
        if not _are_mixed(totals) or (not has_money and column.says(_ORIGINAL)):
            continue
        twin = _in_another_currency(totals, spare)
        if _names_one_currency(header) or _is_converted(totals, header, twin):
            return
        part = f", in its first {count:,} rows" if count < len(records) else ""
        shown = totals.described(totals.names) if has_money else listed(map(quoted, totals.names))
        of = f" of {quoted(header)}" if header else ""
        findings.warn(
            "units",
            f"{records.rows.name}, column {quoted(column.header)}{part}: the amounts{of} seem to be in several "
            f"currencies, and are taken as if in one: {shown}. "
            f"{_cure(totals, spare, twin, header, table_key(records.rows.key))}",
        )
        return


def _holds_currencies(column: FileColumn) -> bool:
    """A few rows may have a label such as 'Other'."""
    known = [currency_of(name) for name in column.labels.names]
    are_known = column.labels.where([code is not None for code in known])
    return len(set(known) - {None}) > 1 and are_known.sum() >= 0.9 * column.filled.sum()


def _are_mixed(totals: LabelTotals) -> bool:
    if totals.column.is_number or totals.column.is_period:
        return False
    names = [name for name in totals.names if name in totals.column.values]
    # Some systems label only the rows that are not in their own currency.
    if names and totals.names[0] not in names and all(map(currency_of, names)):
        return True
    # "Curr Status" is a current status, so a header is enough only if it can mean nothing else.
    is_plain = not totals.column.says("curr cur valuta* munt*")
    return len({code for name in names if (code := currency_of(name) or (is_plain and name.upper()))}) > 1


def _names_one_currency(header: str) -> bool:
    words = set(re.findall(r"[^\W\d_]+|[€£¥₹]", header.upper())) - _ALSO_WORDS
    is_named = any(currency_of(word) for word in words if len(word) != 2)
    return is_named or (has_word(header, _CONVERTED) and not has_word(header, _ORIGINAL))


def _in_another_currency(totals: LabelTotals, spare: list[FileColumn]) -> FileColumn | None:
    """The column whose ratio to the amounts is steady within each currency, and differs between them."""
    for other in spare:
        if not other.holds_amounts:
            continue
        ratios = np.abs(other.numbers) / np.where(totals.amounts == 0, np.nan, np.abs(totals.amounts))
        logs = [np.log(ratios[totals.rows(name) & (ratios > 0)]) for name in totals.names]
        logs = [own for own in logs if len(own)]
        if len(logs) < 2 or max(map(len, logs)) < 3:
            continue
        is_steady = all(np.median(np.abs(own - np.median(own))) < 0.15 for own in logs)
        if is_steady and np.ptp([np.median(own) for own in logs]) > 0.02:
            return other
    return None


def _is_converted(totals: LabelTotals, header: str, twin: FileColumn | None) -> bool:
    """Each twin is the other times a rate, so only the headers can tell, or the parts of a cent that are left."""
    if has_word(header, _ORIGINAL) or (twin and _names_one_currency(twin.header)):
        return False
    if twin:
        return twin.says(_ORIGINAL) or (_has_part_cents(totals.amounts) and not _has_part_cents(twin.numbers))
    owns = [totals.amounts[totals.rows(name)] for name in totals.names]
    return {_has_part_cents(own) for own in owns if len(own) >= 10} == {True, False}


def _has_part_cents(amounts: Array) -> bool:
    """Dinars have three decimals."""
    return bool((np.abs(amounts * 1000 - np.round(amounts * 1000)) > 0.01).any())


def _cure(totals: LabelTotals, spare: list[FileColumn], twin: FileColumn | None, header: str, key: str) -> str:
    if twin:
        return (
            f"{quoted(twin.header)} is the same money at a rate for each currency. If it is the converted amount, "
            f"name it in {key}.columns in place of {quoted(header)}. If {quoted(header)} is, acknowledge `units`."
        )
    if header and (rate := next((one for one in spare if one.says(_RATE) and one.holds_amounts), None)):
        return (
            f"Convert them with {key}.computed: {{Converted: {{add: [{in_yaml(header)}], times: "
            f"[{in_yaml(rate.header)}]}}}} (or `divide`, if the rate is quoted the other way), and name Converted in "
            f"{key}.columns. If they are converted already, acknowledge `units`."
        )
    return "Convert them to one currency or, if they are converted already, acknowledge `units`."

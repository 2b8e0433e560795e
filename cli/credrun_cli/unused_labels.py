"""What `credrun init` shows of a listing's unused labels, since only the user knows what each of them means."""

import re
from collections.abc import Iterator

import numpy as np

from credrun.errors import listed, quoted
from credrun.files.checks import label_words as words
from credrun.files.checks.histories import names_claims
from credrun.files.checks.label_totals import LabelTotals
from credrun.files.checks.row_kinds import holds_kinds
from credrun.files.file_column import FileColumn, unaccented
from credrun.files.table import fold
from credrun.interface.proposal import GivenTable, Proposal, ProposedKey
from credrun.numerics.arrays import joint_codes
from credrun.text.rounding import rounded

_MOST_LABELS = 15
_MOST_COLUMNS = 6
_KIND_HEADER = f"{words.KIND_HEADER} {words.VOID_HEADER} {words.SIDE_HEADER} pay* zahlung* record row"
_TYPE_HEADER = f"{words.STATUS_HEADER} *type *typ tipo kind art soort nature category code flag ind indicator"
# These describe the claim, or who dealt with it.
_OTHER_HEADER = (
    f"{words.OF_THE_CLAIM} insured injur* handler adjuster examiner user clerk broker agent* branch office region "
    "class vehicle occupancy *bearbeiter gestionnaire tramitador liquidatore behandelaar assure asegurado segurado"
)
_OPEN_OR_CLOSED = re.compile(
    r"[ocs]?$|(?:re-?)?open|clos|settled|outstanding|final|offen|geschlossen|erledigt|ouvert|en cours|abiert|cerrad|"
    r"apert|chius|abert|encerrad|gesloten|oppen|stangd|[a]{1,2}[bp]en|lukket"
)


def label_lines(proposal: Proposal, entries: dict[str, ProposedKey], money: str) -> list[str]:
    """`money` is the role that is added up."""
    lines = []
    for key, table, roles in _listings(proposal, entries):
        headers = {fold(str(header)): role for role, header in roles.items()}
        amount = next((one for one in table.columns if headers.get(fold(one.header)) == money), None)
        if amount is None or not amount.holds_amounts or not any(one.is_daily for one in table.columns):
            continue
        unused = [one for one in table.columns if one is not amount and fold(one.header) not in headers]
        few = [one for one in unused if 1 < len(one.labels.names) <= min(_MOST_LABELS, len(table) / 3)]
        totals = [LabelTotals(one, np.nan_to_num(amount.numbers)) for one in few if holds_kinds(one)]
        claim = next(filter(names_claims, table.columns), None)
        of_rows = [one for one in totals if claim is None or _varies_within(one.column, claim)]
        shown = [
            one
            for one in of_rows + [one for one in totals if one not in of_rows]
            if len(one.names) > 1 and _may_mark_rows(one.column, claim)
        ]
        if not shown:
            continue
        lines.append(f"Every row of {table.name} is added as it stands. This is {quoted(amount.header)} by label:")
        lines += [line for one in shown[:_MOST_COLUMNS] for line in _table(one)]
        columns = listed(quoted(one.column.header) for one in shown[:_MOST_COLUMNS])
        lines.append(
            f"{'CHECK: does' if claim and shown[0] in of_rows else 'Does'} any label of {columns} mark void "
            f"payments, or recoveries or credits that have no sign? Leave such rows out with {key}.drop, or reverse "
            f"their sign with negate_where in {key}.computed. Changes in case reserves are part of the incurred, so "
            "keep them for pricing and large losses, and leave them out of paid amounts. Where rows give a claim's "
            "reserve at each of several dates, keep only the latest."
        )
    return lines


def _listings(proposal: Proposal, entries: dict[str, ProposedKey]) -> Iterator[tuple[str, GivenTable, dict[str, str]]]:
    """Each table's key and roles. Rows at several valuations are balances, whose sums mean nothing."""
    values = {key: entry.value for key, entry in entries.items() if entry.state == "proposed"}
    roles = {key.rpartition(".")[2]: value for key, value in values.items() if key.startswith("data.columns.")}
    layout = values.get("data.layout")
    if layout == "transactions" or ("valuation" not in roles and layout != "snapshots"):
        by = values.get("by") or []
        segments = {f"by {name}": name for name in (by if isinstance(by, list) else [by])}
        yield "data", proposal.tables[0], roles | segments
    for key, value in values.items():
        if isinstance(value, dict) and isinstance(value.get("columns"), dict):
            place = value.get("path", proposal.tables[0].path), value.get("sheet")
            yield from ((key, one, value["columns"]) for one in proposal.used if (one.path, one.sheet_in_spec) == place)


def _may_mark_rows(column: FileColumn, claim: FileColumn | None) -> bool:
    """Whether its labels could be kinds of row, such as a payment and a recovery."""
    labels = [unaccented(value) for value in column.values]
    if column.says(_KIND_HEADER):
        return True
    if column.says(_OTHER_HEADER):
        return False
    if claim is not None and _varies_within(column, claim):
        return True
    if all(map(_OPEN_OR_CLOSED.match, labels)) and column.says(words.STATUS_HEADER):
        return False
    kinds = (words.PAYMENT, words.RECOVERY, words.RESERVE, words.VOIDED, words.REVERSAL)
    are_codes = claim is None and max(map(len, labels), default=0) < 4
    return are_codes or column.says(_TYPE_HEADER) or any(kind.search(label) for kind in kinds for label in labels)


def _varies_within(column: FileColumn, claim: FileColumn) -> bool:
    return bool(joint_codes(claim.labels.codes, column.labels.codes).max() + 1 > 1.02 * len(claim.labels.names))


def _table(totals: LabelTotals) -> list[str]:
    owns = [totals.amounts[totals.rows(name)] for name in totals.names]
    rows = [
        (f"  {name[:40] or '(no label)'}", f"{len(own):,}", rounded(own.sum()))
        for name, own in zip(totals.names, owns, strict=True)
    ]
    rows.insert(0, (totals.column.header[:40], "Rows", "Total"))
    first, second, third = (max(map(len, cells)) for cells in zip(*rows, strict=True))
    return [f"  {label:<{first}}   {count:>{second}}   {total:>{third}}" for label, count, total in rows]

"""What `credrun init` shows of a listing's unused labels, since only the user knows what each of them means."""

from collections.abc import Iterator

import numpy as np

from credrun.errors import quoted
from credrun.files.checks.histories import names_claims
from credrun.files.checks.label_totals import LabelTotals
from credrun.files.checks.row_kinds import holds_kinds
from credrun.files.file_column import FileColumn
from credrun.files.table import fold
from credrun.interface.proposal import GivenTable, Proposal, ProposedKey
from credrun.numerics.arrays import joint_codes
from credrun.text.rounding import rounded

_MOST_LABELS = 15
_MOST_COLUMNS = 6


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
        shown = [one for one in of_rows + [one for one in totals if one not in of_rows] if len(one.names) > 1]
        if not shown:
            continue
        lines.append(f"Every row of {table.name} is added as it stands. This is {quoted(amount.header)} by label:")
        lines += [line for one in shown[:_MOST_COLUMNS] for line in _table(one)]
        lines.append(
            f"{'CHECK: does' if claim and shown[0] in of_rows else 'Does'} any label mark void payments, or "
            f"recoveries or credits that have no sign? Leave such rows out with {key}.drop, or reverse their sign "
            f"with negate_where in {key}.computed. Changes in case reserves are part of the incurred, so keep them for "
            "pricing and large losses, and leave them out of paid amounts. Leave out reserves that are a claim's "
            "balance at each of several dates, but for its latest."
        )
    return lines


def _listings(proposal: Proposal, entries: dict[str, ProposedKey]) -> Iterator[tuple[str, GivenTable, dict[str, str]]]:
    """Each table's key and roles. Rows at several valuations are balances, whose sums mean nothing."""
    values = {key: entry.value for key, entry in entries.items() if entry.state == "proposed"}
    roles = {key.rpartition(".")[2]: value for key, value in values.items() if key.startswith("data.columns.")}
    if "valuation" not in roles or values.get("data.layout") == "transactions":
        by = values.get("by") or []
        segments = {f"by {name}": name for name in (by if isinstance(by, list) else [by])}
        yield "data", proposal.tables[0], roles | segments
    for key, value in values.items():
        if isinstance(value, dict) and isinstance(value.get("columns"), dict):
            place = value.get("path", proposal.tables[0].path), value.get("sheet")
            yield from ((key, one, value["columns"]) for one in proposal.used if (one.path, one.sheet) == place)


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

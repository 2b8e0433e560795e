"""Whether a listing's rows are what the spec takes them for: payments, each on the day that it was made."""

from typing import NamedTuple

import numpy as np

from credrun.errors import listed, quoted
from credrun.files.checks.currencies import warn_of_currencies
from credrun.files.checks.dates import stray_dates
from credrun.files.checks.histories import Histories, are_equal, claim_column, names_claims, valuation_column
from credrun.files.checks.repeats import warn_of_repeated_rows
from credrun.files.checks.row_kinds import warn_of_mixed_rows
from credrun.files.checks.units import warn_of_unit_change
from credrun.files.file_column import FileColumn, words_of
from credrun.files.periods import Period
from credrun.files.records import Records
from credrun.files.spare import SpareColumns, sample_of_groups
from credrun.findings import Findings
from credrun.numerics.arrays import Array, joint_codes
from credrun.reserving.checks.periods import warn_of_odd_periods
from credrun.reserving.checks.segments import warn_of_summed_overlaps
from credrun.reserving.data.keys import TriangleData
from credrun.reserving.data.reserve_movements import TO_USE_RESERVE_ROWS
from credrun.text.rounding import as_read

_REPORTED = {
    "report",
    "reported",
    "reporting",
    "rpt",
    "notified",
    "notification",
    "advised",
    "received",
    "opened",
    "fnol",
}
RESERVE_WORDS = "outstanding outst* reserve* case os ocr osl rbns"
_AS_SNAPSHOTS = "For loss runs, set data.layout: snapshots and name the claim's number in data.columns.claim."


class Sign(NamedTuple):
    text: str
    is_sure: bool


def check_rows(records: Records, spare: SpareColumns, keys: TriangleData, findings: Findings) -> None:
    """Of the whole file, in any layout."""
    if keys.layout in ("transactions", "snapshots"):
        _check_dates(records, keys, findings)
    sample = sample_of_groups(records.labels["origin"].codes)
    if keys.layout == "wide":
        return
    columns, records = spare.of_rows(sample), records.take(np.flatnonzero(sample))
    warn_of_currencies(records, columns, findings)
    if keys.layout == "transactions" or keys.duplicates == "sum":
        warn_of_summed_overlaps(records, columns, findings)
        warn_of_repeated_rows(records, "amount", columns, findings)
        _warn_of_mixed_rows(records, columns, keys, findings)
    if keys.layout == "transactions" and records.periods["valuation"][records.labels["valuation"].at(0)].months:
        _check_payments(records, columns, keys, findings)
    elif keys.layout == "long" and keys.duplicates == "sum":
        _warn_of_summed_valuations(records, columns, findings)


def _check_dates(records: Records, keys: TriangleData, findings: Findings) -> None:
    if strays := stray_dates(records, "origin"):
        # A latent claim may be far older than the rest, but not by a lifetime. Nor does a lone one lie further
        # back than the whole record is long, where it leaves lags that no factor can span.
        is_lone = np.ptp(records.labels["origin"].codes[strays.rows]) == 0
        text = f"{strays.text}, and alone sets the last factors. Correct the date, or leave the row out with data.drop."
        findings.refuse_or_warn("stray-date", text, strays.gap > 60 or (is_lone and strays.gap > max(10, strays.span)))
    if keys.as_of is None and (strays := stray_dates(records, "valuation", is_late=True)):
        findings.refuse("stray-date", f"{strays.text}, and sets the valuation. Correct the date, or set data.as_of.")


def _warn_of_mixed_rows(records: Records, spare: list[FileColumn], keys: TriangleData, findings: Findings) -> None:
    claim = records.identifiers["claim"].codes if "claim" in records.identifiers else None
    # Payments and changes of reserve add up to the incurred, if each reserve is taken down as it is paid.
    is_incurred = keys.measure == "incurred" and bool((records.numbers["amount"] < 0).any())
    has_room = keys.layout == "transactions" and not records.numbers.keys() & {"incurred", "outstanding"}
    to_use = TO_USE_RESERVE_ROWS if has_room and keys.measure == "paid" else ""
    warn_of_mixed_rows(records, "amount", spare, findings, claim, records.labels["origin"].codes, is_incurred, to_use)


def _warn_of_summed_valuations(records: Records, spare: list[FileColumn], findings: Findings) -> None:
    cell = joint_codes(*(labels.codes for labels in records.labels.values()))
    if (column := valuation_column(spare, cell)) and Histories(cell, np.arange(len(cell))).stay_alike(
        records.numbers["amount"]
    ):
        findings.warn(
            "running-totals",
            f"{records.rows.place(cell == np.bincount(cell).argmax())}: these rows are one cell at several values of "
            f"{quoted(column.header)}, and data.duplicates: sum adds them up. Pick one with data.keep.",
        )


def _check_payments(records: Records, spare: list[FileColumn], keys: TriangleData, findings: Findings) -> None:
    loss_date = joint_codes(records.labels["origin"].codes, records.segment_codes())
    column = None if "claim" in records.identifiers else claim_column(spare, records.labels["origin"].codes)
    numbered = records.identifiers.get("claim", column.labels if column else None)
    claim = numbered.codes if numbered else None
    histories = Histories(
        loss_date if claim is None else joint_codes(claim, loss_date),
        records.of_dates("valuation", Period.last_ordinal),
    )
    others = {one.header: one.numbers for one in spare if one.holds_amounts and one is not column}
    paid = np.nan_to_num(records.numbers["amount"])
    signs = {"amount": sign_of_balances(histories, paid, others, keys.measure == "incurred")}
    if "incurred" in records.numbers:
        incurred = np.nan_to_num(records.numbers["incurred"])
        signs["incurred"] = _sign_of_standing_incurred(histories, incurred, paid, others, keys.measure == "paid")
    for role, sign in signs.items():
        if sign:
            rows = np.flatnonzero(histories.claim == np.bincount(histories.claim).argmax())
            rows = rows[np.argsort(histories.day[rows], kind="stable")]
            shown = listed(map(as_read, np.nan_to_num(records.numbers[role][rows]).tolist()), 5)
            findings.refuse_or_warn(
                "running-totals",
                f"{records.rows.name}: {quoted(records.rows.headers[role])} is added up over the rows, but it is a "
                f"balance, as on {records.rows.place(rows).removeprefix(records.rows.name + ', ')} ({shown}). "
                f"{sign.text}",
                sign.is_sure,
            )
            return
    if sign := _sign_of_other_dates(records, spare, histories, has_claims=claim is not None):
        findings.refuse_or_warn("payment-dates", f"{records.rows.name}: {sign.text}", sign.is_sure)
    if warn_of_odd_periods(records, findings):
        return
    for role in ("valuation", "origin"):
        before = len(findings.warnings)
        warn_of_unit_change(records, "amount", records.of_dates(role, lambda period: period.start // 12), findings)
        if len(findings.warnings) > before:
            break


def sign_of_balances(histories: Histories, amounts: Array, others: dict[str, Array], may_fall: bool) -> Sign | None:
    """`others` are the file's other columns of amounts. Incurred `may_fall`, where paid to date seldom does."""
    for header, values in others.items():
        if histories.is_running_total(amounts, values):
            return Sign(f"Its changes are in {quoted(header)}: name that column in its place.", True)
    if any(histories.is_running_total(values, amounts) for values in others.values()):
        return None
    merged, sums = histories.by_day(amounts)
    moves = merged.moves(sums)
    if merged.are_valuations:
        holds = moves.same + moves.grew >= 0.9
        if may_fall and (sums >= 0).mean() > 0.99:
            holds = holds or moves.same >= 0.2 or (moves.pairs >= 30 and merged.stay_alike(sums))
        # Level instalments repeat but do not grow, and they stop. An annuity goes on, and grows only by an index.
        grows = moves.grew >= 0.05 and np.quantile(moves.ratios[moves.ratios > 1], 0.75) > 1.2
        if holds and merged.run_to_the_end:
            text = f"Each claim is listed again at every later date, and its amount seldom falls. {_AS_SNAPSHOTS}"
            return Sign(
                f"{text} For a triangle, set layout: long and cumulative: true.", bool(grows) and moves.pairs >= 30
            )
        if holds and grows and moves.same >= 0.05:
            return Sign(f"A claim's amount repeats or grows from one date to the next. {_AS_SNAPSHOTS}", False)
    if _only_grow(merged, sums):
        return Sign("A claim's amounts only grow. Name a column of single payments in its place.", False)
    return None


def _only_grow(histories: Histories, amounts: Array) -> bool:
    """Two payments are often in order of size. Three or more seldom are, in claim after claim."""
    paying = Histories(histories.claim[amounts > 0], histories.day[amounts > 0])
    earlier, later = paying.pairs
    claim, growth = paying.claim[later], np.log(amounts[amounts > 0][later] / amounts[amounts > 0][earlier])
    is_long = np.bincount(claim) >= 2
    if is_long.sum() < 10:
        return False
    never_falls = np.bincount(claim, growth < 0)[is_long] == 0
    return bool(never_falls.mean() >= 0.9 and np.median(np.bincount(claim, growth)[is_long]) > np.log(1.8))


def _sign_of_standing_incurred(
    histories: Histories, incurred: Array, paid: Array, others: dict[str, Array], is_paid: bool
) -> Sign | None:
    """A settled claim's changes in incurred add up to its payments. Its standing incurred ends at them."""
    cure = "Name its change on each row, or the case reserve in data.columns.outstanding with data.columns.claim."
    if changes := [header for header, values in others.items() if histories.is_running_total(incurred, values)]:
        return Sign(f"Its changes are in {quoted(changes[0])}: name that column in its place.", True)
    claim = histories.claim[histories.last_rows]
    total_paid, total_incurred = (np.bincount(histories.claim, values)[claim] for values in (paid, incurred))
    telling = (total_paid > 0) & ~are_equal(total_incurred, incurred[histories.last_rows])
    ends_at = np.count_nonzero(are_equal(incurred[histories.last_rows], total_paid)[telling])
    adds_up = np.count_nonzero(are_equal(total_incurred, total_paid)[telling])
    if is_paid and ends_at >= max(5, 0.2 * telling.sum(), 3 * adds_up):
        return Sign(f"On a settled claim's last row it equals all that was paid. {cure}", True)
    merged, sums = histories.by_day(incurred)
    if (
        (incurred >= 0).all()
        and len(merged.pairs[0]) >= 50
        and merged.stay_alike(sums)
        and adds_up < 0.1 * telling.sum()
    ):
        return Sign(f"It is never negative, and stays much the same along a claim's rows. {cure}", False)
    return None


def _sign_of_other_dates(
    records: Records, spare: list[FileColumn], histories: Histories, has_claims: bool
) -> Sign | None:
    """A report date in place of the payment's, or one row that holds all that a claim has paid so far."""
    header = records.rows.headers["valuation"]
    is_report = not _REPORTED.isdisjoint(words_of(header))
    earlier, later = histories.pairs
    if has_claims and len(later) >= 0.05 * len(records):
        if np.mean(histories.day[earlier] == histories.day[later]) < 0.95:
            return None
        for column in spare:
            if (days := column.days) is not None and np.mean(days[earlier] != days[later]) > 0.5:
                return Sign(
                    f"{quoted(header)} is the same on all of a claim's rows, so it is not when each was paid. If "
                    f"{quoted(column.header)} is, name that in data.columns.valuation.",
                    is_report,
                )
    loss_day = records.of_dates("origin", Period.last_ordinal)
    are_to_date = _young_claims_are_unpaid(records.numbers["amount"], loss_day, histories.day) or any(
        _is_open_reserve(column, loss_day) for column in spare
    )
    if not is_report and not are_to_date:
        return None
    why = "a date of report, not of payment" if is_report else "the only date of each claim's payments"
    is_one_each = any(names_claims(column) and len(column.values) == len(records) for column in spare)
    return Sign(
        f"{quoted(header)} is {why}. If each row is a claim with all that it has paid so far, the file shows no "
        "development, and the reserve is far out. Export each payment with its date, or the claims at several "
        "valuations (data.layout: snapshots).",
        is_report and (are_to_date or is_one_each),
    )


def _young_claims_are_unpaid(amounts: Array, loss_day: Array, day: Array) -> bool:
    """A payment made soon after a loss is as large now as it was years ago. A claim's total so far is not."""
    delay, last = day - loss_day, day.max()
    is_early = delay <= 180
    young, old = amounts[is_early & (loss_day > last - 365)], amounts[is_early & (loss_day < last - 3 * 365)]
    if min(len(young), len(old)) < 20 or np.mean(is_early[loss_day < last - 3 * 365]) < 0.6:
        return False
    return bool(np.nanmedian(young) < 0.4 * np.nanmedian(old))


def _is_open_reserve(column: FileColumn, loss_day: Array) -> bool:
    """Today's case reserve is 0 on old claims. One as of each payment would be as often open then as now."""
    if not column.says(RESERVE_WORDS) or not column.holds_amounts:
        return False
    is_open, last = column.numbers > 0, loss_day.max()
    young, old = is_open[loss_day > last - 365], is_open[loss_day < last - 4 * 365]
    return bool(min(len(young), len(old)) >= 20 and young.mean() > 0.3 and old.mean() < 0.2 * young.mean())

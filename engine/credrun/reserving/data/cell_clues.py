"""What the cells show of a file's columns, whatever their headers say."""

from itertools import permutations

import numpy as np

from credrun.files.checks.rivals.overlaps import counted_twice
from credrun.files.checks.rivals.ties import Amounts, sample_of
from credrun.files.checks.rivals.words import marks_of
from credrun.files.file_column import FileColumn
from credrun.interface.proposal import Proposal, holds_amounts
from credrun.numerics.arrays import Array
from credrun.reserving.data.clues import INCURRED, NOT_A_PAYMENT_DATE, OUTSTANDING, says

_CURRENCIES = "usd eur gbp chf cad aud nzd jpy sek nok dkk pln czk huf brl mxn ars clp cop zar inr cny hkd sgd aed"
_CONVERTED = (
    "equiv* conv* base reporting home functional ledger hauswahrung hw contrevaleur contravalor controvalore "
    f"umgerechnet omgerekend omregnet omraknat {_CURRENCIES}"
)
_ORIGINAL = "orig* foreign fremdwahrung belegwahrung fw devise divisa"


def date_at_one_end(proposal: Proposal, is_first: bool) -> FileColumn | None:
    """A loss comes before every other event of its claim, and a payment after its report."""
    dates = proposal.free(lambda one: one.days is not None and not says(one, NOT_A_PAYMENT_DATE))
    days = {one: one.days if is_first else -one.days for one in dates if one.days is not None}
    for column, own in days.items():
        others = [other for one, other in days.items() if one is not column]
        if others and all((own <= other).mean() > 0.99 and (own < other).mean() > 0.5 for other in others):
            return column
    return None


def conversions(proposal: Proposal) -> list[tuple[FileColumn, FileColumn]]:
    """Each column of amounts in mixed currencies, with the one that has them in a single currency."""
    codes = set(_CURRENCIES.upper().split())
    currency = next((one for one in proposal.columns if len(codes.intersection(one.values)) > 1), None)
    if currency is None:
        return []
    return [
        (mixed, single)
        for mixed, single in permutations(proposal.free(holds_amounts), 2)
        if _is_converted(single) > _is_converted(mixed) and _differ_by_rates(mixed, single, currency.labels.codes)
    ]


def _is_converted(column: FileColumn) -> int:
    """The cells cannot say which way a rate runs."""
    return says(column, _CONVERTED) - says(column, _ORIGINAL)


def _differ_by_rates(one: FileColumn, other: FileColumn, currency: Array) -> bool:
    """Their ratio is nearly steady within each currency, and differs between them."""
    rows = (one.numbers * other.numbers > 0) & (len(one.values) > 5)
    if rows.sum() < max(10, 0.9 * np.count_nonzero(np.abs(one.numbers) > 0)):
        return False
    logs, currency = np.log(one.numbers[rows] / other.numbers[rows]), currency[rows]
    usual = (np.bincount(currency, logs) / np.maximum(np.bincount(currency), 1))[currency]
    return bool(np.ptp(usual) > 0.02 and np.quantile(np.abs(logs - usual), 0.9) < 0.25)


def why_not_parts(proposal: Proposal, paid: list[FileColumn]) -> str | None:
    """How the cells or the headers show that the sum of these columns would count some money twice."""
    mask = sample_of(paid[0].numbers)
    pool = {
        one: Amounts(one.header, np.nan_to_num(one.numbers[mask]), marks_of(one.header))
        for one in proposal.columns
        if one in paid or (holds_amounts(one) and "other" not in marks_of(one.header))
    }
    if found := counted_twice({pool[one]: 1 for one in paid}, list(pool.values())):
        return found[1]
    bases = {pool[one].marks & {"net", "gross", "share", "tax", "without", "view"} for one in paid}
    return "their headers show different bases" if len(bases) > 1 else None


def make_up_the_incurred(proposal: Proposal, paid: list[FileColumn]) -> bool:
    """Whether these columns and the case reserves add up to the incurred, so that each is a part of the paid."""
    cases = [one for one in proposal.candidates(OUTSTANDING) if one not in paid]
    parts = np.nansum([one.numbers for one in paid + cases], axis=0)
    return any(np.mean(np.abs(parts - one.numbers) < 1.5) > 0.95 for one in proposal.candidates(INCURRED))

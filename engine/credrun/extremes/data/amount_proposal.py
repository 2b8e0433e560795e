"""Which of a listing's columns of money is the loss that the treaty sees."""

from dataclasses import replace
from itertools import combinations, permutations

import numpy as np

from credrun.errors import listed, quoted
from credrun.extremes.checks.amounts import is_indexed_from, unindexed_column
from credrun.extremes.data import words
from credrun.extremes.data.words import says, says_indexed
from credrun.files.file_column import FileColumn
from credrun.interface.proposal import Clue, Proposal, holds_amounts
from credrun.numerics.arrays import Array

_KEY, _ABOUT = "data.columns.amount", "the size of each loss"
_MOST_COLUMNS, _MOST_ROWS = 20, 2000
_AMOUNT = Clue(
    _ABOUT,
    "amount incurred ultimate loss gross size cost value paid maximum max claim",
    holds_amounts,
    "limit id no number insured",
)
# What has been paid so far understates an open loss, so any header with one of these comes first.
_WHOLE_AMOUNT = replace(_AMOUNT, words="incurred ultimate")
_OUTSTANDING = Clue("the case reserve, which is added", "outstanding os reserve reserves case", holds_amounts)
_LINE = rf"{words.SHARE}|\bline\b(?! of| no)"
_PART = f"{words.PAID}|{words.RESERVE}"


def propose_amount(proposal: Proposal, years: Array | None, has_index: bool) -> bool:
    """Whether the amounts proposed are indexed already. `years` are those of the losses."""
    money = proposal.free(holds_amounts)[:_MOST_COLUMNS]
    if _KEY in proposal.given:
        amount = proposal.role("amount", _AMOUNT)
    elif amount := _first_choice(proposal, money):
        amount = _among_rivals(proposal, amount, money, years, has_index)
    else:
        amount = proposal.role("amount", _clue(proposal), needed=True, otherwise=holds_amounts)
    if amount is None:
        return False
    if says(amount.header, words.PAID):
        reserves = proposal.free(lambda one: one.holds_amounts and says(one.header, words.RESERVE))
        if not proposal.role("outstanding", _OUTSTANDING) and len(reserves) == 1:
            proposal.take("outstanding", reserves[0], _OUTSTANDING.about)
    _ask_of_expenses(proposal, amount, money)
    _ask_of_share(proposal, amount, money)
    return says_indexed(amount.header) or (years is not None and bool(unindexed_column(amount.numbers, money, years)))


def _clue(proposal: Proposal) -> Clue:
    return _WHOLE_AMOUNT if proposal.candidates(_WHOLE_AMOUNT) else _AMOUNT


def _first_choice(proposal: Proposal, money: list[FileColumn]) -> FileColumn | None:
    """By an English header, then by the cells, then by a header in another language."""
    wholes = [one for one in money if not says(one.header, _PART) and not _is_expense(one)]
    sums = [one for one in wholes if any(_agree(one, a.numbers + b.numbers) for a, b in _parts(money, one))]
    for found in (
        [one for one in proposal.candidates(_WHOLE_AMOUNT) if not _is_expense(one)],
        sums,
        [one for one in wholes if says(one.header, words.INCURRED)],
        [one for one in wholes if says(one.header, words.TOTAL) and not says(one.header, "insured|limit")],
        proposal.candidates(_AMOUNT),
        [one for one in money if says(one.header, words.PAID)],
    ):
        # Of equals, one will do if the cells tie the others to it. The choice is then made among them.
        if found and all(_factor(found[0], one, money) or _difference(found[0], one, money) for one in found[1:]):
            return found[0]
        if found:
            return None
    return None


def _parts(money: list[FileColumn], whole: FileColumn) -> list[tuple[FileColumn, FileColumn]]:
    return list(combinations([one for one in money if one is not whole and np.nansum(one.numbers)], 2))


def _among_rivals(
    proposal: Proposal, amount: FileColumn, money: list[FileColumn], years: Array | None, has_index: bool
) -> FileColumn | None:
    """None where only the slip can tell."""
    note, passed = _ABOUT, [amount]
    # Each step may bring a new rival: the share of a loss, and then that share in the treaty's currency.
    while step := _better(amount, [one for one in money if one not in passed], money, years, has_index):
        rival, why = step
        proposal.advice.append(
            f"CHECK: {quoted(rival.header)} is proposed as the loss, and not {quoted(amount.header)}, since {why}. "
            "Check that against the treaty's terms."
        )
        amount, note = rival, f"{_ABOUT}; see CHECK below"
        passed.append(rival)
    if rivals := [one for one in money if one not in passed and _is_open_rival(amount, one, money)]:
        choices = listed(quoted(one.header) for one in (amount, *rivals))
        proposal.ask(
            _KEY, f"the cedant's loss that the treaty covers, after any cover that comes first; one of {choices}"
        )
        return None
    proposal.take("amount", amount, note)
    return amount


def _better(
    amount: FileColumn, others: list[FileColumn], money: list[FileColumn], years: Array | None, has_index: bool
) -> tuple[FileColumn, str] | None:
    for one in others:
        if says(one.header, _PART) or _is_expense(one):
            continue
        if _is_as_if(amount, one, years) or _is_as_if(one, amount, years):
            if has_index and _is_as_if(amount, one, years):
                return one, "it is the amount before indexing, and settings.index does that"
            if not has_index and _is_as_if(one, amount, years):
                return one, "it is indexed, and no table gives an index"
        elif (factor := _factor(amount, one, money)) and len(factor.values) > 1:
            if why := _why_scaled(amount, one, factor):
                return one, f"{why}, as given by {quoted(factor.header)}"
        elif (
            (part := _difference(amount, one, money)) and _is_smaller(one, amount) and says(part.header, words.INURING)
        ):
            return one, f"it is net of {quoted(part.header)}, which usually comes before the treaty"
    return None


def _why_scaled(amount: FileColumn, rival: FileColumn, factor: FileColumn) -> str | None:
    if says(f"{factor.header} {rival.header}", words.CURRENCY):
        is_converted = _agree(rival, amount.numbers * factor.numbers) and not says(rival.header, r"\borig")
        return "it is in one currency" if is_converted or says(amount.header, r"\borig") else None
    is_share = says(f"{factor.header} {rival.header}", _LINE) or "100" in amount.header
    is_ceded = says(f"{factor.header} {rival.header}", r"\bced|\bced[ei]|reins|\bri\b|\bfac\b")
    return "it is the cedant's share" if is_share and not is_ceded and _is_smaller(rival, amount) else None


def _is_open_rival(amount: FileColumn, rival: FileColumn, money: list[FileColumn]) -> bool:
    """A share or a net amount, of which the file does not show whether the treaty applies to it."""
    if not says(rival.header, f"{words.NET}|{words.SHARE}") or says(rival.header, _PART) or _is_expense(rival):
        return False
    known = (amount.numbers > 0) & (rival.numbers > 0)
    if known.sum() < 0.8 * len(known) or not _is_smaller(rival, amount):
        return False
    whole, net = amount.numbers[known], rival.numbers[known]
    # What is left after the treaty itself stops at the retention.
    is_retained = np.unique(net[net < whole], return_counts=True)[1].max(initial=0) > max(2, 0.3 * (net < whole).sum())
    return bool(np.median(net / whole) > 0.02) and not is_retained


def _ask_of_expenses(proposal: Proposal, amount: FileColumn, money: list[FileColumn]) -> None:
    expenses = [one for one in money if _is_expense(one) and one is not amount]
    expenses = [one for one in expenses if not says(one.header, _PART)] or expenses
    if not expenses or says(amount.header, words.EXPENSES):
        return
    total = sum(np.nan_to_num(one.numbers) for one in expenses)
    others, names = [one for one in money if one is not amount], listed(quoted(one.header) for one in expenses)
    if any(_agree(amount, one.numbers + total) for one in others) or any(
        _agree(amount, a.numbers + b.numbers + total) for a, b in combinations(others, 2)
    ):
        proposal.advice.append(f"CHECK: {quoted(amount.header)} includes {names}. Check that the treaty's loss does.")
        return
    if whole := next((one for one in others if _agree(one, amount.numbers + total)), None):
        cure = f"name {quoted(whole.header)} in {_KEY}"
    else:
        added = {"add": [amount.header, *(one.header for one in expenses)]}
        proposal.offer("data.computed", {"Loss with expenses": added}, "if the treaty's loss includes the expenses")
        cure = f"uncomment data.computed, and name 'Loss with expenses' in {_KEY}"
    proposal.advice.append(
        f"CHECK: {quoted(amount.header)} seems to leave out {names}. If the treaty counts expenses in the loss, the "
        f"price is too low: {cure}."
    )


def _ask_of_share(proposal: Proposal, amount: FileColumn, money: list[FileColumn]) -> None:
    """For a listing that has the cedant's line, but no amount at that line."""
    lines = (one for one in money if says(one.header, _LINE) and 0 < np.nanmax(one.numbers, initial=0) <= 100)
    if (line := next(lines, None)) is None or line is amount or says(amount.header, words.SHARE):
        return
    if not any(_factor(amount, one, money) is line for one in money if one not in (amount, line)):
        proposal.advice.append(
            f"CHECK: {quoted(line.header)} looks like the cedant's share of each risk. If {quoted(amount.header)} is "
            "for 100%, the price is too high: multiply it by the share in data.computed."
        )


def _is_expense(column: FileColumn) -> bool:
    return says(column.header, words.EXPENSES) and not says(column.header, words.WITH)


def _is_as_if(indexed: FileColumn, original: FileColumn, years: Array | None) -> bool:
    if years is not None and is_indexed_from(indexed.numbers, original.numbers, years):
        return True
    if not says_indexed(indexed.header) or says_indexed(original.header):
        return False
    more = indexed.numbers - original.numbers
    return bool(np.mean((more >= 0) & (more < 3 * original.numbers)) > 0.9)


def _is_smaller(one: FileColumn, other: FileColumn) -> bool:
    return bool((one.numbers < other.numbers).any() and np.mean(one.numbers > other.numbers) < 0.02)


def _factor(one: FileColumn, other: FileColumn, money: list[FileColumn]) -> FileColumn | None:
    """The column that turns either into the other, as a fraction or in percent."""
    for factor in (column for column in money if column not in (one, other)):
        for a, b in permutations((one, other)):
            if any(_agree(a, b.numbers * factor.numbers / unit) for unit in (1, 100)):
                is_least = np.nanmedian(factor.numbers) < min(np.nanmedian(one.numbers), np.nanmedian(other.numbers))
                return factor if is_least else None
    return None


def _difference(one: FileColumn, other: FileColumn, money: list[FileColumn]) -> FileColumn | None:
    """The column by which they differ, with either sign."""
    larger, smaller = (other, one) if _is_smaller(one, other) else (one, other)
    parts = (column for column in money if column not in (one, other))
    return next((part for part in parts if _agree(larger, smaller.numbers + np.abs(np.nan_to_num(part.numbers)))), None)


def _agree(column: FileColumn, values: Array) -> bool:
    own, values = column.numbers[:_MOST_ROWS], values[:_MOST_ROWS]
    known = own > 0
    return bool(known.sum() >= 5 and np.mean(np.abs(own - values)[known] <= 0.002 * own[known]) >= 0.95)

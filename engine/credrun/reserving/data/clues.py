"""What marks each role's column in a user's file."""

from copy import copy

from credrun.files.file_column import FileColumn
from credrun.files.lags import lag_number
from credrun.interface.proposal import Clue, holds_amounts, holds_labels, holds_money, holds_periods, holds_times
from credrun.reserving.data.glossary import in_english


def _translated(column: FileColumn) -> FileColumn:
    twin = copy(column)
    twin.header = in_english(column.header)
    return twin


def says(column: FileColumn, words: str) -> bool:
    """Whether the header has one of these English words, in any language of the glossary."""
    return _translated(column).says(words)


class TranslatedClue(Clue):
    def rank(self, column: FileColumn) -> tuple[bool, int, bool] | None:
        # Testing the column itself first lets it keep what was worked out, for its twin and for the next clue.
        return super().rank(_translated(column)) if self.fits(column) else None


def _may_be_origins(column: FileColumn) -> bool:
    """Small numbers under a bare "Loss" are amounts, or the numbers of claims."""
    is_of_losses = says(column, "loss") and not says(column, "year period month quarter")
    return column.is_period or (holds_times(column) and not is_of_losses)


NOT_A_PAYMENT_DATE = (
    "report reported rpt notified notification advised received opened closed close birth inception expiry"
)
_LATER = "development dev valuation evaluation eval valued calendar payment paid transaction lag age report reported"
ORIGIN = TranslatedClue(
    "the origin period, or the date of the loss",
    "origin accident ay acc loss occurrence dol underwriting uw uwy uy cohort policy year",
    _may_be_origins,
    _LATER + " booked amount ratio number id no",
)
VALUATION = TranslatedClue(
    "the date of each valuation or payment",
    "valuation evaluation eval valued val asof snapshot run payment paid pay transaction trans booked posting "
    "accounting calendar development dev date",
    holds_periods,
    NOT_A_PAYMENT_DATE,
)
DEVELOPMENT = TranslatedClue(
    "lags, or ages in months",
    "development dev lag age maturity delay months",
    lambda column: not column.is_period and sum(lag_number(one) is None for one in column.values) < 2,
)
PAID = TranslatedClue(
    "the amount paid",
    "paid payment payments amount value loss losses claims cumulative incremental",
    holds_money,
    "incurred incur reported case reserve outstanding os premium earned count counts number id no",
)
INCURRED = TranslatedClue("paid plus case reserves", "incurred incur reported", holds_money, "count counts number")
COUNT = TranslatedClue("the number of claims", "count counts number", holds_amounts, "claim policy")
PREMIUM = TranslatedClue("the origin's premium", "earned premium premiums prem ep gep nep", holds_amounts)
CHANGE = TranslatedClue("the change in paid plus case reserves", "change movement delta", holds_amounts)
LINE = TranslatedClue(
    "",
    "line lob segment class product",
    lambda column: holds_labels(column) and 1 < len(column.values) <= 50,
    "number no id",
)
OUTSTANDING = TranslatedClue(
    "the case reserve, as a balance",
    "outstanding os ocr case reserve reserves rbns",
    holds_amounts,
    "change movement delta incurred ibnr count counts number",
)


def _holds_whole_numbers(column: FileColumn) -> bool:
    return column.holds_amounts and not (column.numbers % 1 > 0).any()


REPORTED = TranslatedClue(
    "the number of claims reported", "reported notified", _holds_whole_numbers, "amount loss losses incurred"
)
CLOSED = TranslatedClue("the number of claims closed", "closed settled", _holds_whole_numbers, "amount paid")
OPEN = TranslatedClue("the number of claims open", "open", _holds_whole_numbers, "amount reserve")

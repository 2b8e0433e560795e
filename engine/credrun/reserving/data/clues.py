"""What marks each role's column in a user's file."""

from credrun.files.file_column import FileColumn
from credrun.files.lags import lag_number
from credrun.interface.proposal import Clue, holds_amounts, holds_labels, holds_money, holds_periods, holds_times

NOT_A_PAYMENT_DATE = (
    "report reported rpt notified notification advised received opened closed close birth inception expiry"
)
_LATER = "development dev valuation evaluation eval valued calendar payment paid transaction lag age report reported"
ORIGIN = Clue(
    "the origin period, or the date of the loss",
    "origin accident ay acc loss occurrence dol underwriting uw uwy uy cohort policy year",
    holds_times,
    _LATER + " amount ratio number id no",
)
VALUATION = Clue(
    "the date of each valuation or payment",
    "valuation evaluation eval valued val asof snapshot run payment paid pay transaction trans booked posting "
    "accounting calendar development dev date",
    holds_periods,
    NOT_A_PAYMENT_DATE,
)
DEVELOPMENT = Clue(
    "lags, or ages in months",
    "development dev lag age maturity delay months",
    lambda column: not column.is_period and sum(lag_number(one) is None for one in column.values) < 2,
)
PAID = Clue(
    "the amount paid",
    "paid payment payments amount value loss losses claims cumulative incremental",
    holds_money,
    "incurred incur reported case reserve outstanding os premium count counts number id no",
)
INCURRED = Clue("paid plus case reserves", "incurred incur reported", holds_money, "count counts number")
COUNT = Clue("the number of claims", "count counts number", holds_amounts, "claim policy")
PREMIUM = Clue("the origin's premium", "earned premium premiums prem ep gep nep", holds_amounts)
CHANGE = Clue("the change in paid plus case reserves", "change movement delta", holds_amounts)
LINE = Clue(
    "",
    "line lob segment class product",
    lambda column: holds_labels(column) and 1 < len(column.values) <= 50,
    "number no id",
)
OUTSTANDING = Clue(
    "the case reserve, as a balance",
    "outstanding os ocr case reserve reserves rbns",
    holds_amounts,
    "change movement delta incurred ibnr count counts number",
)


def _holds_whole_numbers(column: FileColumn) -> bool:
    return column.holds_amounts and not (column.numbers % 1 > 0).any()


REPORTED = Clue(
    "the number of claims reported", "reported notified", _holds_whole_numbers, "amount loss losses incurred"
)
CLOSED = Clue("the number of claims closed", "closed settled", _holds_whole_numbers, "amount paid")
OPEN = Clue("the number of claims open", "open", _holds_whole_numbers, "amount reserve")

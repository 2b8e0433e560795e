"""The same losses on another basis: net, at a share, in one currency, with their signs, or with all their parts."""

import numpy as np

from credrun.errors import quoted
from credrun.files.checks.rivals import ties
from credrun.files.checks.rivals.losses import MATERIAL, Losses
from credrun.files.checks.rivals.ties import NEARLY_ALL, Amounts
from credrun.files.checks.rivals.words import qualifiers_of
from credrun.numerics.arrays import Array
from credrun.text.rounding import as_read, percent

_IF_CONVERTED = "Amounts in several currencies cannot be added up. If it is the converted amount"
_IF_SHARE = "If the premium or the layer is for that share"


def other_basis(losses: Losses) -> str | None:
    """Nothing is said when the column in use is already the net, the share or the converted one."""
    own = losses.own
    for other in losses.other_money:
        if _is_other_measure(own, other) or np.abs(other.values - own.values).sum() < MATERIAL * own.size:
            continue
        # Where there is no loss there is none on any basis, though there may be a premium or a fee.
        goes_along = np.mean(own.values[other.values != 0] != 0) >= NEARLY_ALL
        found = (_net(losses, other) or _rescaled(losses, other)) if goes_along else None
        if found := found or _with_parts(losses, other):
            change = f" ({percent(other.total / losses.total - 1, signed=True)})" if losses.total else ""
            return (
                f"{quoted(other.header)} adds up to {as_read(other.total)}{change}, and {found}, "
                f"{losses.to_name(other.header)}."
            )
    return None


def _is_other_measure(own: Amounts, other: Amounts) -> bool:
    if "reserve" in (own.measure, other.measure):
        return own.measure != other.measure
    return None not in (own.measure, other.measure) and own.measure != other.measure


def _net(losses: Losses, other: Amounts) -> str | None:
    own = losses.own
    if losses.are_net or other.size > own.size or (other.says("recovery", "part", "cost") and not other.says("net")):
        return None
    for term in losses.unused:
        less = Amounts("", own.values - term.values * np.sign(term.values.sum()), frozenset())
        is_worded = other.says("net") or (term.says("recovery") and not term.says("net"))
        if term is not other and is_worded and ties.are_equal(other, less):
            return f"is that less {quoted(term.header)} row by row. To use the net losses"
    is_lower = np.mean(np.abs(other.values) <= np.abs(own.values) + other.rounding) >= NEARLY_ALL
    if other.says("net") and not other.says("part", "cost") and is_lower and other.size > 0.05 * own.size:
        return "by its header is net. To use the net losses"
    return None


def _rescaled(losses: Losses, other: Amounts) -> str | None:
    own = losses.own
    if (other.marks - own.marks) & {"recovery", "part", "cost", "gross"}:
        return None
    both = (own.values != 0) & (other.values != 0)
    ratios = other.values[both] / own.values[both]
    rate, how = _rate_between(losses, other)
    is_tied = rate is not None or ties.are_in_proportion(own, other)
    tie = f"is that {how} row by row" if how else "is in proportion to it" if is_tied else "goes with it row by row"
    # One amount in two currencies, or two units, gives the same answer in either.
    is_constant = np.ptp(ratios) < 0.005 * np.abs(ratios).max()
    if (ratios < 0).any():
        is_signed = not is_constant and np.allclose(np.abs(ratios), 1) and (own.values >= 0).all()
        return "is the same but for its signs. If its negative rows are credits" if is_signed else None
    if rate is not None and rate.says("view"):
        return None
    is_on_every_row = both.sum() >= NEARLY_ALL * np.count_nonzero(own.values)
    is_lower = np.mean(ratios < 1.005) >= NEARLY_ALL
    if other.says("share") or (rate is not None and rate.says("share")):
        is_share = is_lower and (is_tied or is_on_every_row) and not own.says("share", "net")
        return f"{tie}. {_IF_SHARE}" if is_share else None
    if is_constant or (own.says("converted") and not own.says("gross")):
        return None
    is_namesake = is_on_every_row and other.measure in (None, own.measure) and not qualifiers_of(other.header)
    if (other.says("converted") and (is_tied or is_namesake)) or (rate is not None and rate.says("exchange")):
        return f"{tie}. {_IF_CONVERTED}"
    # With no word to go by, the cells show the tie but not which column came first. A share is the lower one.
    if not is_tied or other.measure not in (None, own.measure) or own.says("share", "net", "view"):
        return None
    is_rival = ratios.min() < 0.995 if rate is not None else is_lower and not _are_averages(ratios)
    return f"{tie}. If it is the same losses at your share, or in one currency" if is_rival else None


def _are_averages(ratios: Array) -> bool:
    """Shares may be a half and a quarter, but a third as well means a cost for each of several claims."""
    counts = np.round(1 / ratios)
    return bool(np.allclose(1 / ratios, counts, rtol=0.01) and (counts == 3).any())


def _rate_between(losses: Losses, other: Amounts) -> tuple[Amounts | None, str]:
    own = losses.own
    # Losses are also a count times an average cost.
    for rate in (one for one in losses.unused if one is not other and not one.is_count):
        if not rate.is_rate and rate.size > min(own.size, other.size):
            continue
        if ties.is_product(other, own, rate.values) or ties.is_product(other, own, rate.values / 100):
            return rate, f"times {quoted(rate.header)}"
        if ties.is_product(own, other, rate.values):
            return rate, f"divided by {quoted(rate.header)}"
    return None, ""


def _with_parts(losses: Losses, other: Amounts) -> str | None:
    parts = parts_in(losses, other)
    names = " and ".join(quoted(one.header) for one in parts)
    return f"is that plus {names} row by row. To use the whole cost" if parts else None


def parts_in(losses: Losses, total: Amounts) -> list[Amounts]:
    """What else a larger column is made of. Paid plus outstanding is incurred, so it must be of the same measure."""
    own = losses.own
    if not own.measure or total.measure != own.measure or total.size < own.size or own.says("net", "share"):
        return []
    if total.says("gross") and not own.says("gross", "part"):
        return []
    terms = [one for one in losses.other_money if one.measure in (None, own.measure) and not one.says("recovery")]
    if own.measure == "case-incurred":
        terms = [one for one in terms if one.measure or one.says("part", "cost")]
    return ties.other_terms(total, own, terms) or []


def unapplied_rate(losses: Losses) -> str | None:
    """A share or a rate of exchange, with no column of the losses after it."""
    own = losses.own
    for rate in losses.unused:
        rates = rate.values[(own.values != 0) & (rate.values != 0)]
        if not rate.is_rate or not len(rates) or rates.min() < 0 or rate.says("recovery", "view"):
            continue
        is_share = rate.says("share") and not own.says("share", "net")
        is_exchange = rate.says("exchange") and not own.says("converted") and np.ptp(rates) > 0.05 * rates.max()
        per = 100 if is_share and rates.max() > 1 else 1
        factors = np.where(rate.values == 0, 1, rate.values / per)
        if not (is_share or is_exchange) or np.abs(own.values * (factors - 1)).sum() < MATERIAL * own.size:
            continue
        # Then `other_basis` has judged which of the two columns is wanted.
        if any(ties.is_product(own, one, way) for one in losses.unused for way in (factors, 1 / factors)):
            continue
        total = float(np.nansum(losses.in_full * np.nan_to_num(rate.in_full / per, nan=1)))
        cure = (
            f"{_IF_SHARE}, {losses.to_compute('at our share', times=[rate], per=per)}"
            if is_share
            else f"If the amounts are in several currencies, {losses.to_compute('converted', times=[rate])}. Put "
            "`divide` for `times` if the rate is quoted the other way"
        )
        return f"{quoted(rate.header)} is not applied, and times it the losses come to {as_read(total)}. {cure}."
    return None

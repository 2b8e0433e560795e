"""What a reader of a consensus should know before signing it."""

import numpy as np

from credrun.errors import InputError, listed
from credrun.findings import Warn, unheard
from credrun.interface.context import Context
from credrun.numerics.arrays import Array
from credrun.reserving.data.triangle import Triangle
from credrun.reserving.forecasting.forecast import earned_payments, earned_reserves
from credrun.reserving.handling.changes import case_finding, speed_finding
from credrun.reserving.models.consensus.constants import FITTED
from credrun.reserving.models.consensus.estimate import Estimate, estimate
from credrun.reserving.models.consensus.methods import Methods
from credrun.reserving.models.consensus.patterns import Patterns
from credrun.reserving.models.consensus.peers import LEAST_PEERS
from credrun.reserving.models.consensus.ratios import UNSEEN_VARIATION
from credrun.reserving.models.consensus.settings import Settings
from credrun.text.rounding import rounded

_FEW_LINKS = 5
# A reserve this many times the amounts to date is refused, without premiums and when it is also twice the premiums.
_ABSURD_WITHOUT_PREMIUM, _ABSURD_WITH_PREMIUM = 50, 3
# The reserve is far from the chain ladders when it is this many times the larger, or the smaller is this many times it.
_FAR, _FAR_BEYOND_CHANCE = 1.35, 1.1
# A last factor that still adds this share in a year calls for a tail.
_STILL_DEVELOPING = 0.02


def refuse_if_absurd(triangle: Triangle, methods: Methods) -> None:
    """When every method rests on the same few small amounts, trimming cannot save them."""
    reserve, to_date = methods.joined(methods.reserves).sum(), np.abs((triangle.incurred or triangle).latest).sum()
    beyond_premium = not methods.has_premium or reserve > 2 * np.nansum(methods.volume)
    absurd_multiple = _ABSURD_WITH_PREMIUM if methods.has_premium else _ABSURD_WITHOUT_PREMIUM
    if beyond_premium and reserve > absurd_multiple * to_date:
        raise InputError(
            f"the methods give a reserve of {rounded(reserve)} on only {rounded(to_date)} to date, because their "
            "factors rest on a few small amounts. Select factors in settings.factors, use a coarser grain, or use "
            "bornhuetter-ferguson with a loss ratio."
        )


def warn_of_weak_support(
    triangle: Triangle,
    settings: Settings,
    patterns: Patterns,
    methods: Methods,
    noise: float,
    warn: Warn,
) -> None:
    """`noise` is the total's standard error from chance alone."""
    paid = patterns.own["paid"]
    if not paid.freedom.any():
        warn(
            "thin-triangle",
            "No lag has two link ratios, so the data do not show how much development varies. The range assumes a "
            f"coefficient of variation of {UNSEEN_VARIATION:.0%} in each period. Give more history.",
        )
    elif (seen := int((patterns.used & (triangle.cumulative[:, :-1] > 0)).sum())) < _FEW_LINKS:
        warn(
            "thin-triangle",
            f"The factors and the range rest on only {seen} link ratios. Give more history, or settings.peers.",
        )
    if settings.peers is not None:
        peers = settings.complements.get("paid")
        alone = np.ones(len(paid.value), dtype=bool) if peers is None else np.isnan(peers.mean)
        if alone.any():
            warn(
                "thin-triangle",
                f"Fewer than {LEAST_PEERS} peers have a factor from development "
                f"{listed(np.array(triangle.lags[:-1])[alone])}, so the book's own factor is used there. For more "
                "peers, name fewer columns in settings.peers, or write all.",
            )
    _warn_if_far(triangle, methods, noise, warn)


def warn_of_missing_tail(triangle: Triangle, settings: Settings, patterns: Patterns, warn: Warn) -> None:
    if triangle.horizon is not None or {"tail", "incurred_tail"} & settings.model_fields_set:
        return
    if patterns.tail.factor != 1 or patterns.incurred_tail.factor != 1:
        return
    year = 12 // triangle.calendar.step
    growth = {name: np.prod(factors[-year:]) - 1 for name, factors in patterns.factors.items()}
    if not triangle.incurred:
        if growth["paid"] > _STILL_DEVELOPING:
            warn(
                "tail",
                f"The amounts still grow at the last lag, by {growth['paid']:.1%} in a year, but the reserve includes "
                "nothing after it. Set settings.tail to a factor or a curve, or to 1 if development does end.",
            )
        return
    year_before = np.prod(patterns.factors["incurred"][-2 * year : -year]) - 1
    still_open = (triangle.incurred.latest[0] - triangle.latest[0]) / max(abs(triangle.latest[0]), 1e-300)
    of_late = np.prod(patterns.factors["incurred"][-3 * year :]) - 1
    incurred_grows = min(growth["incurred"], year_before) > _STILL_DEVELOPING / 2 or (
        growth["paid"] > 2 * _STILL_DEVELOPING and of_late > _STILL_DEVELOPING
    )
    if incurred_grows or (growth["paid"] > 2 * _STILL_DEVELOPING and 0 < still_open < growth["paid"] / 2):
        warn(
            "tail",
            f"In the last year of development the paid still grows by {growth['paid']:.1%} and the incurred by "
            f"{growth['incurred']:.1%}. After the last lag, the reserve includes only the case reserves that are "
            "still open. Set settings.incurred_tail to a factor or a curve, or to 1 if those are enough.",
        )


def say_what_changed(given: Triangle, settings: Settings, found: Estimate, context: Context) -> None:
    reading = found.reading
    case, speed, has_counts = reading.changes.case, reading.changes.speed, reading.changes.has_counts
    if reading.is_restated:
        outcome = (
            "The earlier diagonals were restated to today's claims handling, as the `restated` table shows."
            f"{_both_totals(given, settings, found)} The test can fire by chance, above all in a small book, so ask "
            "the claims department whether anything changed. To use the diagonals as given, set settings.restate: "
            "false."
        )
    elif has_counts:
        outcome = "Nothing was restated, so the reserve may be far out. Its range has been widened."
    else:
        outcome = (
            "The reserve is not corrected for this, though its range is wider. Without claim counts, this test can "
            "fire by chance. Give claim counts in data.columns, so that the triangle can be restated."
        )
    if case:
        context.warn("case-adequacy", f"{case_finding(reading.changes, case)} {outcome}")
    if speed:
        context.warn("settlement-speed", f"{speed_finding(reading.changes, speed)} {outcome}")
    if reading.carried is not None:
        context.warn(
            "large-claims",
            f"The case reserves of origin {reading.triangle.named(reading.carried > 0)} jumped by "
            f"{rounded(reading.carried.sum())}, far more than in any other origin, which suggests one large claim. "
            "That amount is included in the reserve, but no factor is applied to it. With claim-level data, set "
            "data.cap. To develop it with the rest, set settings.restate: false.",
        )
    if trend := reading.trend:
        context.resolve("settings.trend", trend.share)
        context.warn(
            "loss-ratio-trend",
            f"The loss ratio changes by {trend.share:+.1%} a year, and the Cape Cod methods use that trend. If it has "
            "ended, or you have a better estimate, set settings.trend.",
        )


def _both_totals(given: Triangle, settings: Settings, found: Estimate) -> str:
    if given.horizon is not None:
        return ""
    try:
        plain = estimate(given, settings.model_copy(update={"restate": False}), FITTED.decay, unheard)
    except InputError:
        return ""
    restated, as_given = (rounded(float(earned_payments(given, one.payments).sum())) for one in (found, plain))
    return f" The methods give a total unpaid of {restated} with the restatement, and {as_given} without it."


def warn_if_swamped(reserve: float, totals: Array, warn: Warn) -> None:
    """`totals` are the draws of the total reserve."""
    if reserve > 0 > (median := float(np.median(totals))):
        warn(
            "swamped",
            f"The standard error swamps the reserve: the mean is {rounded(reserve)}, but the median is "
            f"{rounded(median)}, a net recovery. Do not quote the range. The `uncertainty` table shows where the error "
            "comes from. For a thin book, settings.peers gives steadier factors.",
        )


def _warn_if_far(triangle: Triangle, methods: Methods, noise: float, warn: Warn) -> None:
    """On the origins that the chain ladder can develop."""
    ladders = methods.reserves[[name.endswith("chain-ladder") for name in methods.names]]
    common = ~np.isnan(ladders).any(axis=0)
    joined = methods.joined(methods.reserves)
    totals, reserve = ladders[:, common].sum(axis=1), joined[common].sum()
    gap = np.abs(totals - reserve).min()
    far = _FAR_BEYOND_CHANCE if gap > 2 * noise else _FAR
    if gap > 0.01 * np.abs(triangle.latest).sum() and not totals.min() / far <= reserve <= totals.max() * far:
        # Quoted as the tables have them, which may be for only the elapsed part of the newest origin.
        totals = earned_reserves(triangle, ladders)[:, common].sum(axis=1)
        reserve = earned_reserves(triangle, joined)[common].sum()
        warn(
            "methods-disagree",
            f"The reserve is far from the chain ladder's: {rounded(reserve)} against "
            f"{' and '.join(map(rounded, totals.tolist()))}, for the origins that the chain ladder can develop. The "
            "`methods` table shows which origins differ. If the loss ratio has really changed, set settings.trend, or "
            "leave the premiums out.",
        )

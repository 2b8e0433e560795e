"""What a reader of a consensus should know before signing it."""

import numpy as np

from credrun.errors import InputError, listed
from credrun.findings import Warn
from credrun.numerics.arrays import Array
from credrun.reserving.data.triangle import Triangle
from credrun.reserving.forecasting.forecast import earned_reserves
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
            f"the methods give {rounded(reserve)} on only {rounded(to_date)} to date, as their factors rest on a few "
            "small amounts. Select factors, use a coarser grain, or use bornhuetter-ferguson with a loss ratio."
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
            f"No two link ratios show how development varies, so the range assumes {UNSEEN_VARIATION:.0%} in each "
            "period. Give more history.",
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
                f"{listed(np.array(triangle.lags[:-1])[alone])}, so the book's own stands. Widen settings.peers.",
            )
    _warn_if_far(triangle, methods, noise, warn)
    last_year = np.prod(patterns.factors["paid"][-12 // triangle.calendar.step :]) - 1
    unasked = "tail" not in settings.model_fields_set and not triangle.incurred and triangle.horizon is None
    if unasked and last_year > _STILL_DEVELOPING:
        warn(
            "tail",
            "The amounts still grow at the last lag, but the reserve stops there. Set settings.tail to a factor or a "
            "curve, or to 1 if development does end.",
        )


def warn_if_swamped(reserve: float, totals: Array, warn: Warn) -> None:
    """`totals` are the draws of the total reserve."""
    if reserve > 0 > (median := float(np.median(totals))):
        warn(
            "swamped",
            f"The error swamps the reserve: its mean is {rounded(reserve)}, but its median is {rounded(median)}, a net "
            "recovery. Do not quote the range. The `uncertainty` table shows the source; settings.peers steadies a "
            "thin book's factors.",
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
            f"{' and '.join(map(rounded, totals.tolist()))}, where that applies. The `methods` table shows which "
            "origins differ. If the loss ratio has really changed, set settings.trend, or leave the premiums out.",
        )

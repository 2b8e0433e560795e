"""The standard methods, each as the payments that it expects, and the weights that join them."""

from dataclasses import dataclass

import numpy as np

from credrun.errors import InputError
from credrun.findings import Warn
from credrun.numerics.arrays import Array
from credrun.reserving.data.triangle import Triangle
from credrun.reserving.ladder.cape_cod import cape_cod_ratios
from credrun.reserving.ladder.factors import developed
from credrun.reserving.models.consensus.patterns import Patterns

# With no premiums, only the nearest origins say anything of an origin's size.
_DECAY_WITHOUT_PREMIUM = 0.4
# So many of the oldest origins show what is still open at the last lag.
_OLDEST = 3


@dataclass(frozen=True)
class Methods:
    names: list[str]
    # (methods, origins): what each expects by the last lag, and after it. NaN where it does not apply.
    within: Array
    beyond: Array
    # Each one's reserve as its name says, before any loading for what it cannot see.
    plain: Array
    weights: Array
    # Each origin's premium, NaN where it has no usable one; or 1 throughout.
    volume: Array
    has_premium: bool
    # The origins whose own amounts say nothing of their size.
    has_no_development: Array

    @property
    def reserves(self) -> Array:
        reserves: Array = self.within + self.beyond
        return reserves

    def joined(self, values: Array) -> Array:
        joined: Array = np.where(self.weights > 0, self.weights * values, 0).sum(axis=0)
        return joined


def run_methods(
    triangle: Triangle, patterns: Patterns, decay: float, trend: float, loss_ratio: Array | None, warn: Warn
) -> Methods:
    premium = _usable_premium(triangle, warn)
    volume = _volume_without_premium(triangle, warn) if premium is None else premium
    expected = None if loss_ratio is None or premium is None else loss_ratio * premium

    def at_last_lag(one: Triangle, measure: str, tail: float) -> dict[str, Array]:
        return _at_last_lag(one, patterns, measure, volume, premium is not None, decay, trend, expected, tail)

    tail, incurred_tail = patterns.tail.factor, patterns.incurred_tail.factor
    paid = at_last_lag(triangle, "paid", tail)
    within = {name: ultimate - triangle.latest for name, ultimate in paid.items()}
    plain = {name: ultimate * tail - triangle.latest for name, ultimate in paid.items()}
    loaded, has_no_development = plain, np.isnan(paid["chain-ladder"])
    if incurred := triangle.incurred:
        ultimates = {f"incurred-{name}": one for name, one in at_last_lag(incurred, "incurred", incurred_tail).items()}
        has_no_development &= np.isnan(ultimates["incurred-chain-ladder"])
        to_pay, still_open, is_shown = _case_run_off(triangle, patterns)
        case = incurred.latest - triangle.latest
        applies = (incurred.latest > 0) & (triangle.latest_lag >= 0) & (case >= 0) & is_shown
        ultimates["case-development"] = np.where(applies, triangle.latest + case * (to_pay + still_open), np.nan)
        open_share = np.nan_to_num(still_open / (np.maximum(to_pay, 0) + still_open))
        for name, ultimate in ultimates.items():
            unpaid = ultimate - triangle.latest
            within[name] = unpaid - open_share * np.where(case >= 0, np.maximum(unpaid, 0), unpaid)
            plain[name] = ultimate * incurred_tail - triangle.latest
        loaded, within = _loaded(triangle, paid, ultimates, within, patterns)

    inside = np.array(list(within.values()))
    after = np.array(list(loaded.values())) - inside
    if (floored := (triangle.latest + inside + after < 0)).any():
        lift = np.where(floored, -(triangle.latest + inside + after), 0)
        inside, after = inside + lift * ~triangle.known[:, -1], after + lift * triangle.known[:, -1]
    weights = middle_weights(inside + after)
    if (raised := (floored & (weights > 0)).any(axis=0)).any():
        warn(
            "negative-reserve",
            f"A method's ultimate for origin {triangle.named(raised)} was below 0, and was raised to 0.",
        )
    if (lost := weights.sum(axis=0) == 0).any():
        raise InputError(
            f"origin {triangle.named(lost)} has neither an amount to develop nor a usable premium. Give its premium, "
            "or leave it out with data.drop."
        )
    has_no_development &= volume != 0
    if premium is None and has_no_development.any():
        warn(
            "zero-amounts",
            f"Origin {triangle.named(has_no_development)} has no amount to develop, so its reserve assumes as "
            "much business as in the origins near it. Give premiums, with 0 where none was written.",
        )
    return Methods(
        list(within),
        inside,
        after,
        np.array(list(plain.values())),
        weights,
        volume,
        premium is not None,
        has_no_development,
    )


def _loaded(
    triangle: Triangle, paid: dict[str, Array], incurred: dict[str, Array], within: dict[str, Array], patterns: Patterns
) -> tuple[dict[str, Array], dict[str, Array]]:
    """Each method's reserve with its loading, and its payments by the last lag. The first two have the amounts then.

    Payments do not show the case reserves that are still open at the last lag. The oldest origins show how much that
    is, as their incurred over their paid there. A paid `tail` is a view of the same payments, so the larger counts.
    """
    assert triangle.incurred is not None
    latest, tail, incurred_tail = triangle.latest, patterns.tail.factor, patterns.incurred_tail.factor
    ratios = incurred["incurred-chain-ladder"] / paid["chain-ladder"]
    oldest = ratios[np.isfinite(ratios) & (ratios > 0)][:_OLDEST]
    usual = float(np.median(oldest)) if len(oldest) else 1.0
    at_end = triangle.known[:, -1]
    ultimates = {
        name: np.where(at_end, triangle.incurred.latest, one * usual) * incurred_tail for name, one in paid.items()
    }
    ultimates |= {name: one * incurred_tail for name, one in incurred.items()}
    # Nor do payments show a large claim that is open. No method on paid counts for less than the origin's case
    # reserves, unless one on incurred does too.
    least = np.fmin(triangle.incurred.latest, np.fmin.reduce([ultimates[name] for name in incurred]))
    paid_by_then = np.fmin.reduce([within[name] for name in incurred])
    for name in paid:
        is_raised = ultimates[name] < least
        ultimates[name] = np.where(is_raised, least, ultimates[name])
        within[name] = np.where(
            is_raised, np.maximum(within[name], np.minimum(paid_by_then, least - latest)), within[name]
        )
    if tail > 1:
        ultimates = {name: np.maximum(one, (latest + within[name]) * tail) for name, one in ultimates.items()}
    elif tail < 1:
        ultimates = {name: one * tail for name, one in ultimates.items()}
    return {name: one - latest for name, one in ultimates.items()}, within


def _volume_without_premium(triangle: Triangle, warn: Warn) -> Array:
    """1, or 0 for an origin that has nothing at an age by which every other had a good deal."""
    surest = triangle.incurred or triangle
    is_empty = ~(np.nan_to_num(surest.cumulative) != 0).any(axis=1) & (triangle.latest == 0) & (surest.latest == 0)
    for row in np.flatnonzero(is_empty):
        others = surest.cumulative[(np.nan_to_num(surest.cumulative) != 0).any(axis=1), triangle.latest_lag[row]]
        others = others[~np.isnan(others)]
        is_empty[row] = (
            triangle.latest_lag[row] >= 0 and len(others) >= 3 and others.min() > 0.1 * np.median(others) > 0
        )
    if is_empty.any():
        # Once business has stopped, the later origins with nothing have none either.
        stopped = np.flatnonzero(is_empty)[-1]
        if not surest.latest[stopped:].any():
            is_empty[stopped:] = True
        warn(
            "run-off",
            f"Origin {triangle.named(is_empty)} has no claim at an age when every other origin had many, so it is "
            "taken to have no business, and gets no reserve. If it has some, give premiums.",
        )
    return np.where(is_empty, 0.0, 1.0)


def middle_weights(values: Array) -> Array:
    """For each origin, equal weights on what is left without the highest and the lowest third of the methods.

    Methods that tie share the weight of their places.
    """
    count = (~np.isnan(values)).sum(axis=0)
    low, high = count // 3, count - count // 3
    below, up_to = (values[None] < values[:, None]).sum(axis=1), (values[None] <= values[:, None]).sum(axis=1)
    places = np.clip(up_to, low, high) - np.clip(below, low, high)
    return np.where(places > 0, places / np.maximum((up_to - below) * (high - low), 1), 0.0)


def _usable_premium(triangle: Triangle, warn: Warn) -> Array | None:
    if (premium := triangle.premium) is None:
        return None
    amounts = np.maximum(triangle.latest, triangle.incurred.latest) if triangle.incurred else triangle.latest
    # No premium and no claim is an origin with no business.
    usable = np.isfinite(premium) & ((premium > 0) | (amounts <= 0))
    if not (usable & (premium > 0) & (amounts > 0)).any():
        warn("premiums", "No origin has both a claim and one positive premium, so the premiums were not used.")
        return None
    if not usable.all():
        warn(
            "premiums",
            f"The premium of origin {triangle.named(~usable)} is missing, not positive or differs between its rows, so "
            "Cape Cod is left out there. Give one positive premium for each.",
        )
    return np.where(usable, np.maximum(premium, 0), np.nan)


def _at_last_lag(
    triangle: Triangle,
    patterns: Patterns,
    measure: str,
    volume: Array,
    has_premium: bool,
    decay: float,
    trend: float,
    expected: Array | None,
    tail: float,
) -> dict[str, Array]:
    """Each method's amount. With no premiums, Cape Cod takes the origins near each other to be of one size."""
    latest, whole = triangle.latest, triangle.latest_lag >= 0
    reached, lately = (triangle.at_latest(developed(patterns.factors[name])) for name in (measure, f"recent-{measure}"))

    def chain_ladder(share: Array) -> Array:
        return np.where(((latest > 0) & (share > 0) & whole) | (share == 1), latest / share, np.nan)

    def cape_cod(weight: float) -> Array:
        # An interpolated share of an origin's first period is too crude to learn from, or to develop.
        counts = ~np.isnan(volume) & whole
        ratios = cape_cod_ratios(
            triangle, np.where(counts, latest, 0), np.where(counts, volume * lately, 0), weight, trend
        )
        return to_come(
            np.where(volume == 0, 0, volume * np.where(np.isfinite(ratios), np.maximum(ratios, 0), np.nan)), lately
        )

    def to_come(prior: Array, share: Array) -> Array:
        return np.asarray(np.where(whole, latest + prior * (1 - share), np.maximum(prior, latest)))

    if not has_premium:
        return {
            "chain-ladder": chain_ladder(reached),
            "recent-chain-ladder": chain_ladder(lately),
            "cape-cod-without-premium": cape_cod(_DECAY_WITHOUT_PREMIUM),
        }
    found = {"chain-ladder": chain_ladder(reached), "local-cape-cod": cape_cod(decay), "cape-cod": cape_cod(1.0)}
    if expected is not None:
        # The loss ratio is of the ultimate, and every method's amount is multiplied by the tail later.
        found["bornhuetter-ferguson"] = to_come(expected, reached / tail) / tail
    return found


def _case_run_off(triangle: Triangle, patterns: Patterns) -> tuple[Array, Array, Array]:
    """For each origin, what one unit of case reserve leads to: payments by the last lag, and the case reserve then.

    Last, whether case reserves can show its development: not if money moves at a lag that starts with none.
    """
    assert triangle.incurred is not None
    paid = np.nan_to_num(patterns.credited["case-paid"].value, nan=1.0)
    kept = np.maximum(np.nan_to_num(patterns.credited["case-kept"].value, nan=0.0), 0)
    to_pay, still_open = np.zeros(len(triangle.lags)), np.append(np.cumprod(kept[::-1])[::-1], 1.0)
    for lag in range(len(paid) - 1, -1, -1):
        to_pay[lag] = paid[lag] + kept[lag] * to_pay[lag + 1]
    moves = np.nansum(np.abs(triangle.incurred.incremental[:, 1:]) + np.abs(triangle.incremental[:, 1:]), axis=0) > 0
    is_blind = np.isnan(patterns.credited["case-paid"].value) & moves
    ages = np.maximum(triangle.latest_age, triangle.ages[0])
    to_pay, still_open = (np.asarray(np.interp(ages, triangle.ages, one)) for one in (to_pay, still_open))
    return to_pay, still_open, triangle.latest_lag > np.flatnonzero(is_blind).max(initial=-1)

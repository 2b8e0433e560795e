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


@dataclass(frozen=True)
class Methods:
    names: list[str]
    # (methods, origins): what each expects by the last lag, and after it. NaN where it does not apply.
    within: Array
    beyond: Array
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


def run_methods(triangle: Triangle, patterns: Patterns, decay: float, trend: float, warn: Warn) -> Methods:
    premium = _usable_premium(triangle, warn)
    paid = _at_last_lag(triangle, patterns, "paid", premium, decay, trend)
    within = {name: ultimate - triangle.latest for name, ultimate in paid.items()}
    beyond = {name: np.zeros(len(triangle.origins)) for name in within}
    has_no_development = np.isnan(paid["chain-ladder"])
    if incurred := triangle.incurred:
        ultimates = _at_last_lag(incurred, patterns, "incurred", premium, decay, trend)
        has_no_development &= np.isnan(ultimates["chain-ladder"])
        unpaid = {f"incurred-{name}": ultimate - triangle.latest for name, ultimate in ultimates.items()}
        to_pay, still_open = _case_run_off(triangle, patterns)
        case = incurred.latest - triangle.latest
        applies = (incurred.latest > 0) & (triangle.latest_lag >= 0) & (case >= 0)
        unpaid["case-development"] = np.where(applies, case * (to_pay + still_open), np.nan)
        open_share = np.nan_to_num(still_open / (to_pay + still_open))
        # Payments do not show the case reserves that are open at the last lag, so the paid methods borrow them.
        stacked = np.array(list(unpaid.values()))
        borrowed = open_share * np.nansum(middle_weights(stacked) * stacked, axis=0)
        beyond = dict.fromkeys(within, borrowed) | {name: open_share * one for name, one in unpaid.items()}
        within |= {name: (1 - open_share) * one for name, one in unpaid.items()}

    inside, after = np.array(list(within.values())), np.array(list(beyond.values()))
    if (tail := patterns.tail.factor) != 1:
        # A tail and the open case reserves are two views of the same payments.
        by_tail = (triangle.latest + inside) * (tail - 1)
        after = np.maximum(after, by_tail) if incurred else by_tail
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
        weights,
        np.ones(len(has_no_development)) if premium is None else premium,
        premium is not None,
        has_no_development,
    )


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
    triangle: Triangle, patterns: Patterns, measure: str, premium: Array | None, decay: float, trend: float
) -> dict[str, Array]:
    """Three methods' amounts. With no premiums, Cape Cod takes the origins near each other to be of one size."""
    latest, whole = triangle.latest, triangle.latest_lag >= 0
    reached, lately = (triangle.at_latest(developed(patterns.factors[name])) for name in (measure, f"recent-{measure}"))

    def chain_ladder(share: Array) -> Array:
        return np.where(((latest > 0) & (share > 0) & whole) | (share == 1), latest / share, np.nan)

    def cape_cod(volume: Array, weight: float) -> Array:
        # An interpolated share of an origin's first period is too crude to learn from, or to develop.
        counts = ~np.isnan(volume) & whole
        ratios = cape_cod_ratios(
            triangle, np.where(counts, latest, 0), np.where(counts, volume * lately, 0), weight, trend
        )
        expected = volume * np.where(np.isfinite(ratios), np.maximum(ratios, 0), np.nan)
        return np.asarray(np.where(whole, latest + expected * (1 - lately), np.maximum(expected, latest)))

    if premium is None:
        return {
            "chain-ladder": chain_ladder(reached),
            "recent-chain-ladder": chain_ladder(lately),
            "cape-cod-without-premium": cape_cod(np.ones(len(latest)), _DECAY_WITHOUT_PREMIUM),
        }
    return {
        "chain-ladder": chain_ladder(reached),
        "local-cape-cod": cape_cod(premium, decay),
        "cape-cod": cape_cod(premium, 1.0),
    }


def _case_run_off(triangle: Triangle, patterns: Patterns) -> tuple[Array, Array]:
    """For each origin, what one unit of case reserve leads to: payments by the last lag, and the case reserve then."""
    paid = np.maximum(np.nan_to_num(patterns.credited["case-paid"].value, nan=1.0), 0)
    kept = np.maximum(np.nan_to_num(patterns.credited["case-kept"].value, nan=0.0), 0)
    to_pay, still_open = np.zeros(len(triangle.lags)), np.append(np.cumprod(kept[::-1])[::-1], 1.0)
    for lag in range(len(paid) - 1, -1, -1):
        to_pay[lag] = paid[lag] + kept[lag] * to_pay[lag + 1]
    ages = np.maximum(triangle.latest_age, triangle.ages[0])
    return np.asarray(np.interp(ages, triangle.ages, to_pay)), np.asarray(np.interp(ages, triangle.ages, still_open))

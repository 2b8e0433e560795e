"""Cutting large claims, so that one of them does not set a relativity."""

import math
from dataclasses import dataclass

import numpy as np

from credrun.credibility.data.policies import Policies
from credrun.credibility.models.credibility_glm.settings import Settings
from credrun.numerics.arrays import Array, sums_in_any_order


@dataclass(frozen=True)
class Capped:
    # Each row's loss after the cap. One that was negative is 0.
    loss: Array
    # The amount at which a claim is cut; NaN for none.
    cap: float
    # All the losses over the capped ones.
    loading: float


def capped(data: Policies, loss: Array, settings: Settings) -> Capped:
    cut, cap = np.maximum(loss, 0), math.nan
    if settings.cap != "none":
        if data.single_claims:
            row, amount = data.single_claims
            cap = _amount(settings.cap, amount)
            cut = np.maximum(sums_in_any_order(row, np.minimum(amount, cap), len(data)), 0)
        else:
            claims = _claims_in_a_row(data, cut)
            cap = _amount(settings.cap, cut[cut > 0] / claims[cut > 0])
            cut = np.minimum(cut, cap * claims)
    return Capped(cut, cap, float(loss.sum() / cut.sum()))


def _claims_in_a_row(data: Policies, loss: Array) -> Array:
    """With no counts, a policy's loss is taken for one claim, and a large row's for as many as its exposure gives."""
    if data.count is not None:
        return data.count
    rate = -math.log1p(-np.count_nonzero(loss) / (len(loss) + 1)) / np.median(data.exposure)
    return np.asarray(np.maximum(rate * data.exposure, 1))


def _amount(cap: float, claims: Array) -> float:
    return cap if cap > 1 else float(np.quantile(claims[claims > 0], cap, method="higher"))

"""Warnings for experience that breaks a model's assumptions. They come before the work, so `validate` gives them."""

import math

import numpy as np

from credrun.credibility.data.experience import Experience
from credrun.errors import quoted
from credrun.interface.context import Context

ZEROS_CURE = "Use tweedie for amounts, or poisson-gamma for claim counts."
_MANY_ZEROS = 0.25
# A gap is worth a warning when it is both this large and this many standard errors.
_MATERIAL, _CLEAR = 0.1, 4.0


def has_many_zeros(data: Experience) -> bool:
    return bool(np.mean(data.ratio == 0) >= _MANY_ZEROS)


def zeros_share(data: Experience) -> str:
    return f"{np.mean(data.ratio == 0):.0%} of the ratios are 0"


def warn_of_tariff_level(data: Experience, context: Context) -> None:
    groups = len(data.groups.names)
    if not data.tariff or groups < 3:
        return
    share = data.group_weight / data.group_weight.sum()
    level = data.mean
    error = math.sqrt(np.sum((share * (data.group_mean - level)) ** 2) * groups / (groups - 1))
    # On a log scale, since the error of skewed losses grows with their level.
    if level > 0 and abs(level - 1) > _MATERIAL and abs(math.log(level)) > _CLEAR * error / level:
        context.warn(
            "tariff-level",
            f"The losses are {level:.3g} times the tariff, but the tariff is each group's complement of credibility, "
            f"so the premiums are pulled {'below' if level > 1 else 'above'} the losses. Check that the tariff is in "
            "the ratio's units. To scale it to the losses and keep only its relativities, set data.rebase_manual: "
            "true.",
        )


def warn_of_period_effects(data: Experience, context: Context) -> None:
    """Each period's losses against what the groups' own means imply, judged by the groups' own scatter."""
    expected = data.weight * data.group_mean[data.groups.codes]
    gaps = data.weight * data.ratio - expected
    gap, total, squares = (np.bincount(data.periods.codes, values) for values in (gaps, expected, gaps**2))
    clear = (np.abs(gap) > _CLEAR * np.sqrt(squares)) & (np.abs(gap) > _MATERIAL * total)
    if clear.any():
        worst = int(np.argmax(np.where(clear, np.abs(gap / total), 0)))
        context.warn(
            "period-effects",
            f"The whole book moves between periods: losses in {quoted(data.periods.names[worst])} are "
            f"{gap[worst] / total[worst]:+.0%} against what the groups' own means imply. This model prices the "
            "average period, not the next one. If the cause is inflation or a trend, add a column with an index of "
            "it, name that in data.columns.manual, and set data.rebase_manual: true.",
        )

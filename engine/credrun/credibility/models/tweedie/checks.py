"""Whether the data suit the Tweedie model."""

from contextlib import suppress
from functools import partial

import numpy as np
from scipy.special import gammainc

from credrun.credibility.checks.odd_groups import warn_of_odd_groups
from credrun.credibility.checks.suitability import warn_of_period_effects
from credrun.credibility.data.experience import Experience
from credrun.credibility.gamma_groups import cubature
from credrun.credibility.gamma_groups.shared import Shared
from credrun.credibility.models.tweedie.row_law import RowLikelihood
from credrun.credibility.models.tweedie.settings import Settings
from credrun.credibility.models.tweedie.shared_posterior import SharedPosterior
from credrun.credibility.rating import variances
from credrun.credibility.rating.recoveries import check_recoveries
from credrun.errors import InputError, counted
from credrun.interface.context import Context
from credrun.numerics.arrays import Array

_FEWEST_LOSSES = 3
_RARE = 0.001
_LARGE_EXCESS = 0.3
# In the log of the posterior density.
_DECISIVE = 10.0


def check_data(data: Experience, context: Context) -> None:
    variances.refuse_levels(data)
    treatment = "Each is netted against its group's own losses, and any remainder lowers all premiums."
    check_recoveries(
        data.rows, data.measure, data.observed * data.exposure / data.spec.per, treatment, context.findings
    )
    nodes = variances.group_nodes(data)
    losses = (data.observed * data.exposure / data.spec.per)[data.ratio > 0]
    if len(losses) < _FEWEST_LOSSES:
        raise InputError(
            f"{data.rows.name} has {counted(len(losses), 'row')} with a loss, too few to tell how losses vary. "
            "Use buhlmann-straub with settings.collective and k."
        )
    if nodes.noise <= 1e-12 * np.mean(data.weight * data.ratio**2):
        raise InputError(
            "no group's ratio varies between periods, so the dispersion phi cannot be estimated. Check data.columns."
        )
    multiples = losses / losses.min()
    if len(losses) >= 10 and np.allclose(multiples, np.round(multiples), rtol=1e-9) and np.median(multiples) <= 5:
        context.warn(
            "counts-or-amounts",
            f"Every loss is a multiple of {losses.min():g}, as counts and fixed sums are, but this model takes claims "
            "to vary in size. Use poisson-gamma on the numbers of claims.",
        )
    warn_of_period_effects(data, context)


def check_power(book: SharedPosterior, context: Context) -> None:
    """Whether the data reject a given power. A wrong one distorts the cap and the intervals."""
    try:
        free, given = RowLikelihood(book).fit(), RowLikelihood(book, book.power).fit()
    except cubature.Unsettled:
        return
    if free.log_likelihood - given.log_likelihood > _DECISIVE:
        context.warn(
            "tweedie-power",
            f"The losses suggest a Tweedie power near {free.shared.power.item():.2f}, and reject the {book.power:g} "
            "that is set. A wrong power distorts the cap and the intervals. Set settings.power: estimate.",
        )


def check_groups(book: SharedPosterior, law: Shared, premium: Array, context: Context) -> None:
    """A few groups far above the rest persist, and so raise the fitted cv until they look ordinary."""
    with suppress(cubature.Unsettled):
        law = RowLikelihood(book).with_its_own_cv(law)
    warn_of_odd_groups(book.data, premium, law, partial(book.chance_so_high, law), context)


def check_fit(data: Experience, settings: Settings, tail: Array, excess: Array, context: Context) -> None:
    tails = tail[~np.isnan(tail)]
    rare = int(np.sum(tails < _RARE))
    too_many = rare > 0 and gammainc(rare, _RARE * len(tails)) < _RARE and rare > 2 * _RARE * len(tails)
    if settings.cap == "none" and (too_many or tails.min() * len(tails) < _RARE):
        context.warn(
            "large-losses",
            f"Large losses are more common than this model allows: {rare:,} of {len(tails):,} are beyond its "
            f"{1 - _RARE:.1%} quantile. With no cap, their groups pay too much for what may be bad luck. To cap them, "
            "set settings.cap: 0.99.",
        )
    if (share := np.average(excess, weights=data.weight) / data.mean) > _LARGE_EXCESS:
        context.warn(
            "large-losses",
            f"The cap takes off {share:.0%} of the losses. That excess is spread over all groups, so every premium "
            "depends on a few large losses, which `outliers` lists. Consider rating losses up to a limit, and "
            "pricing the layer above it with point-process.",
        )

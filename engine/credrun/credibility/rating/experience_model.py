"""A model of experience, with its tables and its backtest, from the function that rates the groups."""

from collections.abc import Callable

from credrun.credibility.checks.suitability import warn_of_tariff_level
from credrun.credibility.data.experience import Experience
from credrun.credibility.data.keys import ExperienceData
from credrun.credibility.data.shape import EXPERIENCE
from credrun.credibility.outputs.scores import score_groups
from credrun.credibility.rating.rates import Rating, tables_of
from credrun.interface.context import Context
from credrun.interface.model import Holdout, Model, Priors, Settings, Shape
from credrun.numerics.arrays import Table, Tables


def experience_model(
    rate: Callable[[Experience, Settings, Priors, Context], Rating],
    settings: type[Settings],
    priors: type[Priors],
    shape: Shape[ExperienceData, Experience] = EXPERIENCE,
    takes_counts: bool = False,
) -> Model[ExperienceData, Experience, Settings, Priors]:
    def checked(data: Experience, settings: Settings, priors: Priors, context: Context) -> Rating:
        warn_of_tariff_level(data, context)
        if data.count is not None and not takes_counts:
            context.warn(
                "no-effect", "This model does not use data.columns.count. To rate counts, name them as `loss`."
            )
        return rate(data, settings, priors, context)

    def fit(data: Experience, settings: Settings, priors: Priors, context: Context) -> Tables:
        return tables_of(checked(data, settings, priors, context), data, context)

    def score(holdout: Holdout[ExperienceData], settings: Settings, priors: Priors, context: Context) -> Table:
        return score_groups(holdout, lambda known: checked(known, settings, priors, context), context)

    return Model(shape, fit, settings, priors, score)

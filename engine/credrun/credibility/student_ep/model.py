"""Choy and Chan's (2003) credibility model: Student-t observations around exponential-power group means."""

from credrun.credibility.data.experience import Experience
from credrun.credibility.scores import level_model
from credrun.credibility.student_ep.settings import Priors, Settings
from credrun.credibility.student_ep.tables import tables
from credrun.credibility.student_ep.target import target
from credrun.interface.context import Context
from credrun.mcmc.chains import sample
from credrun.numerics.arrays import Tables


def fit(data: Experience, settings: Settings, priors: Priors, context: Context) -> Tables:
    return tables(data, settings, priors, sample(target(data, settings, priors, context), context), context)


MODEL = level_model(fit, Settings, Priors)

"""Choy and Chan's (2003) credibility model: Student-t observations around exponential-power group means."""

from credrun.arrays import Tables
from credrun.credibility.student_ep.settings import Priors, Settings
from credrun.credibility.student_ep.tables import tables
from credrun.credibility.student_ep.target import target
from credrun.data.experience import Experience
from credrun.mcmc.chains import sample
from credrun.model import Context, Model


def fit(data: Experience, settings: Settings, priors: Priors, context: Context) -> Tables:
    return tables(data, settings, priors, sample(target(data, settings, priors, context), context), context)


MODEL = Model("experience", fit, Settings, Priors)

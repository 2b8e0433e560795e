"""Choy and Chan's (2003) credibility model: Student-t observations around exponential-power group means."""

from credrun.credibility.data.experience import Experience
from credrun.credibility.models.student_ep.settings import Priors, Settings
from credrun.credibility.models.student_ep.tables import rating
from credrun.credibility.models.student_ep.target import target
from credrun.credibility.rating.experience_model import experience_model
from credrun.credibility.rating.rates import Rating
from credrun.interface.context import Context
from credrun.mcmc.chains import sample


def rate(data: Experience, settings: Settings, priors: Priors, context: Context) -> Rating:
    return rating(data, settings, priors, sample(target(data, settings, priors, context), context), context)


MODEL = experience_model(rate, Settings, Priors)

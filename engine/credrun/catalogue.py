"""Every model, by the name a spec gives it. A module is imported only when its model is used."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from credrun.model import Model

MODELS = {
    "student-ep": ("credibility.student_ep", "Bayesian credibility that resists outlying years and groups"),
    "buhlmann-straub": ("credibility.buhlmann_straub", "Classical credibility, with any depth of hierarchy"),
    "hachemeister": ("credibility.hachemeister", "Credibility with a linear trend"),
    "gisler-reinhard": ("credibility.gisler_reinhard", "Credibility on truncated ratios, with the excess shared"),
    "robust-gamma": ("credibility.robust_gamma", "Robust Bayesian credibility for positive, skewed ratios"),
    "known-prior": ("credibility.known_prior", "The premium when likelihood and prior are given"),
    "dirichlet-mixture": ("credibility.dirichlet_mixture", "Premiums from claims of unknown distribution"),
    "chain-ladder": ("reserving.chain_ladder", "Chain ladder with Mack's and the one-year standard errors"),
    "generalized-t": ("reserving.generalized_t", "Log-linear reserving that resists outlying cells"),
    "odp-bootstrap": ("reserving.odp_bootstrap", "The over-dispersed Poisson bootstrap of the chain ladder"),
    "bornhuetter-ferguson": ("reserving.bornhuetter_ferguson", "Bornhuetter-Ferguson, Cape Cod and Benktander"),
    "settlement-rate": ("reserving.settlement_rate", "Meyers' changing settlement rate model"),
    "link-ratio": ("reserving.link_ratio", "Bayesian link ratios whose pattern may drift"),
    "blend": ("reserving.blend", "A mixture of reserving models; by default the recommended range"),
    "point-process": ("extremes.point_process", "Return levels of large losses, pooled across types"),
}


def find(name: str) -> "Model":
    model: Model = import_module(f"credrun.{MODELS[name][0]}").MODEL
    return model

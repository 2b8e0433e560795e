"""The posterior to sample: its priors, its checks and its starting points."""

import math
from functools import partial

import numpy as np
from numpy.random import Generator

from credrun.credibility.checks.suitability import ZEROS_CURE, has_many_zeros, zeros_share
from credrun.credibility.data.experience import Experience
from credrun.credibility.models.student_ep import density, shared_moves, sweep
from credrun.credibility.models.student_ep.settings import Priors, Settings
from credrun.credibility.rating import variances
from credrun.errors import InputError
from credrun.interface.context import Context
from credrun.mcmc import lanes
from credrun.mcmc.chains import Advance, Target
from credrun.mcmc.posterior import Name
from credrun.numerics.arrays import Array
from credrun.spec.priors import Density, HalfT, InverseGamma, Lognormal, Normal, Prior, Uniform, bounded

NAMES = ["mu", "sigma", "tau", "alpha", "beta", "variance_ratio"]
# An improper prior lets a scale wander without end, so each stays within this factor of the data's own.
SCALE_RANGE = 1e12
_ALPHA_RANGE = (0.1, 1e6)
# Beyond this the t is normal to the precision that the sampler has.
_NORMAL_ALPHA = 1e9
# The product of this many factors cannot overflow within SCALE_RANGE.
_MOST_LAYERS = 10
_AT_THE_TARIFF = Uniform(lower=1 - 1e-6, upper=1 + 1e-6)


def data_scales(data: Experience) -> tuple[float, float]:
    """Rough sizes of sigma and tau, in the data's units."""
    nodes = variances.group_nodes(data)
    if nodes.noise <= 1e-24 * np.mean(data.weight * data.ratio**2):
        raise InputError("no group's ratio varies between periods, so sigma cannot be estimated. Check data.columns.")
    return math.sqrt(nodes.noise), math.sqrt(nodes.mean.var(ddof=1) + nodes.noise / nodes.weight.sum())


def fixed_alpha(settings: Settings) -> float:
    return math.nan if settings.alpha == "estimate" else math.inf if settings.alpha > _NORMAL_ALPHA else settings.alpha


def target(data: Experience, settings: Settings, priors: Priors, context: Context) -> Target:
    variances.refuse_levels(data)
    within, spread = data_scales(data)
    _refuse_exact_fit(data, settings, priors)
    if has_many_zeros(data):
        context.warn(
            "many-zeros",
            f"{zeros_share(data)}, and a symmetric law does not suit them: it takes the losses for outliers, so "
            f"premiums come out far too low and intervals miss. {ZEROS_CURE}",
        )
    mu = priors.mu or (_AT_THE_TARIFF if data.tariff else Normal(mean=data.mean, sd=10 * spread))
    context.resolve("priors.mu", mu)
    context.observe(data.ratio, data.weight)
    portfolio = density.Portfolio(
        _layers(data),
        len(data.ratio),
        mu.density(),
        _scale_prior(priors, "sigma", within, context),
        _scale_prior(priors, "tau", spread, context),
        bounded(priors.alpha, "alpha", *_ALPHA_RANGE),
        bounded(priors.beta, "beta", 0.01, 2),
        settings.alpha == "estimate",
        settings.beta == "estimate",
    )
    ordered, firsts = data.ratio[np.lexsort((data.ratio, data.groups.codes))], data.starts[:-1]
    medians = (ordered[firsts + (data.counts - 1) // 2] + ordered[firsts + data.counts // 2]) / 2
    # One wild ratio would set the starting scales, and warm-up would not have forgotten them by its end.
    gaps = np.abs(data.ratio - medians[data.groups.codes]) * np.sqrt(data.weight)
    within = min(within, 3 * float(np.median(gaps[gaps > 0])))
    spread = min(spread, 3 * np.median(np.abs(medians - np.median(medians))) + within / math.sqrt(data.weight.sum()))

    def start(rng: Generator) -> Advance:
        sigma, tau, alpha = np.exp(rng.normal(0, 0.7, 3)) * (within, spread, 5)
        values = np.array(
            [
                portfolio.mu_prior.inside(np.median(medians) + spread * rng.normal()),
                portfolio.sigma_prior.inside(sigma),
                portfolio.tau_prior.inside(tau),
                portfolio.alpha_prior.inside(alpha) if portfolio.estimate_alpha else fixed_alpha(settings),
                portfolio.beta_prior.inside(rng.uniform(0.5, 2)) if portfolio.estimate_beta else settings.beta,
            ]
        )
        # Within reach of mu, so that even a nearly uniform law gives every theta some density.
        reach = values[density.TAU] * (1 + 2 * values[density.BETA])
        theta = values[density.MU] + np.clip(medians - values[density.MU], -reach, reach) * rng.uniform(
            0.7, 1, len(medians)
        )
        step = 6 / math.sqrt(len(medians))
        widths = np.full(shared_moves.MOVES, step)
        widths[[density.SIGMA, density.ALPHA, density.BETA]] = 6 / math.sqrt(len(data.ratio)), 1, 1
        groups = np.zeros((density.ROWS, portfolio.layers.ratio.shape[1]))
        groups[[density.THETA, density.MEAN], : len(theta)], groups[density.WIDTH] = theta, 8
        groups[density.VARIANCE, : len(theta)] = 1 / (data.group_weight / within**2 + spread**-2)
        learnt = np.array([values[density.MU], *np.log(values[[density.SIGMA, density.TAU]]), 0, 0, 0, 0])
        values = np.append(values, [shared_moves.root_c0(values[density.BETA]), 0, 0])
        state = density.State(values, values.copy(), groups, widths, learnt)
        return partial(sweep.advance, portfolio, state, rng)

    names: list[Name] = [(name, None) for name in NAMES]
    advice = (
        "With few groups, an improper prior on tau is a common cause: leave priors.tau2 out."
        if improper_tau(priors)
        else ""
    )
    return Target(names + [("theta", group) for group in data.groups.names], start, advice=advice)


def _layers(data: Experience) -> density.Layers:
    def pieces(depth: int) -> Array:
        return -(-data.counts // depth)

    # A piece's log costs about as much as five layers.
    depth = min(range(1, _MOST_LAYERS + 1), key=lambda depth: (depth + 5) * pieces(depth).sum())
    later, group = len(data.counts) + np.append(0, np.cumsum(pieces(depth) - 1)), data.groups.codes
    number, layer = np.divmod(np.arange(len(group)) - data.starts[group], depth)
    ratio, weight = np.zeros((2, depth, lanes.padded(later[-1])))
    place = layer, np.where(number == 0, group, later[group] + number - 1)
    ratio[place], weight[place] = data.ratio, data.weight
    return density.Layers(ratio, weight, later.astype(np.int64))


def improper_tau(priors: Priors) -> bool:
    prior = priors.tau2 or priors.tau
    return isinstance(prior, InverseGamma) and prior.scale == 0


def _scale_prior(priors: Priors, name: str, scale: float, context: Context) -> Density:
    if (squared := getattr(priors, name + "2")) is not None:
        return bounded(squared, name + "2", scale / SCALE_RANGE, scale * SCALE_RANGE, 2.0)
    prior = getattr(priors, name) or HalfT(df=3, scale=scale)
    context.resolve(f"priors.{name}", prior)
    return bounded(prior, name, scale / SCALE_RANGE, scale * SCALE_RANGE)


def ties_cure(data: Experience) -> str:
    if has_many_zeros(data):
        return f"{zeros_share(data)}. {ZEROS_CURE}"
    return "Use alpha: inf, or sum the periods into longer ones."


def _keeps_off_zero(prior: Prior | None) -> bool:
    if isinstance(prior, Lognormal) or (isinstance(prior, InverseGamma) and prior.scale > 0):
        return True
    return prior is not None and prior.density().lower > 0


def _refuse_exact_fit(data: Experience, settings: Settings, priors: Priors) -> None:
    """Heavy tails can fit repeated ratios exactly and discard the rest, and then sigma has no posterior."""
    if _keeps_off_zero(priors.sigma2 or priors.sigma):
        return
    # An estimated alpha is free to fall, and where it reaches 1 it does.
    alpha = max(1.0, priors.alpha.density().lower) if settings.alpha == "estimate" else fixed_alpha(settings)
    pairs, repeats = np.unique(np.array([data.groups.codes, data.ratio]), axis=1, return_counts=True)
    most = np.zeros(len(data.counts), dtype=int)
    np.maximum.at(most, pairs[0].astype(int), repeats)
    # How many ratios each way of collapsing fits for nothing, and how many it discards.
    ways = [((most - 1).sum(), (data.counts - most).sum())]
    if not _keeps_off_zero(priors.tau2 or priors.tau) and not data.tariff:
        # With tau at 0 too, one value serves every group, at the cost of mu, sigma and tau.
        commonest = np.unique(data.ratio, return_counts=True)[1].max()
        ways.append((commonest - 3, len(data.ratio) - commonest))
    tied, others = max(ways, key=lambda way: way[0] / way[1])
    if tied >= alpha * others:
        raise InputError(
            f"so many ratios repeat another, as zeros do, that any alpha up to {tied / others:.3g} drives sigma to 0. "
            + ties_cure(data),
            "settings.alpha",
        )

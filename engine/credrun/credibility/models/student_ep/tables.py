"""Premiums, outlier diagnostics and criteria from the draws."""

import math

import numpy as np

from credrun.credibility.data.experience import Experience
from credrun.credibility.models.student_ep.settings import Priors, Settings
from credrun.credibility.models.student_ep.target import NAMES, data_scales, improper_tau, ties_cure
from credrun.credibility.outputs.build_up import Steps
from credrun.credibility.rating.outcomes import Outcome
from credrun.credibility.rating.rates import Rating
from credrun.errors import InputError
from credrun.interface.context import Context
from credrun.mcmc.criteria import DRAWS_USED, Criteria
from credrun.mcmc.posterior import Posterior
from credrun.numerics.arrays import Array, Table, blocks
from credrun.numerics.quantiles import quantiles
from credrun.numerics.special import gamma_exceeded, log_gamma

# Beyond this many observations, leave-one-out would take longer than the sampling.
_LARGE_BOOK = 5000
# The draws that then serve an observation whose importance weights have a Pareto k of at most _RULY_K.
# With fewer, the bias of the estimate would pass its Monte Carlo error.
_FEW_DRAWS, _RULY_K = 2000, 0.45


def rating(data: Experience, settings: Settings, priors: Priors, posterior: Posterior, context: Context) -> Rating:
    draws = posterior.pooled(DRAWS_USED)
    shared, theta = dict(zip(NAMES, draws, strict=False)), draws[len(NAMES) :]
    _check_scales(data, priors, shared, context)
    estimated = [name for name in ("alpha", "beta") if getattr(settings, name) == "estimate"]
    reported = posterior.rows("mu", "sigma", "tau", "variance_ratio", *estimated)
    result = posterior.tables(reported, posterior.rows("mu", "sigma", "tau", *estimated), context.output)
    means = posterior.summary(posterior.rows("theta"), context.output, tails=False)

    sigma, alpha = shared["sigma"], shared["alpha"] if "alpha" in estimated else shared["alpha"][:1]
    criteria, weights = _pointwise(data, theta, sigma, alpha, context)

    plugged = []
    for column, average in (("estimate", np.mean), ("median", np.median)):
        at_sigma, at_alpha = average(sigma, keepdims=True), average(alpha, keepdims=True)
        squares = _squares(data, slice(None), means[column][data.groups.codes, None], at_sigma)
        plugged.append(_log_likelihood(data.weight, squares, _log_constant(at_sigma, at_alpha), at_alpha).sum())

    fitted = means["estimate"][data.groups.codes]
    residual = (data.ratio - fitted) * np.sqrt(data.weight) / sigma.mean()
    # The weight that a normal model would give the group's mean, with each observation weighted by its lambda.
    volume = data.by_group(data.weight * weights)
    noise = 1 / quantiles(shared["variance_ratio"], list(np.linspace(0.005, 0.995, 100)))
    columns = {name: means[name] for name in ("sd", "lower", "upper", "mcse", "rhat", "ess_bulk")}
    columns |= {"premium": means["estimate"], "credibility": np.mean(volume / (volume + noise[:, None]), axis=0)}
    scores = {"residual": residual, "lambda": weights, "flagged": np.abs(residual) > settings.flag_residual}
    result |= {
        "outliers": data.keys() | {"observed": data.ratio, "fitted": fitted} | scores,
        "group_outliers": {"group": data.groups.names}
        | _group_outliers(data, theta, shared, settings.flag_tail, context),
        "criteria": criteria.table(plugged[0], plugged[1], context.warn),
    }

    def law(outcome: Outcome) -> tuple[Array, Array]:
        from scipy.special import stdtr

        scale = np.sqrt(sigma.mean() ** 2 / outcome.weight + outcome.sd**2)
        chance = stdtr(min(np.median(alpha), 1e9), (outcome.actual - outcome.mean) / scale)
        return chance, chance

    steps = Steps(float(shared["mu"].mean()))
    return Rating(columns, _newcomer(posterior, shared, context) if data.newcomers.names else {}, law, steps, result)


def _step(data: Experience, theta: Array) -> int:
    return max(1, theta.shape[1] // _FEW_DRAWS) if len(data.ratio) > _LARGE_BOOK else 1


def _pointwise(data: Experience, theta: Array, sigma: Array, alpha: Array, context: Context) -> tuple[Criteria, Array]:
    """The criteria, and each observation's lambda. In a large book, only the unruly observations get every draw."""
    criteria, weights, todo = Criteria(), np.ones(len(data.ratio)), np.arange(len(data.ratio))
    step = _step(data, theta)
    for every, most_k in ([(step, _RULY_K)] if step > 1 else []) + [(1, math.inf)]:
        thetas, sigmas, alphas = (np.ascontiguousarray(draws[..., ::every]) for draws in (theta, sigma, alpha))
        constant, again = _log_constant(sigmas, alphas), np.zeros(len(todo), dtype=bool)
        for part in blocks(len(todo), thetas.shape[1], 60_000):
            context.progress(1.0)
            rows = todo[part]
            squares = _squares(data, rows, thetas[data.groups.codes[rows]], sigmas)
            again[part] = criteria.add(_log_likelihood(data.weight[rows], squares, constant, alphas), most_k)
            if alpha[0] < math.inf:
                squares += alphas
                weights[rows] = np.divide(alphas + 1, squares, out=squares).mean(axis=1)
        todo = todo[again]
    return criteria, weights


def _newcomer(posterior: Posterior, shared: dict[str, Array], context: Context) -> Table:
    """A fresh theta from the groups' law, several times for each draw and on both sides of mu."""
    mu, beta = posterior.summary(posterior.rows("mu"), context.output, tails=False), shared["beta"]
    rng = context.rng("newcomer")
    # A gamma variable of shape s is one of shape s + 1 times U^(1/s); this form cannot underflow.
    size = (20, len(beta))
    distance = rng.gamma(1 + beta / 2, size=size) ** (beta / 2) * rng.random(size) / _per_scale(shared)
    lower, upper = np.quantile([shared["mu"] - distance, shared["mu"] + distance], context.output.bounds)
    sd = np.sqrt(mu["sd"] ** 2 + np.mean(shared["tau"] ** 2))
    columns = {"premium": mu["estimate"], "sd": sd, "lower": lower, "upper": upper, "credibility": 0.0}
    return columns | {name: mu[name] for name in ("mcse", "rhat", "ess_bulk")}


def _per_scale(shared: dict[str, Array]) -> Array:
    """sqrt(c0) / tau."""
    beta = shared["beta"]
    factor: Array = np.exp((log_gamma(1.5 * beta) - log_gamma(beta / 2)) / 2) / shared["tau"]
    return factor


def _squares(data: Experience, rows: slice | Array, theta: Array, sigma: Array) -> Array:
    squares: Array = data.ratio[rows, None] - theta
    squares *= 1 / sigma
    squares *= squares
    squares *= data.weight[rows, None]
    return squares


def _log_constant(sigma: Array, alpha: Array) -> Array:
    """The log density at the peak, for a unit of weight."""
    if alpha[0] == math.inf:
        return np.asarray(-0.5 * math.log(2 * math.pi) - np.log(sigma))
    return np.asarray(log_gamma((alpha + 1) / 2) - log_gamma(alpha / 2) - 0.5 * np.log(alpha * math.pi) - np.log(sigma))


def _log_likelihood(weight: Array, squares: Array, constant: Array, alpha: Array) -> Array:
    """In place where it can be, since a large book has a hundred million of these."""
    if alpha[0] == math.inf:
        density: Array = -0.5 * squares
    else:
        density = squares * (1 / alpha)
        density += 1
        np.log(density, out=density)
        density *= -(alpha + 1) / 2
    density += constant
    density += 0.5 * np.log(weight)[:, None]
    return density


def _group_outliers(data: Experience, theta: Array, shared: dict[str, Array], tail: float, context: Context) -> Table:
    """u given theta is 2^(1/beta) times the sum of theta's misfit and a unit exponential."""
    beta, per_scale = shared["beta"], _per_scale(shared)
    unit = 2 ** (1 / beta)
    count = theta.shape[1]
    exponential = context.rng("u").permutation(-np.log1p(-(np.arange(count) + 0.5) / count))
    # Under the model the misfit is gamma with shape beta / 2.
    levels, which = np.unique(beta, return_inverse=True)
    limit = gamma_exceeded(levels / 2, tail)[which]
    table: Table = {name: np.empty(len(theta)) for name in ("u", "u_q25", "u_q50", "u_q75", "flagged")}
    for rows in blocks(len(theta), count, 60_000):
        misfit = (np.abs(theta[rows] - shared["mu"]) * per_scale) ** (2 / beta)
        table["u"][rows] = (unit * (misfit + 1)).mean(axis=1)
        quartiles = quantiles((unit * (misfit + exponential))[:, :: _step(data, theta)], [0.25, 0.5, 0.75])
        table["u_q25"][rows], table["u_q50"][rows], table["u_q75"][rows] = quartiles
        table["flagged"][rows] = (misfit / limit).mean(axis=1)
    return table | {"flagged": table["flagged"] > 1}


def _check_scales(data: Experience, priors: Priors, shared: dict[str, Array], context: Context) -> None:
    within, spread = data_scales(data)
    if np.mean(shared["sigma"] < 1e-10 * within) > 0.01:
        raise InputError(
            "sigma collapsed to 0: the model fits repeated ratios, such as zeros, exactly and discards the rest. "
            + ties_cure(data),
            "settings.alpha",
        )
    if improper_tau(priors) and (
        share := np.mean(shared["tau"] < 0.01 * min(spread, within / data.weight.sum() ** 0.5))
    ):
        context.warn(
            "improper-prior",
            f"The prior on tau is improper at 0, and {share:.1%} of the draws went there, which pulls every premium "
            "to the portfolio's mean. Leave the prior out to use the proper default.",
        )

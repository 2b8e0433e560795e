"""Schnieper's (2004) robust gamma model, by quadrature: each observation has a variance of its own."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from credrun.credibility.checks.suitability import ZEROS_CURE
from credrun.credibility.data.experience import Experience
from credrun.credibility.models.robust_gamma.likelihood import evaluate
from credrun.credibility.outputs.build_up import Steps
from credrun.credibility.outputs.premiums import estimates
from credrun.credibility.rating import variances
from credrun.credibility.rating.experience_model import experience_model
from credrun.credibility.rating.outcomes import by_moments
from credrun.credibility.rating.rates import Rating, newcomer
from credrun.errors import InputError
from credrun.interface.context import Context
from credrun.numerics.arrays import Array, blocks
from credrun.numerics.quadrature import Panels, integrate
from credrun.spec.fields import Empty, Positive, Section, key


class Settings(Section):
    collective: Positive | None = key(
        "The mean of the groups' true means (the paper's m); by default Bühlmann-Straub's, or 1 with a tariff.", None
    )
    between: Positive | None = key("The variance between groups (the paper's b); by default Bühlmann-Straub's.", None)
    within: Positive | None = key(
        "The mean variance within groups at unit weight (the paper's w); by default Bühlmann-Straub's.", None
    )
    within_variance: Positive | None = key(
        "How much that variance differs between observations (the paper's t); by default `within` squared. A larger "
        "value gives outliers less weight.",
        None,
    )
    influence: list[Positive] = key("Claim sizes for the `influence` table.", [], max_length=1000)
    flag_tau: Positive = key("Flag an observation whose `tau` is above this multiple of `within`.", 2.0)


@dataclass(frozen=True)
class _Structure:
    collective: float
    between: float
    within: float
    within_variance: float

    @property
    def tau_shape(self) -> float:
        return self.within**2 / self.within_variance


def rate(data: Experience, settings: Settings, priors: Empty, context: Context) -> Rating:
    variances.refuse_levels(data)
    problem = "this model takes ratios to be gamma, so none can be negative. Use buhlmann-straub or student-ep."
    data.rows.refuse(data.ratio < 0, data.measure, data.observed, problem)
    problem = (
        "this model takes ratios to be gamma, so none can be zero, and dropping such rows would raise the premium. "
        f"{ZEROS_CURE}"
    )
    data.rows.refuse(data.ratio == 0, data.measure, data.observed, problem)
    given = _structure(data, settings, context)
    _refuse_improper(data, given)
    context.begin()

    def price(group: int) -> tuple[list[float], Array]:
        context.progress(group / len(data.counts))
        rows = slice(data.starts[group], data.starts[group + 1])
        grid = _posterior(data.ratio[rows], data.weight[rows], given)
        weighty = grid.mass > 1e-14
        anchors = np.broadcast_to(grid.anchor[:, None], weighty.shape)[weighty]
        tau = _likelihood(anchors, grid.offsets[weighty], data.ratio[rows], data.weight[rows], given)[1]
        summary = [*grid.mean_and_sd(grid.points), *map(grid.quantile, context.output.bounds)]
        return summary, (grid.mass[weighty][:, None] * tau).sum(axis=0)

    with ThreadPoolExecutor(context.threads) as pool:
        summaries, taus = zip(*pool.map(price, range(len(data.counts))), strict=True)
    columns = dict(zip(("premium", "sd", "lower", "upper"), np.array(summaries).T, strict=True))
    tau = np.concatenate(taus)
    scores = {
        "fitted": columns["premium"][data.groups.codes],
        "tau": tau,
        "flagged": tau > settings.flag_tau * given.within,
    }
    tables = {
        "parameters": estimates(**vars(given)),
        "outliers": data.keys() | {"observed": data.ratio} | scores,
    }
    if settings.influence:
        grids = (_posterior(np.array([claim]), np.ones(1), given) for claim in settings.influence)
        tables["influence"] = {
            "claim": settings.influence,
            "premium": [grid.mean_and_sd(grid.points)[0] for grid in grids],
        }
    new = newcomer(data, given.collective, given.between, context)
    return Rating(columns, new, by_moments(data, given.within), Steps(given.collective), tables)


def _structure(data: Experience, settings: Settings, context: Context) -> _Structure:
    collective, between, within = settings.collective or data.complement, settings.between, settings.within
    if collective is None or between is None or within is None:
        nodes = variances.group_nodes(data)
        estimate = variances.unbiased_between(nodes)
        collective = collective or float(variances.pooled(nodes, estimate)[1].mean[0])
        between, within = between or estimate, within or nodes.noise
    for name, value in (("between", between), ("within", within)):
        if value <= 0:
            raise InputError(
                f"its Bühlmann-Straub estimate is {value:.4g}, and this model needs it positive. Give a value.",
                f"settings.{name}",
            )
    given = _Structure(collective, between, within, settings.within_variance or within**2)
    if not 1e-8 < given.tau_shape < 1e9:
        raise InputError(f"must lie between 1e-9 and 1e8 times within² ({within**2:.4g}).", "settings.within_variance")
    for name, value in vars(given).items():
        context.resolve(f"settings.{name}", value)
    return given


def _refuse_improper(data: Experience, given: _Structure) -> None:
    """Near r equal ratios the posterior behaves as a power r (2a - 1) of the distance."""
    # Ratios that differ by rounding alone, as 0.3 / 3 and 0.1 do, are equal too.
    rounded = np.round(np.log(data.ratio), 12)
    _, which, ties = np.unique(np.array([data.groups.codes, rounded]), axis=1, return_inverse=True, return_counts=True)
    needed = (ties - 1) / (2 * ties)
    if (improper := (given.tau_shape <= needed)[which.ravel()]).any():
        raise InputError(
            f"{data.rows.place(improper)} hold equal ratios within a group, which leaves no proper posterior at "
            f"within_variance {given.within_variance:g}. It must be below {given.within**2 / needed.max():.6g}; "
            f"the default, {given.within**2:.6g}, is always safe.",
            "settings.within_variance",
        )


def _likelihood(anchor: Array, offset: Array, ratio: Array, weight: Array, given: _Structure) -> tuple[Array, Array]:
    log_likelihood, tau = np.empty(len(anchor)), np.empty((len(anchor), len(ratio)))
    rate = given.within / given.within_variance
    # A strided array would compile the kernel a second time.
    anchor = np.array(anchor)
    for part in blocks(len(anchor), len(ratio), 50_000):
        evaluate(anchor[part], offset[part], ratio, weight, given.tau_shape, rate, log_likelihood[part], tau[part])
    return log_likelihood, tau


def _posterior(ratio: Array, weight: Array, given: _Structure) -> Panels:
    shape, rate = given.collective**2 / given.between, given.collective / given.between

    def log_density(anchor: Array, offset: Array) -> Array:
        mu = anchor + offset
        density: Array = _likelihood(anchor, offset, ratio, weight, given)[0] + (shape - 1) * np.log(mu) - rate * mu
        return density

    # Past both the largest ratio and the prior's reach, nothing is left to integrate.
    upper = 2 * ratio.max() + given.collective + 12 * math.sqrt(given.between) + 50 / rate
    return integrate(log_density, np.append(ratio, given.collective), 0.0, upper, upper)


MODEL = experience_model(rate, Settings, Empty)

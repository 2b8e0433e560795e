"""The posterior to sample, the chains' starting points, and the tails that the draws describe."""

from collections.abc import Mapping
from functools import partial

import numpy as np
from numpy.random import Generator

from credrun.extremes.data.exceedances import Exceedances
from credrun.extremes.models.point_process import pooled_sweep, unpooled_sweep
from credrun.extremes.models.point_process.group_moves import MOVES, Data, State
from credrun.extremes.models.point_process.likelihood import NATURAL
from credrun.extremes.models.point_process.mixture import new_mixture, partition_prior
from credrun.extremes.models.point_process.priors import Hyper, Prior
from credrun.extremes.models.point_process.settings import PARAMETERS
from credrun.extremes.tails.tail import Tail, expm1_over
from credrun.mcmc.chains import Advance, Target
from credrun.mcmc.posterior import Name, Posterior
from credrun.numerics.arrays import Array
from credrun.spec.priors import Normal

_ADVICE = "Groups that conflict with the priors mix slowly: try a larger delta_quantile or `delta`."


def target(
    groups: Mapping[str, Exceedances], prior: Prior, trend: Normal | None = None, use_likelihood: bool = True
) -> Target:
    seen, count = list(groups.values()), len(groups)
    data = _kernel_data(seen, prior, trend, use_likelihood)
    sizes, volumes = np.array(list(map(len, seen))), np.array([own.periods.volumes.sum() for own in seen])
    everyone = np.concatenate([own.excesses for own in seen])
    typical = np.log([np.median(own.excesses[own.excesses > 0] if len(own) else everyone) for own in seen])
    noise = 1 / np.sqrt(sizes + 2)
    # A coordinate that is not pooled has a mixture only as a place for its values.
    hypers = [Hyper.of(0.0, 1.0)] * len(prior.means) + list(prior.pooled.values())
    normals = np.ascontiguousarray(np.stack([prior.means, 1 / prior.sds**2, np.zeros(prior.means.shape)], axis=-1))
    partitions = partition_prior(1 if prior.one_component else count, prior.decay)

    def start(rng: Generator) -> Advance:
        log_rate = np.log((sizes + 0.5) / volumes) + 2 * noise * rng.normal(size=count)
        # A positive xi puts no upper end on the losses, so every start has a likelihood.
        log_scale, xi = typical + 2 * noise * rng.normal(size=count), rng.uniform(0.05, 0.8, count)
        naturals = data.threshold + np.exp(log_scale) * expm1_over(xi, log_rate), log_scale + xi * log_rate, xi
        # The first sweep puts the values of any other frame right, as it moves each group.
        framed = np.array(naturals if prior.frame == NATURAL else (log_rate, log_scale, xi))
        first, second, third = (
            new_mixture(hyper, values, 1 if prior.one_component else int(rng.integers(1, count + 1)), rng)
            for hyper, values in zip(hypers, framed, strict=True)
        )
        widths = np.repeat(5 * np.append(noise, noise.min())[:, None], MOVES, axis=1)
        widths[:-1, 3] *= np.exp(naturals[1])
        widths[:, -1] /= 5
        trends = 0.2 * noise * rng.normal(size=count) if trend else np.zeros(count)
        state = State(np.column_stack([log_rate, log_scale, xi]), framed, trends, widths)
        if not prior.pooled:
            return partial(unpooled_sweep.advance, data, normals, state, rng)
        scratch = np.empty((3, count + 1, 3)), np.empty((3, count))
        pooling = pooled_sweep.Pooling(normals, prior.one_component, partitions, *scratch)
        return partial(pooled_sweep.advance, data, pooling, state, (first, second, third), rng)

    parameters = [*PARAMETERS, "rate", "log_scale"] + (["trend"] if trend else [])
    names: list[Name] = [(name, group) for name in parameters for group in groups]
    if not prior.one_component:
        names += [("k", name) for name in prior.pooled]
        names += [(f"block_{name}", group) for name in prior.pooled for group in groups]
    # Block numbers are labels, which jump when an earlier group moves; k stands for the partition.
    return Target(
        names, start, optional=[f"block_{name}" for name in prior.pooled], advice=_ADVICE if prior.pooled else ""
    )


def posterior_tails(posterior: Posterior, thresholds: list[float]) -> list[Tail]:
    def draws(name: str) -> Array:
        return posterior.draws[posterior.rows(name)].reshape(len(thresholds), -1)

    log_rates = np.log(draws("rate"))
    trends = draws("trend") if len(posterior.rows("trend")) else np.broadcast_to(0.0, log_rates.shape)
    return list(map(Tail, thresholds, log_rates, draws("log_scale"), draws("xi"), trends))


def _kernel_data(seen: list[Exceedances], prior: Prior, trend: Normal | None, use_likelihood: bool) -> Data:
    exact, censored = [own.excesses[~own.censored] for own in seen], [own.excesses[own.censored] for own in seen]
    periods = [np.column_stack([own.periods.volumes, own.floors, own.periods.times]) for own in seen]
    sizes = [(0, 0, 0), *(tuple(map(len, parts)) for parts in zip(exact, censored, periods, strict=True))]
    thresholds = np.array([own.threshold for own in seen])
    return Data(
        exact=np.concatenate(exact),
        censored=np.concatenate(censored),
        periods=np.concatenate(periods),
        starts=np.cumsum(sizes, axis=0),
        time_total=np.array([own.time_total for own in seen]),
        threshold=thresholds,
        common_threshold=float(thresholds.max()),
        frame=prior.frame,
        trend_mean=float(trend.mean) if trend else 0.0,
        trend_sd=float(trend.sd) if trend else 0.0,
        use_likelihood=use_likelihood,
    )

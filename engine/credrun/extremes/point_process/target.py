"""The posterior to sample, and the chains' starting points."""

from functools import partial

import numpy as np
from numpy.random import Generator

from credrun.errors import InputError
from credrun.extremes import limits
from credrun.extremes.point_process import sweep
from credrun.extremes.point_process.exceedances import Group
from credrun.extremes.point_process.mixture import new_mixture, partition_prior
from credrun.extremes.point_process.mle import Estimate
from credrun.extremes.point_process.priors import Hyper, lone_priors, pooled_priors
from credrun.extremes.point_process.settings import PARAMETERS, Priors, Settings
from credrun.extremes.point_process.tail import expm1_over
from credrun.interface.context import Context
from credrun.mcmc.chains import Advance, Target
from credrun.mcmc.posterior import Name

_POOLINGS = {"none": sweep.NONE, "exchangeable": sweep.EXCHANGEABLE, "mixture": sweep.MIXTURE}
_ADVICE = "Groups that conflict with the priors mix slowly: try a larger delta_quantile or `delta`."


def target(
    groups: list[Group],
    estimates: list[Estimate],
    settings: Settings,
    priors: Priors,
    context: Context,
    use_likelihood: bool = True,
) -> Target:
    count = len(groups)
    pooling = settings.pooling or ("mixture" if count >= 3 else "none")
    context.resolve("settings.pooling", pooling)
    if pooling == "mixture" and count > limits.POOLED_GROUPS:
        raise InputError(
            f"{count:,} groups is over the limit of {limits.POOLED_GROUPS:,} for a mixture. Use exchangeable.",
            "settings.pooling",
        )
    if pooling == "none":
        hypers, fixed = [Hyper.of(0.0, 1.0)] * 3, lone_priors(groups, priors, context)
    else:
        hypers, fixed = (
            pooled_priors(groups, estimates, priors, settings.delta_quantile, context),
            (np.zeros((3, 0)), np.zeros((3, 0)), True),
        )
    excesses = [group.excesses for group in groups]
    sizes, thresholds = np.array(list(map(len, excesses))), np.array([group.threshold for group in groups])
    years = np.array([group.years for group in groups])
    # With one group there is nothing to split.
    code = sweep.EXCHANGEABLE if pooling == "mixture" and count == 1 else _POOLINGS[pooling]
    partitions = partition_prior(count if code == sweep.MIXTURE else 1)
    data = sweep.Data(
        np.concatenate(excesses), np.cumsum([0, *sizes]), thresholds, years, code, *fixed, partitions, use_likelihood
    )
    typical = np.log([np.median(own if len(own) else data.excesses) for own in excesses])
    noise = 1 / np.sqrt(sizes + 2)

    def start(rng: Generator) -> Advance:
        log_rate = np.log((sizes + 0.5) / years) + 2 * noise * rng.normal(size=count)
        # A positive xi puts no upper end on the losses, so every start has a likelihood.
        log_scale, xi = typical + 2 * noise * rng.normal(size=count), rng.uniform(0.05, 0.8, count)
        naturals = thresholds + np.exp(log_scale) * expm1_over(xi, log_rate), log_scale + xi * log_rate, xi.copy()
        first, second, third = (
            new_mixture(hyper, values, int(rng.integers(1, count + 1)) if code == sweep.MIXTURE else 1, rng)
            for hyper, values in zip(hypers, naturals, strict=True)
        )
        widths = np.repeat(5 * np.append(noise, noise.min())[:, None], sweep.MOVES, axis=1)
        widths[:-1, 3] *= np.exp(naturals[1])
        scratch = np.empty((3, count + 1, 3)), np.empty((3, count)), np.zeros(count + 1, dtype=int)
        state = sweep.State(np.column_stack([log_rate, log_scale, xi]), (first, second, third), widths, *scratch)
        return partial(sweep.advance, data, state, rng)

    names: list[Name] = [(name, group.name) for name in (*PARAMETERS, "rate", "log_scale") for group in groups]
    if code == sweep.MIXTURE:
        names += [("k", name) for name in PARAMETERS] + [
            (f"block_{name}", group.name) for name in PARAMETERS for group in groups
        ]
    # Block numbers are labels, which jump when an earlier group moves; k stands for the partition.
    return Target(
        names, start, optional=[f"block_{name}" for name in PARAMETERS], advice=_ADVICE if pooling != "none" else ""
    )

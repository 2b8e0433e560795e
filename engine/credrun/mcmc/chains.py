"""Running several chains until they agree."""

import time
from collections.abc import Callable, Collection, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from credrun.errors import CredrunError, listed
from credrun.interface.context import Context
from credrun.mcmc.diagnostics import rhat_and_bulk_ess
from credrun.mcmc.posterior import Name, Posterior, spelled
from credrun.numerics.arrays import Array, blocks

RHAT_LIMIT = 1.01
ESS_FLOOR = 400
# Beyond this many values, sampling on thins the draws instead of storing more.
_STORED_VALUES = 60_000_000
_BLOCK_SECONDS = 0.1

# Fills the rows of its first argument with draws, `thin` sweeps apart, and tunes itself if told to adapt.
# Its draws must not depend on how they are split between calls.
Advance = Callable[[Array, int, bool], None]


@dataclass(frozen=True)
class Target:
    """A posterior to sample. `start` makes a chain at a random, spread-out point."""

    names: list[Name]
    start: Callable[[Generator], Advance]
    # Further quantities that must converge: their names, and their draws in blocks, from the parameters' draws.
    derived_names: tuple[Name, ...] = ()
    derived: Callable[[Array], Iterable[Array]] = lambda draws: ()
    # Parameters that need not converge, since the model does not report them unless they have.
    optional: Collection[str] = ()
    # Sampling does go on for their sake while it stays within this many draws a chain.
    patience: int = 0
    advice: str = ""


def has_converged(rhat: Array, ess: Array) -> Array:
    # NaN passes: it marks a constant, or R-hat with one chain.
    converged: Array = ~((rhat > RHAT_LIMIT) | (ess < ESS_FLOOR))
    return converged


def sample(target: Target, context: Context) -> Posterior:
    sampler, width = context.sampler, len(target.names)
    context.check_room(width)
    context.begin()
    names = [*target.names, *target.derived_names]
    required = np.array([name[0] not in target.optional for name in names])
    with ThreadPoolExecutor(min(context.threads, sampler.chains)) as pool:
        chains = Chains(target, context, pool)
        chains.run(sampler.warmup, 1, None)
        draws = np.empty((width, sampler.chains, sampler.draws))
        thin, drawn = sampler.thin, sampler.draws
        chains.run(drawn, thin, draws)
        while True:
            if np.isnan(draws).any():
                raise CredrunError("the sampler met an undefined value. Check the priors against the data's scale.")
            rhat, ess = _diagnose(draws, target, context, pool)
            failing = required & ~has_converged(rhat, ess)
            more = min(drawn, sampler.draw_limit - drawn)
            worth_waiting = drawn + more <= target.patience and not has_converged(rhat, ess).all()
            if not (failing.any() or worth_waiting) or not more:
                break
            if 2 * draws.size > _STORED_VALUES:
                draws, thin = draws[:, :, 1::2], 2 * thin
            kept, added = draws.shape[2], max(1, more * sampler.thin // thin)
            longer = np.empty((width, sampler.chains, kept + added))
            longer[:, :, :kept] = draws
            draws, drawn = longer, drawn + more
            chains.planned += added * thin
            chains.run(added, thin, draws[:, :, kept:])
    context.resolve("draws", drawn)
    if sampler.chains == 1:
        context.warn(
            "one-chain", "With one chain there is no R-hat, so convergence rests on ESS alone. Use sampler.chains: 4."
        )
    if failing.any():
        context.notes.converged = False
        context.warn("not-converged", _not_converged(names, rhat, ess, failing, drawn) + target.advice)
    return Posterior(names, draws, rhat, ess)


class Chains:
    def __init__(self, target: Target, context: Context, pool: ThreadPoolExecutor) -> None:
        sampler = context.sampler
        self.context, self.pool, self.width = context, pool, len(target.names)
        self.advances = [target.start(context.rng("chain", chain)) for chain in range(sampler.chains)]
        self.planned = sampler.warmup + sampler.draws * sampler.thin
        self.swept = [0] * sampler.chains

    def run(self, count: int, thin: int, into: Array | None) -> None:
        """`count` more draws from every chain; with nowhere to put them, they are warm-up."""

        def run_chain(chain: int) -> None:
            # A kernel cannot be interrupted, so it is called for about a tenth of a second at a time.
            done, size = 0, 1
            while done < count:
                block = np.empty((min(size, count - done), self.width))
                began = time.perf_counter()
                self.advances[chain](block, thin, into is None)
                if time.perf_counter() - began < _BLOCK_SECONDS / 2 and block.size < 500_000:
                    size *= 2
                if into is not None:
                    into[:, chain, done : done + len(block)] = block.T
                done += len(block)
                self.swept[chain] += len(block) * thin
                self.context.progress(sum(self.swept) / (self.planned * len(self.swept)))

        list(self.pool.map(run_chain, range(len(self.advances))))


def _diagnose(draws: Array, target: Target, context: Context, pool: ThreadPoolExecutor) -> tuple[Array, Array]:
    def parts() -> Iterator[Array]:
        yield draws
        yield from target.derived(draws)

    def diagnose(block: Array) -> tuple[Array, Array]:
        context.progress(1.0)
        return rhat_and_bulk_ess(block)

    found = [
        pair
        for part in parts()
        for pair in pool.map(diagnose, [part[rows] for rows in blocks(len(part), part[0].size, 60_000)])
    ]
    return np.concatenate([rhat for rhat, _ in found]), np.concatenate([ess for _, ess in found])


def _not_converged(names: list[Name], rhat: Array, ess: Array, failing: Array, drawn: int) -> str:
    worst = sorted(np.flatnonzero(failing), key=lambda row: ess[row])
    shown = listed((f"{spelled(names[row])} (R-hat {rhat[row]:.3f}, ESS {ess[row]:.0f})" for row in worst), 3)
    return (
        f"The chains did not converge in {drawn:,} draws each: {shown}. R-hat must be at most {RHAT_LIMIT} and bulk "
        f"ESS at least {ESS_FLOOR}. Do not use these figures. Raise sampler.max_draws, sampler.thin or sampler.warmup. "
    )

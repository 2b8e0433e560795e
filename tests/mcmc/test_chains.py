import numpy as np
import pytest

import credrun
from credrun.interface.context import Context
from credrun.mcmc import chains
from credrun.spec.sections import Sampler


def autoregressive(rho, apart=0.0):
    def start(rng):
        state, centre = [0.0], apart * rng.normal()

        def advance(out, thin, adapt):
            for row in out:
                for _ in range(thin):
                    state[0] = rho * state[0] + rng.normal()
                row[:] = centre + state[0]

        return advance

    return chains.Target([("x", None)], start)


def test_sampling_goes_on_until_it_converges():
    context = Context(Sampler(draws=100, max_draws=50_000))
    posterior = chains.sample(autoregressive(0.9), context)
    assert context.notes.converged and posterior.draws.shape[2] == context.notes.resolved["draws"] > 100
    assert posterior.ess[0] >= 400 and posterior.rhat[0] <= 1.01


def test_chains_that_never_meet_stop_at_max_draws_with_advice():
    context = Context(Sampler(draws=100, max_draws=350))
    assert chains.sample(autoregressive(0, apart=3), context).draws.shape == (1, 4, 350)
    assert not context.notes.converged and "sampler.max_draws" in context.findings.warnings[0].text


def test_a_derived_quantity_must_converge_too():
    def by_chain(draws):
        yield draws + np.arange(4)[:, None]

    context = Context(Sampler(max_draws=1000))
    chains.sample(chains.Target([("x", None)], autoregressive(0).start, (("total", None),), by_chain), context)
    assert "total (R-hat" in context.findings.warnings[0].text


def test_sampling_on_thins_instead_of_outgrowing_memory(monkeypatch):
    monkeypatch.setattr(chains, "_STORED_VALUES", 4000)
    context = Context(Sampler(draws=500, max_draws=64_000))
    posterior = chains.sample(autoregressive(0.95), context)
    assert context.notes.converged and posterior.draws.size <= 4000 < 4 * context.notes.resolved["draws"]


def test_too_many_draws_are_refused_before_any_is_made():
    with pytest.raises(credrun.InputError, match="over the limit"):
        chains.sample(chains.Target([("x", None)], pytest.fail), Context(Sampler(draws=10**8)))

"""Each benchmark that has a peer. `size` is 1 for the usual data, and 10 for simulated data ten times as large."""

from dataclasses import dataclass
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd

import datasets
import listings
import measure
from credrun.extremes.models.point_process.priors import Hyper
from credrun.reserving.models.generalized_t import model as generalized_t
from jags import run_jags

PEERS = Path(__file__).with_name("peers")
IMPROPER = {"family": "inverse-gamma", "shape": 0, "scale": 0}
SIX_TYPE_PRIORS = {"mu": (8.3112, 2.1794), "log_psi": (1.1864, 1.3678), "xi": (0.7864, 0.6911)}


def student_ep_spec(path, beta=1.5):
    columns = {"group": "class_id", "period": "year", "exposure": "payroll"}
    return {
        "model": "student-ep",
        "data": {"path": path, "columns": columns, "per": 1000, "exposure_unit": 1e7},
        "settings": {"alpha": 5, "beta": beta},
        "priors": {"mu": {"family": "flat"}, "sigma2": IMPROPER, "tau2": IMPROPER},
    }


def triangle_spec(path, **settings):
    data = {"path": path, "columns": {"amount": "paid"}, "cumulative": False}
    return {"model": "generalized-t", "data": data, "settings": settings | {"nonpositive": "floor"}}


@dataclass(frozen=True)
class Row:
    """`cold`, `ours` and `theirs` are None where nothing is sampled."""

    cold: measure.Process | None
    warm: measure.Process
    ours: measure.Efficiency | None
    peer_name: str
    peer: measure.Process
    theirs: measure.Efficiency | None


def _row(spec, work, ours, *peer):
    return Row(
        measure.command(spec, work, cold=True) if ours else None, measure.command(spec, work, repeats=3), ours, *peer
    )


def _python_peer(options, script, *arguments):
    out = options.work / "peer.npz"
    run = measure.process([options.peers, PEERS / script, *arguments, out])
    stored = np.load(out)
    return run, measure.efficiency_of(stored["draws"], float(stored["seconds"]))


def _student_ep(options, size, book, beta=1.5):
    path = datasets.saved(book, options.work)
    spec, draws = student_ep_spec(path, beta), 5000 if size == 1 else 1000
    ours = measure.efficiency(spec, ("mu", "sigma", "tau"), draws)
    return _row(spec, options.work, ours, "nutpie", *_python_peer(options, "nutpie_student_ep.py", path, beta, draws))


def _workers_comp(options, size):
    is_real = size == 1 and options.outside
    return pd.read_csv(options.outside / "workers_comp.csv") if is_real else datasets.portfolio(121 * size)


def student_ep(options, size):
    return _student_ep(options, size, _workers_comp(options, size))


def student_ep_light_tails(options, size):
    return _student_ep(options, size, _workers_comp(options, size), beta=0.25)


def student_ep_untuned(options, size):
    return _student_ep(options, size, datasets.untuned_portfolio(140 * size, 6))


def student_ep_untuned_small(options, size):
    return _student_ep(options, size, datasets.untuned_portfolio(35 * size, 6))


def _save_design(spec, path):
    """The mean's matrices over the free coefficients, so that the peer samples the very same posterior."""
    with mock.patch.object(generalized_t, "target", wraps=generalized_t.target) as target:
        measure.compile_for(spec)
    design, logs, settings, priors = target.call_args.args
    kinds, walk_of = np.array(design.kinds), np.zeros(len(design.kinds), int)
    for number, walk in enumerate(design.walks, 1):
        walk_of[walk.steps] = number
    basis = np.eye(len(kinds))
    for implied in np.flatnonzero(kinds == "implied"):
        basis[implied] = [-(name == design.names[implied][0]) for name, _ in design.names]
    free = kinds != "implied"
    np.savez(
        path,
        logs=logs,
        by_origin=design.by_origin @ basis[:, free],
        by_lag=design.by_lag @ basis[:, free],
        origin=design.origin_part[design.observed],
        lag=design.lag_part[design.observed],
        walk_of=walk_of[free],
        prior_sd=np.select([kinds == "intercept", kinds == "effect"], [priors.intercept.sd, priors.effect.sd], 1)[free],
        shapes=settings.shapes,
    )


def _generalized_t(options, size, **settings):
    cells = pd.read_csv(datasets.SAMPLES / "paid_1978.csv") if size == 1 else datasets.triangles(58)
    spec, draws = triangle_spec(datasets.saved(cells, options.work), **settings), 5000 if size == 1 else 1000
    _save_design(spec, design := options.work / "design.npz")
    ours = measure.efficiency(spec, None, draws)
    return _row(spec, options.work, ours, "nutpie", *_python_peer(options, "nutpie_generalized_t.py", design, draws))


def ancova_t(options, size):
    return _generalized_t(options, size, mean="ancova", p=2, q=1.24)


def threshold_state_space(options, size):
    return _generalized_t(options, size, mean="state-space", threshold=1984)


def extremes_mixture(options, size):
    losses = pd.read_csv(datasets.SAMPLES / "six_types.csv") if size == 1 else datasets.large_losses(6, 232)
    spec = {
        "model": "point-process",
        "data": {"path": datasets.saved(losses, options.work), "columns": {"group": "type"}},
        "settings": {"threshold": 2.5, "years": 15 * size},
        "priors": {name: {"center": center, "delta": delta} for name, (center, delta) in SIX_TYPE_PRIORS.items()},
    }
    draws = 20_000 if size == 1 else 4000
    ours = measure.efficiency(spec, ("mu", "log_psi", "xi", "k"), draws)
    by_type = losses.sort_values("type").groupby("type")["amount"]
    last, (m, b, b_tau) = (
        by_type.size().cumsum().to_numpy(),
        np.transpose([Hyper.of(*pair) for pair in SIX_TYPE_PRIORS.values()]),
    )
    data = {"y": by_type.obj, "first": last - by_type.size().to_numpy() + 1, "last": last, "largest": by_type.max()}
    data |= {
        "groups": 6,
        "threshold": 2.5,
        "years": 15 * size,
        "m": m,
        "b": b,
        "b_tau": b_tau,
        "even": np.ones(6),
        "zeros": np.zeros(6),
    }
    x = np.array([np.full(6, 3.0), np.full(6, 1.5), np.full(6, 0.5)])
    starts = [{"x": x, "centre": x, "k": [6] * 3, "z": np.tile(np.arange(1, 7), (3, 1))}] * 4
    peer = run_jags("extremes_mixture.jags", data, starts, ["x", "k"], draws, options.work)
    return _row(spec, options.work, ours, "JAGS", *peer)


def single_tail(options, size):
    losses = pd.read_csv(datasets.SAMPLES / "danish_fire.csv") if size == 1 else datasets.large_losses(1, 1090)
    path, threshold = datasets.saved(losses, options.work), 10 if size == 1 else 2.5
    spec = {"model": "point-process", "data": {"path": path}, "settings": {"threshold": threshold, "years": 11 * size}}
    ours = measure.efficiency(spec, ("log_scale", "xi"), 6250)
    return _row(spec, options.work, ours, "pyextremes", *_python_peer(options, "pyextremes_emcee.py", path, threshold))


def _reserve(options, cells, model="chain-ladder", method="mack", **columns):
    path = datasets.saved(cells, options.work)
    spec = {"model": model, "data": {"path": path, "cumulative": True, "columns": columns}, "by": ["segment"]}
    line = [options.peers, PEERS / "chainladder_methods.py", path, options.work / "peer.csv", method]
    peer = min((measure.process(line) for _ in range(2 if len(cells) < 1000 else 1)), key=lambda run: run.cpu_seconds)
    return _row(spec, options.work, None, "chainladder", peer, None)


def _one_triangle(size):
    return datasets.triangles(10 if size == 1 else 33)


def chain_ladder(options, size):
    return _reserve(options, _one_triangle(size))


def chain_ladder_portfolio(options, size):
    return _reserve(options, datasets.schedule_p(options.outside, size))


def consensus(options, size):
    """The peer has no such model, and gives Mack's."""
    return _reserve(options, _one_triangle(size), "consensus", incurred="incurred")


def munich(options, size):
    return _reserve(options, _one_triangle(size), "munich", "munich", incurred="incurred")


def clark(options, size):
    return _reserve(options, _one_triangle(size), "clark", "clark")


def listing(options, size):
    listings.payments(1_000_000 * size).to_parquet(path := options.work / "payments.parquet")
    data = {"path": str(path), "layout": "transactions", "columns": listings.COLUMNS, "as_of": str(listings.END)}
    peer = measure.process([options.peers, PEERS / "chainladder_listing.py", path, options.work / "peer.csv"])
    row = _row({"model": "chain-ladder", "data": data, "by": ["line"]}, options.work, None, "chainladder", peer, None)
    ours = pd.read_parquet(options.work / "out" / "total.parquet")["reserve"].sum()
    assert np.isclose(ours, pd.read_csv(options.work / "peer.csv").iloc[:, -1].sum()), "the two disagree"
    return row


SAMPLERS = [
    student_ep,
    student_ep_light_tails,
    student_ep_untuned,
    student_ep_untuned_small,
    ancova_t,
    threshold_state_space,
    extremes_mixture,
    single_tail,
]
WHOLE_RUNS = [chain_ladder, chain_ladder_portfolio, consensus, munich, clark, listing]

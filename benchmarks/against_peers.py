"""Each benchmark that has a peer. `size` is 1 for the usual data, and 10 for simulated data ten times as large."""

from pathlib import Path

import numpy as np
import pandas as pd

import datasets
import measure
from credrun.extremes.point_process.priors import Hyper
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


def _row(spec, work, ours, peer_name, peer, theirs):
    return {
        "ESS/s": ours,
        "peer": peer_name,
        "peer ESS/s": theirs,
        "ratio": ours / theirs if ours and theirs else None,
        "cold": measure.command(spec, work, cold=True),
        "warm": measure.command(spec, work, repeats=3),
        "peer process": peer,
    }


def _python_peer(options, script, *arguments):
    out = options.work / "peer.npz"
    run = measure.process([options.peers, PEERS / script, *arguments, out])
    stored = np.load(out)
    return run, measure.smallest_ess(stored["draws"]) / float(stored["seconds"])


def student_ep(options, size, beta=1.5):
    real = size == 1 and options.outside
    path = (
        str(options.outside / "workers_comp.csv")
        if real
        else datasets.saved(datasets.portfolio(121 * size), options.work)
    )
    spec, draws = student_ep_spec(path, beta), 5000 if size == 1 else 1000
    ours = measure.ess_per_second(spec, ("mu", "sigma", "tau"), draws)
    return _row(spec, options.work, ours, "NumPyro", *_python_peer(options, "numpyro_student_ep.py", path, beta, draws))


def student_ep_light_tails(options, size):
    return student_ep(options, size, beta=0.25)


def ancova_t(options, size):
    cells = pd.read_csv(datasets.SAMPLES / "paid_1978.csv") if size == 1 else datasets.triangles(58)
    spec = triangle_spec(datasets.saved(cells, options.work), mean="ancova", p=2, q=1.24)
    draws = 5000 if size == 1 else 1000
    ours = measure.ess_per_second(spec, ("sigma", "intercept", "origin_slope", "lag_effect"), draws)
    logs = np.log(cells["paid"].clip(lower=0.01))
    data = {
        "z": logs,
        "origin": cells["origin"] - cells["origin"].min() + 1,
        "lag": cells["development"],
        "lags": cells["development"].max(),
    }
    medians = logs.groupby(cells["development"]).median().to_numpy()
    rng = np.random.default_rng(1)
    starts = [
        {
            "intercept": medians.mean(),
            "slope": 0,
            "precision": 1,
            "effect": [np.nan, *rng.normal(medians - medians.mean(), 0.3)[1:]],
        }
        for _ in range(4)
    ]
    peer = run_jags("ancova_t.jags", data, starts, ["precision", "intercept", "slope", "effect"], draws, options.work)
    return _row(spec, options.work, ours, "JAGS", *peer)


def threshold_state_space(options, size):
    cells = pd.read_csv(datasets.SAMPLES / "paid_1978.csv") if size == 1 else datasets.triangles(58)
    spec = triangle_spec(datasets.saved(cells, options.work), mean="state-space", threshold=1984)
    return _row(spec, options.work, measure.ess_per_second(spec, None, 5000 if size == 1 else 1000), "", None, None)


def extremes_mixture(options, size):
    losses = pd.read_csv(datasets.SAMPLES / "six_types.csv") if size == 1 else datasets.large_losses(6, 232)
    spec = {
        "model": "point-process",
        "data": {"path": datasets.saved(losses, options.work), "columns": {"group": "type"}},
        "settings": {"threshold": 2.5, "years": 15 * size},
        "priors": {name: {"center": center, "delta": delta} for name, (center, delta) in SIX_TYPE_PRIORS.items()},
    }
    draws = 20_000 if size == 1 else 4000
    ours = measure.ess_per_second(spec, ("mu", "log_psi", "xi", "k"), draws)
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
    ours = measure.ess_per_second(spec, ("log_scale", "xi"), 6250)
    return _row(spec, options.work, ours, "pyextremes", *_python_peer(options, "pyextremes_emcee.py", path, threshold))


def _mack(options, cells):
    path = datasets.saved(cells, options.work)
    spec = {"model": "chain-ladder", "data": {"path": path, "cumulative": True}, "by": ["segment"]}
    line = [options.peers, PEERS / "chainladder_mack.py", path, options.work / "peer.csv"]
    peer = min((measure.process(line) for _ in range(2 if len(cells) < 1000 else 1)), key=lambda run: run.seconds)
    row = _row(spec, options.work, None, "chainladder", peer, None)
    return row | {"ratio": peer.seconds / row["warm"].seconds}


def chain_ladder(options, size):
    raa = pd.read_csv(datasets.SAMPLES / "raa.csv").rename(columns={"value": "amount"}).assign(segment=1)
    return _mack(options, raa if size == 1 else datasets.triangles(33))


def chain_ladder_portfolio(options, size):
    return _mack(options, datasets.schedule_p(options.outside, size))


BENCHMARKS = [
    student_ep,
    student_ep_light_tails,
    ancova_t,
    threshold_state_space,
    extremes_mixture,
    single_tail,
    chain_ladder,
    chain_ladder_portfolio,
]

"""Timing whole processes, and counting effective draws the same way for every sampler."""

import os
import subprocess
import sys
import tempfile
import time
import warnings
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

import numpy as np
import yaml
from arviz_stats.base import array_stats

import credrun
from credrun.mcmc import chains

CREDRUN = str(Path(sys.executable).with_name("credrun"))
# A child's peak memory starts at its parent's, so commands are started by this small process.
_LAUNCHER = """
import os, subprocess, sys, time
began = time.perf_counter()
child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL)
_, status, usage = os.wait4(child.pid, 0)
print(os.waitstatus_to_exitcode(status), time.perf_counter() - began, usage.ru_utime + usage.ru_stime, usage.ru_maxrss)
"""


@dataclass(frozen=True)
class Process:
    seconds: float
    cpu_seconds: float
    megabytes: float


@dataclass(frozen=True)
class Efficiency:
    """The smallest effective sample sizes per CPU second, and the largest R-hat."""

    bulk: float
    tail: float
    rhat: float


def process(command, cwd=None, **environment):
    launch = [sys.executable, "-S", "-c", _LAUNCHER, *map(str, command)]
    # An installed program has its bytecode, and one BLAS thread wastes no CPU time in waiting.
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "OPENBLAS_NUM_THREADS": "1"} | environment
    done = subprocess.run(launch, capture_output=True, text=True, cwd=cwd, env=environment, check=True)
    code, seconds, cpu_seconds, peak = map(float, done.stdout.split())
    if code:
        raise RuntimeError(f"{command} ended with {code:.0f}: {done.stderr[-2000:]}")
    return Process(seconds, cpu_seconds, peak / (2**20 if sys.platform == "darwin" else 2**10))


def command(spec, work, *arguments, cold=False, repeats=1, program=CREDRUN):
    """The median run of `credrun fit`, or of another command. Exit 3 counts as a failure."""
    work.mkdir(exist_ok=True)
    path = work / "spec.yaml"
    path.write_text(yaml.safe_dump(spec))
    line = [program, *(arguments or ["fit"]), path, "--out", work / "out"]
    if cold:
        with tempfile.TemporaryDirectory() as cache:
            return process(line, CREDRUN_CACHE=cache)
    return sorted((process(line) for _ in range(repeats)), key=lambda run: run.cpu_seconds)[repeats // 2]


def fit(spec, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", credrun.FitWarning)
        return credrun.fit(spec, **options)


def compile_for(spec):
    fit(spec | {"sampler": {"warmup": 0, "draws": 4, "max_draws": 4}})


def efficiency_of(draws, seconds):
    """`draws` is (quantities, chains, draws)."""
    bulk, tail = array_stats.ess(draws, method="bulk"), array_stats.ess(draws, method="tail", prob=(0.05, 0.95))
    return Efficiency(np.nanmin(bulk) / seconds, np.nanmin(tail) / seconds, np.nanmax(array_stats.rhat(draws)))


def efficiency(spec, parameters, draws):
    """credrun's over `parameters`, counting warm-up and sampling."""
    compile_for(spec)
    seconds, run = [], chains.Chains.run

    def timed(*arguments):
        began = time.process_time()
        run(*arguments)
        seconds.append(time.process_time() - began)

    with mock.patch.object(chains.Chains, "run", timed):
        sampled = fit(spec | {"sampler": {"draws": draws, "max_draws": draws}, "output": {"draws": True}}, jobs=1)[
            "draws"
        ]
    columns = [name for name in sampled.columns[2:] if parameters is None or name.partition("[")[0] in parameters]
    varying = sampled[columns].loc[:, lambda frame: frame.nunique() > 1]
    return efficiency_of(varying.to_numpy().T.reshape(-1, 4, draws), sum(seconds))

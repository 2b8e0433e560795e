"""Sampling a PyMC model with nutpie, for the other nutpie scripts. Warm-up is timed; compiling is not."""

import time

import numpy as np
import nutpie


def sample(model, names, draws, out, starts):
    compiled = nutpie.compile_pymc_model(model, initial_points=starts, jitter_rvs=set())
    options = {"chains": 4, "cores": 1, "seed": 1, "progress_bar": False, "save_warmup": False}
    nutpie.sample(compiled, draws=5, tune=5, **options)
    began = time.process_time()
    posterior = nutpie.sample(compiled, draws=draws, **options).posterior
    seconds = time.process_time() - began
    samples = np.concatenate([posterior[name].to_numpy().reshape(4, draws, -1) for name in names], axis=2)
    np.savez(out, draws=samples.transpose(2, 0, 1), seconds=seconds)

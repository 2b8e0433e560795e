"""student-ep by NumPyro's NUTS, with both mixing variables integrated out, as credrun has them.

Usage: DATA BETA DRAWS OUT. Warm-up is timed; compiling is not.
"""

import math
import sys
import time

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
import pandas as pd
from numpyro.infer.hmc import hmc
from numpyro.infer.util import initialize_model

numpyro.enable_x64()
path, beta, draws, out = sys.argv[1], float(sys.argv[2]), int(sys.argv[3]), sys.argv[4]
frame = pd.read_csv(path).query("payroll > 0")
group, classes = pd.factorize(frame["class_id"])
ratio, weight = 1000 * frame["loss"].to_numpy() / frame["payroll"].to_numpy(), frame["payroll"].to_numpy() / 1e7
root_c0 = math.sqrt(math.gamma(1.5 * beta) / math.gamma(beta / 2))


def model():
    def flat(name, shape=()):
        return numpyro.sample(name, dist.ImproperUniform(dist.constraints.real, (), shape))

    mu, log_sigma, log_tau, theta = flat("mu"), flat("log_sigma"), flat("log_tau"), flat("theta", (len(classes),))
    misfit = jnp.abs(root_c0 * (theta - mu) / jnp.exp(log_tau)) ** (2 / beta)
    numpyro.factor("groups", -misfit.sum() - len(classes) * log_tau)
    numpyro.sample("y", dist.StudentT(5.0, theta[group], jnp.exp(log_sigma) / np.sqrt(weight)), obs=ratio)


means = np.clip(np.bincount(group, weight * ratio) / np.bincount(group, weight), 1, 35)
start = {"mu": 15.0, "log_sigma": 2.5, "log_tau": 2.5, "theta": jnp.asarray(means)}
potential = initialize_model(jax.random.PRNGKey(0), model).potential_fn
initial, step = hmc(potential, algo="NUTS")


# One compiled loop for a whole chain, which is faster than MCMC.run and leaves no compile in the timed run.
@jax.jit
def chain(state):
    def advance(state, _):
        state = step(state)
        return state, jnp.array([state.z["mu"], state.z["log_sigma"], state.z["log_tau"]])

    return jax.lax.scan(advance, state, length=1000 + draws)[1][1000:]


states = [initial(start, 1000, rng_key=jax.random.PRNGKey(seed)) for seed in range(4)]
compiled = chain.lower(states[0]).compile()
began = time.process_time()
samples = np.array([compiled(state) for state in states])
np.savez(out, draws=samples.transpose(2, 0, 1), seconds=time.process_time() - began)

"""student-ep by nutpie's NUTS, with both mixing variables integrated out, as credrun has them.

Usage: DATA BETA DRAWS OUT.
"""

import math
import sys

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt
from nutpie_run import sample

path, beta, draws, out = sys.argv[1], float(sys.argv[2]), int(sys.argv[3]), sys.argv[4]
frame = pd.read_csv(path).query("payroll > 0")
group, classes = pd.factorize(frame["class_id"])
ratio, weight = 1000 * frame["loss"].to_numpy() / frame["payroll"].to_numpy(), frame["payroll"].to_numpy() / 1e7
root_c0 = math.sqrt(math.gamma(1.5 * beta) / math.gamma(beta / 2))

with pm.Model() as model:
    mu, log_sigma, log_tau = pm.Flat("mu"), pm.Flat("log_sigma"), pm.Flat("log_tau")
    theta = pm.Flat("theta", shape=len(classes))
    misfit = pt.abs(root_c0 * (theta - mu) / pt.exp(log_tau)) ** (2 / beta)
    pm.Potential("groups", -misfit.sum() - len(classes) * log_tau)
    pm.StudentT("y", nu=5.0, mu=theta[group], sigma=pt.exp(log_sigma) / np.sqrt(weight), observed=ratio)

means = np.clip(np.bincount(group, weight * ratio) / np.bincount(group, weight), 1, 35)
starts = {"mu": 15.0, "log_sigma": 2.5, "log_tau": 2.5, "theta": means}
sample(model, ["mu", "log_sigma", "log_tau"], draws, out, starts)

"""A generalized Pareto tail by pyextremes' Emcee model. Usage: DATA THRESHOLD OUT."""

import sys
import time

import numpy as np
import pandas as pd
from pyextremes import get_model

path, threshold, out = sys.argv[1], float(sys.argv[2]), sys.argv[3]
amounts = pd.read_csv(path)["amount"]
large = amounts[amounts > threshold].to_numpy()
# Passed as extremes, since its own extraction would merge the losses of one day.
extremes = pd.Series(large, pd.date_range("1980", periods=len(large)), name="loss")
began = time.process_time()
model = get_model("Emcee", extremes, "genpareto", {"floc": threshold}, n_walkers=20, n_samples=1500)
np.savez(out, draws=model.trace[:, 250:].transpose(2, 0, 1), seconds=time.process_time() - began)

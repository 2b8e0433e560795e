"""Mack's chain ladder by the chainladder package, for each segment of a file. Usage: DATA OUT."""

import sys
import warnings

import chainladder as cl
import pandas as pd

warnings.simplefilter("ignore")
frame = pd.read_csv(sys.argv[1])
frame["valuation"] = frame["origin"] + frame["development"] - 1
summaries = []
for _, cells in frame.groupby("segment"):
    triangle = cl.Triangle(cells, origin="origin", development="valuation", columns="amount", cumulative=True)
    mack = cl.MackChainladder().fit(cl.Development(sigma_interpolation="mack").fit_transform(triangle))
    summaries.append(mack.summary_.to_frame(origin_as_datetime=False))
pd.concat(summaries).to_csv(sys.argv[2])

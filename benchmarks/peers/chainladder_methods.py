"""A reserve by the chainladder package, for each segment of a file. Usage: DATA OUT mack|munich|clark."""

import sys
import warnings

import chainladder as cl
import pandas as pd

warnings.simplefilter("ignore")
frame, method = pd.read_csv(sys.argv[1]), sys.argv[3]
frame["valuation"] = frame["origin"] + frame["development"] - 1
columns = ["amount", "incurred"] if method == "munich" else "amount"
summaries = []
for _, cells in frame.groupby("segment"):
    triangle = cl.Triangle(cells, origin="origin", development="valuation", columns=columns, cumulative=True)
    if method == "mack":
        summary = cl.MackChainladder().fit(cl.Development(sigma_interpolation="mack").fit_transform(triangle)).summary_
    else:
        pattern = cl.ClarkLDF() if method == "clark" else cl.MunichAdjustment(("amount", "incurred"))
        summary = cl.Chainladder().fit(pattern.fit_transform(triangle)).ultimate_
    summaries.append(summary.to_frame(origin_as_datetime=False))
pd.concat(summaries).to_csv(sys.argv[2])

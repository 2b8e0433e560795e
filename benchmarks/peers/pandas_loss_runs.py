"""Loss runs to a triangle: each claim under its latest loss date, and keeping its amounts where a run omits it."""

import sys

import pandas as pd

path = sys.argv[1]
runs = pd.read_parquet(path) if path.endswith("parquet") else pd.read_csv(path, parse_dates=["loss_date", "valued"])
assert not runs.duplicated(["claim", "valued"]).any()
runs = runs.sort_values(["claim", "valued"])
claims = runs.groupby("claim")
runs["origin"] = claims["loss_date"].transform("last").dt.year
changes = claims[["paid", "outstanding"]].diff().fillna(runs[["paid", "outstanding"]])
print(changes.groupby([runs["origin"], runs["valued"]]).sum().groupby("origin").cumsum())

"""Policy terms and claims to exposure and losses by policy and year, with each claim matched to its term."""

import sys

import pandas as pd


def read(path, dates):
    return pd.read_parquet(path) if path.endswith("parquet") else pd.read_csv(path, parse_dates=dates)


terms, claims = read(sys.argv[1], ["start", "end"]), read(sys.argv[2], ["loss_date"])
terms = terms.sort_values(["policy", "start"])
assert not (terms["start"] <= terms.groupby("policy")["end"].shift()).any()
years = []
for year in range(2021, 2025):
    first, last = pd.Timestamp(year, 1, 1), pd.Timestamp(year, 12, 31)
    days = (terms["end"].clip(upper=last) - terms["start"].clip(lower=first)).dt.days + 1
    years.append(terms[["policy"]].assign(year=year, exposure=days / last.dayofyear)[days > 0])
exposure = pd.concat(years).groupby(["policy", "year"])["exposure"].sum()
matched = claims.reset_index().merge(terms, on="policy").query("start <= loss_date <= end").drop_duplicates("index")
losses = matched.groupby(["policy", matched["loss_date"].dt.year.rename("year")])["cost"].agg(["sum", "size"])
print(len(claims) - len(matched), exposure.to_frame().join(losses).fillna(0))

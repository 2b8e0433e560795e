"""Simulated policy terms and their claims, as a policy system and a claims system would export them."""

import numpy as np
import pandas as pd

START, AS_OF = np.datetime64("2021-01-01"), np.datetime64("2024-12-31")


def terms_and_claims(rng, policies=400, frequency=0.3, spread=1.0, cv=0.5):
    """Yearly terms whose end is a covered day. A fifth lapse at each renewal, and some of those in mid-term."""
    first = START + rng.integers(0, (AS_OF - START).astype(int) * 3 // 4, policies)
    counts = np.minimum(rng.geometric(0.2, policies), (AS_OF - first).astype(int) // 365 + 1)
    policy = np.repeat(np.arange(policies), counts)
    number = np.arange(len(policy)) - (np.cumsum(counts) - counts)[policy]
    start, length = first[policy] + 365 * number, np.full(len(policy), 365)
    is_cancelled = (number == counts[policy] - 1) & (rng.random(len(policy)) < 0.2)
    length[is_cancelled] = rng.integers(20, 365, is_cancelled.sum())
    earned = np.minimum(length, (AS_OF - start).astype(int) + 1)
    risk = rng.gamma(cv**-2, cv**2, policies) if cv else np.ones(policies)
    term = np.repeat(np.arange(len(policy)), rng.poisson(frequency * risk[policy] * earned / 365))
    names = np.char.add("P", np.arange(1, policies + 1).astype(str))
    days = {"start": start, "end": start + (length - 1).astype("timedelta64[D]")}
    # Older versions of pandas cannot stack dates of different units, and give nanoseconds after any arithmetic.
    terms = pd.DataFrame({"policy": names[policy]} | {name: own.astype("datetime64[ns]") for name, own in days.items()})
    cost = np.round(rng.lognormal(7, spread, len(term)), 2)
    claims = {"policy": names[policy[term]], "loss_date": start[term] + rng.integers(0, earned[term]), "cost": cost}
    return terms, pd.DataFrame(claims).sort_values("loss_date", ignore_index=True)


def by_year(terms, claims):
    """The prepared table, by counting days."""
    rows = []
    for year in range(2021, 2025):
        first, last = pd.Timestamp(year, 1, 1), pd.Timestamp(year, 12, 31)
        covered = (terms["end"].clip(upper=last) - terms["start"].clip(lower=first)).dt.days + 1
        rows.append(terms[["policy"]].assign(year=year, exposure=covered / last.day_of_year)[covered > 0])
    exposure = pd.concat(rows).groupby(["policy", "year"])["exposure"].sum()
    own = claims.groupby(["policy", claims["loss_date"].dt.year.rename("year")])["cost"].agg(loss="sum", claims="size")
    return exposure.to_frame().join(own).fillna(0).reset_index()

"""Writes the two simulated samples of large losses: python benchmarks/simulated_losses.py sample-data"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

PRICED_YEAR, INFLATION, THRESHOLD, SCALE, XI = 2025, 0.04, 500_000, 400_000, 0.45
# Yearly counts above the threshold, in the priced year. Every type has the same severity.
RATES = {"motor": 24, "liability": 7, "property": 3, "marine": 1}
EXPOSURE = dict(zip(range(2013, 2026), (61, 64, 66, 71, 75, 78, 83, 80, 86, 91, 95, 98, 100), strict=True))
LIMITS = {"liability": [1_000_000, 2_000_000, 5_000_000], "property": [5_000_000]}
LAST_DAY = pd.Timestamp("2024-09-30")


def listing(rng):
    """As a cedant would send it: in the money of the day, from a reporting level, and cut at policy limits."""
    rows = []
    for kind, rate in RATES.items():
        for year in range(2013, PRICED_YEAR):
            for _ in range(rng.poisson(rate * EXPOSURE[year] / EXPOSURE[PRICED_YEAR])):
                size = THRESHOLD + SCALE * (rng.random() ** -XI - 1) / XI
                amount = round(size / (1 + INFLATION) ** (PRICED_YEAR - year))
                day = pd.Timestamp(year, 1, 1) + pd.Timedelta(days=int(rng.integers(365)))
                limit = int(rng.choice(LIMITS[kind])) if kind in LIMITS else None
                if amount >= 400_000 and day <= LAST_DAY:
                    rows.append((day.date(), kind, min(amount, limit or amount), limit))
    frame = pd.DataFrame(rows, columns=["loss_date", "line", "incurred", "policy_limit"])
    return frame.astype({"policy_limit": "Int64"}).sort_values(["loss_date", "line", "incurred"])


def annual_maxima(rng):
    """Generalized extreme-value, with location 100, scale 25 and shape 0.15."""
    years = np.arange(1975, PRICED_YEAR)
    amounts = 100 + 25 * (rng.standard_exponential(len(years)) ** -0.15 - 1) / 0.15
    return pd.DataFrame({"date": years, "amount": amounts.round(1)})


if __name__ == "__main__":
    for name, simulate in (("cedant_losses", listing), ("annual_maxima", annual_maxima)):
        simulate(np.random.default_rng(1)).to_csv(Path(sys.argv[1], f"{name}.csv"), index=False)

"""Simulated payment listings. Run it to write sample-data/simulated_payments.csv again."""

from pathlib import Path

import numpy as np
import pandas as pd

START, END = np.datetime64("2015-01-01"), np.datetime64("2024-12-31")
COLUMNS = {"origin": "loss_date", "valuation": "paid_date", "amount": "paid"}


def payments(rows):
    """Simulated: one payment a claim, in four lines, with one in fifty a recovery."""
    rng, days = np.random.default_rng(1), (END - START).astype(int)
    loss = rng.integers(0, days + 1, 2 * rows)
    paid = loss + rng.gamma(1.5, 400, 2 * rows).astype(int)
    loss, paid = (one[paid <= days][:rows] for one in (loss, paid))
    columns = {
        "claim": np.arange(rows),
        "line": pd.Categorical.from_codes(rng.integers(0, 4, rows), ["motor", "liability", "property", "marine"]),
        "loss_date": START + loss,
        "paid_date": START + paid,
        "paid": (rng.lognormal(7, 1, rows) * np.where(rng.random(rows) < 0.02, -0.5, 1)).round(2),
    }
    return pd.DataFrame(columns)


def sample():
    """Simulated: each claim is reported, revised with each part payment, and settled; a few have a recovery."""
    rng, rows, number = np.random.default_rng(2), [], 0
    for line, yearly, size, months in (("motor", 110, 7.9, 9), ("liability", 70, 8.9, 34)):
        for day in np.sort(rng.integers(0, (END - START).astype(int) + 1, rng.poisson(10 * yearly))):
            number, cost = number + 1, rng.lognormal(size, 0.7) * 1.03 ** (day / 365)
            reported = day + int(rng.exponential(5 * months))
            settled = reported + 1 + int(rng.gamma(1.6, 19 * months))
            case, first = round(cost * rng.lognormal(-0.2, 0.35), -1), round(cost * rng.uniform(0.1, 0.4))
            events = [(reported, 0, case), ((reported + settled) // 2, first, max(first - case, 0))]
            events.append((settled, round(cost) - first, round(cost) - max(first, case)))
            events += [(settled + 60, -round(cost / 4), -round(cost / 4))] * (rng.random() < 0.04)
            rows += [(number, line, START + day, START + when, paid, int(change)) for when, paid, change in events]
    frame = pd.DataFrame(rows, columns=["claim", "line", "loss_date", "paid_date", "paid", "incurred_change"])
    return frame[frame["paid_date"] <= END]


if __name__ == "__main__":
    sample().to_csv(Path(__file__).parents[1] / "sample-data" / "simulated_payments.csv", index=False)

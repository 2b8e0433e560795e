"""Simulated books, and a chain ladder written apart from credrun's."""

from pathlib import Path

import numpy as np
import pandas as pd

from helpers import cells, fit, sample

CUMULATIVE = {"cumulative": True}
BOTH = CUMULATIVE | {"columns": {"amount": "paid", "incurred": "incurred"}}
COUNTED = CUMULATIVE | {"columns": BOTH["columns"] | {"reported": "reported", "closed": "closed"}}
# Amounts to date of an origin whose ultimate is 10,000.
PAID_PATTERN = [1500, 3800, 5800, 7300, 8400, 9100, 9600, 9850, 9970, 10000]
INCURRED_PATTERN = [5000, 7200, 8500, 9200, 9600, 9800, 9900, 9970, 10000, 10000]
LISTING = {"layout": "transactions", "columns": {"origin": "loss_date", "valuation": "paid_date", "amount": "paid"}}
PAYMENTS = sample("simulated_payments").astype({"loss_date": "datetime64[s]", "paid_date": "datetime64[s]"})


def total(model, frame, data=CUMULATIVE, **settings):
    return fit(model, frame, data, settings=settings)["total"].loc[0]


def matrix_of(frame, column="amount"):
    return frame.pivot(index="origin", columns=frame.columns[1], values=column).to_numpy(float)


def squared(frame, column):
    """Origins by lags, from a frame of yearly valuations."""
    lagged = frame.assign(lag=frame["valuation"] - frame["origin"])
    return lagged.pivot(index="origin", columns="lag", values=column).to_numpy(float)


def plain_ladder(matrix):
    """Volume-weighted factors from the links that are known, and each origin's latest amount and ultimate."""
    factors = []
    for start, end in zip(matrix.T[:-1], matrix.T[1:], strict=True):
        both = ~np.isnan(start + end)
        factors.append(end[both].sum() / start[both].sum())
    lags = [np.flatnonzero(~np.isnan(row))[-1] for row in matrix]
    latest = matrix[range(len(matrix)), lags]
    return np.array(factors), latest, latest * [np.prod(factors[lag:]) for lag in lags]


def quarterly_square(seed=1, years=6):
    """Yearly origins by quarterly lags, from Mack's model."""
    rng, matrix = np.random.default_rng(seed), np.empty((years, 4 * years))
    matrix[:, 0] = rng.gamma(50, 20, years)
    for lag in range(1, 4 * years):
        growth = 1.5 * 0.72**lag
        matrix[:, lag] = matrix[:, lag - 1] * (1 + growth) + rng.normal(0, 2 * np.sqrt(growth * matrix[:, lag - 1]))
    return matrix


def by_quarter(matrix, quarters):
    """Its cells up to so many quarters from the start of 2001, with valuation dates."""
    known = np.where(np.add.outer(4 * np.arange(len(matrix)), np.arange(matrix.shape[1])) < quarters, matrix, np.nan)
    frame = cells(known, premium=np.full(len(matrix), 3e4))
    ends = pd.period_range("2001Q1", periods=8 * len(matrix), freq="Q").strftime("%Y-%m-%d")
    frame["valuation"] = ends[4 * (frame["origin"] - 2001) + frame["development"] - 1]
    return known[~np.isnan(known).all(axis=1)][:, :quarters], frame.drop(columns="development")


def level_book(paid, incurred, origins=None, **counts):
    """Every origin follows the same amounts and counts to date, with no noise, up to the end of 2024."""
    origins = origins or len(paid)
    given = {"paid": paid, "incurred": incurred} | counts
    return pd.DataFrame(
        {"origin": 2024 - age, "valuation": 2024 - age + lag, "premium": 15000.0}
        | {name: float(values[lag]) for name, values in given.items()}
        for age in reversed(range(origins))
        for lag in range(min(age + 1, len(paid)))
    )


def handled(name):
    """A simulated book with counts: `steady`, `case-changed` or `speed-changed`."""
    return pd.read_csv(Path(__file__).with_name("samples") / f"{name}.csv")

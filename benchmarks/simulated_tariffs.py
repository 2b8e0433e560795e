"""Simulated motor books whose true tariff is known. Run it to write the sample files again."""

from pathlib import Path

import numpy as np
import pandas as pd

FACTORS = {
    "region": "category",
    "postcode": "category",
    "fuel": "category",
    "colour": "category",
    "age": "number",
    "power": {"bands": [60, 90]},
}


def motor_book(
    rng, policies=20_000, periods=1, postcodes=200, frequency=0.15, sigma=1.0, cv=0.0, clusters=1, tails=None
):
    """The rows, each with its true `rate`, and for each factor the true log effects on frequency and severity.

    Claims are lognormal with that `sigma`, and come in `clusters`. Policies differ by `cv` beyond their factors.
    Postcodes' effects are normal, or Student's t with `tails` degrees of freedom. Colour has no effect.
    """
    share = rng.lognormal(0, 1, postcodes)
    postcode = rng.choice(postcodes, policies, p=share / share.sum())
    age = (18 + 70 * rng.beta(2, 3, policies)).astype(int)
    power = np.round(rng.lognormal(4.1 + 0.004 * (45 - age), 0.3))
    codes = {
        "region": rng.integers(0, 8, policies),
        "postcode": postcode,
        "fuel": (rng.random(policies) < 0.2 + power / 400).astype(int),
        "colour": rng.integers(0, 6, policies),
        "age": age - 18,
        "power": np.searchsorted([60, 90], power, "right"),
    }
    years = np.arange(70)
    spread = rng.normal(0, 1, postcodes) if tails is None else rng.standard_t(tails, postcodes)
    effects = {
        "region": (rng.normal(0, 0.2, 8), rng.normal(0, 0.1, 8)),
        "postcode": (0.2 * spread, np.zeros(postcodes)),
        "fuel": (np.array([0, rng.normal(0, 0.15)]), np.zeros(2)),
        "colour": (np.zeros(6), np.zeros(6)),
        "age": (0.9 * np.exp(-years / 9) + 0.00015 * (years - 35) ** 2, -0.003 * years),
        "power": (np.array([0, 0.1, 0.25]), np.array([0, 0.1, 0.2])),
    }
    claims, size = (np.exp(sum(effects[name][part][codes[name]] for name in codes)) for part in (0, 1))
    claims *= frequency / claims.mean() * (rng.gamma(cv**-2, cv**2, policies) if cv else 1)
    names = {
        "region": [f"R{at + 1}" for at in range(8)],
        "postcode": [str(1000 + at) for at in range(postcodes)],
        "fuel": ["petrol", "diesel"],
        "colour": ["black", "blue", "green", "grey", "red", "white"],
        "age": list(map(str, years + 18)),
        "power": ["under 60", "60 to under 90", "90 and over"],
    }
    book = pd.DataFrame({"policy": np.char.add("P", np.arange(1, policies + 1).astype(str))})
    book = book.assign(
        **{name: np.array(names[name])[codes[name]] for name in list(codes)[:4]}, age=age, power=power.astype(int)
    )
    book = book.assign(frequency=claims, rate=claims * 2000 * size)
    book = pd.concat([book.assign(year=2024 - back) for back in reversed(range(periods))], ignore_index=True)
    exposure = np.where(rng.random(len(book)) < 0.7, 1, rng.integers(1, 100, len(book)) / 100)
    count = clusters * rng.poisson(exposure * book["frequency"] / clusters)
    amounts = rng.lognormal(-(sigma**2) / 2, sigma, count.sum())
    loss = np.bincount(np.repeat(np.arange(len(book)), count), amounts, len(book)) * book["rate"] / book["frequency"]
    truth = {name: pd.DataFrame(np.transpose(effects[name]), names[name], ["frequency", "severity"]) for name in codes}
    return book.assign(exposure=exposure, claims=count, cost=loss.round(2)), truth


def true_relativities(table, truth, parts=("frequency", "severity")):
    """For the rows of `relativities`."""
    logs = pd.Series(
        [
            truth[factor].loc[level, list(parts)].sum()
            for factor, level in zip(table["factor"], table["level"], strict=True)
        ]
    )
    bases = table.groupby("factor")["exposure"].transform("idxmax")
    return np.exp(logs - logs[bases].to_numpy())


if __name__ == "__main__":
    folder = Path(__file__).resolve().parents[1] / "sample-data"
    book = motor_book(np.random.default_rng(2025), 1500, 3, postcodes=40, frequency=0.3, cv=0.5)[0]
    book["today"] = np.where(book["age"] < 25, 1400, 900)
    book = book.drop(columns=["frequency", "rate"])
    book.to_csv(folder / "simulated_motor.csv", index=False)
    renewals = book.head(20).drop(columns=["year", "exposure", "claims", "cost"]).assign(age=book["age"] + 1)
    renewals.loc[17:, "policy"] = ["N1", "N2", "N3"]
    renewals.to_csv(folder / "simulated_renewals.csv", index=False)

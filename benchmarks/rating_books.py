"""Simulated books with known true premiums. Run it to write sample-data/simulated_book.csv again."""

from pathlib import Path

import numpy as np
import pandas as pd


def book(rng, groups=200, periods=5, frequency=0.5, cv=0.7, law="gamma", sizes="gamma", trend=0.0, clusters=1):
    """Compound Poisson losses with a mean claim of 1, and each group's true loss per unit of exposure.

    Groups differ in frequency alone, which is not quite what `tweedie` assumes.
    """
    sigma = np.sqrt(np.log1p(cv**2))
    risk = rng.gamma(cv**-2, cv**2, groups) if law == "gamma" else rng.lognormal(-(sigma**2) / 2, sigma, groups)
    if law == "odd":
        risk[: groups // 50] = 8
    group, period = np.indices((groups, periods)).reshape(2, -1)
    exposure = rng.lognormal(0, 0.8, groups)[group] * rng.uniform(0.8, 1.2, len(group))
    index = (1 + trend) ** (period + 1.0 - periods)
    claims = clusters * rng.poisson(frequency * exposure * risk[group] * index / clusters)
    count = claims.sum()
    amounts = {
        "gamma": lambda: rng.gamma(1.5, 1 / 1.5, count),
        "lognormal": lambda: rng.lognormal(-(1.5**2) / 2, 1.5, count),
        "pareto": lambda: 0.5 * rng.pareto(1.5, count),
    }[sizes]()
    loss = np.bincount(np.repeat(np.arange(len(group)), claims), amounts, len(group))
    columns = {"group": group, "period": period + 1, "exposure": exposure, "claims": claims, "loss": loss}
    return pd.DataFrame(columns | {"index": index}), frequency * risk


def sample_book():
    """120 policies over five years, with a tariff by trade, and three more that are new."""
    rng = np.random.default_rng(2025)
    frame, _ = book(rng, groups=120, sizes="lognormal")
    trade = frame["group"] % 3
    hazard, mean_claim = np.array([0.5, 1, 2])[trade], 4000
    history = pd.DataFrame(
        {
            "policy": [f"P{group + 1:03}" for group in frame["group"]],
            "trade": np.array(["office", "shop", "works"])[trade],
            "year": 2019 + frame["period"],
            "exposure": (10 * frame["exposure"] / hazard).round(1),
            "tariff": (hazard * mean_claim / 20).astype(int),
            "claims": frame["claims"],
            "loss": (mean_claim * frame["loss"]).round().astype(int),
        }
    )
    new = history.drop_duplicates("trade").assign(
        policy=["P121", "P122", "P123"], year=2025, exposure=0, claims=0, loss=0
    )
    return pd.concat([history, new])


if __name__ == "__main__":
    sample_book().to_csv(Path(__file__).resolve().parents[1] / "sample-data" / "simulated_book.csv", index=False)

"""How often reserve ranges hold the truth, on simulated books of several sizes, grains and faults.

    python benchmarks/simulated_reserves.py

Each book is made claim by claim, so no model is true. The backtest scores the payments to the last lag.
"""

import warnings

import numpy as np
import pandas as pd
from scipy import signal

import credrun

BOOKS = 150
SCENARIOS = {
    "5 years": {"origins": 5},
    "10 years": {},
    "10 years, 20 claims a year": {"claims": 20},
    "10 years, 2,000 claims a year": {"claims": 2000},
    "20 years": {"origins": 20},
    "24 quarters": {"origins": 24, "months": 3, "step": 3, "claims": 100},
    "36 months": {"origins": 36, "months": 1, "step": 1, "claims": 60},
    "8 years, valued quarterly": {"origins": 8, "step": 3},
    "premiums 30% off": {"pricing": 0.3},
    "inflation up 8 points after the valuation": {"shock": 0.08},
}
# The sd of the yearly rate of inflation, which wanders; the model; whether it gets incurred; and its settings.
COLUMNS = {
    "wandering: Mack": (0.07, "chain-ladder", False, {}),
    "paid": (0.07, "consensus", False, {}),
    "with incurred": (0.07, "consensus", True, {}),
    "steady: paid": (0.0, "consensus", False, {}),
    "paid, `drift: 0`": (0.0, "consensus", False, {"drift": 0}),
}


def book(rng, origins=10, months=12, step=12, claims=200, pricing=0.08, wander=0.0, shock=0.0):
    """A full square of paid and incurred. Claims are reported late, reserved roughly, and paid in one sum."""
    span, lags = origins * months, origins * months // step
    volume = claims * np.exp(np.cumsum(rng.normal(0.03, 0.05, origins)) * months / 12)
    origin = np.repeat(np.arange(origins), rng.poisson(volume))
    reported = rng.uniform(0, months, len(origin)) + rng.exponential(span / 20, len(origin))
    settled = reported + rng.gamma(1.5, span / 8, len(origin))
    keep = 0.8 ** (1 / 12)
    rates = signal.lfilter([1], [1, -keep], rng.normal(0, wander * np.sqrt(1 - keep**2), 4 * span)) / 12
    rates += shock / 12 * (np.arange(4 * span) >= span)
    cost = rng.lognormal(0, 1, len(origin))
    level = np.exp(np.cumsum(rates))
    paid, case = (
        cost * level[np.minimum(origin * months + age, 4 * span - 1).astype(int)] for age in (settled, reported)
    )
    case *= rng.lognormal(-0.2, 0.5, len(origin))

    def square(ages, amounts):
        cells = np.zeros((origins, lags + 1))
        np.add.at(cells, (origin, np.minimum(ages // step, lags).astype(int)), amounts)
        return cells[:, :-1].cumsum(axis=1).ravel()

    row, lag = np.indices((origins, lags)).reshape(2, -1)
    first = pd.period_range("2000-01", periods=span, freq="M")[::months]
    labels = first.year if months == 12 else first.asfreq({3: "Q", 1: "M"}[months])
    premium = 2.4 * volume * rng.lognormal(0, pricing, origins)
    columns = {"origin": np.array(labels.astype(str))[row], "development": (lag + 1) * step, "premium": premium[row]}
    payments = square(settled, paid)
    return pd.DataFrame(
        columns | {"amount": payments, "incurred": payments + square(reported, case) - square(settled, case)}
    )


def main():
    print("| simulated books |", " | ".join(COLUMNS), "|")
    for name, scenario in SCENARIOS.items():
        valuation = pd.Period("2000-01", "M") + scenario.get("origins", 10) * scenario.get("months", 12) - 1
        cells = []
        for wander, model, incurred, settings in COLUMNS.values():
            rng = np.random.default_rng(list(name.encode()))
            frame = pd.concat(book(rng, wander=wander, **scenario).assign(book=number) for number in range(BOOKS))
            data = {"cumulative": True, "columns": {"incurred": "incurred"} if incurred else {}}
            spec = {"model": model, "data": data, "settings": settings, "by": ["book"], "sampler": {"draws": 250}}
            percentiles = credrun.backtest(spec, str(valuation), data=frame, jobs=1)["scores"]["percentile"].dropna()
            cells.append(f"{percentiles.between(0.05, 0.95).mean():.0%}")
        print("|", " | ".join([name, *cells]), "|", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", credrun.FitWarning)
    main()

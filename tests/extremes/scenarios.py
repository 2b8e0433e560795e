"""Prior draws and simulated data for this family's samplers. Nothing here comes from credrun."""

from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

SPREADS = {"mu": (5.0, 0.4), "log_psi": (1.0, 0.15), "xi": (0.2, 0.08)}
SEVERITY_SPREADS = {"log_scale": (1.0, 0.15), "xi": (0.2, 0.08)}


def pooled_values(rng, pooling, spreads, groups):
    """A value of each parameter for each group, and the truths to rank."""
    truth, values = {}, []
    for name, (center, delta) in spreads.items():
        b = 1.5 * (delta / stats.t.ppf(0.975, 6)) ** 2
        k = rng.integers(1, groups + 1) if pooling == "mixture" else 1
        if pooling == "severity":
            odds = 0.3 ** np.arange(groups)
            k = 1 + rng.choice(groups, p=odds / odds.sum())
        means, sds = rng.normal(center, np.sqrt(119.89837 * b / rng.gamma(3)), k), np.sqrt(b / rng.gamma(3, size=k))
        own = rng.choice(k, groups, p=rng.dirichlet(np.ones(k)))
        values.append(
            rng.normal(center, np.sqrt(120.89837 * b / 2), groups)
            if pooling == "none"
            else rng.normal(means[own], sds[own])
        )
        truth |= {f"{name}[0]": values[-1][0]}
        if pooling in ("mixture", "severity"):
            truth |= {f"k[{name}]": k, f"block_{name}[1]": 1 + (own[0] != own[1])}
    return values, truth


def spec_of(settings, spreads, data=None, **priors):
    priors |= {name: {"center": center, "delta": delta} for name, (center, delta) in spreads.items()}
    return {"model": "point-process", "data": data or {}, "settings": settings, "priors": priors}


def point_process(rng, pooling, groups=4, threshold=3.0, years=6):
    values, truth = pooled_values(rng, pooling, SPREADS, groups)
    mu, psi, xi = values[0], np.exp(values[1]), values[2]
    bracket = 1 + xi * (threshold - mu) / psi
    # The model's prior is held to a positive bracket at the threshold.
    if (bracket <= 0).any() or (counts := rng.poisson(np.minimum(years * bracket ** (-1 / xi), 1e6))).max() > 400:
        return None, None, None
    frames = [
        pd.DataFrame(
            {
                "group": group,
                "amount": [
                    1,
                    *stats.genpareto(xi[group], threshold, psi[group] * bracket[group]).rvs(count, random_state=rng),
                ],
            }
        )
        for group, count in enumerate(counts)
    ]
    return spec_of({"threshold": threshold, "years": years, "pooling": pooling}, SPREADS), pd.concat(frames), truth


def as_reported(rng, pooling, groups=3):
    """Limits, an index, reporting levels, exposure, a trend and a part year. Under `severity` thresholds differ."""
    spreads = SEVERITY_SPREADS if pooling == "severity" else SPREADS
    values, truth = pooled_values(rng, pooling, spreads, groups)
    xi, trend = values[-1], rng.normal(0.05, 0.1, groups)
    if pooling == "severity":
        # The first group has the highest threshold, at which the scale is pooled.
        thresholds, rate = np.array([5.0, 3.0, 4.0]), np.exp(rng.normal(0, 3, groups))
        scale = np.exp(values[0]) - np.maximum(xi, 0) * (5 - thresholds)
    else:
        thresholds = np.full(groups, 3.0)
        scale = np.exp(values[1]) + xi * (thresholds - values[0])
        rate = (np.abs(scale) / np.exp(values[1])) ** (-1 / xi)
    if (scale <= 0).any() or rate.max() > 1e4:
        return None, None, None
    exposure = {2015: 0.5, 2016: 0.9, 2017: 0.7, 2018: 1.2, 2019: 1.6, 2020: 2.0, 2021: 1.5}
    # Each group needs a row to be fitted, and these are below every threshold.
    frames = [pd.DataFrame({"group": range(groups), "date": "2019-06", "amount": 0.1})]
    for group in range(groups):
        for year in range(2015, 2021):
            volume = exposure[year] / exposure[2021] * (0.5 if year == 2020 else 1)
            count = rng.poisson(rate[group] * volume * np.exp(trend[group] * (year - 2021)))
            indexed = thresholds[group] + scale[group] * (rng.random(count) ** -xi[group] - 1) / xi[group]
            amount = indexed / 1.15 ** (2021 - year)
            amount = amount[amount >= 2.5]
            limit = rng.choice([4.0, 8.0, np.nan], len(amount))
            # A limit below the threshold would hide the loss.
            limit[limit * 1.15 ** (2021 - year) <= thresholds[group]] = np.nan
            columns = {"group": group, "date": f"{year}-03", "amount": np.fmin(amount, limit), "limit": limit}
            frames.append(pd.DataFrame(columns))
    frame = pd.concat(frames)
    settings = {
        "threshold": dict(enumerate(thresholds.tolist())),
        "record_start": 2015,
        "record_end": "2020-06",
        "index": 0.15,
        "reported_from": 2.5,
        "exposure": exposure,
        "trend": "estimate",
        "pooling": pooling,
    }
    truth |= {"trend[0]": trend[0], "rate[0]": rate[0], "log_scale[1]": np.log(scale[1]), "xi[1]": xi[1]}
    spec = spec_of(settings, spreads, {"columns": {"limit": "limit"}}, trend={"mean": 0.05, "sd": 0.1})
    return spec, frame if len(frame) < 400 else None, truth


def block_maxima(rng, years=12):
    priors = {"mu": {"mean": 10, "sd": 3}, "log_psi": {"mean": 0.5, "sd": 0.5}, "xi": {"mean": 0.1, "sd": 0.25}}
    mu, log_psi, xi = (rng.normal(prior["mean"], prior["sd"]) for prior in priors.values())
    # The last year is a quarter long, so its maximum has the fourth root of the year's distribution function.
    chances = rng.random(years) ** np.append(np.ones(years - 1), 4)
    amounts = stats.genextreme.ppf(chances, -xi, mu, np.exp(log_psi))
    frame = pd.DataFrame({"date": 2000 + np.arange(years), "amount": amounts})
    spec = {"model": "block-maxima", "data": {}, "settings": {"record_end": f"{1999 + years}-03"}, "priors": priors}
    return spec, frame, {"mu[all]": mu, "log_psi[all]": log_psi, "xi[all]": xi}


SCENARIOS = {
    "point-process, reversible jump": partial(point_process, pooling="mixture"),
    "point-process, exchangeable": partial(point_process, pooling="exchangeable"),
    "point-process, no pooling": partial(point_process, pooling="none"),
    "point-process as reported, severity": partial(as_reported, pooling="severity"),
    "point-process as reported, mixture": partial(as_reported, pooling="mixture"),
    "point-process as reported, no pooling": partial(as_reported, pooling="none", groups=2),
    "block-maxima": block_maxima,
}

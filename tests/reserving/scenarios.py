"""Prior draws and simulated data for this family's samplers. Nothing here comes from credrun."""

from functools import partial

import numpy as np
import pandas as pd
from scipy import special, stats

from calibration.priors import inverse_gamma, lognormal, normal


def _long(matrix, **columns):
    origin, lag = np.indices(matrix.shape)
    known = origin + lag < len(matrix)
    return pd.DataFrame(
        {"origin": origin[known] + 1, "development": lag[known] + 1, "amount": matrix[known], **columns}
    )


def _generalized_t_errors(rng, shape, p, q, sigma, sigma_right):
    if p == np.inf:
        size, half_width = rng.random(shape), 1
    elif q == np.inf:
        size, half_width = np.abs(stats.gennorm(p).rvs(shape, random_state=rng)), special.gamma(1 + 1 / p)
    else:
        size = (q * stats.betaprime(1 / p, q).rvs(shape, random_state=rng)) ** (1 / p)
        half_width = q ** (1 / p) * special.beta(1 / p, q) / p
    if sigma_right is None:
        return sigma * size * rng.choice([-1, 1], shape)
    low = rng.random(shape) < 1 / (1 + sigma_right * np.sqrt(np.pi) / 2 / (sigma * half_width))
    return np.where(low, -sigma * size, np.abs(rng.normal(0, sigma_right / np.sqrt(2), shape)))


def _regime_means(rng, settings, rows, lags, suffix):
    """Means for the origins `rows` and the first `lags` lags, and some of the parameters behind them."""
    truth = {"intercept": rng.normal(5, 1)}

    def effects(name, levels, linear):
        if linear:
            truth[f"{name}_slope"] = rng.normal(0, 0.4)
            return truth[f"{name}_slope"] * levels
        free = rng.normal(0, 0.4, len(levels) - 1)
        truth[f"{name}_effect[{levels[-1]}]"] = free[-1]
        return np.append(-free.sum(), free)

    columns = np.arange(1, lags + 1)
    if settings["mean"] == "state-space":
        walks = []
        for name in ("origin_step", "lag_step"):
            truth[f"sigma_{name}"] = np.sqrt(0.1 / rng.gamma(2))
            steps = rng.normal(0, truth[f"sigma_{name}"], len(rows) - 1)
            truth[f"{name}[{rows[1]}]"] = steps[0]
            walks.append(np.append(0, steps.cumsum())[:, None])
        first_row = np.append(0, rng.normal(0, 0.4, lags - 1))
        truth[f"lag_effect[{lags}]"] = first_row[-1]
        means = walks[0] + first_row + walks[1] * (columns > 1)
    else:
        linear = settings.get("linear")
        means = np.add.outer(
            effects("origin", rows, linear in ("origin", "both")),
            effects("lag", columns, linear in ("development", "both")),
        )
    return truth["intercept"] + means, {
        name.replace("[", suffix + "[") if "[" in name else name + suffix: value for name, value in truth.items()
    }


def generalized_t(rng, side=7, **settings):
    priors = {"intercept": normal(5, 1), "effect": normal(0, 0.4), "step2": inverse_gamma(2, 0.1)}
    priors |= {
        "sigma2": inverse_gamma(3, 0.3),
        "sigma_right2": inverse_gamma(3, 0.3),
        "p": lognormal(2, 0.4),
        "q": lognormal(2, 0.5),
    }
    truth = {"sigma": np.sqrt(0.3 / rng.gamma(3))}
    truth |= {"sigma_right": np.sqrt(0.3 / rng.gamma(3))} if "right_tail" in settings else {}
    truth |= {name: 2 * rng.lognormal(0, sd) for name, sd in (("p", 0.4), ("q", 0.5)) if settings[name] == "estimate"}
    means, cut = np.zeros((side, side)), settings.get("threshold", side + 1) - 1
    means[:cut], effects = _regime_means(rng, settings, np.arange(1, cut + 1), side, "")
    if cut < side:
        means[cut:, : side - cut], later = _regime_means(rng, settings, np.arange(cut + 1, side + 1), side - cut, "_2")
        effects |= later
    p, q = (float(truth.get(name, settings[name])) for name in "pq")
    logs = means + _generalized_t_errors(rng, means.shape, p, q, truth["sigma"], truth.get("sigma_right"))
    spec = {"model": "generalized-t", "data": {"cumulative": False}, "settings": settings, "priors": priors}
    return spec, _long(np.exp(np.clip(logs, -700, 700))), truth | effects


def settlement_rate(rng, side=6):
    gamma, logelr = rng.normal(0, 0.05), rng.normal(-0.4, np.sqrt(10))
    alpha, beta = np.append(0, rng.normal(0, np.sqrt(10), side - 1)), np.append(rng.normal(0, np.sqrt(10), side - 1), 0)
    sd = np.sqrt(rng.random(side).cumsum()[::-1])
    logs = logelr + alpha[:, None] + np.outer((1 - gamma) ** np.arange(side), beta) + sd * rng.normal(size=(side, side))
    truth = {"gamma": gamma, "logelr": logelr, f"alpha[{side}]": alpha[-1], "beta[1]": beta[0]}
    truth |= {f"sigma[{lag + 1}]": sd[lag] for lag in (0, 2, side - 1)}
    spec = {"model": "settlement-rate", "data": {"cumulative": True}, "settings": {"floor": 1e-40}}
    return spec, _long(100 * np.exp(logs), premium=100), truth


def link_ratio(rng, side=7):
    lags = side - 1
    truth = {"drift": rng.normal(0, 0.05), "wander": rng.uniform(0, 0.2), "decay": rng.normal(-0.5, 0.5)}
    growth = rng.normal(1, 0.3, lags)
    spread = np.exp(np.cumsum([rng.normal(np.log(0.2), 2), *rng.normal(truth["decay"], 0.5, lags - 1)])) + 1e-4
    level = np.exp(-np.cumsum([0, *rng.normal(truth["drift"], truth["wander"], lags - 1)]))
    paid = np.zeros((side, side))
    paid[:, 0] = rng.lognormal(5, 0.5, side)
    for lag in range(lags):
        start = paid[: lags - lag, lag]
        if (start <= 0).any():
            return None, None, None
        noise = spread[lag] * np.sqrt(start.mean() / start) * rng.standard_t(5, len(start))
        paid[: lags - lag, lag + 1] = start * (1 + growth[lag] * level[: lags - lag][::-1] + noise)
    truth |= {
        "growth[1]": growth[0],
        f"growth[{lags}]": growth[-1],
        "spread[1]": spread[0],
        f"spread[{lags}]": spread[-1],
        "level[3]": level[side - 3],
    }
    return (
        {"model": "link-ratio", "data": {"cumulative": True}, "priors": {"growth": normal(1, 0.3)}},
        _long(paid),
        truth,
    )


SCENARIOS = {
    "generalized-t, anova": partial(generalized_t, mean="anova", p=2, q=1),
    "generalized-t, estimated shapes": partial(
        generalized_t, mean="ancova", linear="origin", p="estimate", q="estimate"
    ),
    "generalized-t, two-piece": partial(
        generalized_t, mean="ancova", linear="development", p=2, q="estimate", right_tail="normal"
    ),
    "generalized-t, uniform": partial(generalized_t, mean="ancova", linear="both", p="inf", q="inf"),
    "generalized-t, state space": partial(generalized_t, mean="state-space", p="estimate", q="inf"),
    "generalized-t, threshold": partial(generalized_t, side=8, mean="state-space", threshold=4, p=1.5, q=2),
    "settlement-rate": settlement_rate,
    "link-ratio": link_ratio,
}

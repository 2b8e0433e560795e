"""Prior draws and simulated data for every sampler. Nothing here comes from credrun.

Each scenario gives a spec, a frame and the true values by the names that the `draws` table uses.
"""

from functools import partial

import numpy as np
import pandas as pd
from scipy import special, stats


def lognormal(median, sigma):
    return {"family": "lognormal", "median": median, "sigma": sigma}


def normal(mean, sd):
    return {"family": "normal", "mean": mean, "sd": sd}


def inverse_gamma(shape, scale):
    return {"family": "inverse-gamma", "shape": shape, "scale": scale}


def student_ep(rng, groups, periods, weight, alpha, beta):
    priors = {
        "mu": normal(10, 2),
        "sigma2": inverse_gamma(3, 8),
        "tau": {"family": "half-t", "df": 8, "scale": 2} if weight == 1 else lognormal(2, 0.4),
        "alpha": {"family": "gamma", "shape": 4, "rate": 1},
        "beta": {"family": "uniform", "lower": 0.3, "upper": 2},
    }
    tau = 2 * abs(rng.standard_t(8)) if weight == 1 else 2 * rng.lognormal(0, 0.4)
    truth = {"mu": rng.normal(10, 2), "sigma": np.sqrt(8 / rng.gamma(3)), "tau": tau}
    truth |= {"alpha": rng.gamma(4)} if alpha == "estimate" else {}
    truth |= {"beta": rng.uniform(0.3, 2)} if beta == "estimate" else {}
    law = stats.gennorm(2 / truth.get("beta", beta))
    theta = truth["mu"] + tau * law.rvs(groups, random_state=rng) / law.std()
    group, period = np.indices((groups, periods)).reshape(2, -1)
    exposure = weight * rng.lognormal(0, 0.8, groups)[group]
    errors = rng.normal(size=len(group)) if alpha == "inf" else rng.standard_t(truth.get("alpha", alpha), len(group))
    frame = pd.DataFrame(
        {
            "group": group,
            "period": period,
            "exposure": exposure,
            "ratio": theta[group] + truth["sigma"] * errors / np.sqrt(exposure),
        }
    )
    spec = {"model": "student-ep", "data": {}, "settings": {"alpha": alpha, "beta": beta}, "priors": priors}
    return spec, frame, truth | {"theta[0]": theta[0], "theta[1]": theta[1]}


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


def dirichlet_mixture(rng, kernel, concentration, claims=25):
    truth = {"concentration": rng.gamma(3, 1 / 2)} if concentration == "estimate" else {}
    cuts = rng.beta(1, truth.get("concentration", concentration), 400)
    weights = cuts * np.cumprod(np.append(1, 1 - cuts[:-1]))
    atoms = rng.gamma(3, 1 / 0.4, len(weights))
    own = rng.choice(len(weights), claims, p=weights / weights.sum())
    amounts = rng.gamma(4, 1 / atoms[own]) if kernel == "gamma" else rng.poisson(atoms[own])
    truth |= {"clusters": len(set(own)), "mean_claim": weights @ (4 / atoms if kernel == "gamma" else atoms)}
    priors = {
        "base": {"family": "gamma", "shape": 3, "rate": 0.4},
        "concentration": {"family": "gamma", "shape": 3, "rate": 2},
    }
    settings = {"kernel": kernel, "shape": 4, "concentration": concentration}
    spec = {"model": "dirichlet-mixture", "data": {"totals": "keep"}, "settings": settings, "priors": priors}
    return spec, pd.DataFrame({"amount": amounts}), truth


def point_process(rng, pooling, groups=4, threshold=3.0, years=6):
    spreads = {"mu": (5.0, 0.4), "log_psi": (1.0, 0.15), "xi": (0.2, 0.08)}
    truth, values = {}, []
    for name, (center, delta) in spreads.items():
        b = 1.5 * (delta / stats.t.ppf(0.975, 6)) ** 2
        k = rng.integers(1, groups + 1) if pooling == "mixture" else 1
        means, sds = rng.normal(center, np.sqrt(119.89837 * b / rng.gamma(3)), k), np.sqrt(b / rng.gamma(3, size=k))
        own = rng.choice(k, groups, p=rng.dirichlet(np.ones(k)))
        values.append(
            rng.normal(center, np.sqrt(120.89837 * b / 2), groups)
            if pooling == "none"
            else rng.normal(means[own], sds[own])
        )
        truth |= {f"{name}[0]": values[-1][0]} | (
            {f"k[{name}]": k, f"block_{name}[1]": 1 + (own[0] != own[1])} if pooling == "mixture" else {}
        )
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
    priors = {name: {"center": center, "delta": delta} for name, (center, delta) in spreads.items()}
    settings = {"threshold": threshold, "years": years, "pooling": pooling}
    return {"model": "point-process", "data": {}, "settings": settings, "priors": priors}, pd.concat(frames), truth


SCENARIOS = {
    "student-ep, thin groups": partial(student_ep, groups=6, periods=3, weight=1, alpha=3, beta=1.5),
    "student-ep, normal and light": partial(student_ep, groups=8, periods=3, weight=1, alpha="inf", beta=0.25),
    "student-ep, estimated shapes": partial(
        student_ep, groups=10, periods=4, weight=1, alpha="estimate", beta="estimate"
    ),
    "student-ep, thick groups": partial(student_ep, groups=50, periods=6, weight=1.5, alpha=5, beta=1.5),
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
    "dirichlet-mixture, gamma": partial(dirichlet_mixture, kernel="gamma", concentration="estimate"),
    "dirichlet-mixture, poisson": partial(dirichlet_mixture, kernel="poisson", concentration=1.5),
    "point-process, reversible jump": partial(point_process, pooling="mixture"),
    "point-process, exchangeable": partial(point_process, pooling="exchangeable"),
    "point-process, no pooling": partial(point_process, pooling="none"),
}

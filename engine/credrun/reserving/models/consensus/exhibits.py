"""The tables by which a consensus explains itself."""

import numpy as np

from credrun.numerics.arrays import Table, Tables, stacked
from credrun.reserving.data.triangle import Triangle
from credrun.reserving.forecasting.forecast import earned_reserves
from credrun.reserving.ladder.factors import Ladder
from credrun.reserving.models.consensus.methods import Methods
from credrun.reserving.models.consensus.patterns import Patterns
from credrun.reserving.models.consensus.settings import Settings
from credrun.reserving.models.consensus.variances import Source


def tables(
    triangle: Triangle, settings: Settings, patterns: Patterns, methods: Methods, sources: dict[str, Source]
) -> Tables:
    reserves, loaded = (earned_reserves(triangle, one).T for one in (methods.plain, methods.reserves))
    paid = patterns.credited["paid"]
    factors = np.where(np.isinf(patterns.factors["paid"]), np.nan, patterns.factors["paid"])
    ladder = Ladder(triangle, patterns.used, 1, patterns.own["paid"].value, factors, patterns.tail, triangle.cumulative)
    variances = np.array(
        [np.sum(np.outer(triangle.earned, triangle.earned) * one.covariance) for one in sources.values()]
    )
    found = ladder.tables(np.append(np.sqrt(paid.sigma2), np.nan)) | {
        "methods": {
            "origin": [origin for origin in triangle.origins for _ in methods.names],
            "method": methods.names * len(triangle.origins),
            "ultimate": (triangle.latest[:, None] + reserves).ravel(),
            "reserve": reserves.ravel(),
            "loading": np.where(np.isclose(loaded, reserves, rtol=1e-12, atol=0), 0, loaded - reserves).ravel(),
            "weight": methods.weights.T.ravel(),
        },
        "uncertainty": {"source": list(sources), "share": variances / variances.sum()},
    }
    if (incurred := triangle.incurred) and patterns.used_incurred is not None:
        factors = np.where(np.isinf(patterns.factors["incurred"]), np.nan, patterns.factors["incurred"])
        own = patterns.own["incurred"].value
        ladder = Ladder(incurred, patterns.used_incurred, 1, own, factors, patterns.incurred_tail, incurred.cumulative)
        sigma = np.append(np.sqrt(patterns.credited["incurred"].sigma2), np.nan)
        found |= {f"incurred_{name}": table for name, table in ladder.tables(sigma).items()}
    if settings.complements:
        found["peer_factors"] = stacked([_credibility(triangle, settings, patterns, name) for name in patterns.own])
    return found


def _credibility(triangle: Triangle, settings: Settings, patterns: Patterns, name: str) -> Table:
    own, peers = patterns.own[name], settings.complements[name]
    return {
        "kind": name,
        "development": triangle.lags[:-1],
        "own": own.value,
        "peers": peers.mean,
        "credibility": own.credibility(peers),
        "credited": patterns.credited[name].value,
        "peer_count": peers.count.astype(int),
    }

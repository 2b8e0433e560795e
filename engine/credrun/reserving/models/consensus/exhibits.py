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
    reserves = earned_reserves(triangle, methods.reserves).T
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
            "weight": methods.weights.T.ravel(),
        },
        "uncertainty": {"source": list(sources), "share": variances / variances.sum()},
    }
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

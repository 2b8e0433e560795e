"""The tables of a tariff's factors: its relativities, its parameters, and what each factor adds."""

import math
from statistics import NormalDist

import numpy as np

from credrun.credibility.models.credibility_glm.tariff import Tariff
from credrun.interface.context import Context
from credrun.numerics.arrays import Array, Table, stacked


def _interval(estimate: Array, log_error: Array, context: Context) -> Table:
    """`log_error` is the mean squared error of the log."""
    reach = np.exp(NormalDist().inv_cdf(context.output.bounds[1]) * np.sqrt(log_error))
    return {"lower": estimate / reach, "upper": estimate * reach}


def gamma_interval(premium: Array, log_error: Array, context: Context) -> Table:
    """A policy's own risk can be far below the tariff, which a gamma law allows and a lognormal does not."""
    from scipy.special import gammaincinv

    shape = 1 / np.expm1(np.clip(log_error, 1e-12, 5))
    ends = zip(("lower", "upper"), context.output.bounds, strict=True)
    return {name: premium * gammaincinv(shape, level) / shape for name, level in ends}


def relativities(tariff: Tariff, by_level: list[Table], context: Context) -> Table:
    """`by_level` has further columns for each factor."""
    data, tables = tariff.data, []
    for term, (factor, further) in enumerate(zip(tariff.factors, by_level, strict=True), 1):
        levels, base, level = factor.placed_levels(), factor.base_level, factor.rated_level(data.records)[data.order]
        exposure, outcome = (np.bincount(level, values, len(factor.levels)) for values in (data.exposure, data.outcome))
        rate, logs = outcome / exposure, {part.name: levels.of(part.fit.effects(term)) for part in tariff.parts}
        parts = {name: np.exp(values - values[base]) for name, values in logs.items()}
        relativity = np.prod(list(parts.values()), axis=0)
        error = np.sum([part.fit.error_of_relativities(term, levels, base) for part in tariff.parts], axis=0)
        tables.append(
            {
                "factor": factor.name,
                "level": factor.levels,
                "exposure": exposure,
                "observed": rate / (rate[base] if rate[base] > 0 else math.nan),
                "frequency": parts.get("frequency", math.nan),
                "severity": parts.get("severity", math.nan),
                "relativity": relativity,
                **_interval(relativity, error, context),
                "credibility": levels.of(tariff.parts[0].fit.credibility(term)),
                "observed_rate": rate,
                "claims": math.nan if data.count is None else np.bincount(level, data.count, len(rate)),
            }
            | further
        )
    return stacked(tables)


def factor_gains(tariff: Tariff) -> Table:
    rows = []
    for term, factor in enumerate(tariff.factors, 1):
        for part in tariff.parts:
            deviance, freedom = part.fit.gain(term)
            variances = part.fit.variances
            rows.append(
                {
                    "factor": factor.name,
                    "part": part.name,
                    "kind": factor.kind,
                    "sd": math.nan if variances is None else math.sqrt(variances[term - 1]),
                    "parameters": freedom,
                    "deviance": deviance,
                    "gain": deviance - 2 * freedom,
                }
            )
    return stacked(rows)


def parameters(tariff: Tariff, current_level: float | None) -> Table:
    rows: list[tuple[str, str | None, float]] = [("base", None, tariff.base)]
    rows += [("dispersion", part.name, part.fit.working.dispersion) for part in tariff.parts]
    rows += [("cv", part.name, part.experience.cv) for part in tariff.parts if part.experience]
    if tariff.capped:
        rows += [
            ("cap", None, tariff.capped.cap),
            ("loading", None, tariff.loading),
            ("off_balance", None, tariff.off_balance),
        ]
    data = tariff.data
    charged = tariff.fitted * tariff.experience(data.groups, len(data))[0] * data.exposure
    rows.append(("balance", None, charged.sum() / data.outcome.sum()))
    if current_level is not None:
        rows.append(("current_level", None, current_level))
    names, indices, values = map(list, zip(*rows, strict=True))
    return {"parameter": names, "index": indices, "estimate": np.array(values)}

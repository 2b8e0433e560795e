"""Lau, Siu and Yang's (2006) credibility from a Dirichlet process mixture. Each group has a process of its own."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from numpy.random import Generator

from credrun.credibility.data.claims import CLAIMS, Claims
from credrun.credibility.models.dirichlet_mixture import sweep
from credrun.credibility.models.dirichlet_mixture.chain import Chain, claims_of
from credrun.credibility.models.dirichlet_mixture.predictive import predictive_table, representative_clusters
from credrun.credibility.models.dirichlet_mixture.settings import Priors, Settings
from credrun.credibility.outputs.premiums import claim_counts, claim_premiums
from credrun.errors import InputError
from credrun.interface.context import Context
from credrun.interface.model import Model
from credrun.mcmc.chains import Target, has_converged, sample
from credrun.mcmc.posterior import Name, Posterior
from credrun.numerics.arrays import Array, Table, Tables, blocks, stacked
from credrun.spec.priors import Gamma, bounded

# Beyond this many claims the count of clusters mixes far more slowly than the premium, and is waited for
# only while a chain's draws times the claims stay within a budget.
MANY_CLAIMS = 1000
_PATIENCE = 20_000_000
_NAMES = ("premium", "mean_claim", "clusters", "concentration")


def fit(data: Claims, settings: Settings, priors: Priors, context: Context) -> Tables:
    if data.volume is not None:
        raise InputError(
            "this model gives every row one unit. For counts with exposure, use poisson-gamma or known-prior.",
            "data.columns.exposure",
        )
    law = _law(data, settings, priors, context)
    prior = bounded(priors.concentration, "concentration", 1e-6, 1e6)
    concentration = 1.0 if settings.concentration == "estimate" else settings.concentration

    def claims(amounts: Array) -> sweep.Claims:
        return claims_of(amounts, law, prior, settings.concentration == "estimate")

    groups = data.by_group()
    parts = []
    for group, amounts in groups.items():
        own = context.within(group) if len(groups) > 1 else context
        parts.append(_fit_group(group if len(groups) > 1 else None, amounts, claims, concentration, own))
        if settings.successive:
            parts[-1]["successive"] = _successive(claims(amounts), concentration, own)
        for name in ("clusters", "predictive", "successive", "draws") & parts[-1].keys():
            parts[-1][name] = {"group": group} | parts[-1][name]
    tables = {name: stacked([part[name] for part in parts]) for name in parts[0]}
    prior_mean = law.shape * law.base_rate / (law.base_shape - 1) if law.shape else law.base_shape / law.base_rate
    return tables | claim_premiums(data, tables["premiums"], prior_mean, context)


def _law(data: Claims, settings: Settings, priors: Priors, context: Context) -> sweep.Law:
    amount = data.amount
    if settings.kernel == "poisson":
        data.refuse(
            (amount < 0) | (amount % 1 != 0),
            "a Poisson kernel takes whole counts of 0 or more. For amounts, use kernel: gamma.",
        )
        # With no claim at all, half of one keeps the default proper.
        base = priors.base or Gamma(shape=1, rate=len(amount) / max(amount.sum(), 0.5))
    else:
        data.refuse(
            amount <= 0, "a gamma kernel takes positive claims only. Mend the rows or, for counts, use kernel: poisson."
        )
        base = priors.base or Gamma(shape=3, rate=2 * np.sort(amount).mean() / settings.shape)
        if base.shape <= 1:
            raise InputError(
                "under this prior a claim has no mean, so there is no premium. Its shape must be above 1.",
                "priors.base",
            )
    context.resolve("priors.base", base)
    return sweep.Law(settings.shape if settings.kernel == "gamma" else 0.0, base.shape, base.rate)


def _fit_group(
    index: str | None,
    amounts: Array,
    claims_for: Callable[[Array], sweep.Claims],
    concentration: float,
    context: Context,
) -> Tables:
    claims, count = claims_for(np.sort(amounts)), len(amounts)
    chains: list[Chain] = []

    def start(rng: Generator) -> Chain:
        # From singletons if the claims are few, since a chain that starts as one cluster can stay so.
        chains.append(
            Chain(claims, concentration, rng, min(count, int(rng.integers(4, 12 if count > MANY_CLAIMS else 60))))
        )
        return chains[-1]

    names: list[Name] = [(name, index) for name in _NAMES]
    optional = ("premium", "clusters", "concentration") if count > MANY_CLAIMS else ()
    posterior = sample(Target(names, start, optional=optional, patience=_PATIENCE // count), context)
    reported = posterior.rows("clusters", *(["concentration"] if claims.estimate_concentration else []))
    tables = posterior.tables(reported, np.append(sweep.MEAN, reported), context.output)
    if "draws" in tables:
        tables["draws"] = {name.partition("[")[0]: values for name, values in tables["draws"].items()}
    if optional:
        _withhold_unmixed(tables["parameters"], context)
    partitions = [partition for chain in chains for partition in chain.partitions]
    cluster = representative_clusters(claims.law, partitions, amounts)
    return tables | {
        "premiums": _premium(posterior, claims, context),
        "clusters": {"claim": np.arange(1, count + 1), "amount": amounts, "cluster": cluster},
        "predictive": predictive_table(claims.law, partitions, context.output.quantiles),
    }


def _premium(posterior: Posterior, claims: sweep.Claims, context: Context) -> Table:
    summary = posterior.summary(np.array([sweep.PREMIUM, sweep.MEAN]), context.output, tails=False)
    # Both have the premium as their mean. The first is the more exact, if it has mixed.
    row = 0 if has_converged(summary["rhat"], summary["ess_bulk"])[0] else 1
    count, has_variance = len(claims.amount), claims.law.shape == 0 or claims.law.base_shape > 2
    return {
        "premium": summary["estimate"][[row]],
        "sd": summary["sd"][1:] if has_variance else np.full(1, np.nan),
        "lower": summary["lower"][1:],
        "upper": summary["upper"][1:],
        "mcse": summary["mcse"][[row]],
        "credibility": np.array([np.mean(count / (count + posterior.draws[sweep.CONCENTRATION]))]),
    }


def _withhold_unmixed(parameters: Table, context: Context) -> None:
    if (unmixed := ~has_converged(parameters["rhat"], parameters["ess_bulk"])).any():
        for column in ("estimate", "sd", "median", "lower", "upper", "mcse"):
            parameters[column][unmixed] = np.nan
        context.warn(
            "clusters-not-mixed",
            "With so many claims the number of clusters has not mixed, so `parameters` leaves it empty. The premium "
            "does not depend on it. To estimate it too, raise sampler.thin.",
        )


def _successive(claims: sweep.Claims, concentration: float, context: Context) -> Table:
    """Each chain seats the new claims in the partition that it has, and sweeps a little."""
    counts = claim_counts(len(claims.amount))

    def follow(number: int) -> Array:
        chain = Chain(claims, concentration, context.rng("successive", number))
        means = np.empty((len(counts), 2))
        for row, count in enumerate(counts):
            out = np.empty((max(24, min(context.sampler.draws, 12 * context.sampler.draws // count)), len(_NAMES)))
            for part in blocks(len(out), count):
                context.progress(row / len(counts))
                chain.run(count, out[part])
            kept = out[len(out) // 4 :]
            means[row] = kept[:, sweep.PREMIUM].mean(), np.mean(count / (count + kept[:, sweep.CONCENTRATION]))
        return means

    with ThreadPoolExecutor(context.threads) as pool:
        means = np.array(list(pool.map(follow, range(context.sampler.chains))))
    premium, credibility = means.mean(axis=0).T
    error = means[:, :, 0].std(axis=0) / np.sqrt(len(means) - 1)
    return {"n": counts, "premium": premium, "credibility": credibility, "standard_error": error}


MODEL = Model(CLAIMS, fit, Settings, Priors)

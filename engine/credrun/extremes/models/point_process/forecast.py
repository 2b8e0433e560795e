"""The priced year's losses: the posterior, with the errors of the development, the limits and the threshold."""

from dataclasses import dataclass, replace

import numpy as np

from credrun.extremes.checks.counts import count_warnings, part_year_warnings, unequal_rate_warnings
from credrun.extremes.checks.sizes import size_warnings
from credrun.extremes.data.groups import Group
from credrun.extremes.data.losses import Losses
from credrun.extremes.models.point_process.likelihood import NATURAL
from credrun.extremes.models.point_process.maturity import development_warnings
from credrun.extremes.models.point_process.prepare import Prepared, prepared
from credrun.extremes.models.point_process.priors import Prior, chosen_prior
from credrun.extremes.models.point_process.profiles import Profile, limit_warnings, policy_limits, profiles_of
from credrun.extremes.models.point_process.settings import Priors, Settings
from credrun.extremes.models.point_process.target import posterior_tails, target
from credrun.extremes.tails.mle import Estimate, estimate
from credrun.extremes.tails.tail import Tail
from credrun.extremes.treaty.account import Account
from credrun.extremes.treaty.policy_limits import PolicyLimits
from credrun.findings import Finding, ignored
from credrun.interface.context import Context, Notes
from credrun.mcmc.chains import ESS_FLOOR, RHAT_LIMIT, sample
from credrun.mcmc.posterior import Posterior

# Under `threshold: auto`, the prices are a mixture of this many fits, at equally likely thresholds.
_FITS = 4
# Each has that share of the main fit's draws, and must reach half its share of the effective size that is asked of the
# main fit. R-hat less 1 varies inversely with the effective size.
_SHARE_ESS, _SHARE_RHAT = ESS_FLOOR / (2 * _FITS), 1 + 2 * _FITS * (RHAT_LIMIT - 1)


@dataclass(frozen=True)
class Forecast:
    record: Prepared
    estimates: list[Estimate]
    prior: Prior
    profiles: list[Profile]
    # The fit at the groups' thresholds, which the evidence is judged by.
    posterior: Posterior
    at_threshold: Account
    # What is priced: the same, or under `threshold: auto` the mixture.
    account: Account


def forecast(data: Losses, settings: Settings, priors: Priors, context: Context) -> Forecast:
    record = prepared(data, settings, context)
    groups = record.groups
    profiles = profiles_of(data, groups, settings, context)
    estimates = [estimate(group.seen) for group in groups]
    prior = chosen_prior(groups, estimates, settings, priors, context)
    for warning in _data_warnings(data, record, estimates, prior, settings):
        context.warn(*warning)
    fitter = _Fitter(record, prior, priors, settings, profiles, data.limit is not None)
    posterior, at_threshold = fitter.fit(groups, context)
    account = _over_thresholds(fitter, at_threshold, context) if record.choices else at_threshold
    for warning in () if profiles else limit_warnings(data, groups, account, settings.layers):
        context.warn(*warning)
    return Forecast(record, estimates, prior, profiles, posterior, at_threshold, account)


def _data_warnings(
    data: Losses, record: Prepared, estimates: list[Estimate], prior: Prior, settings: Settings
) -> list[Finding]:
    groups = record.groups
    of_development = list(development_warnings(data, record, settings))
    is_immature = any(finding.code == "immature-years" for finding in of_development)
    found = [*size_warnings(groups), *of_development]
    found += count_warnings(groups, estimates, settings.rate_cv, is_immature)
    records = [group.calendar.record for group in groups if group.calendar and group.calendar.is_placed]
    if data.dates and records and settings.record_start is None and settings.record_end is None:
        found += part_year_warnings(data.dates, max(records, key=lambda one: one.length))
    if "mu" in prior.pooled:
        found += unequal_rate_warnings(groups, settings.pooling or "mixture")
    return found


@dataclass(frozen=True)
class _Fitter:
    record: Prepared
    prior: Prior
    priors: Priors
    settings: Settings
    profiles: list[Profile]
    is_cut_at_limits: bool

    def fit(self, groups: list[Group], context: Context, for_prices_only: bool = False) -> tuple[Posterior, Account]:
        trend = self.priors.trend if self.settings.trend == "estimate" else None
        prior = self.prior
        if for_prices_only and prior.frame != NATURAL:
            # Such a prior is of the scale at the threshold, and needs no MLE.
            prior = chosen_prior(groups, [], self.settings, self.priors, context)
        wanted = target({group.name: group.seen for group in groups}, prior, trend)
        if for_prices_only:
            wanted = replace(wanted, optional=[*wanted.optional, "k", "mu", "log_psi"])
        posterior = sample(wanted, context)
        tails = posterior_tails(posterior, [group.threshold for group in groups])
        for number, group in enumerate(groups):
            if development := self.record.developments.get(group.name):
                tails[number] = development.widened(
                    tails[number], group, context.rng("development", development.source)
                )
        limits = tuple(
            policy_limits(profile, group, self.is_cut_at_limits, len(tails[0].xi), context.rng("limits", group.name))
            for profile, group in zip(self.profiles, groups, strict=False)
        )
        return posterior, Account(tails, self.settings.rate_cv, limits)


def _over_thresholds(fitter: _Fitter, chosen: Account, context: Context) -> Account:
    """Equal shares of the draws come from fits at the thresholds that the bootstrap samples chose."""
    groups, choices = fitter.record.groups, fitter.record.choices
    # The groups' choices are independent, so each goes through its thresholds from a different start.
    spreads = [
        np.roll(choices[group.name].spread(_FITS), number) if group.name in choices else np.full(_FITS, group.threshold)
        for number, group in enumerate(groups)
    ]
    fits = {tuple(group.threshold for group in groups): chosen}
    wanted = [tuple(thresholds) for thresholds in np.transpose(spreads).tolist()]
    for number, thresholds in enumerate(wanted):
        if thresholds in fits:
            continue
        moved = [group.at(one) for group, one in zip(groups, thresholds, strict=True)]
        fits[thresholds] = _share_of_draws(fitter, moved, chosen.draws, context.within(f"threshold {number}"))
    return chosen if len(fits) == 1 else _mixture([fits[thresholds] for thresholds in wanted], chosen)


def _share_of_draws(fitter: _Fitter, groups: list[Group], main_draws: int, context: Context) -> Account:
    """A short fit. If it does not mix it is run twice as long, and then as the main fit was."""
    sampler = context.sampler
    chains = min(2, sampler.chains)
    draws = max(main_draws // (_FITS * chains), min(sampler.draws, 250))
    short = [
        sampler.model_copy(
            update={"chains": chains, "warmup": min(sampler.warmup, 100), "draws": count, "max_draws": count}
        )
        for count in (draws, 2 * draws)
    ]
    for attempt in (*short, sampler):
        own = replace(context, sampler=attempt, notes=Notes(ignored()), on_progress=None)
        posterior, account = fitter.fit(groups, own, for_prices_only=True)
        rows = posterior.rows("rate", "log_scale", "xi", "trend")
        if not ((posterior.rhat[rows] > _SHARE_RHAT) | (posterior.ess[rows] < _SHARE_ESS)).any():
            return account
    if context.notes.converged:
        context.notes.converged = False
        context.warn(
            "not-converged",
            "Under threshold: auto the prices average fits at several thresholds, and the chains did not converge for "
            "one of them. Raise sampler.max_draws, or give settings.threshold as a number.",
        )
    return account


def _mixture(parts: list[Account], chosen: Account) -> Account:
    """Each part's draws lie together, so that thinning keeps some of each."""
    count = min(part.draws for part in parts)
    parts = [part.take(np.arange(count) * part.draws // count) for part in parts]
    tails = []
    for number, tail in enumerate(chosen.tails):
        own = [part.tails[number] for part in parts]
        columns = (
            np.concatenate([getattr(one, name) for one in own]) for name in ("log_rate", "log_scale", "xi", "trend")
        )
        log_rate, log_scale, xi, trend = columns
        tails.append(
            Tail(tail.threshold, log_rate, log_scale, xi, trend, np.repeat([one.threshold for one in own], count))
        )
    limits = tuple(
        PolicyLimits(one.limits, np.hstack([part.limits[number].shares for part in parts]))
        for number, one in enumerate(chosen.limits)
    )
    return Account(tails, chosen.rate_cv, limits)

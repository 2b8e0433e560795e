"""From `limits_profile` to each group's mix of policy limits, and the warning for a spec that has none."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import cast

import numpy as np
from numpy.random import Generator

from credrun.errors import InputError, listed
from credrun.extremes.checks.side_tables import unused_sheets
from credrun.extremes.data.groups import Group, for_groups
from credrun.extremes.data.limits_profile import LimitTable, read_profile
from credrun.extremes.data.losses import Losses
from credrun.extremes.data.record import for_each_group
from credrun.extremes.data.year_tables import YearTable, warn_once, with_values, with_year_tables
from credrun.extremes.models.point_process.settings import Settings
from credrun.extremes.models.point_process.volumes import header_warnings
from credrun.extremes.treaty.account import Account
from credrun.extremes.treaty.layer import Layer
from credrun.extremes.treaty.policy_limits import PolicyLimits
from credrun.files.inputs import Inputs
from credrun.findings import Finding
from credrun.interface.context import Context

# "observed", or the share at each limit.
Profile = str | Mapping[float, float]
_KEY = "settings.limits_profile"
# Limits that take less than this share off a layer's cost are not worth a warning.
_SLIGHT = 0.05


def with_side_tables(settings: Settings, inputs: Inputs, segment: dict[str, str]) -> Settings:
    table, settings = settings.exposure, with_year_tables(settings, inputs, segment)
    if isinstance(table, YearTable):
        for warning in header_warnings(table.label, settings):
            warn_once(inputs, warning)
        # The header has been heard, so the fit need not ask again.
        settings = settings.model_copy(update={"exposure_basis": settings.exposure_basis or "on-level"})
    given = {"index": settings.exposure_index if settings.index is None else settings.index, "exposure": table}
    if settings.layers and not any(finding.code == "unused-table" for finding in inputs.findings.warnings):
        inputs.findings.warnings.extend(unused_sheets([name for name, own in given.items() if own is None], inputs))
    if isinstance(settings.limits_profile, LimitTable):
        return with_values(settings, {"limits_profile": read_profile(settings.limits_profile, inputs, segment)})
    return settings


def profiles_of(data: Losses, groups: list[Group], settings: Settings, context: Context) -> list[Profile]:
    """One for each group, or none."""
    given, names = settings.limits_profile, [group.name for group in groups]
    if given is None:
        return []
    if data.are_events:
        raise InputError(
            "an event adds up the claims of several policies, so no single policy limit applies to it. Remove this "
            "key, or data.columns.event.",
            _KEY,
        )
    if isinstance(given, Mapping) and not any(isinstance(value, float) for value in given.values()):
        own: Mapping[str, Profile] = for_each_group(cast(Mapping[str, Profile], given), "limits_profile", names)
        profiles = [own[name] for name in names]
    else:
        profiles = [cast(Profile, given)] * len(names)
    for profile in profiles:
        if not isinstance(profile, str):
            _check_total(math.fsum(profile.values()))
        elif data.limit is None:
            raise InputError("observed needs each loss's policy limit. Name its column in data.columns.limit.", _KEY)
    pairs = zip(groups, profiles, strict=True)
    if low := [group.name for group, own in pairs if not isinstance(own, str) and min(own) <= group.threshold]:
        reading = (
            "Those policies cannot have produced a recorded loss above the threshold, so the fitted frequency is "
            "spread over the higher limits only. That is right if the mix of limits has not changed."
            if data.limit is not None
            else "The listed losses are taken to be before policy limits, so those policies get their share of the "
            "fitted frequency. If the listed losses were capped at their limits, the price is too low: name the "
            "column of limits in data.columns.limit."
        )
        context.warn("low-limits", f"{_KEY} has limits at or below the threshold{for_groups(low)}. {reading}")
    return profiles


def _check_total(total: float) -> None:
    # A larger total is of amounts, such as premiums.
    if (total < 1.5 and abs(total - 1) > 0.011) or (90 <= total <= 110 and abs(total - 100) > 1.1):
        raise InputError(
            f"the shares add up to {total:.4g}. Make them add up to 1, with the share that has no limit under inf.",
            _KEY,
        )


def policy_limits(
    profile: Profile, group: Group, is_cut: bool, draws: int = 1, rng: Generator | None = None
) -> PolicyLimits:
    """`is_cut` says that the losses on record were cut at their limits. `rng` gives observed shares their error."""
    if isinstance(profile, str):
        whole = group.runs.whole if group.runs else group
        limits = np.unique(whole.limits) if len(whole.limits) else np.array([math.inf])
        # A group with no exceedance has only its smaller losses to go by.
        seen = group.limits[group.exceeds] if len(group.seen) else limits
        weights = np.bincount(np.searchsorted(limits, seen), minlength=len(limits)).astype(float)[:, None]
        if rng is not None:
            weights = rng.standard_gamma(weights, (len(limits), draws))
    else:
        limits = np.array(sorted(profile))
        weights = np.array([profile[limit] for limit in limits.tolist()])[:, None]
        if is_cut and weights[limits > group.threshold].any():
            weights = np.where(limits[:, None] > group.threshold, weights, 0.0)
    return PolicyLimits(limits, np.broadcast_to(weights / weights.sum(axis=0), (len(limits), draws)))


def limit_warnings(data: Losses, groups: list[Group], account: Account, layers: list[Layer]) -> Iterator[Finding]:
    """For a spec with no profile: the layers that the listing's own limits would make cheaper."""
    if data.are_events or not layers:
        return
    if data.limit is None:
        top = max(layer.attachment + layer.width for layer in layers)
        cut = sum(int((group.censored & group.exceeds & (group.as_recorded < top)).sum()) for group in groups)
        if cut > _SLIGHT * sum(len(group.seen) for group in groups):
            yield Finding(
                "above-limits",
                f"{cut:,} losses were capped below the top of a layer, but the layers are priced as if no policy had a "
                f"limit. If limits will cap next year's losses too, the price is too high: give {_KEY}.",
            )
        return
    found = []
    for number, group in enumerate(groups):
        free = account.of_type(number).at_most(200)
        limited = replace(free, limits=(policy_limits("observed", group, True, free.draws),))
        for layer in (layer for layer in layers if layer.attachment >= free.threshold):
            before, after = (own.layer_cost(layer.attachment, layer.width).mean() for own in (free, limited))
            if after < (1 - _SLIGHT) * before:
                whose = f" for {group.name}" if len(groups) > 1 else ""
                found.append(
                    (
                        after / before,
                        f"{1 - after / before:.0%} off the layer attaching at {layer.attachment:,.10g}{whose}",
                    )
                )
    if found:
        yield Finding(
            "above-limits",
            "The layers are priced as if no policy had a limit. The listing's own limits would take "
            f"{listed((text for _, text in sorted(found)), 3)}. Set {_KEY}: observed, or give the priced year's mix of "
            "limits there.",
        )

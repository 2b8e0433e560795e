"""Paid, incurred and premiums that cannot be in one unit."""

import math

import numpy as np

from credrun.files.file_column import words_of
from credrun.findings import Findings
from credrun.reserving.data.triangle import Triangle
from credrun.text.rounding import as_read

# A premium's column may hold any volume, which has no unit of money.
_VOLUMES = {"exposure", "exposures", "member", "members", "months", "years", "payroll", "lives", "policies", "count"}
_LEAST_LOSS_RATIO, _MOST_LOSS_RATIO = 0.004, 25.0


def check_units(name: str, triangle: Triangle, premium_header: str, findings: Findings) -> None:
    if triangle.incurred:
        _check_incurred(name, triangle, triangle.incurred, findings)
    if triangle.premium is not None and triangle.measure != "count":
        _check_premiums(name, triangle, not _VOLUMES.isdisjoint(words_of(premium_header)), findings)


def _check_incurred(name: str, paid: Triangle, incurred: Triangle, findings: Findings) -> None:
    """The older origins have paid much of what they have incurred."""
    older = slice(max(1, len(paid.origins) // 2))
    one, other = float(paid.latest[older].sum()), float(incurred.latest[older].sum())
    if min(one, other) <= 0 or 1 / 30 < other / one < 60:
        return
    findings.refuse_or_warn(
        "units",
        f"{name}: the older origins have paid {as_read(one)} and incurred {as_read(other)}, so the two seem to be in "
        "different units. Convert them to one unit.",
        paid.latest_age[0] >= 48 and not 1 / 300 < other / one < 300,
    )


def _check_premiums(name: str, triangle: Triangle, is_volume: bool, findings: Findings) -> None:
    assert triangle.premium is not None
    premium, to_date = triangle.premium, (triangle.incurred or triangle).latest
    usable = np.isfinite(premium) & (premium > 0) & (to_date > 0)
    if usable.sum() < 3:
        return
    ratios = to_date[usable] / premium[usable]
    if not is_volume and (ratios.max() < _LEAST_LOSS_RATIO or np.median(ratios) > _MOST_LOSS_RATIO):
        findings.warn(
            "units",
            f"{name}: the losses to date are {as_read(float(to_date[usable].sum()))} and the premiums "
            f"{as_read(float(premium[usable].sum()))}, so the two seem to be in different units. Convert them to "
            "one unit. A volume, such as member months, can stand for premium in Cape Cod only.",
        )
        return
    # An origin's premium may be far from the others', but then so are its losses.
    logs, log_ratios = np.log(premium[usable]), np.log(ratios)
    far = [np.abs(values - np.median(values)) > math.log(100) for values in (logs, log_ratios)]
    if (odd := far[0] & far[1]).any() and np.median(np.abs(np.diff(logs))) < 0.4:
        origins = np.zeros(len(usable), dtype=bool)
        origins[np.flatnonzero(usable)[odd]] = True
        findings.warn(
            "units",
            f"{name}: the premium of origin {triangle.named(origins)} is {as_read(float(premium[origins][0]))}, "
            f"against about {as_read(float(np.median(premium[usable])))} for the others, though its losses are "
            "in line with theirs. Convert the premiums to one unit.",
        )

"""A paid column that is only a part of what the incurred covers. The rest then passes for a case reserve."""

import numpy as np

from credrun.errors import quoted
from credrun.files.records import Records
from credrun.findings import Warn
from credrun.numerics.arrays import Array
from credrun.reserving.data.claims import NIL
from credrun.reserving.data.triangle import Triangle
from credrun.text.rounding import as_read

_CURE = (
    "If the paid is only a part of what the incurred covers, such as indemnity without expenses, the rest of the "
    "payments is counted as unpaid. Give both on one basis; data.computed adds up columns."
)
_STILL_MONTHS, _FEWEST_CLAIMS = 24, 15
_OLD_ORIGINS, _OLD_MONTHS = 3, 60


def warn_of_dormant_reserves(records: Records, latest: Array, case: Array, months_still: Array, warn: Warn) -> None:
    """By claim, at the last run. A few open claims stand still for years, but not three in ten of them."""
    is_open = np.abs(case) > NIL
    dormant = is_open & (months_still >= _STILL_MONTHS)
    is_material = np.abs(case[dormant]).sum() > 0.05 * np.abs(case).sum()
    if dormant.sum() >= max(_FEWEST_CLAIMS, 0.3 * is_open.sum()) and is_material:
        headers = records.rows.headers
        warn(
            "partial-paid",
            f"{records.rows.place(latest[dormant][:3])}: {dormant.sum():,} of the {is_open.sum():,} claims with a case "
            f"reserve have not moved for two years, yet {quoted(headers['incurred'])} exceeds "
            f"{quoted(headers['amount'])} by {as_read(float(case[dormant].sum()))} on them. {_CURE}",
        )


def warn_of_standing_reserves(name: str, paid: Triangle, incurred: Triangle, warn: Warn) -> None:
    """By origin. A real case reserve is paid or released; this one stays in every old origin after payments end."""
    year = 12 // paid.calendar.step
    old = np.flatnonzero((paid.latest_age >= _OLD_MONTHS) & (paid.latest_lag >= year))[:_OLD_ORIGINS]
    if len(old) < _OLD_ORIGINS:
        return
    before = paid.latest_lag[old] - year
    case = (incurred.latest - paid.latest)[old]
    moved = sum(np.abs(one.latest[old] - one.cumulative[old, before]).sum() for one in (paid, incurred))
    share = case / np.where(paid.latest[old] > 0, incurred.latest[old], np.nan)
    # Where next to nothing is paid, the two are in different units, which has its own check.
    if share.min() > 0.08 and share.max() < min(2 * share.min(), 0.95) and moved < 0.2 * case.sum():
        warn(
            "partial-paid",
            f"{name}: origins {paid.named(old)} have all but stopped moving, yet {as_read(float(case.sum()))}, or "
            f"{case.sum() / incurred.latest[old].sum():.0%} of their incurred, stands as case reserves. {_CURE}",
        )

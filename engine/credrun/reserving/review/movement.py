"""The roll-forward: actual against expected since an earlier result, and why each ultimate has moved."""

from statistics import NormalDist

import numpy as np

from credrun.errors import InputError, listed
from credrun.findings import unheard
from credrun.interface.context import Context
from credrun.interface.model import Previous, WrongPrevious
from credrun.numerics.arrays import Array, Table, Tables
from credrun.reserving.data.triangle import TO_DATE, Triangle
from credrun.reserving.forecasting.forecast import with_total
from credrun.reserving.ladder.factors import fit_ladder
from credrun.reserving.ladder.mack import mack_errors
from credrun.reserving.ladder.settings import LinkSettings
from credrun.reserving.review.previous_result import Earlier
from credrun.text.rounding import as_read, rounded

# Under this name a fit records when the earlier result was valued.
SINCE = "previous_valuation"
# History that is restated by more than this share is another book's.
_OTHER_DATA = 0.1
# Between two valuations, recoveries or releases may leave an amount this far outside both.
_BETWEEN = 0.01
# No link ratio shows how a tail's payments vary, so this is a judgement.
_TAIL_VARIATION = 0.5


def movement(triangle: Triangle, tables: Tables, previous: Previous, context: Context) -> Tables:
    ultimates = dict(zip(tables["reserves"]["origin"], tables["reserves"]["ultimate"], strict=True))
    ultimate = np.array([ultimates[origin] for origin in triangle.origins])
    names = (
        "previous_ultimate",
        "expected",
        "actual",
        "ultimate",
        "change",
        "experience",
        "assumptions",
        "new_exposure",
    )
    columns = dict.fromkeys(names, np.full(len(ultimate), np.nan))
    columns |= {"actual": triangle.latest, "ultimate": ultimate, "change": ultimate, "new_exposure": ultimate}
    sd, to_date = np.full(len(ultimate) + 1, np.nan), np.full(len(ultimate), np.nan)
    if previous.tables:
        earlier = Earlier.of(previous, triangle)
        _check(earlier, context)
        context.resolve(SINCE, triangle.calendar.month(earlier.end))
        columns |= _changes(earlier, ultimate)
        columns |= _selection_step(columns, earlier, tables["reserves"])
        sd, to_date = _sd_of_payments(earlier), earlier.column("latest")

    # The total sets actual against expected for the origins that the earlier result knew.
    old = ~np.isnan(columns["previous_ultimate"])
    sums = columns | {"actual": np.where(old, columns["actual"], np.nan)}
    total = {name: np.array([np.nan if np.isnan(one).all() else np.nansum(one)]) for name, one in sums.items()}
    projected = np.where(columns["expected"] != 0, sums["actual"], 0)
    score = NormalDist().inv_cdf(context.output.bounds[1])
    return {
        "movement": {"origin": triangle.origins}
        | columns
        | _ranges(columns["expected"], sums["actual"], score * sd[:-1], to_date),
        "movement_total": total
        | _ranges(
            total["expected"], np.nansum(projected, keepdims=True), score * sd[-1:], np.nansum(to_date, keepdims=True)
        ),
    }


def _check(earlier: Earlier, context: Context) -> None:
    triangle, then = earlier.triangle, earlier.column("latest")
    month, other = triangle.calendar.month, "Name an earlier result of the same book."
    if (measure := earlier.previous.spec["data"].get("measure", "paid")) != triangle.measure:
        raise WrongPrevious(
            f"the previous result has data.measure: {measure}, and this run has {triangle.measure}. {other}"
        )
    year_end = earlier.previous.spec["data"].get("year_end", triangle.calendar.year_end)
    if year_end != triangle.calendar.year_end and triangle.calendar.origin_months == 12:
        raise WrongPrevious(
            f"the previous result has data.year_end: {year_end}, and this run has {triangle.calendar.year_end}. {other}"
        )
    if np.isnan(then).all():
        raise WrongPrevious(
            f"the previous result is for a different book. None of its origins ({listed(earlier.origins, 4)}) is in "
            f"these data. {other}"
        )
    if earlier.end > triangle.end:
        raise WrongPrevious(
            f"the previous result is valued later than this run, in {month(earlier.end)} against "
            f"{month(triangle.end)}. {other}"
        )
    restated, size = np.nan_to_num(earlier.restated()), np.nansum(np.abs(then))
    if np.abs(restated).sum() > _OTHER_DATA * size:
        raise WrongPrevious(
            f"the previous result is for a different book. It had {rounded(np.nansum(then))} "
            f"{TO_DATE[triangle.measure]} at {month(earlier.end)}. These data differ from that, origin by origin, by "
            f"{rounded(np.abs(restated).sum())} in all, which is over {_OTHER_DATA:.0%}. {other}"
        )
    is_certain = earlier.is_on_a_diagonal or earlier.reread or np.abs(restated).sum() > _BETWEEN * size
    if is_certain and (changed := np.abs(restated) > 1e-9 * size).any():
        context.warn(
            "restated",
            f"The amounts at {month(earlier.end)} have been restated since the previous result, by "
            f"{'+' if restated.sum() > 0 else ''}{as_read(restated.sum())} in origin {triangle.named(changed)}. The "
            "roll-forward counts that as actual development. Reconcile the two exports.",
        )
    if gone := [origin for origin in earlier.origins if origin not in (*triangle.origins, *triangle.absent.values())]:
        context.warn(
            "restated",
            f"Origin {listed(gone)} of the previous result is not in these data, so the roll-forward leaves it out.",
        )
    if "projections" not in earlier.previous.tables:
        context.warn(
            "movement",
            "The previous model did not project payments by period, so the roll-forward has no expected amounts "
            "and does not split the change into experience and assumptions.",
        )
    elif earlier.is_spread_evenly:
        context.warn(
            "movement",
            f"The data do not show how much of a period's payments is made by {month(triangle.end)}, so `expected` "
            "spreads them evenly over the period. For young origins that makes the expected amounts, their intervals "
            "and the split of the change rough. Quarterly data, or a listing, avoid this.",
        )


def _changes(earlier: Earlier, ultimate: Array) -> dict[str, Array]:
    """Experience is what the earlier model, with its factors and loss ratios as they were, makes of the new amounts."""
    triangle, before, paid = earlier.triangle, earlier.column("ultimate"), earlier.column("latest")
    new, earned = np.isnan(before), earlier.column("earned", 1.0)
    # Payments since then include the accidents since then, so both sides are taken for the whole origin.
    whole = before / earned
    expected = earlier.expected("fitted") * np.where(earned < 1, (whole - paid) / (before - paid), 1)
    actual = _beyond_rounding(triangle.latest - np.nan_to_num(paid), triangle.latest)
    columns = {"previous_ultimate": before, "expected": expected, "actual": actual}
    surprise, anticipated = actual - expected, paid + expected
    if triangle.incurred and not np.isnan(emerging := earlier.expected("fitted_incurred")).all():
        incurred = earlier.column("incurred")
        emerged = _beyond_rounding(triangle.incurred.latest - incurred, incurred)
        columns |= {"expected_incurred": emerging, "actual_incurred": emerged}
        surprise, anticipated = columns["actual_incurred"] - emerging, incurred + emerging
    leverage = np.where(anticipated > 0, whole / anticipated, 1) if earlier.is_proportional else 1
    change = _beyond_rounding(ultimate - np.nan_to_num(before), ultimate)
    experience = _beyond_rounding(surprise * leverage * triangle.earned * (not earlier.is_expected_claims), ultimate)
    exposure = np.where(new, ultimate, whole * (triangle.earned - earned))
    assumptions = _beyond_rounding(change - experience - exposure, ultimate)
    return columns | {"change": change, "experience": experience, "assumptions": assumptions, "new_exposure": exposure}


def _selection_step(columns: dict[str, Array], earlier: Earlier, reserves: Table) -> dict[str, Array]:
    """How far the selected ultimate lies from the indicated one now, less how far it did then."""
    before = earlier.column("difference")
    if "difference" not in reserves and np.isnan(before).all():
        return {}
    by_origin = dict(zip(reserves["origin"], reserves.get("difference", []), strict=False))
    step = np.array([by_origin.get(origin, 0.0) for origin in earlier.triangle.origins]) - np.nan_to_num(before)
    is_new = np.isnan(columns["previous_ultimate"])
    return {
        "assumptions": _beyond_rounding(columns["assumptions"] - step, columns["ultimate"]),
        "new_exposure": columns["new_exposure"] - np.where(is_new, step, 0),
        "selection": step,
    }


def _beyond_rounding(difference: Array, size: Array) -> Array:
    return np.where(np.abs(difference) <= 1e-12 * np.abs(size), 0.0, difference)


def _sd_of_payments(earlier: Earlier) -> Array:
    """Mack's, for each origin and the total, from the link ratios that were known then."""
    triangle, then = earlier.triangle, earlier.whole_periods()
    sd, months = np.full(len(triangle.origins) + 1, np.nan), triangle.end - earlier.end
    if then is None or not months:
        return sd
    periods = -(-months // then.calendar.step)
    then = then.up_to(np.minimum(then.latest_lag + periods, len(then.lags) - 1))
    try:
        errors = mack_errors(fit_ladder(then, LinkSettings(), unheard), "mack", unheard)
    except InputError:
        return sd
    sd[[*map(triangle.origins.index, then.origins), -1]] = errors.sd * np.sqrt(months / (periods * then.calendar.step))
    # The total's range must cover every origin that its expected amount does.
    if len(then.origins) < np.count_nonzero(~np.isnan(earlier.column("latest"))):
        sd[-1] = np.nan
    tails = with_total(np.nan_to_num(earlier.expected("fitted", tail_only=True)))
    return np.where(sd > 0, np.hypot(sd, _TAIL_VARIATION * tails), np.nan)


def _ranges(expected: Array, actual: Array, reach: Array, to_date: Array) -> Table:
    excess = (np.abs(actual - expected) - reach).tolist()
    outside = [None if np.isnan(amount) else amount > 0 for amount in excess]
    # A lower end that takes back more than all that was paid is the normal law's failing, not a forecast.
    lower = np.where((to_date >= 0) & (expected - reach < -to_date), np.nan, expected - reach)
    return {"lower": lower, "upper": expected + reach, "outside": outside}

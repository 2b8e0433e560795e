"""Whether the data suit a multiplicative tariff."""

import math
from itertools import combinations

import numpy as np

from credrun.credibility.checks.leakage import leak_of, levels_of_number
from credrun.credibility.data.factors import Factor, Placed
from credrun.credibility.data.policies import Policies
from credrun.credibility.glm.design import Design
from credrun.credibility.glm.fitting import Fit
from credrun.credibility.glm.response import Response
from credrun.credibility.models.credibility_glm.large_losses import Capped
from credrun.credibility.models.credibility_glm.settings import Settings
from credrun.credibility.rating.recoveries import check_recoveries
from credrun.errors import InputError, counted, listed, quoted
from credrun.files.records import Records
from credrun.interface.context import Context
from credrun.numerics.arrays import Array
from credrun.text.rounding import as_read

_FEWEST_CLAIMS = 3
# Of the coefficients outside the widest category, and of their pairs with it.
_MOST_COEFFICIENTS, _MOST_PAIRS = 2500, 5e7
_OVERDISPERSED = 1.3
_LARGE_EXCESS = 0.3
# A gap is worth a warning when it is both this large and this many standard errors.
_MATERIAL, _CLEAR = 0.1, 4.0


def check_data(data: Policies, settings: Settings, context: Context) -> None:
    records = data.records
    if (claims := int(np.count_nonzero(data.outcome > 0))) < _FEWEST_CLAIMS:
        raise InputError(f"{records.rows.name} has {counted(claims, 'row')} with a claim, too few for a tariff.")
    if data.loss is not None:
        treatment = "Each counts as 0 in the fit of the relativities, and lowers all rates in proportion."
        check_recoveries(records.rows, "loss", records.numbers["loss"], treatment, context.findings)
    if data.count is not None and len(data) >= 30 and data.count.all() and np.mean(data.count == 1) > 0.6:
        context.warn(
            "claims-only",
            f"{records.rows.name}: every row has a claim, and most have just one. If the policies with none are "
            "missing, the rates are far too high. Give the policies, with the claims in data.claims.",
        )
    if data.count is not None and data.count[data.count > 0].min() >= 20 and np.mean(data.count == 0) > 0.2:
        context.warn(
            "counts-or-amounts", "Every count is either 0 or at least 20. If these are amounts, name them as `loss`."
        )
    losses = data.outcome[data.outcome > 0]
    if data.count is None and len(losses) >= 10 and not (losses % 1).any() and np.median(losses) <= 3:
        context.warn(
            "counts-or-amounts",
            "Every loss is a small whole number, as counts are. If these are counts, name them as data.columns.count.",
        )
    given = settings.model_fields_set
    if "power" in given and (data.count is not None):
        context.warn("no-effect", "settings.power is for losses with no counts, so it goes unused.")
    if "cap" in given and settings.cap != "none" and data.loss is None:
        context.warn("no-effect", "The data have claim counts but no amounts to cap, so settings.cap goes unused.")
    warn_of_unrated(data.factors, records, context)


def warn_of_unrated(factors: list[Factor], records: Records, context: Context) -> Array:
    """Gives the number of each row's factors that are at their base for want of a known level."""
    total, causes = np.zeros(len(records), dtype=np.int8), []
    for factor in factors:
        unrated, missing = factor.level_of(records) < 0, factor.missing(records)
        total += unrated
        base = f"get {quoted(factor.levels[factor.base_level])}"
        if missing.any():
            causes.append(f"{quoted(factor.name)} is missing in {counted(int(missing.sum()), 'row')}, which {base}")
        if (new := unrated & ~missing).any():
            names = listed(map(quoted, records.labels[factor.role].take(np.flatnonzero(new)).names), 3)
            causes.append(f"{quoted(factor.name)} is new in {counted(int(new.sum()), 'row')} ({names}), which {base}")
    if causes:
        context.warn(
            "unrated-levels",
            f"{records.rows.place(total > 0)}: rated at a factor's base level. {'; '.join(causes)}. Check the labels. "
            "To give empty cells a relativity of their own, fill them with a label such as 'unknown'.",
        )
    return total


def check_design(data: Policies, design: Design, settings: Settings, context: Context) -> None:
    narrow = design.size - design.width
    if narrow > _MOST_COEFFICIENTS or narrow * design.width > _MOST_PAIRS:
        widest = sorted(data.factors, key=lambda factor: -len(factor.coefficient_names))[:3]
        sizes = listed(f"{quoted(factor.name)} has {len(factor.coefficient_names):,}" for factor in widest)
        raise InputError(
            f"there are too many levels: {sizes}. Leaving aside the category with the most levels, the factors may "
            f"have {_MOST_COEFFICIENTS:,} in all, and that number times the largest category's may be "
            f"{_MOST_PAIRS:,.0f}. Merge some levels. A policy number belongs in data.columns.group, not among the "
            "factors.",
            "data.factors",
        )
    has_claim = (data.outcome if data.count is None else data.count) > 0
    terms = list(zip(data.factors, design.terms[1:], strict=True))
    for factor, term in terms:
        is_number = factor.kind == "number"
        level = levels_of_number(data.records.numbers[factor.role][data.order]) if is_number else term.level
        if not is_number and (missing := factor.missing(data.records)[data.order]).any():
            level = np.where(missing, term.size, level.astype(np.int32))
        if why := leak_of(level, data.exposure, has_claim):
            context.warn(
                "leaking-factor",
                f"{quoted(factor.name)} seems to be known only after the claims: {why}. The tariff would fit the past "
                "and fail on new business. If it is not known when a policy is priced, remove it from data.factors.",
            )
        if term.size == 1:
            context.note(f"{quoted(factor.name)} has only one value here, so it has no effect.")
    for (one, ours), (other, theirs) in combinations(terms if settings.credibility == "estimate" else [], 2):
        if one.kind == other.kind and _split_alike(ours, theirs):
            context.warn(
                "aliased-factors",
                f"{quoted(one.name)} and {quoted(other.name)} split the book in the same way, so they share one "
                "effect, and only their product means anything. Remove one.",
            )


def _split_alike(one: Placed, other: Placed) -> bool:
    if one.size != other.size or one.size == 1:
        return False
    partner = np.zeros(one.size, dtype=other.level.dtype)
    partner[one.level] = other.level
    return bool((partner[one.level] == other.level).all() and len(np.unique(other.level)) == len(np.unique(one.level)))


def check_freedom(fit: Fit, response: Response, part: str) -> None:
    if response.power != 1 and len(response.ratio) - fit.equations.freedom < 0.99:
        raise InputError(
            f"the factors fit the {part} of every row exactly, so nothing shows how much of it is chance. Give "
            "finer rows, such as one for each year or policy; or remove a factor, or name only data.columns.count.",
            "data.factors",
        )


def check_dispersion(fit: Fit, response: Response, has_experience: bool, context: Context) -> None:
    if response.power != 1 or fit.working.dispersion <= _OVERDISPERSED or fit.pearson <= _OVERDISPERSED:
        return
    text = (
        f"After the rating factors, the counts vary {fit.pearson:,.1f} times as much as Poisson counts would. The "
        "credibilities and intervals allow for that."
    )
    expected = response.information(np.exp(fit.working.design.predict(fit.coefficients)))
    if has_experience or fit.pearson < 1 + _CLEAR * math.sqrt(
        np.sum(2 + 1 / np.maximum(expected, np.median(expected) / 2))
    ) / len(expected):
        context.note(text)
    else:
        context.warn(
            "overdispersed",
            f"{text} If the cause is a missing factor or interaction, add it as a column; if claims come in clusters, "
            "count events.",
        )


def check_periods(data: Policies, outcome: Array, rates: Array, context: Context) -> None:
    if data.periods is None or len(data.periods.names) < 2:
        return
    expected = rates * data.exposure
    expected *= outcome.sum() / expected.sum()
    gap, total, squares = (
        np.bincount(data.periods.codes, own) for own in (outcome - expected, expected, (outcome - expected) ** 2)
    )
    # A period with no claims has small squares, so the book's scatter is a floor.
    squares = np.maximum(squares, total * squares.sum() / total.sum())
    if (clear := (np.abs(gap) > _CLEAR * np.sqrt(squares)) & (np.abs(gap) > _MATERIAL * total)).any():
        worst, name = int(np.argmax(np.where(clear, np.abs(gap / total), 0))), data.spec.columns.period or "period"
        context.warn(
            "period-effects",
            f"The whole book moves between periods: losses in {quoted(data.periods.names[worst])} are "
            f"{gap[worst] / total[worst]:+.0%} against the tariff, which prices the average period. To price the "
            f"latest period instead, add `{name}: number` to data.factors.",
        )


def check_largest_loss(data: Policies, rates: Array, context: Context) -> None:
    """For a fit with no cap."""
    surprise = data.outcome - rates * data.exposure
    if (share := surprise.max() / data.outcome.sum()) > _MATERIAL and np.count_nonzero(data.outcome) >= 100:
        context.warn(
            "large-losses",
            f"{data.where(np.array([surprise.argmax()]))}: this row's loss exceeds its expected loss by {share:.0%} "
            "of all the book's losses, so it distorts the relativities and intervals of its levels. To cap large "
            "claims, set settings.cap: 0.99.",
        )


def check_cap(data: Policies, cut: Capped, context: Context) -> None:
    """Sharing the excess is unfair where a level's claims are often above the cap."""
    loss = np.maximum(data.outcome, 0)
    share = 1 - cut.loss.sum() / loss.sum()
    if share > _LARGE_EXCESS:
        context.warn(
            "large-losses",
            f"The cap of {as_read(cut.cap)} takes off {share:.0%} of the losses. That excess is spread over all "
            "rates, so every rate depends on a few large claims. Consider rating losses up to a limit, and pricing "
            "the layer above it with point-process.",
        )
    is_cut, has_loss = cut.loss < loss * (1 - 1e-9), loss > 0
    for factor in data.factors if is_cut.any() else ():
        level = factor.rated_level(data.records)[data.order]
        rows, cuts, whole, kept = (np.bincount(level, values) for values in (has_loss, is_cut, loss, cut.loss))
        usual = rows * is_cut.sum() / has_loss.sum()
        short = 1 - kept / (1 - share) / whole
        # Anscombe's root makes a Poisson count nearly normal.
        is_clear = 2 * (np.sqrt(cuts + 3 / 8) - np.sqrt(usual + 3 / 8)) > _CLEAR
        if (unfair := is_clear & (short > _MATERIAL)).any():
            worst = int(np.argmax(np.where(unfair, short, 0)))
            context.warn(
                "large-losses",
                f"Claims are above the cap of {as_read(cut.cap)} far more often where {quoted(factor.name)} is "
                f"{quoted(factor.levels[worst])}. The whole book shares the excess, so that level pays about "
                f"{short[worst]:.0%} less than it lost. Raise settings.cap or set it to none, or give that level a "
                "tariff of its own with `by`.",
            )
            return

"""Further costs and recoveries of the same claims, in columns of their own."""

import numpy as np

from credrun.errors import listed, quoted
from credrun.files.checks.rivals import ties
from credrun.files.checks.rivals.bases import parts_in
from credrun.files.checks.rivals.losses import MATERIAL, Losses
from credrun.files.checks.rivals.ties import Amounts
from credrun.files.checks.rivals.words import qualifiers_of
from credrun.text.rounding import as_read


def missing_parts(losses: Losses, has_other_basis: bool) -> str | None:
    """Another basis may have the recoveries or the parts in it, and then one question is enough."""
    money = [one for one in losses.other_money if _is_cost_of_claims(losses, one)]
    recoveries = _left_out(losses, [one for one in money if one.says("recovery") and not losses.are_net])
    parts = _left_out(losses, [one for one in money if _is_a_part(losses, one)])
    if has_other_basis:
        recoveries, parts = [], [] if any(parts_in(losses, one) for one in losses.other_money) else parts
    if not (missing := [*parts, *recoveries]):
        return None
    taken_off = [one for one in recoveries if one.total > 0]
    added = [one for one in missing if one not in taken_off]
    whole = losses.total + sum(one.total for one in added) - sum(one.total for one in taken_off)
    found = listed(f"{quoted(one.header)} ({as_read(one.total)})" for one in missing)
    kind = "further costs and recoveries" if parts and recoveries else "further costs" if parts else "recoveries"
    said = f"The file also has what seem to be {kind} of the same claims: {found}."
    if _may_differ_in_basis(losses, missing):
        return (
            f"{said} To count them, put them under `add` or `subtract` in data.computed beside the original amounts, "
            "so that the same share, rate or sign applies to all."
        )
    cure = losses.to_compute("net of recoveries" if recoveries else "in full", added, taken_off)
    return f"{said} With those the losses come to {as_read(whole)}. To count them, {cure}."


def _may_differ_in_basis(losses: Losses, missing: list[Amounts]) -> bool:
    """Fees at 100% cannot be added to losses at a share."""
    bases = ["share", "converted"] if any(one.says("exchange") for one in losses.unused) else ["share"]
    return losses.are_rescaled or any(
        losses.own.says(basis) and not one.says(basis) for one in missing for basis in bases
    )


def _is_cost_of_claims(losses: Losses, other: Amounts) -> bool:
    """Whether it is of a size to matter, and is not filled for every policy as a premium is."""
    own = losses.own
    if not MATERIAL * own.size <= other.size <= 100 * own.size or (
        other.says("share") and not other.says("part", "cost", "recovery")
    ):
        return False
    if other.says("net") and not other.says("part", "cost"):
        return False
    without_loss = other.values[own.values == 0]
    return not (losses.has_volume and len(without_loss) >= 10 and np.mean(without_loss != 0) > 0.5)


def _is_a_part(losses: Losses, other: Amounts) -> bool:
    own = losses.own
    ours, theirs = qualifiers_of(own.header), qualifiers_of(other.header)
    if other.says("recovery") or (own.says("inclusive") and not own.says("part")):
        return False
    if theirs <= ours and not own.says("without"):
        return False
    is_of_claims = other.says("of claims", "paid", "case-incurred", "reserve")
    if other.says("part") or (other.says("cost") and (is_of_claims or not losses.has_volume)):
        # 'Loss and ALAE' holds the losses too.
        return ties.other_terms(other, own, losses.other_money) is None
    # As 'Contents claims' is beside 'Buildings claims'.
    is_sibling = bool(ours and theirs) and ours.isdisjoint(theirs) and other.measure == own.measure
    return is_sibling and is_of_claims and other.marks - {"filler"} <= own.marks


def _left_out(losses: Losses, found: list[Amounts]) -> list[Amounts]:
    """Those that the losses do not hold already, less any that is the total of others and would count twice."""
    pool, wholes = [*losses.sources, *losses.unused, *losses.used], [losses.own, *losses.sources]
    kept: list[Amounts] = []
    for one in sorted(_of_one_measure(losses, found), key=lambda one: one.size):
        is_held = any(ties.other_terms(whole, one, pool) is not None for whole in wholes)
        if not is_held and all(
            ties.other_terms(one, term, [*kept, *losses.sources]) is None for term in [*kept, *losses.sources]
        ):
            kept.append(one)
    return [one for one in found if one in kept]


def _of_one_measure(losses: Losses, found: list[Amounts]) -> list[Amounts]:
    """Paid fees go with paid losses. Incurred losses take incurred fees or, failing those, paid and outstanding."""
    measure = losses.own.measure or "case-incurred"
    if measure == "reserve":
        return [one for one in found if one.measure == "reserve"]
    alike = [one for one in found if one.measure in (None, measure)]
    if measure == "paid" or alike:
        return alike
    counted = [qualifiers_of(one.header) for one in losses.sources if one.measure in (None, measure)]
    return [one for one in found if qualifiers_of(one.header) not in counted]

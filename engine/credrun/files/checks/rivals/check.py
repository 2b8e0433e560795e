"""The warning on each column of losses that a table gives to a role."""

from dataclasses import replace

import numpy as np

from credrun.errors import quoted
from credrun.files.checks.rivals import ties
from credrun.files.checks.rivals.bases import other_basis, unapplied_rate
from credrun.files.checks.rivals.losses import Losses
from credrun.files.checks.rivals.overlaps import counted_twice, signed_terms
from credrun.files.checks.rivals.parts import missing_parts
from credrun.files.checks.rivals.ties import Amounts
from credrun.files.checks.rivals.words import marks_of, measure_of, qualifiers_of
from credrun.files.layout import Layout
from credrun.files.records import Records
from credrun.files.spare import SpareColumns
from credrun.files.table import fold
from credrun.findings import Findings
from credrun.spec.sections import Computed
from credrun.text.rounding import as_read


def warn_of_rival_amounts(records: Records, spare: SpareColumns, layout: Layout, findings: Findings) -> None:
    """`spare` still has the sources of computed columns, since one role may need what only another was given."""
    main = next((role for role in records.numbers if layout.role(role).is_loss), None)
    if main is None or not any(columns for _, columns in spare.parts):
        return
    mask = ties.sample_of(records.numbers[main])
    if not (numbers := ties.unused_amounts(spare, mask)):
        return
    headers, formulas = records.rows.headers, {fold(name): formula for name, formula in layout.computed.items()}
    in_roles = {
        role: Amounts(headers[role], np.nan_to_num(records.numbers[role][mask]), _marks(headers[role], formulas, role))
        for role in records.rows.tallied
        if role in records.numbers and (role == main or measure_of(marks_of(role)))
    }
    has_volume = any(about.adds_up and not about.is_loss for about in layout.roles.values())
    named = []
    for role, own in in_roles.items():
        sources = _sources(own.header, formulas)
        losses = Losses(
            own,
            records.numbers[role],
            layout.keys.get(role, role),
            unused=[one for one in numbers if fold(one.header) not in sources],
            sources=[one for one in numbers if fold(one.header) in sources and not one.is_rate],
            used=[one for one in in_roles.values() if one is not own],
            has_volume=has_volume,
            are_rescaled=any(_rescales(formulas[name]) for name in formulas.keys() & {fold(own.header), *sources}),
        )
        # A model of frequency has counts in this role.
        if own.size and not own.is_count:
            named.append(losses)
            _warn_of_overlap(losses, formulas, records.rows.name, findings)
    parts, bases = {}, {}
    for losses in named:
        basis = other_basis(losses)
        parts[losses] = missing_parts(losses, basis is not None)
        bases[losses] = basis or unapplied_rate(losses)
    if len(in_roles) == 1 and any(parts.values()) and (reserves := _unnamed_reserves(named[0], layout)):
        parts[reserves] = missing_parts(reserves, False)
    _warn(parts, "", records.rows.name, findings)
    _warn(bases, _left_behind(bases), records.rows.name, findings)


def _warn(found: dict[Losses, str | None], caution: str, file: str, findings: Findings) -> None:
    """One warning has the cures of all the amounts, since a change to only one would set them on different bases."""
    said: list[str] = []
    for losses, text in found.items():
        if text:
            lead = f"Change data.columns.{losses.key} at the same time. Its column is"
            said.append(
                f"{lead if said else 'the losses are read from'} {quoted(losses.own.header)}, which adds up to "
                f"{as_read(losses.total)} over all the rows. {text}"
            )
    if said:
        findings.warn(
            "rival-amount",
            f"{file}: {' '.join(said)}{caution} If the reading is right as it is, acknowledge `rival-amount`.",
        )


def _left_behind(bases: dict[Losses, str | None]) -> str:
    return "".join(
        f" Make that change only if {quoted(one.own.header)}, in data.columns.{one.key}, is on the same basis or can "
        "be put on it with data.computed. Otherwise the amounts will not match."
        for one, text in bases.items()
        if not text and not one.own.says("net", "share", "converted", "inclusive")
    )


def _unnamed_reserves(paid: Losses, layout: Layout) -> Losses | None:
    """The case reserves that go with a part of the paid, where the layout has a role for them."""
    role = next((role for role in layout.roles if measure_of(marks_of(role)) == "reserve"), None)
    if role is None or paid.own.measure != "paid" or paid.sources:
        return None
    for one in paid.other_money:
        if one.measure == "reserve" and qualifiers_of(one.header) == qualifiers_of(paid.own.header):
            unused = [other for other in paid.unused if other is not one]
            return replace(
                paid, own=one, in_full=one.in_full, key=layout.keys.get(role, role), unused=unused, used=[paid.own]
            )
    return None


def _warn_of_overlap(losses: Losses, formulas: dict[str, Computed], file: str, findings: Findings) -> None:
    pool = {fold(one.header): one for one in [*losses.used, *losses.unused, *losses.sources] if not one.is_rate}
    pool = {name: one for name, one in pool.items() if name not in formulas}
    header = fold(losses.own.header)
    for name in sorted(formulas.keys() & {header, *_sources(header, formulas)}):
        signs = {pool[term]: sign for term, sign in signed_terms(name, formulas).items() if term in pool}
        if found := counted_twice(signs, list(pool.values())):
            part, how = found
            findings.warn(
                "counted-twice",
                f"{file}: {quoted(losses.own.header)}, which adds up to {as_read(losses.total)} over all the rows, "
                f"seems to count {quoted(part.header)} twice: {how}, and data.computed has both. Keep only "
                "one of the two in the formula. If they are separate amounts, acknowledge `counted-twice`.",
            )
            return


def _rescales(formula: Computed) -> bool:
    return bool(formula.times or formula.divide or formula.negate_where or not formula.add)


def _sources(header: str, formulas: dict[str, Computed]) -> set[str]:
    """The folded headers of all that it is computed from."""
    operands = formulas[fold(header)].operands if fold(header) in formulas else []
    return {fold(one) for one in operands}.union(*(_sources(one, formulas) for one in operands))


def _marks(header: str, formulas: dict[str, Computed], role: str = "") -> frozenset[str]:
    """A computed column is what its sources make it, whatever it is called. A role may name a measure too."""
    marks = marks_of(header)
    if formula := formulas.get(fold(header)):
        terms = [_marks(term, formulas) for term in formula.add or formula.subtract]
        # An added recovery is a negative one, and says nothing of the measure.
        terms = [one for one in terms if "recovery" not in one] or terms
        measures = {measure_of(one) for one in terms} - {None}
        marks = frozenset.intersection(*terms) - {"paid", "reserve", "case-incurred"}
        marks |= {"case-incurred"} if len(measures) > 1 else set(filter(None, measures))
        for factor in formula.operands[len(formula.terms) :]:
            named = marks_of(factor) & {"exchange", "share"} or {"exchange", "share"}
            marks = marks - {"gross"} | {"converted" if one == "exchange" else one for one in named}
    if measure := measure_of(marks_of(role)):
        marks = marks - {"paid", "reserve", "case-incurred"} | {measure}
    return marks

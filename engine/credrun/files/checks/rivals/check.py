"""The warning on each column of losses that a table gives to a role."""

import numpy as np

from credrun.errors import quoted
from credrun.files.checks.rivals import ties
from credrun.files.checks.rivals.bases import other_basis, unapplied_rate
from credrun.files.checks.rivals.losses import Losses
from credrun.files.checks.rivals.parts import missing_parts
from credrun.files.checks.rivals.ties import Amounts
from credrun.files.checks.rivals.words import marks_of, measure_of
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
    for role, own in in_roles.items():
        sources = _sources(own.header, formulas)
        losses = Losses(
            own,
            np.nan_to_num(records.numbers[role]),
            layout.keys.get(role, role),
            unused=[one for one in numbers if fold(one.header) not in sources],
            sources=[one for one in numbers if fold(one.header) in sources and not one.is_rate],
            used=[one for one in in_roles.values() if one is not own],
            has_volume=has_volume,
            are_rescaled=any(_rescales(formulas[name]) for name in formulas.keys() & {fold(own.header), *sources}),
        )
        # A model of frequency has counts in this role.
        if own.size and not own.is_count:
            _warn(losses, records.rows.name, findings)


def _warn(losses: Losses, file: str, findings: Findings) -> None:
    basis = other_basis(losses)
    for text in filter(None, (missing_parts(losses, basis is not None), basis or unapplied_rate(losses))):
        findings.warn(
            "rival-amount",
            f"{file}: the losses are read from {quoted(losses.own.header)}, which adds up to {as_read(losses.total)} "
            f"over all the rows. {text} If the reading is right as it is, acknowledge `rival-amount`.",
        )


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

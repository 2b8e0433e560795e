"""Policies as a shape that the runner can ask for: their columns, their claims, and the risks to quote."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from credrun.credibility.checks.cover import check_cover
from credrun.credibility.checks.rows import check_rows
from credrun.credibility.data import claim_table
from credrun.credibility.data.claim_matching import on_periods, on_terms
from credrun.credibility.data.earning import earned_years
from credrun.credibility.data.policies import CLAIMS, QUOTE, RECORD, Policies, factor_codes, policies_from
from credrun.credibility.data.policy_keys import FACTOR, PolicyData
from credrun.credibility.data.shape import ROLES, with_whole_losses
from credrun.credibility.data.terms import terms_of
from credrun.errors import InputError, counted, quoted
from credrun.files.header import Need
from credrun.files.layout import Assigned, Layout, Role
from credrun.files.records import BY, Records
from credrun.files.table import RawTable, fold
from credrun.interface.context import Context
from credrun.interface.model import FOLDS, Shape, WholeFile
from credrun.numerics.arrays import Array


@dataclass(frozen=True)
class _WithFactors(Layout):
    # The header of each role that is read if the file has it.
    optional: Mapping[str, str] = field(default_factory=dict)

    def _named(self, by: list[str]) -> dict[str, Need]:
        needs = super()._named(by)
        return needs | {
            role: Need(need.headers, "data.factors") for role, need in needs.items() if role.startswith(FACTOR)
        }

    def assign(self, table: RawTable, by: list[str]) -> Assigned:
        found = {role: column for role, header in self.optional.items() if (column := table.find(header))}
        return Assigned(super().assign(table, by).columns | found)


def _factor_roles(keys: PolicyData) -> dict[str, Role]:
    return {
        FACTOR + name: Role("label" if kind == "category" else "number", by_name=False, may_be_blank=True)
        for name, kind in keys.factors.items()
    }


def _is_period(name: str, keys: PolicyData) -> bool:
    """A column has one role, so a factor that is the period is copied from it."""
    return fold(name) == fold(keys.columns.period or "period")


def _layout(keys: PolicyData) -> Layout:
    named = keys.columns.model_dump(exclude_none=True, exclude={"levels"})
    roles = ROLES | {
        "group": Role("label"),
        "count": Role("number", adds_up=True),
        "premium": Role("number", by_name=False, is_money=True),
    }
    # What the spec or the other tables settle is not looked for under its own name.
    settled = {"ratio"} | ({"period", "exposure"} if "start" in named else set())
    if keys.claims is not None or named.keys() & {"count", "loss"}:
        settled |= {"count", "loss"}
    roles = {name: role for name, role in roles.items() if name in named or name not in settled}
    factors = {FACTOR + name: name for name in keys.factors if not _is_period(name, keys)}
    required: list[tuple[str, ...]] = [("count", "loss")] if keys.claims is None else [("group",)]
    if len(factors) < len(keys.factors) and "start" not in named:
        required.append(("period",))
    return _WithFactors(roles | _factor_roles(keys), named | factors, required)


def _prepare(file: WholeFile[PolicyData]) -> tuple[Records, PolicyData]:
    file = with_whole_losses(file)
    records, keys, findings = file.records, file.keys, file.findings
    # With no group, a period's rows are no one's history.
    labels = {role: own for role, own in records.labels.items() if role != "period" or "group" in records.labels}
    check_rows(replace(records, labels=labels), file.reading.spare, keys, findings)
    claims = None if keys.claims is None else claim_table.read_claims(file, needs_amount=False)
    if keys.columns.start is not None:
        terms = terms_of(records, file.reading.spare, keys, claims.last_day if claims else None, findings)
        # A backtest must not learn from a term that was still running at its valuation.
        whole_in = None if claims else "start" if file.valuation in (None, FOLDS) else "end"
        earned = earned_years(terms, whole_in, findings, factor_codes(records))
        records = earned.records
        if claims:
            records = _with_claims(records, claims, on_terms(claims, terms, earned, file), file)
        else:
            check_cover(file, terms, None, None)
    elif claims:
        records = _with_claims(records, claims, on_periods(claims, file), file)
    else:
        check_cover(file, None, None, None)
    records = _with_period_factor(records, keys)
    return replace(records, sides=records.sides | ({QUOTE: _quotes(file)} if keys.quote else {})), keys


def _with_claims(
    policies: Records, claims: claim_table.ClaimRows, record: Array, file: WholeFile[PolicyData]
) -> Records:
    own = claims.records
    has_amounts = "amount" in own.numbers
    if has_amounts:
        amounts = own.numbers["amount"]
        own.rows.refuse(np.isnan(amounts), "amount", amounts, "the amount is missing. Fill it in, with 0 for none.")
    policies = claim_table.with_losses(policies, claims, record, not has_amounts, file)
    own, record, amount = claim_table.each_claim(claims, record)
    numbers = policies.numbers | {"count": np.bincount(record, minlength=len(policies)).astype(float)}
    policies = replace(
        policies, rows=replace(policies.rows, tallied=("exposure", "premium") if policies.rows.tallied else ())
    )
    if not has_amounts:
        return replace(policies, numbers={role: values for role, values in numbers.items() if role != "loss"})
    single = Records(own.rows, {}, {RECORD: record, "amount": amount})
    return replace(policies, numbers=numbers | {RECORD: np.arange(len(policies))}, sides={CLAIMS: single})


def _with_period_factor(records: Records, keys: PolicyData) -> Records:
    for name, kind in keys.factors.items():
        if not _is_period(name, keys):
            continue
        periods = records.labels["period"]
        if kind == "category":
            return replace(records, labels=records.labels | {FACTOR + name: periods})
        if not all(label.isdecimal() for label in periods.names):
            raise InputError(
                f"periods such as {quoted(periods.names[0])} are no numbers. Use category.", f"data.factors.{name}"
            )
        values = np.array(list(map(float, periods.names)))[periods.codes]
        return replace(records, numbers=records.numbers | {FACTOR + name: values})
    return records


def _quotes(file: WholeFile[PolicyData]) -> Records:
    keys, by = file.keys, file.inputs.by
    table, headers = keys.quote, file.records.rows.headers
    assert table is not None
    named = {FACTOR + name: table.columns.get(name, name) for name in keys.factors}
    named |= {"group": table.columns["group"]} if "group" in table.columns else {}
    roles = _factor_roles(keys) | {
        "group": Role("label", by_name=False, may_be_blank=True),
        "manual": Role("number", by_name=False),
    }
    optional: dict[str, str] = {
        role: headers[role] for role in ("group", "manual") if role in headers and role not in named
    }
    reading = file.inputs.side("data.quote", table, _WithFactors(roles, named, optional=optional), by)
    quotes = reading.records
    if left_out := reading.rows_read - reading.rows_used:
        file.findings.note(
            f"{quotes.rows.name}: no quote for {counted(left_out, 'row')}, left out by keep or drop, or as a row of "
            "totals."
        )
    known = [labels for labels, _ in file.records.segments(by)]
    for labels, rows in quotes.segments(by):
        if labels not in known:
            raise InputError(
                f"{quotes.rows.place(rows, BY + by[0])}: the book has no such segment, so there is no tariff to quote "
                "from. Mend the labels, or use data.quote.drop."
            )
    return replace(quotes, numbers=quotes.numbers | {"row": np.arange(1, len(quotes) + 1)})


def _build(records: Records, keys: PolicyData, context: Context) -> Policies:
    return policies_from(records, keys, context.findings)


POLICIES = Shape("policies with factors", PolicyData, _layout, _build, _prepare)

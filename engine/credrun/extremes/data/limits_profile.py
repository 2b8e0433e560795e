"""The key that gives the priced year's mix of policy limits, and its side table."""

import math
from contextlib import suppress
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from credrun.extremes.data.year_tables import segment_rows
from credrun.files.inputs import Inputs
from credrun.files.layout import Layout, Role
from credrun.numerics.arrays import Array
from credrun.spec.fields import Infinite, Label, NonNegative, Positive, Section, key, table_or
from credrun.spec.sections import SideTable

_ROLES = {"limit": Role("number"), "share": Role("number", adds_up=True), "group": Role("label", by_name=False)}


class LimitColumns(Section):
    limit: Label | None = key("A policy limit, empty for none.", None)
    share: Label | None = key(
        "The exposure at that limit, as a share or an amount. Rows of one limit are added up.", None
    )
    group: Label | None = key("The type that it is of. Used only when named.", None)


class LimitTable(SideTable):
    columns: LimitColumns = key("The column for each role; by default the role's own name.", LimitColumns())


def _limit_key(value: Any) -> Any:
    # JSON, and so a manifest, has only text for keys.
    if isinstance(value, str):
        with suppress(ValueError):
            return float(value)
    return value


_Shares = Annotated[dict[Annotated[Positive | Infinite, BeforeValidator(_limit_key)], NonNegative], Field(min_length=1)]
_OneProfile = Literal["observed"] | _Shares
LimitsProfile = Annotated[
    _OneProfile | dict[Label, _OneProfile] | LimitTable | None,
    table_or(LimitTable, "observed, a mapping from limits (or inf) to shares, or one of those for each group"),
]


def read_profile(table: LimitTable, inputs: Inputs, segment: dict[str, str]) -> object:
    layout = Layout(_ROLES, table.columns.model_dump(exclude_none=True), [("limit",), ("share",)])
    every = inputs.side("settings.limits_profile", table, layout, shared=list(segment)).records
    share, limit = every.numbers["share"], every.numbers["limit"]
    every.rows.refuse(~(share >= 0), "share", share, "each limit needs a share of 0 or more. Fill it in.")
    every.rows.refuse(limit <= 0, "limit", limit, "a limit must be above 0. Leave the cell empty for no limit.")
    records = segment_rows("limits_profile", table, layout, "share", inputs, segment)

    def profile(rows: Array) -> dict[float, float]:
        limits = np.where(np.isnan(records.numbers["limit"]), math.inf, records.numbers["limit"])[rows]
        return {one: math.fsum(records.numbers["share"][rows][limits == one]) for one in np.unique(limits).tolist()}

    if "group" not in records.labels:
        return profile(np.arange(len(records)))
    return {group: profile(rows) for group, rows in records.labels["group"].split(np.arange(len(records))).items()}

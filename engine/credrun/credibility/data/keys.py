"""The keys of a spec's `data`, for experience and for single claims."""

from typing import Literal, Self

from pydantic import model_validator

from credrun.spec.fields import Flag, Label, Labels, Positive, Section, fault_at, key
from credrun.spec.sections import Data, SideTable


class ExperienceColumns(Section):
    group: Label | None = key("The risk class. Without it there is one group, `all`.", None)
    period: Label | None = key("The year or other period. poisson-gamma can do without it.", None)
    exposure: Label | None = key("The volume. Without it every row has exposure 1.", None)
    loss: Label | None = key("The loss amount; give this or `ratio`.", None)
    outstanding: Label | None = key("The case reserve, if `loss` is only the paid. Used only when named.", None)
    ratio: Label | None = key("The loss per unit of exposure; give this or `loss`.", None)
    count: Label | None = key("tweedie: the number of claims behind the loss. Used only when named.", None)
    manual: Label | None = key("The tariff's rate for the row, in the ratio's units. Used only when named.", None)
    start: Label | None = key(
        "The first day of a policy's term. With `end`, exposure is worked out. Used only when named.", None
    )
    end: Label | None = key("The end of the term; empty, or a year such as 9999, for none. Used only when named.", None)
    cancelled: Label | None = key("The date that cut the term short, if any. Used only when named.", None)
    levels: Labels = key("Parent columns of a hierarchy, outermost first.", [])

    @model_validator(mode="after")
    def _one_measure(self) -> Self:
        if self.loss is not None and self.ratio is not None:
            raise fault_at("ratio", "give either loss or ratio, not both")
        if self.outstanding is not None and self.loss is None:
            raise fault_at("outstanding", "it is added to the paid. Name that in `loss`")
        if (self.start is None) != (self.end is None) or (self.cancelled is not None and self.start is None):
            raise fault_at("end" if self.start else "start", "a term needs both start and end. Name the other")
        return self


class ClaimTableColumns(Section):
    group: Label | None = key("The policy, as the main table's `group` has it.", None)
    amount: Label | None = key("The claim's cost. A model of counts can do without it.", None)
    outstanding: Label | None = key("The case reserve, if `amount` is only the paid. Used only when named.", None)
    date: Label | None = key("The date of the loss; give this or `period`.", None)
    period: Label | None = key("Its year or period.", None)
    claim: Label | None = key(
        "The claim's number, so that its payments and recoveries count as one. Used only when named.", None
    )


class ClaimTable(SideTable):
    columns: ClaimTableColumns = key("The column for each role; by default the role's own name.", ClaimTableColumns())
    match: dict[Label, Label] = key(
        "Where a policy has several rows at once: a column of the policies, and that of the claims with the same "
        "labels, as in `{Coverage: Peril}`. Columns with one header are matched without it.",
        {},
    )
    nil: Literal["count", "drop"] | None = key(
        "Whether a claim that cost nothing counts as a claim. By default it does, with a warning or a note.", None
    )


class ExperienceData(Data):
    columns: ExperienceColumns = key("The column for each role; by default the role's own name.", ExperienceColumns())
    per: Positive = key("The units of exposure that a premium is quoted for: ratio = per * loss / exposure.", 1.0)
    exposure_unit: Positive = key("The exposure that counts as a weight of 1: weight = exposure / exposure_unit.", 1.0)
    duplicates: Literal["refuse", "sum", "claims"] = key(
        "Whether to refuse or add up rows with the same group and period. With `claims` each is a claim: the losses "
        "are added up, and the exposure counts once.",
        "refuse",
    )
    missing: Literal["refuse", "drop", "zero"] = key(
        "Whether to refuse or drop rows with an empty exposure, loss, ratio or manual. `zero` reads an empty loss, "
        "ratio or count as 0, and refuses the others.",
        "refuse",
    )
    rebase_manual: Flag = key(
        "Scale the tariff so that it adds up to the losses, and keep only its relativities.", False
    )
    claims: ClaimTable | None = key("A side table of the claims, in place of a `loss` column.", None)
    as_of: Label | None = key("With terms: the last day for which exposure is earned and claims count.", None)
    since: Label | None = key("With terms: the first such day, if the claims begin later than the policies.", None)
    end_covered: Flag | None = key(
        "Whether a term's `end` is its last day of cover, where the renewals do not show it.", None
    )
    overlaps: Literal["add", "replace"] | None = key(
        "For a policy's terms that overlap: count both, or end each where the next begins. By default both count, "
        "with a warning.",
        None,
    )
    cancelled_where: dict[Label, Labels] = key(
        "The labels that mark a cancellation, as in `{Status: [Cancelled]}`. Only such a row ends cover: on its "
        "`cancelled` date or, if no such column is named, on the day that it starts.",
        {},
    )

    @model_validator(mode="after")
    def _dates_the_cancellations(self) -> Self:
        if self.cancelled_where and self.columns.cancelled is None and self.overlaps != "replace":
            raise fault_at(
                "cancelled_where",
                "name the date in data.columns.cancelled. Or, if each such row is a transaction that starts on the day "
                "that cover ends, set data.overlaps: replace",
            )
        return self

    @model_validator(mode="after")
    def _fits_the_terms(self) -> Self:
        columns = self.columns
        for name in ("as_of", "since", "end_covered", "overlaps"):
            if getattr(self, name) is not None and columns.start is None:
                raise fault_at(name, "is for policy terms. Name their dates in data.columns.start and end")
        if self.claims is not None and (columns.loss is not None or columns.ratio is not None):
            raise fault_at("claims", "the losses are named in data.columns too. Give them in one place")
        if self.claims is not None and columns.count is not None:
            raise fault_at("columns.count", "the claims are in data.claims. Remove this")
        if columns.start is not None and columns.period is not None:
            raise fault_at("columns.period", "the terms are split into years by their dates. Remove this")
        if columns.start is not None and columns.ratio is not None:
            raise fault_at("columns.ratio", "with terms, give each one's loss, or the claims in data.claims")
        return self

    @model_validator(mode="after")
    def _rebases_a_tariff(self) -> Self:
        if self.rebase_manual and self.columns.manual is None:
            raise fault_at("rebase_manual", "there is no tariff to rebase. Name its column in data.columns.manual")
        return self


class ClaimColumns(Section):
    amount: Label | None = key("The size of each loss.", None)
    group: Label | None = key("The risk or claim type. Without it there is one group, `all`.", None)
    date: Label | None = key("The date of each loss.", None)
    exposure: Label | None = key(
        "known-prior with a Poisson likelihood: each count's volume. Used only when named.", None
    )


class ClaimData(Data):
    columns: ClaimColumns = key("The column for each role; by default the role's own name.", ClaimColumns())
    missing: Literal["refuse", "drop"] = key(
        "Whether to refuse or drop rows with an empty amount or exposure.", "refuse"
    )

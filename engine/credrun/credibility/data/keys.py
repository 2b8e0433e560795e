"""The keys of a spec's `data`, for experience and for single claims."""

from typing import Literal, Self

from pydantic import model_validator

from credrun.spec.fields import Flag, Label, Labels, Positive, Section, fault_at, key
from credrun.spec.sections import Data


class ExperienceColumns(Section):
    group: Label | None = key("The risk class. Without it there is one group, `all`.", None)
    period: Label | None = key("The year or other period. poisson-gamma can do without it.", None)
    exposure: Label | None = key("The volume. Without it every row has exposure 1.", None)
    loss: Label | None = key("The loss amount; give this or `ratio`.", None)
    ratio: Label | None = key("The loss per unit of exposure; give this or `loss`.", None)
    manual: Label | None = key("The tariff's rate for the row, in the ratio's units. Used only when named.", None)
    levels: Labels = key("Parent columns of a hierarchy, outermost first.", [])

    @model_validator(mode="after")
    def _one_measure(self) -> Self:
        if self.loss is not None and self.ratio is not None:
            raise fault_at("ratio", "give either loss or ratio, not both")
        return self


class ExperienceData(Data):
    columns: ExperienceColumns = key("The column for each role; by default the role's own name.", ExperienceColumns())
    per: Positive = key("ratio = per * loss / exposure.", 1.0)
    exposure_unit: Positive = key("weight = exposure / exposure_unit.", 1.0)
    duplicates: Literal["refuse", "sum"] = key("For rows with the same group and period.", "refuse")
    missing: Literal["refuse", "drop"] = key("For rows with an empty exposure, loss, ratio or manual.", "refuse")
    rebase_manual: Flag = key("Scale the tariff so that it adds up to the losses, and keep only its pattern.", False)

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
    missing: Literal["refuse", "drop"] = key("For rows with an empty amount or exposure.", "refuse")

"""From an estimate to a booked reserve: the actuary's selections, and the risk margin."""

from typing import Self

from pydantic import model_validator

from credrun.reserving.outputs.cash_flows import CashFlowSettings
from credrun.spec.fields import Flag, Label, Labels, NonNegative, Number, Positive, Probability, Section, fault_at, key


class Selection(Section):
    origin: Labels = key("The origin, or a list of them.")
    weights: dict[Label, NonNegative] | None = key(
        "In consensus: weights that add up to 1, by the names in `methods`.", None
    )
    ultimate: Number | None = key("The ultimate of each of those origins, in place of `weights`.", None)
    reason: Label = key(
        "Your reason. It is shown beside the figure in the result, the report and the workbook.", min_length=1
    )

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if (self.weights is None) == (self.ultimate is None):
            raise ValueError("needs either weights or an ultimate")
        if self.weights is not None and abs(sum(self.weights.values()) - 1) > 0.002:
            raise fault_at("weights", f"add up to {sum(self.weights.values()):g}. Make them add up to 1")
        return self


class RiskMargin(Section):
    confidence: Probability | None = key(
        "The quantile, such as 0.75, that the reserve and its margin are to reach.", None
    )
    cost_of_capital: Probability | None = key("In place of that, the yearly cost of capital, such as 0.06.", None)
    multiple: Positive = key("With `cost_of_capital`: capital starts at this many times `cdr_sd`.", 3.0)

    @model_validator(mode="after")
    def _one_method(self) -> Self:
        if (self.confidence is None) == (self.cost_of_capital is None):
            raise ValueError("needs either confidence or cost_of_capital, as in {confidence: 0.75}")
        if self.confidence is not None and self.multiple != 3:
            raise fault_at("multiple", "is for cost_of_capital. Remove it")
        return self


class BookingSettings(CashFlowSettings):
    selections: list[Selection] = key("The actuary's own ultimates, or weights on the methods, for some origins.", [])
    floor_ibnr: Flag = key("Raise each origin's ultimate to its incurred, where it would be below it.", False)
    risk_margin: RiskMargin | None = key(
        "A simplified risk margin: `{confidence: 0.75}` or `{cost_of_capital: 0.06}`.", None
    )

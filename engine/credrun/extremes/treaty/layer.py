"""A layer and its yearly terms."""

import math
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from credrun.numerics.arrays import Array
from credrun.spec.fields import Infinite, NonNegative, Number, Positive, Section, Whole, fault_at, key, one_message

_Rate = Annotated[Number, Field(ge=0, le=5)]


class Loading(Section):
    sd: Number = key("This share of the yearly loss's standard deviation is added to the premium.", 0.0, ge=0, le=5)
    expenses: Number = key("Brokerage and expenses, as a share of the price, such as 0.1.", 0.0, ge=0, lt=1)


class Layer(Section):
    attachment: Number = key("Where the layer starts.")
    limit: Annotated[Positive | Infinite | None, one_message("a number above 0, or inf")] = key(
        "The most that it pays on one loss; `inf` or left out for no limit.", None
    )
    aggregate_deductible: NonNegative = key(
        "The annual aggregate deductible, taken off the year's total loss to the layer.", 0.0
    )
    reinstatements: Annotated[
        Annotated[Whole, Field(ge=0, le=1000)] | Infinite | None, one_message("a whole number from 0 to 1,000, or inf")
    ] = key(
        "The number of reinstatements, so a year pays at most this many limits plus one; `inf` or left out for "
        "unlimited.",
        None,
    )
    reinstatement_rate: Annotated[
        _Rate | list[_Rate], one_message("a share of the premium from 0 to 5, such as 1 for 100%, or a list of them")
    ] = key("The share of the premium that reinstating a whole limit costs, pro rata; or a list, one for each.", 0.0)
    loading: Loading = key("The loadings that turn the pure premium into the price.", Loading())
    share: Number = key("The part of the layer that is written, such as 0.25.", 1.0, gt=0, le=1)

    @model_validator(mode="after")
    def _terms_agree(self) -> Self:
        if math.isinf(self.width) and (math.isfinite(self.limits_reinstated) or self.reinstatement_rate):
            raise fault_at("limit", "a layer with reinstatements needs a limit. Give one")
        if isinstance(self.reinstatement_rate, list) and len(self.reinstatement_rate) != self.reinstatements:
            raise fault_at("reinstatement_rate", "a list needs one rate for each of `reinstatements`")
        return self

    @property
    def width(self) -> float:
        return self.limit or math.inf

    @property
    def limits_reinstated(self) -> float:
        return math.inf if self.reinstatements is None else self.reinstatements

    @property
    def yearly_limit(self) -> float:
        return (self.limits_reinstated + 1) * self.width

    @property
    def has_yearly_terms(self) -> bool:
        return self.aggregate_deductible > 0 or math.isfinite(self.yearly_limit)

    def paid_reinstatements(self) -> list[tuple[float, float, float]]:
        """Each stretch of the year's payments that is reinstated at a price: its rate, its start and its end."""
        rates, width = self.reinstatement_rate, self.width
        if isinstance(rates, list):
            return [(rate, number * width, (number + 1) * width) for number, rate in enumerate(rates)]
        return [(rates, 0.0, self.limits_reinstated * width)] if rates else []

    def price(self, premium: float, sd: float) -> float:
        """For the whole layer. With no loading on it, an sd that does not exist does no harm."""
        margin = self.loading.sd * sd if self.loading.sd else 0.0
        return (premium + margin) / (1 - self.loading.expenses)

    def share_of(self, losses: Array) -> Array:
        share: Array = np.clip(losses - self.attachment, 0, self.width)
        return share

    def paid(self, yearly_total: Any) -> Array:
        paid: Array = np.clip(yearly_total - self.aggregate_deductible, 0, self.yearly_limit)
        return paid

"""Berquist and Sherman's (1977) chain ladder, on a triangle restated to today's claims handling. It gives no range."""

from typing import Annotated, Literal

from pydantic import Field

from credrun.interface.context import Context
from credrun.reserving.checks.requirements import need_incurred
from credrun.reserving.data.triangle import Triangle
from credrun.reserving.forecasting.forecast import Forecast, earned_payments, future_payments, with_total
from credrun.reserving.forecasting.reserving_model import reserving_model
from credrun.reserving.handling.restate import Adjustment, restated, restated_table, severity_trend
from credrun.reserving.ladder.factors import fit_ladder
from credrun.reserving.ladder.incurred import unpaid
from credrun.reserving.ladder.settings import LinkSettings
from credrun.spec.fields import Empty, Estimate, Number, key, one_message


class Settings(LinkSettings):
    adjust: Adjustment = key("Restate the case reserves, the speed of settlement, or both.", "both")
    trend: Annotated[
        Annotated[Number, Field(gt=-1, lt=1)] | Estimate, one_message("a rate such as 0.05, or estimate")
    ] = key("The yearly growth of the average case reserve; `estimate` takes that of the average paid.", "estimate")
    project: Literal["paid", "incurred"] | None = key(
        "Which restated amounts to project; by default the paid for `settlement`, and otherwise the incurred.", None
    )


def forecast(triangle: Triangle, settings: Settings, priors: Empty, context: Context) -> Forecast:
    trend = 0.0
    if settings.adjust != "settlement":
        trend = severity_trend(triangle) if settings.trend == "estimate" else settings.trend
        context.resolve("settings.trend", trend)
    elif settings.trend != "estimate":
        context.warn("no-effect", "settings.trend changes nothing, since the case reserves are not restated.")
    of_incurred = (settings.project or ("paid" if settings.adjust == "settlement" else "incurred")) == "incurred"
    if settings.adjust == "case" and not of_incurred:
        context.warn("no-effect", "Restating the case reserves changes nothing, since only the paid is projected.")
    anew = restated(triangle, settings.adjust, trend)
    projected = need_incurred(anew) if of_incurred else anew
    ladder = fit_ladder(projected, settings.for_incurred() if of_incurred else settings, context.warn)
    fitted = ladder.fitted()
    payments = earned_payments(triangle, future_payments(projected, fitted, ladder.beyond()))
    found = Forecast(
        with_total(payments.sum(axis=1)),
        "mean",
        payments=payments,
        fitted=fitted,
        tail_pattern=ladder.tail.pattern,
        details=lambda: ladder.tables() | restated_table(anew),
    )
    return unpaid(anew, found) if of_incurred else found


MODEL = reserving_model(forecast, Settings, Empty)

"""A reserving model is a forecast. Its tables and its backtest follow from that."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from credrun.interface.context import Context
from credrun.interface.model import Holdout, Model, Priors, Segment, Settings
from credrun.numerics.arrays import Table, Tables
from credrun.reserving.data.keys import TriangleData
from credrun.reserving.data.shape import TRIANGLE
from credrun.reserving.data.triangle import Triangle
from credrun.reserving.forecasting.excess import with_excess
from credrun.reserving.forecasting.forecast import Forecast
from credrun.reserving.outputs.results import result_tables
from credrun.reserving.outputs.scores import score_reserve
from credrun.reserving.review.movement import movement
from credrun.reserving.review.selections import with_selections
from credrun.reserving.review.settings import BookingSettings


@dataclass(frozen=True)
class ReservingModel(Model[TriangleData, Triangle, Settings, Priors]):
    # The predictive distribution behind `fit`, for blends.
    forecast: Callable[[Triangle, Settings, Priors, Context], Forecast] = field(kw_only=True)


def reserving_model(
    forecast: Callable[[Triangle, Settings, Priors, Context], Forecast],
    settings: type[Settings],
    priors: type[Priors],
    pool: Callable[[Sequence[Segment[TriangleData, Settings]]], Sequence[Settings]] | None = None,
) -> ReservingModel[Settings, Priors]:
    def fit(triangle: Triangle, settings: Settings, priors: Priors, context: Context) -> Tables:
        found = with_excess(triangle, lambda capped: forecast(capped, settings, priors, context))
        if isinstance(settings, BookingSettings):
            found = with_selections(triangle, found, settings, context)
        return result_tables(triangle, found, settings, context)

    def score(holdout: Holdout[TriangleData], settings: Settings, priors: Priors, context: Context) -> Table:
        if isinstance(settings, BookingSettings) and (settings.selections or settings.floor_ibnr):
            context.note("A backtest scores the indicated reserve, since selections are made for a later valuation.")

        def predict(known: Triangle) -> Forecast:
            return with_excess(known, lambda capped: forecast(capped, settings, priors, context))

        return score_reserve(holdout, predict, context)

    return ReservingModel(TRIANGLE, fit, settings, priors, score, pool, movement, forecast=forecast)

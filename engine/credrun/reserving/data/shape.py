"""The triangle as a shape that the runner can ask for."""

from dataclasses import replace

from credrun.errors import InputError
from credrun.files.records import Records
from credrun.interface.context import Context
from credrun.interface.model import Shape, WholeFile
from credrun.reserving.data.build import triangle_from
from credrun.reserving.data.incurred_triangle import with_incurred
from credrun.reserving.data.keys import VALUATION, TriangleData
from credrun.reserving.data.layout import triangle_layout
from credrun.reserving.data.listing import checked_listing
from credrun.reserving.data.triangle import Triangle

# Under this name a fit records when it was valued, for a later one to roll forward from.
TIMING = "timing"


def _prepare(file: WholeFile[TriangleData]) -> tuple[Records, TriangleData]:
    keys = file.keys
    if keys.layout == "transactions":
        return checked_listing(file.records, keys, file.warn)
    if keys.incurred is None:
        return file.records, keys
    second = file.read_another("incurred", keys.incurred.path, keys.incurred.sheet)
    if second.rows.name == file.records.rows.name:
        raise InputError("is the paid triangle itself. Name another sheet or file.", "data.incurred")
    return with_incurred(file.records, second), keys


def _build(records: Records, keys: TriangleData, context: Context) -> Triangle:
    triangle = triangle_from(records, keys, context.warn)
    calendar = triangle.calendar
    context.resolve(VALUATION, triangle.valued)
    part = triangle.part.months if triangle.part else 0
    context.resolve(TIMING, {"valued": calendar.month(triangle.end), "lag_months": calendar.step, "part_months": part})

    def as_of(valuation: str) -> Triangle:
        return triangle_from(records, keys.model_copy(update={"as_of": valuation}), lambda message: None)

    return replace(triangle, as_of=as_of)


TRIANGLE = Shape("triangle", TriangleData, triangle_layout, _build, _prepare)

"""The triangle as a shape that the runner can ask for."""

from credrun.files.records import Records
from credrun.interface.context import Context
from credrun.interface.model import Shape
from credrun.reserving.data.keys import VALUATION, TriangleData
from credrun.reserving.data.layout import triangle_layout
from credrun.reserving.data.triangle import Triangle, triangle_from


def _build(records: Records, keys: TriangleData, context: Context) -> Triangle:
    triangle = triangle_from(records, keys, context.warn)
    context.resolve(VALUATION, triangle.calendar.label(triangle.valuation))
    return triangle


TRIANGLE = Shape("triangle", TriangleData, triangle_layout, _build)

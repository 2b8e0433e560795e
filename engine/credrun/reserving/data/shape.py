"""The triangle as a shape that the runner can ask for."""

from dataclasses import replace

from credrun.errors import InputError
from credrun.files.records import Records
from credrun.findings import ignored
from credrun.interface.context import Context
from credrun.interface.model import Shape, WholeFile
from credrun.reserving.checks.rows import check_rows
from credrun.reserving.checks.segments import check_segments
from credrun.reserving.checks.triangle import warn_of_reversed_signs
from credrun.reserving.data.build import triangle_from
from credrun.reserving.data.claims import cells_with_balances
from credrun.reserving.data.incurred_triangle import with_incurred
from credrun.reserving.data.keys import VALUATION, TriangleData
from credrun.reserving.data.layout import triangle_layout
from credrun.reserving.data.listing import checked_listing
from credrun.reserving.data.premiums import with_premiums
from credrun.reserving.data.snapshots import cells_of_snapshots
from credrun.reserving.data.triangle import Triangle

# Under this name a fit records when it was valued, for a later one to roll forward from.
TIMING = "timing"


def _prepare(file: WholeFile[TriangleData]) -> tuple[Records, TriangleData]:
    records, keys, findings = file.records, file.keys, file.findings
    check_rows(records, file.reading.spare, keys, findings)
    if keys.layout == "snapshots":
        records, keys = cells_of_snapshots(records, file.reading.left_out, keys, file.valuation, findings)
    elif keys.layout == "transactions":
        records, keys = checked_listing(records, keys, file.valuation, findings)
    elif keys.incurred is not None:
        second = file.inputs.twin("data.incurred", keys.incurred.path, keys.incurred.sheet, triangle_layout).records
        if second.rows.name == records.rows.name:
            raise InputError("is the paid triangle itself. Name another sheet or file.", "data.incurred")
        records = with_incurred(records, second)
    else:
        records = cells_with_balances(records, bool(keys.cumulative))
    warn_of_reversed_signs(records, keys, findings)
    if file.valuation is None:
        check_segments(records, file.inputs.document.values.get("combine") is not None, findings)
    return (records if keys.premiums is None else with_premiums(records, file)), keys


def _build(records: Records, keys: TriangleData, context: Context) -> Triangle:
    triangle = triangle_from(records, keys, context.findings)
    calendar = triangle.calendar
    context.resolve(VALUATION, triangle.valued)
    part = triangle.part.months if triangle.part else 0
    context.resolve(TIMING, {"valued": calendar.month(triangle.end), "lag_months": calendar.step, "part_months": part})

    def as_of(valuation: str) -> Triangle:
        return triangle_from(records, keys.model_copy(update={"as_of": valuation}), ignored())

    return replace(triangle, as_of=as_of)


TRIANGLE = Shape("triangle", TriangleData, triangle_layout, _build, _prepare)

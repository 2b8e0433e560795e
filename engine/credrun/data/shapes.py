"""Records to the checked shape that a spec's `data` describes."""

from collections.abc import Callable

from credrun.data.experience import Experience, experience_from
from credrun.data.losses import Losses, losses_from
from credrun.data.records import Records
from credrun.data.triangle import Triangle, triangle_from
from credrun.spec.sections import Data, ExperienceData, LossData, TriangleData


def shaped(records: Records, spec: Data, warn: Callable[[str], None]) -> Experience | Triangle | Losses:
    if isinstance(spec, ExperienceData):
        return experience_from(records, spec, warn)
    if isinstance(spec, TriangleData):
        return triangle_from(records, spec, warn)
    assert isinstance(spec, LossData)
    return losses_from(records, spec, warn)

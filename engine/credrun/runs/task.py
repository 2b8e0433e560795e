"""One fit: all that it needs, and all that comes of it. Both travel to and from cluster workers."""

import os
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from credrun import catalogue
from credrun.arrays import Tables
from credrun.data.records import Records
from credrun.data.shapes import shaped
from credrun.data.triangle import Triangle
from credrun.errors import CredrunError, unexpected
from credrun.model import Cancelled, Checked, Context, Notes
from credrun.runs.backtest import VALUATION, score
from credrun.spec.fields import Section
from credrun.spec.load import GridPoint, point_name
from credrun.spec.sections import Data, Output, Sampler

_ANSWERS = {"premiums": "premium", "reserves": "reserve", "total": "reserve"}


@dataclass(frozen=True)
class Task:
    model: str
    records: Records
    data: Data
    segment: dict[str, str]
    point: GridPoint
    priors: Section
    sampler: Sampler
    output: Output
    # Set for a backtest.
    valuation: str | None = None
    dry_run: bool = False


@dataclass
class Outcome:
    segment: dict[str, str]
    point: GridPoint
    notes: Notes
    tables: Tables = field(default_factory=dict)
    data: str = ""
    error: CredrunError | None = None

    @property
    def status(self) -> str:
        return "failed" if self.error else "ok" if self.notes.converged else "not-converged"


def perform(
    task: Task,
    threads: int = 1,
    stop: threading.Event | None = None,
    on_progress: Callable[[float], None] | None = None,
) -> Outcome:
    """A fit that fails gives an outcome with its error, so that it cannot take the other fits with it."""
    labels = (point_name(task.segment), point_name(task.point.labels))
    context = Context(
        task.sampler,
        task.output,
        labels,
        threads,
        task.dry_run,
        stop=stop or threading.Event(),
        on_progress=on_progress,
    )
    outcome = Outcome(task.segment, task.point, context.notes)
    model, settings = catalogue.find(task.model), task.point.settings
    try:
        # Models use NaN for cells that do not exist, and `_refuse_undefined` guards the ones that must.
        with np.errstate(all="ignore"):
            if task.valuation is not None:
                outcome.tables = score(model, task.records, task.data, settings, task.priors, task.valuation, context)
            else:
                data = shaped(task.records, task.data, context.warn)
                outcome.data = data.describe()
                if isinstance(data, Triangle):
                    context.resolve(VALUATION, data.calendar.label(data.valuation))
                outcome.tables = _refuse_undefined(model.fit(data, settings, task.priors, context))
                if task.output.draws and "draws" not in outcome.tables:
                    context.warn("This model has no chains of its own, so output.draws writes nothing.")
    except Checked:
        pass
    except Cancelled:
        raise
    except CredrunError as error:
        outcome.error = error.with_traceback(None)
    except Exception as error:
        if os.environ.get("CREDRUN_DEBUG"):
            raise
        outcome.error = CredrunError(unexpected(error))
    return outcome


def _refuse_undefined(tables: Tables) -> Tables:
    for name, column in _ANSWERS.items():
        values: Any = tables.get(name, {}).get(column, 0.0)
        if not np.isfinite(values).all():
            raise CredrunError(f"the {column} is not a finite number. Check the data's scale and the priors.")
    return tables

"""One fit: all that it needs, and all that comes of it. Both travel to and from cluster workers."""

import os
import threading
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from credrun.errors import CredrunError, InputError, unexpected
from credrun.files.records import Records
from credrun.findings import Findings
from credrun.interface.context import Cancelled, Checked, Context, Notes
from credrun.interface.family import Family
from credrun.interface.model import Holdout, Keys, Model, Previous, Priors, Settings, Shaped
from credrun.numerics.arrays import Tables
from credrun.spec import catalogue
from credrun.spec.grid import point_name
from credrun.spec.load import GridPoint
from credrun.spec.sections import Data, Output, Sampler


@dataclass(frozen=True)
class Task:
    records: Records
    data: Data
    segment: dict[str, str]
    point: GridPoint
    sampler: Sampler
    output: Output
    # Set for a backtest.
    valuation: str | None = None
    dry_run: bool = False
    combined: bool = False
    previous: Previous | None = None
    acknowledged: tuple[str, ...] = ()

    @property
    def model(self) -> str:
        return self.point.model


@dataclass
class Outcome:
    segment: dict[str, str]
    point: GridPoint
    notes: Notes
    tables: Tables = field(default_factory=dict)
    data: str = ""
    totals: dict[str, float] = field(default_factory=dict)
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
        task.combined,
        notes=Notes(Findings(task.acknowledged)),
        stop=stop or threading.Event(),
        on_progress=on_progress,
    )
    outcome = Outcome(task.segment, task.point, context.notes)
    try:
        # Models use NaN for cells that do not exist, and `_refuse_undefined` guards the ones that must.
        with np.errstate(all="ignore"):
            _fit(catalogue.find(task.model), task, context, outcome)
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


def _fit(model: Model[Keys, Shaped, Settings, Priors], task: Task, context: Context, outcome: Outcome) -> None:
    keys, settings, priors = task.data, task.point.settings, task.point.priors
    assert isinstance(keys, model.shape.keys)
    assert isinstance(settings, model.settings)
    assert isinstance(priors, model.priors)
    if task.valuation is not None:
        if model.score is None:
            raise InputError(
                f"{task.model} has no backtest, as it makes no forecast for a later period. Use `credrun fit`.", "model"
            )
        outcome.tables = {"scores": model.score(Holdout(task.records, keys, task.valuation), settings, priors, context)}
        return
    data = model.shape.build(task.records, keys, context)
    outcome.data, outcome.totals = data.describe(), data.totals()
    outcome.tables = _refuse_undefined(model.fit(data, settings, priors, context), catalogue.family_of(task.model))
    if task.previous is not None and model.roll_forward is not None:
        outcome.tables |= model.roll_forward(data, outcome.tables, task.previous, context)
    if task.output.draws and "draws" not in outcome.tables:
        context.warn("no-effect", "This model runs no Markov chains, so output.draws writes nothing. Remove it.")


def _refuse_undefined(tables: Tables, family: Family) -> Tables:
    for name, table in tables.items():
        info = family.info(name)
        # None is a cell that the model left empty on purpose.
        values = np.ravel(table[info.estimate]) if info.must_be_finite and info.estimate else np.zeros(0)
        if not np.isfinite(
            [value for value in values if value is not None] if values.dtype == object else values
        ).all():
            raise CredrunError(f"the {info.estimate} is not a finite number. Check the data's scale and the priors.")
    return tables

"""What a model is, and the shape of data that it takes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, Protocol, TypeVar

import pyarrow as pa

from credrun.errors import InputError
from credrun.files.inputs import Inputs
from credrun.files.layout import Layout
from credrun.files.read import Reading
from credrun.files.records import Records
from credrun.findings import Findings
from credrun.interface.context import Context
from credrun.numerics.arrays import Table, Tables
from credrun.spec.fields import Section
from credrun.spec.sections import Data

# Stands for the valuation of a backtest that holds out folds of the rows, and not later periods.
FOLDS = "none, held-out folds"


class Described(Protocol):
    def describe(self) -> str:
        """One line on what was read."""

    def totals(self) -> dict[str, float]:
        """The figures that went into the fit, by name, to be tied to the ledger."""


Keys = TypeVar("Keys", bound=Data)
Shaped = TypeVar("Shaped", bound=Described)
Settings = TypeVar("Settings", bound=Section)
Priors = TypeVar("Priors", bound=Section)


@dataclass(frozen=True)
class WholeFile(Generic[Keys]):
    """A file's records before `by` splits them."""

    reading: Reading
    keys: Keys
    # For side tables.
    inputs: Inputs
    # Set for a backtest, which must learn nothing from the rows after it.
    valuation: str | None

    @property
    def records(self) -> Records:
        return self.reading.records

    @property
    def findings(self) -> Findings:
        return self.inputs.findings


@dataclass(frozen=True)
class Shape(Generic[Keys, Shaped]):
    """The keys of a spec's `data`, the columns that they ask of a file, and how its records become checked data."""

    name: str
    keys: type[Keys]
    layout: Callable[[Keys], Layout]
    build: Callable[[Records, Keys, Context], Shaped]
    # Tests the reading against the whole file, and settles what holds for all segments.
    prepare: Callable[[WholeFile[Keys]], tuple[Records, Keys]]


@dataclass(frozen=True)
class Holdout(Generic[Keys]):
    """A backtest's records, of which a fit may see only those known at `valuation`."""

    records: Records
    keys: Keys
    valuation: str


@dataclass(frozen=True)
class Segment(Generic[Keys, Settings]):
    labels: dict[str, str]
    # Made when asked for, since most fits need no other segment's.
    records: Callable[[], Records]
    keys: Keys
    settings: Settings
    # Set for a backtest.
    valuation: str | None


@dataclass(frozen=True)
class Previous:
    """What an earlier result holds for one segment. A new segment has no tables."""

    spec: dict[str, Any]
    resolved: dict[str, Any]
    tables: dict[str, pa.Table]


class WrongPrevious(InputError):
    """It ends the whole run, since the result that it names may be the one that the run would replace."""


@dataclass(frozen=True)
class Model(Generic[Keys, Shaped, Settings, Priors]):
    """`fit` gives the tables. It reads no file and prints nothing."""

    shape: Shape[Keys, Shaped]
    fit: Callable[[Shaped, Settings, Priors, Context], Tables]
    settings: type[Settings]
    priors: type[Priors]
    # The rows of a backtest's `scores`, for a model that can have one.
    score: Callable[[Holdout[Keys], Settings, Priors, Context], Table] | None = None
    # For a model that learns from other segments: each segment's settings, with what it learnt inside them.
    pool: Callable[[Sequence[Segment[Keys, Settings]]], Sequence[Settings]] | None = None
    # Further tables that compare this fit's tables with an earlier result.
    roll_forward: Callable[[Shaped, Tables, Previous, Context], Tables] | None = None
    # For settings that may name side tables: one segment's settings, with the tables' values in their place.
    with_side_tables: Callable[[Settings, Inputs, dict[str, str]], Settings] | None = None
    # Whether `score` takes `FOLDS` for a valuation.
    takes_folds: bool = False


AnyModel = Model[Any, Any, Any, Any]

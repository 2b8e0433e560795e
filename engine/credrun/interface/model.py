"""What a model is, and the shape of data that it takes."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, Protocol, TypeVar

from credrun.files.layout import Layout
from credrun.files.records import Records
from credrun.interface.context import Context
from credrun.numerics.arrays import Table, Tables
from credrun.spec.fields import Section
from credrun.spec.sections import Data


class Described(Protocol):
    def describe(self) -> str:
        """One line on what was read."""


Keys = TypeVar("Keys", bound=Data)
Shaped = TypeVar("Shaped", bound=Described)
Settings = TypeVar("Settings", bound=Section)
Priors = TypeVar("Priors", bound=Section)


@dataclass(frozen=True)
class Shape(Generic[Keys, Shaped]):
    """The keys of a spec's `data`, the columns that they ask of a file, and how its records become checked data."""

    name: str
    keys: type[Keys]
    layout: Callable[[Keys], Layout]
    build: Callable[[Records, Keys, Context], Shaped]


@dataclass(frozen=True)
class Holdout(Generic[Keys]):
    """A backtest's records, of which a fit may see only those known at `valuation`."""

    records: Records
    keys: Keys
    valuation: str


@dataclass(frozen=True)
class Model(Generic[Keys, Shaped, Settings, Priors]):
    """`fit` gives the tables. It reads no file and prints nothing."""

    shape: Shape[Keys, Shaped]
    fit: Callable[[Shaped, Settings, Priors, Context], Tables]
    settings: type[Settings]
    priors: type[Priors]
    # The rows of a backtest's `scores`, for a model that can have one.
    score: Callable[[Holdout[Keys], Settings, Priors, Context], Table] | None = None


AnyModel = Model[Any, Any, Any, Any]

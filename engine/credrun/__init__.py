"""Robust Bayesian and classical actuarial models. `fit` runs a spec; `load` opens a stored result."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from credrun.errors import CredrunError, FitWarning, InputError, StrictError, has_mismatched_arrow, unexpected
from credrun.version import __version__

if TYPE_CHECKING:
    from credrun.api import Result, Verdict, backtest, check, fit, load

__all__ = [
    "CredrunError",
    "FitWarning",
    "InputError",
    "Result",
    "StrictError",
    "Verdict",
    "__version__",
    "backtest",
    "check",
    "fit",
    "load",
]


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `credrun --help` does not wait for numpy.
    if name in __all__:
        try:
            api = import_module("credrun.api")
        except ImportError as error:
            if has_mismatched_arrow():
                raise ImportError(unexpected(error)) from error
            raise
        return getattr(api, name)
    raise AttributeError(f"module 'credrun' has no attribute {name!r}")

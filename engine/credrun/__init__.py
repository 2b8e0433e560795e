"""Robust Bayesian and classical actuarial models. `fit` runs a spec; `load` opens a stored result."""

from typing import TYPE_CHECKING, Any

from credrun.errors import CredrunError, FitWarning, InputError
from credrun.version import __version__

if TYPE_CHECKING:
    from credrun.api import Result, Verdict, backtest, check, fit, load

__all__ = [
    "CredrunError",
    "FitWarning",
    "InputError",
    "Result",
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
        from credrun import api

        return getattr(api, name)
    raise AttributeError(f"module 'credrun' has no attribute {name!r}")

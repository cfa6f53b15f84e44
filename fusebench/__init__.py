"""Fuse images, score the results and compare methods.

The names below are the public interface; the sub-packages are not. They load on first use, so that the
command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from fusebench.core.version import VERSION

if TYPE_CHECKING:
    from fusebench.api.functions import fuse, run, score
    from fusebench.api.results import Results
    from fusebench.core.errors import InputError, Undefined
    from fusebench.experiment.decorators import flow, method, metric
    from fusebench.experiment.predictors import predictor
    from fusebench.methods.trained import network

__version__ = VERSION
__all__ = [
    "InputError",
    "Results",
    "Undefined",
    "flow",
    "fuse",
    "method",
    "metric",
    "network",
    "predictor",
    "run",
    "score",
]

_HOMES = {
    "fusebench.api.functions": ("fuse", "run", "score"),
    "fusebench.api.results": ("Results",),
    "fusebench.core.errors": ("InputError", "Undefined"),
    "fusebench.experiment.decorators": ("flow", "method", "metric"),
    "fusebench.experiment.predictors": ("predictor",),
    "fusebench.methods.trained": ("network",),
}


def __getattr__(name: str) -> object:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(home), name)
    raise AttributeError(f"module 'fusebench' has no attribute '{name}'")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

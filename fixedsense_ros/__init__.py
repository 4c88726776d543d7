"""Walls and outlines, from the ranges of vehicles that do not know where they are."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._api import estimate_arrays, estimate_log
    from ._model.errors import InputError
    from ._model.maps import Chain, Map, Polygon, Track
    from ._model.result import Cluster
    from ._report.loading import load
    from ._report.result import Result
    from ._simulation.public import score, simulate

__version__ = "0.2.0"  # as in package.xml

__all__ = [
    "Chain",
    "Cluster",
    "InputError",
    "Map",
    "Polygon",
    "Result",
    "Track",
    "estimate_arrays",
    "estimate_log",
    "load",
    "score",
    "simulate",
]

# Imported on first use: the command and the nodes must limit numpy's threads before it starts.
# threadpoolctl could do that afterwards, but has no rosdep key.
_MODULES = (
    "._model.errors",
    "._model.maps",
    "._model.result",
    "._report.loading",
    "._api",
    "._simulation.public",
)

if not TYPE_CHECKING:  # or a type checker would let any misspelt name pass

    def __getattr__(name: str) -> Any:
        for module in _MODULES if name in __all__ else ():
            if found := getattr(import_module(module, __name__), name, None):
                return found
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})

"""The outline of an object, from the ranges of vehicles that do not know where they are."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._api import estimate_arrays, estimate_log
    from ._model.errors import InputError
    from ._model.maps import Chain, Map, Polygon, Track
    from ._model.result import Cluster, Result
    from ._simulation.public import score, simulate

__version__ = "0.1.0"  # as in package.xml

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
    "score",
    "simulate",
]

# Imported on first use, so that the command can limit numpy's threads before numpy starts.
_HOMES = {
    "Chain": "._model.maps",
    "Cluster": "._model.result",
    "InputError": "._model.errors",
    "Map": "._model.maps",
    "Polygon": "._model.maps",
    "Result": "._model.result",
    "Track": "._model.maps",
    "estimate_arrays": "._api",
    "estimate_log": "._api",
    "score": "._simulation.public",
    "simulate": "._simulation.public",
}

if not TYPE_CHECKING:  # or a type checker would let any misspelt name pass

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})

"""From drives to a result, by either method, at once or as they arrive."""

from .laps import without_repeated_laps
from .methods import METHODS, Segmented, fragments_in, segmented, solve
from .tracker import Tracker

__all__ = [
    "METHODS",
    "Segmented",
    "Tracker",
    "fragments_in",
    "segmented",
    "solve",
    "without_repeated_laps",
]

"""From fragments to a result, by either method, at once or as passes arrive."""

from .methods import METHODS, solve
from .tracker import Tracker

__all__ = ["METHODS", "Tracker", "solve"]

"""The outline in the formats that other programs draw, and where the user has pinned it."""

from .pins import Pins, PinsGiven
from .saving import Export

__all__ = ["Export", "Pins", "PinsGiven"]

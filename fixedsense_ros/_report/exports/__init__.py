"""The result in the formats that other programs draw, and where the user has pinned it."""

from .pins import Pins, PinsGiven
from .saving import NO_RAYS, Export

__all__ = ["NO_RAYS", "Export", "Pins", "PinsGiven"]

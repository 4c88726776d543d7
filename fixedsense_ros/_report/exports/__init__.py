"""The outline in the formats that other programs draw, and where the user has pinned it."""

from ..strict_json import to_json
from .pins import Pins, PinsGiven
from .saving import Export

__all__ = ["Export", "Pins", "PinsGiven", "to_json"]

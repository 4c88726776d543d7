"""The same steps for streams that are still arriving, in bounded memory."""

from ..._model.stream import Reading, Twist
from .fleet import LiveFleet, Totals
from .stream import LiveStream, Offer
from .vehicles import DriveTotals, LiveVehicles

__all__ = [
    "DriveTotals",
    "LiveFleet",
    "LiveStream",
    "LiveVehicles",
    "Offer",
    "Reading",
    "Totals",
    "Twist",
]

"""The same steps for streams that are still arriving, in bounded memory."""

from .buffer import Reading, Twist
from .fleet import LiveFleet, Totals
from .stream import LiveStream, Offer

__all__ = ["LiveFleet", "LiveStream", "Offer", "Reading", "Totals", "Twist"]

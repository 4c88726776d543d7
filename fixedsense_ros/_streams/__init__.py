"""From readings as sensors spell them to straight passes, for files and topics alike."""

from .buffer import Reading, Twist
from .ids import stream_id
from .live import LiveStream, Offer
from .live_fleet import LiveFleet, Totals
from .scans import scan_beam
from .split import Split, split_passes
from .twists import Twists, motion_at, with_motion

__all__ = [
    "LiveFleet",
    "LiveStream",
    "Offer",
    "Reading",
    "Split",
    "Totals",
    "Twist",
    "Twists",
    "motion_at",
    "scan_beam",
    "split_passes",
    "stream_id",
    "with_motion",
]

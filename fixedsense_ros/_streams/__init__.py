"""From readings as sensors spell them to one spelling and one order, for files and topics alike."""

from .._model.stream import Twists
from .gyro import ONLY_ZEROS, with_rates
from .ids import stream_id, vehicle_id
from .scans import scan_beam
from .twists import motion_at, with_motion

__all__ = [
    "ONLY_ZEROS",
    "Twists",
    "motion_at",
    "scan_beam",
    "stream_id",
    "vehicle_id",
    "with_motion",
    "with_rates",
]

"""From readings as sensors spell them to one spelling and one order. Start at ``prepare.py``."""

from .ids import stream_id, vehicle_id
from .rate_topics import ONLY_ZEROS, with_rates, without_gyro

__all__ = ["ONLY_ZEROS", "stream_id", "vehicle_id", "with_rates", "without_gyro"]

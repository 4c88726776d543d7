"""From readings as sensors spell them to straight passes, for files and topics alike."""

from .ids import stream_id
from .split import Split, split_passes
from .twists import Twists, motion_at, with_motion

__all__ = ["Split", "Twists", "motion_at", "split_passes", "stream_id", "with_motion"]

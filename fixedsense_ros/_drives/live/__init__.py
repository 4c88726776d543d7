"""Streams that are still arriving: their newest rows are read again and again, as a file's are."""

from .fleet import Batch, LiveFleet, Totals

__all__ = ["Batch", "LiveFleet", "Totals"]

"""From streams to the way that each vehicle drove, and what its sensors read along it."""

from .split import Split, split_passes

__all__ = ["Split", "split_passes"]

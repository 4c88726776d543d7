"""Passes in, fragments out: straight pieces with typed ends, and the space proved free."""

from .segment import segment_passes
from .stored import as_pass

__all__ = ["as_pass", "segment_passes"]

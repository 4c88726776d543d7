"""Passes in, fragments out: straight pieces with typed ends, and the space proved free."""

from .readings import as_pass
from .segment import segment_passes

__all__ = ["as_pass", "segment_passes"]

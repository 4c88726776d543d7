"""Passes in, fragments out: straight pieces with typed ends, and the space proved free."""

from .segment import segment_passes

__all__ = ["segment_passes"]

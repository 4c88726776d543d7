"""The assembly: fragments are joined into an outline, which is then tested against them all."""

from .assemble import Assembly, assemble
from .outlines.overlay import overlay

__all__ = ["Assembly", "assemble", "overlay"]

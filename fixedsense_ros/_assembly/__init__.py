"""The assembly: fragments are joined into an outline, which is then tested against them all."""

from .assemble import Assembly, assemble
from .overlay import overlay
from .plane import as_complex, as_xy

__all__ = ["Assembly", "as_complex", "as_xy", "assemble", "overlay"]

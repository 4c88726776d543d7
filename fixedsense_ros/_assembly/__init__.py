"""The assembly: drives are aligned, fitted and traced into outlines, and each gets a verdict."""

from .assemble import assemble
from .outlines.overlay import overlay
from .passes import Assembly

__all__ = ["Assembly", "assemble", "overlay"]

"""The assembly: drives are aligned, fitted and traced into outlines, and each gets a verdict."""

from .assemble import assemble
from .assembly import Assembly
from .outlines.overlay import overlay_scene

__all__ = ["Assembly", "assemble", "overlay_scene"]

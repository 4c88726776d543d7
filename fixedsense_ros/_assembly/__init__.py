"""The assembly: drives are aligned, fitted and traced into outlines, and each gets a verdict."""

from .assembly import Assembly
from .attempts import best_assembly
from .outlines.overlay import overlay_scene

__all__ = ["Assembly", "best_assembly", "overlay_scene"]

"""Hold the outlines' places and orientation from one result to the next."""

from .._model.plane import as_complex
from .._model.result import Estimate, moved_by
from .overlay import overlay_scene


def held_in_place(result: Estimate, previous: Estimate | None) -> Estimate:
    """The result, moved rigidly so that its outlines lie on the previous ones."""
    if previous is None or not result.polygons:
        return result
    rings = ([as_complex(p.vertices) for p in each.polygons] for each in (result, previous))
    motion = overlay_scene(*rings)
    return moved_by(result, motion.turn, motion.shift)

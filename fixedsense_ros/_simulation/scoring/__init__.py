"""How far an estimate is from the truth. Nothing that estimates may import this."""

from .alignment import (
    RIGHT,
    WRONG,
    Superposition,
    align,
    align_target,
    diameter,
    laid_over,
    outline_error,
    target_polygon_error,
)
from .limit import farthest_unseen, known_pose_limit, points_met
from .matching import deviations

__all__ = [
    "RIGHT",
    "WRONG",
    "Superposition",
    "align",
    "align_target",
    "deviations",
    "diameter",
    "farthest_unseen",
    "known_pose_limit",
    "laid_over",
    "outline_error",
    "points_met",
    "target_polygon_error",
]

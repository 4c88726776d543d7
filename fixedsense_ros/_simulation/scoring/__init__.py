"""How far an estimate is from the truth. Nothing that estimates may import this."""

from .alignment import RIGHT, WRONG, Superposition, align, align_target, diameter, outline_error
from .limit import farthest_unseen, known_pose_limit, known_pose_outline, points_met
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
    "known_pose_outline",
    "outline_error",
    "points_met",
]

"""A sensor that is configured for the wrong side sees the target's mirror image."""

import numpy as np

from ..alignment.between_drives.matching import match
from ..outlines.walls import Walls
from .verdict import Judgement

# Dissenting passes that are tried. More only repeat the share.
_MOST_TRIED = 200


def mirror_support(judgement: Judgement) -> int:
    """How many of the passes that dissent from a scene fit its mirror image."""
    dissenters = np.flatnonzero(judgement.dissenting)
    if not len(dissenters):
        return 0
    tried = dissenters[:: 1 + len(dissenters) // _MOST_TRIED]
    walls = judgement.walls
    mirrored = Walls(
        walls.ends[:, ::-1].conj(),
        walls.firm[:, ::-1],
        walls.end_var[:, ::-1],
        walls.var,
        walls.readings,
    )
    matches = match(judgement.pack, tried, mirrored)
    return round(len(matches.best(matches.explained)) * len(dissenters) / len(tried))

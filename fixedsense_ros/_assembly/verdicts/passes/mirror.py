"""A sensor that is configured for the wrong side sees the target's mirror image."""

import numpy as np

from ...alignment.between_drives.matching import match
from ...outlines.walls import Walls
from .verdict import Verdict

# Outlying passes that are tried. More only repeat the share.
_MOST_TRIED = 200


def mirror_support(verdict: Verdict) -> int:
    """How many of the passes that dissent from a scene fit its mirror image."""
    outliers = np.flatnonzero(verdict.outlying)
    if not len(outliers):
        return 0
    tried = outliers[:: 1 + len(outliers) // _MOST_TRIED]
    walls = verdict.walls
    mirrored = Walls(
        walls.ends[:, ::-1].conj(),
        walls.firm[:, ::-1],
        walls.end_var[:, ::-1],
        walls.var,
        walls.readings,
    )
    matches = match(verdict.table, tried, mirrored)
    return round(len(matches.best(matches.explained)) * len(outliers) / len(tried))

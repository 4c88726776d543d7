"""Look for another scene on which the dissenting passes agree."""

from collections.abc import Sequence

import numpy as np

from .._model.fragment import Fragment
from .budget import WORK, Budget
from .joint_fit import Fit
from .judgement import Judgement
from .matching import match
from .search import search
from .walls import Walls

# "About a fifth" of the passes, less those of them that happen to fit both scenes.
_RIVAL_SHARE = 0.15
# Two passes are too few to agree on anything.
_LEAST_RIVALS = 3


def has_enough_dissent(judgement: Judgement) -> bool:
    dissent = judgement.dissenting
    return bool(dissent.sum() >= max(_RIVAL_SHARE * len(dissent), _LEAST_RIVALS))


def mirror_support(judgement: Judgement) -> int:
    """How many dissenting passes fit the scene's mirror image, if enough do, and else 0."""
    if not has_enough_dissent(judgement):
        return 0
    walls = judgement.walls
    mirrored = Walls(
        walls.ends[:, ::-1].conj(),
        walls.firm[:, ::-1],
        walls.end_var[:, ::-1],
        walls.var,
        walls.readings,
    )
    matches = match(judgement.pack, np.flatnonzero(judgement.dissenting), mirrored)
    support = len(matches.best(matches.explained))
    return support if support >= max(_RIVAL_SHARE * len(judgement.dissenting), _LEAST_RIVALS) else 0


def other_scene(fragments: Sequence[Fragment], judgement: Judgement) -> tuple[Fit, int] | None:
    """A closed scene from the dissenting passes alone, and how many of them fit it."""
    if not has_enough_dissent(judgement):
        return None
    dissenters = [fragments[k] for k in np.flatnonzero(judgement.dissenting)]
    rival = search(dissenters, Budget(WORK // 4)).judgement
    if rival is None or not rival.fit.scene.is_simple:
        return None
    enough = rival.agreeing >= max(_RIVAL_SHARE * len(fragments), _LEAST_RIVALS)
    return (rival.fit, rival.agreeing) if enough else None

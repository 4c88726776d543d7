"""Look for another scene on which the dissenting passes agree."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._model.fragment import Fragment
from .budget import WORK, Budget
from .joint_fit import Fit
from .judgement import Judgement
from .mirror import mirror_support
from .search import search

# "About a fifth" of the passes, less those of them that happen to fit both scenes.
_RIVAL_SHARE = 0.15
# Two passes are too few to agree on anything.
_LEAST_RIVALS = 3


@dataclass(frozen=True, eq=False)
class Rival:
    fit: Fit | None  # None for the mirror image
    support: int  # dissenting passes that fit it


def find_rival(fragments: Sequence[Fragment], judgement: Judgement) -> Rival | None:
    enough = max(_RIVAL_SHARE * len(fragments), _LEAST_RIVALS)
    dissenters = [fragments[k] for k in np.flatnonzero(judgement.dissenting).tolist()]
    if len(dissenters) < enough:
        return None
    if (support := mirror_support(judgement)) >= enough:
        return Rival(None, support)
    other = search(dissenters, Budget(WORK // 4)).judgement
    if other is None or not other.fit.scene.is_simple or other.agreeing < enough:
        return None
    return Rival(other.fit, other.agreeing)

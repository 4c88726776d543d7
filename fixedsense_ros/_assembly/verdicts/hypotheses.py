"""Look for another scene that the passes, or enough of them, agree on."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

from ..._model.fragment import Fragment
from ..._model.plane import area
from ..alignment.between_drives.budget import WORK, Budget
from ..alignment.between_drives.search import Findings, search
from ..fit.joint_fit import Fit
from ..outlines.overlay import overlay
from .mirror import mirror_support
from .ranking import merit
from .verdict import Judgement

# "About a fifth" of the passes, less those of them that happen to fit both scenes.
_RIVAL_SHARE = 0.15
# Two passes are too few to agree on anything.
_LEAST_RIVALS = 3
# Outlines that differ by less than this share of their size are one answer.
SAME_OUTLINE = 0.025
# Scenes whose merits differ by less fit equally well: the same passes, and a third more scatter.
_AS_GOOD = 0.017


@dataclass(frozen=True, eq=False)
class Rival:
    fit: Fit | None  # None for the mirror image
    support: int | None  # dissenting passes that fit it; None if all passes fit both scenes


def find_rival(fragments: Sequence[Fragment], findings: Findings, best: Judgement) -> Rival | None:
    for other in findings.settled:
        if merit(other) > merit(best) - _AS_GOOD and _differ(other.fit, best.fit):
            return Rival(other.fit, None)
    enough = max(_RIVAL_SHARE * len(fragments), _LEAST_RIVALS)
    dissenters = list(compress(fragments, best.dissenting))
    if len(dissenters) < enough:
        return None
    if (support := mirror_support(best)) >= enough:
        return Rival(None, support)
    camp = search(dissenters, Budget(WORK // 4)).judgement
    if (
        camp
        and camp.fit.scene.is_simple
        and camp.agreeing >= enough
        and _differ(camp.fit, best.fit)
    ):
        return Rival(camp.fit, camp.agreeing)
    return None


def _differ(one: Fit, other: Fit) -> bool:
    largest = [max(fit.scene.rings, key=area) for fit in (one, other)]
    return overlay(*largest).gap > SAME_OUTLINE

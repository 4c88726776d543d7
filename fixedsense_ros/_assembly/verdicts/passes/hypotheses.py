"""Look for another scene that the passes, or enough of them, agree on."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

from ...._model.fragment import Fragment
from ...._model.plane import area
from ...alignment.between_drives.budget import WORK, Budget
from ...alignment.between_drives.search import Findings, search
from ...fit.passes.joint_fit import Fit
from ...outlines.overlay import overlay
from .mirror import mirror_support
from .ranking import score
from .verdict import Verdict

# "About a fifth" of the passes, less those of them that happen to fit both scenes.
_RIVAL_SHARE = 0.15
# Two passes are too few to agree on anything.
_LEAST_RIVALS = 3
# Outlines that differ by less than this share of their size are one answer.
SAME_OUTLINE = 0.025
# Scenes whose scores differ by less fit equally well: the same passes, and a third more scatter.
_AS_GOOD = 0.017


@dataclass(frozen=True, eq=False)
class Hypothesis:
    fit: Fit | None  # None for the mirror image
    support: int | None  # outlying passes that fit it; None if all passes fit both scenes


def find_other_hypothesis(
    fragments: Sequence[Fragment], findings: Findings, best: Verdict
) -> Hypothesis | None:
    for other in findings.settled:
        if score(other) > score(best) - _AS_GOOD and _differ(other.fit, best.fit):
            return Hypothesis(other.fit, None)
    enough = max(_RIVAL_SHARE * len(fragments), _LEAST_RIVALS)
    outliers = list(compress(fragments, best.outlying))
    if len(outliers) < enough:
        return None
    if (support := mirror_support(best)) >= enough:
        return Hypothesis(None, support)
    camp = search(outliers, Budget(WORK // 4)).verdict
    if (
        camp
        and camp.fit.scene.is_simple
        and camp.agreeing >= enough
        and _differ(camp.fit, best.fit)
    ):
        return Hypothesis(camp.fit, camp.agreeing)
    return None


def _differ(one: Fit, other: Fit) -> bool:
    largest = [max(fit.scene.rings, key=area) for fit in (one, other)]
    return overlay(*largest).gap > SAME_OUTLINE

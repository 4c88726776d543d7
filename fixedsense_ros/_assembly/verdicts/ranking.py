"""Compare the closed scenes of a search, and say when to stop looking for a better one."""

import numpy as np

from .coverage import Stand
from .mirror import mirror_support
from .verdict import CONFUSING, Doubt, Judgement

# So few passes that differ from a scene are accidents of segmentation, not a lack of slack.
_ACCIDENTS = 0.05
# Enough slack lets any pass agree: four times the scatter must win 8% more of them.
_PRICE_OF_SLACK = 0.06
# Roughness, in grains, that no wall has. It stands in for an error that the slack lacks.
_STRAINED = 1.2
# Where sides can be mixed up, the best of this many closings is taken.
_OPINIONS = 3

_SETTLED = (None, Doubt.FEW, Doubt.ONE_SIDED)


def merit(judgement: Judgement) -> float:
    """The share of passes that agree, less a price for the slack that it took."""
    if judgement.doubt is Doubt.TANGLED:
        return -np.inf
    agreeing = judgement.agreeing - judgement.scrutiny.count(Stand.SEES_MORE, Stand.CLUTTERED) / 2
    noise = float(np.median(judgement.pack.grain)) / judgement.walls.size / 3
    price = _PRICE_OF_SLACK * np.log(np.hypot(judgement.scatter, noise))
    bonus = _ACCIDENTS * ((judgement.doubt is None) - _is_strained(judgement))
    return agreeing / len(judgement.pack) - price + bonus


def is_final(judgement: Judgement, loose_closings: int) -> bool:
    """``loose_closings`` counts the scenes so far that were closed with slack for speed."""
    if judgement.doubt not in _SETTLED:
        return False
    if loose_closings >= _OPINIONS and (judgement.doubt is None or loose_closings > 2 * _OPINIONS):
        return bool(judgement.fit.slack.wander) or _is_unanimous(judgement)
    mixable = judgement.scatter > CONFUSING and (judgement.scrutiny.unwitnessed or judgement.doubt)
    return _is_unanimous(judgement) and not mixable and not _is_strained(judgement)


def needs_no_more_slack(judgement: Judgement) -> bool:
    """Whether the passes that differ from the scene do so for another reason than slack."""
    if judgement.doubt is Doubt.TANGLED or _is_strained(judgement):
        return False
    passes, dissent = len(judgement.pack), judgement.dissenting.sum()
    if dissent <= max(_ACCIDENTS * passes, 1):
        return True
    if mirror_support(judgement) > 0.8 * dissent:
        return True
    return judgement.doubt is None and not judgement.scrutiny.count(Stand.DISPUTES)


def _is_unanimous(judgement: Judgement) -> bool:
    differing = judgement.scrutiny.count(Stand.FOREIGN, Stand.DISPUTES, Stand.SEES_MORE)
    return differing <= _ACCIDENTS * len(judgement.pack)


def _is_strained(judgement: Judgement) -> bool:
    return judgement.fit.slack.roughness > _STRAINED

"""Compare the closed scenes of a search, and say when to stop looking for a better one."""

import numpy as np

from .coverage import Stand
from .mirror import mirror_support
from .verdict import CONFUSING, Doubt, Verdict

# So few passes that differ from a scene are accidents of segmentation, not a lack of tolerance.
_ACCIDENTS = 0.05
# Enough tolerance lets any pass agree: four times the scatter must win 8% more of them.
_PRICE_OF_SLACK = 0.06
# Roughness, in grains, that no wall has. It stands in for an error that the noise model lacks.
_STRAINED = 1.2
# Where sides can be mixed up, the best of this many closings is taken.
_OPINIONS = 3

_SETTLED = (None, Doubt.FEW, Doubt.ONE_SIDED)


def score(verdict: Verdict) -> float:
    """The share of passes that agree, less a price for the noise model that it took."""
    if verdict.doubt is Doubt.TANGLED:
        return -np.inf
    agreeing = verdict.agreeing - verdict.coverage.count(Stand.SEES_MORE, Stand.CLUTTERED) / 2
    noise = float(np.median(verdict.table.grain)) / verdict.walls.size / 3
    price = _PRICE_OF_SLACK * np.log(np.hypot(verdict.scatter, noise))
    bonus = _ACCIDENTS * ((verdict.doubt is None) - _is_strained(verdict))
    return agreeing / len(verdict.table) - price + bonus


def is_final(verdict: Verdict, loose_closings: int) -> bool:
    """``loose_closings`` counts the scenes so far that were closed with tolerance for speed."""
    if verdict.doubt not in _SETTLED:
        return False
    if loose_closings >= _OPINIONS and (verdict.doubt is None or loose_closings > 2 * _OPINIONS):
        return bool(verdict.fit.noise_model.heading_drift) or _is_unanimous(verdict)
    mixable = verdict.scatter > CONFUSING and (verdict.coverage.unwitnessed or verdict.doubt)
    return _is_unanimous(verdict) and not mixable and not _is_strained(verdict)


def needs_no_more_noise(verdict: Verdict) -> bool:
    """Whether the passes that differ from the scene do so for another reason than tolerance."""
    if verdict.doubt is Doubt.TANGLED or _is_strained(verdict):
        return False
    passes, dissent = len(verdict.table), verdict.outlying.sum()
    if dissent <= max(_ACCIDENTS * passes, 1):
        return True
    if mirror_support(verdict) > 0.8 * dissent:
        return True
    return verdict.doubt is None and not verdict.coverage.count(Stand.DISPUTES)


def _is_unanimous(verdict: Verdict) -> bool:
    differing = verdict.coverage.count(Stand.FOREIGN, Stand.DISPUTES, Stand.SEES_MORE)
    return differing <= _ACCIDENTS * len(verdict.table)


def _is_strained(verdict: Verdict) -> bool:
    return verdict.fit.noise_model.roughness > _STRAINED

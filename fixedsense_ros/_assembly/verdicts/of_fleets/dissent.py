"""One measure of how far the drives' readings depart from what the settled rings would give.

A reading can depart in three ways: it goes through a wall, it ends where nothing is, or it is
missing. Each way is counted in units of the most that sound scenes show.
"""

import numpy as np

from ...._model.arrays import Array
from ...._model.plane import diameter, distances, sides_of
from ...._sensor.noise_model import GATE
from ...._submaps.survey import ADRIFT
from ...alignment.between_drives.hypothesis import Hypothesis
from ...alignment.between_drives.walk import REFUTING
from ...fit.hits import nearest_walls
from ...fit.wall_fit import WallFit
from ...scales import DENT, LONGEST_RUN
from ..scene_map import SceneMap
from .ends import false_ends
from .objection import objection

MISPLACED = 0.035  # of the readings; more of them off the walls are of views in wrong places


def dissent(hypothesis: Hypothesis, scene: SceneMap, rests_on_symmetry: bool) -> float:
    """From 1 on, the rings do not stand."""
    fit, verdicts = scene.fit, [scene.verdicts[k] for k in scene.settled]
    ring, strays = verdicts[0].ring, _strays(fit, scene.traced.cell)
    through = sum(each.is_disputed + len(each.openings) for each in verdicts)
    ends = false_ends(fit, scene.settled[0]) / max(REFUTING, len(hypothesis.fleet) / 10)
    astray = _share_near(fit, ring, strays, fit.track.on_pieces[0])
    if rests_on_symmetry:  # a wall that only that gives may be where the loose readings belong
        every = np.flatnonzero(fit.track.trace.arc != ADRIFT)
        astray = max(astray, _share_near(fit, ring, _loose(scene, ring), every))
    found = float(np.linalg.norm([through, ends, astray / MISPLACED]))
    if found >= 1:  # the last count takes a search, which could change nothing
        return found
    return float(np.hypot(found, GATE * objection(hypothesis, fit, scene.settled)))


def _strays(fit: WallFit, cell: float) -> Array:
    """The hits on straight pieces that are on no wall, nor beside one as those of a post are."""
    loose = np.setdiff1d(fit.track.on_pieces[0], fit.hits.hit)
    beside = nearest_walls(fit.scene, fit.track.trace.point[loose], cell, 2 * cell)[0]
    return np.delete(loose, beside)


def _loose(scene: SceneMap, ring: Array) -> Array:
    """The hits on walls that are not settled, and those off the walls but close to the ring."""
    hits, trace = scene.fit.hits, scene.fit.track.trace
    off = np.setdiff1d(np.flatnonzero(trace.arc != ADRIFT), hits.hit)
    apart = distances(trace.point[off], sides_of(ring)).min(axis=1) / diameter(ring)
    is_settled = np.isin(scene.fit.scene.ring_of[hits.edge], scene.settled)
    return np.append(hits.hit[~is_settled], off[(apart > DENT) & (apart < LONGEST_RUN)])


def _share_near(fit: WallFit, ring: Array, some: Array, every: Array) -> float:
    is_near = np.abs(fit.track.trace.point - ring.mean()) < diameter(ring)
    return float(is_near[some].sum() / max(is_near[every].sum(), 1))

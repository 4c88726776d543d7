"""One measure of how far the drives' readings depart from what the settled rings would give.

A reading can depart in three ways: it goes through a wall, it ends where nothing is, or it is
missing. Each way is counted in units of the most that sound scenes show.
"""

import numpy as np

from ...._model.arrays import Array
from ...._model.plane import diameter
from ...._sensor.noise_model import GATE
from ...alignment.between_drives.hypothesis import Hypothesis
from ...alignment.between_drives.walk import REFUTING
from ...fit.hits import nearest_walls
from ...fit.wall_fit import WallFit
from ..scene_map import SceneMap
from .ends import false_ends
from .objection import objection

MISPLACED = 0.035  # of the readings; more of them off the walls are of views in wrong places


def dissent(hypothesis: Hypothesis, scene: SceneMap, rests_on_symmetry: bool) -> float:
    """From 1 on, the rings do not stand."""
    fit, verdicts = scene.fit, [scene.verdicts[k] for k in scene.settled]
    ring, strays = verdicts[0].ring, _strays(fit, scene.traced.cell)
    through = sum(each.is_disputed + len(each.openings) for each in verdicts)
    ends = false_ends(fit, scene.settled[0], strays) / max(REFUTING, len(hypothesis.fleet) / 10)
    astray = _share_near(fit, ring, strays, fit.track.on_pieces[0])
    if rests_on_symmetry:  # a wall that only that gives may be where the loose ones belong
        loose = fit.hits.hit[~np.isin(fit.scene.ring_of[fit.hits.edge], scene.settled)]
        astray = max(astray, _share_near(fit, ring, loose, fit.hits.hit))
    found = float(np.linalg.norm([through, ends, astray / MISPLACED]))
    if found >= 1:  # the last count takes a search, which could change nothing
        return found
    return float(np.hypot(found, GATE * objection(hypothesis, fit, scene.settled)))


def _strays(fit: WallFit, cell: float) -> Array:
    """The hits on straight pieces that are on no wall, nor beside one as those of a post are."""
    loose = np.setdiff1d(fit.track.on_pieces[0], fit.hits.hit)
    beside = nearest_walls(fit.scene, fit.track.trace.point[loose], cell, 2 * cell)[0]
    return np.delete(loose, beside)


def _share_near(fit: WallFit, ring: Array, some: Array, every: Array) -> float:
    is_near = np.abs(fit.track.trace.point - ring.mean()) < diameter(ring)
    return float(is_near[some].sum() / max(is_near[every].sum(), 1))

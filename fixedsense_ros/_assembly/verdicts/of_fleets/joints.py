"""Signs that drives were joined wrongly, although their readings lie on the walls."""

import numpy as np

from ...._model.plane import diameter, turns
from ...._sensor.noise_model import GATE
from ...alignment.between_drives.hypothesis import Hypothesis
from ...fit.wall_fit import WallFit
from ...scales import DENT, TOLERANCE
from ..scene_map import SceneMap


def is_blurred(hypothesis: Hypothesis, scene: SceneMap) -> bool:
    """Walls that each drive saw as smooth are rough together only if some are in wrong places."""
    rough = max(2 * scene.fit.track.survey.usual_noise, DENT / 5 * scene.size)
    return hypothesis.noise_model.is_exact and scene.fit.roughness > rough


def has_a_loose_joint(fit: WallFit, number: int) -> bool:
    """Whether no drive saw both of two long walls, whose corner is blunt or was not seen at all."""
    ring, survey = fit.scene.rings[number], fit.track.survey
    hits = fit.hits[fit.scene.ring_of[fit.hits.edge] == number]
    first, lengths = np.searchsorted(fit.scene.ring_of, number), np.abs(np.roll(ring, -1) - ring)
    look = np.unique(hits.sensor * len(ring) + hits.edge - first, return_inverse=True)[1]
    hits = hits[np.bincount(look)[look] > 1]  # one hit may be of a wall that runs on past the ring
    before, after = np.ones((2, len(ring)))  # the share of each edge that is unseen at either end
    np.minimum.at(before, hits.edge - first, hits.share)
    np.minimum.at(after, hits.edge - first, 1 - hits.share)
    is_unseen = before * lengths + np.roll(after * lengths, 1) > 2 * TOLERANCE * diameter(ring)
    hits = hits[np.abs(hits.share - 0.5) < 0.45]
    sees = np.zeros((len(survey.drives), len(ring)), bool)
    sees[survey.drive_of_sensor[hits.sensor], hits.edge - first] = True
    passes, both = fit.track.weight @ sees, (sees & np.roll(sees, 1, axis=1)).any(axis=0)
    is_long = lengths > diameter(ring) / GATE
    is_blunt = (np.abs(turns(ring)) < np.pi / 3) & (passes + np.roll(passes, 1) >= 2 * GATE)
    return bool(((is_blunt | is_unseen) & is_long & np.roll(is_long, 1) & ~both).any())

"""Drives that would agree better in a place from which they see through a wall."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...._model.arrays import Array, Floats
from ...._model.plane import diameter
from ...._model.ragged import most_of, ranks
from ...._sensor.casting import cast
from ...._sensor.noise_model import GATE, RETURNS, TRUSTED_RANGE
from ...._submaps.survey import MISS
from ...alignment.between_drives.hypothesis import Hypothesis
from ...alignment.between_drives.matching import EVEN_ODDS, TRANSIENT, Matches, match
from ...alignment.between_drives.settling import on_fitted_walls
from ...fit.wall_fit import WallFit
from ...scales import DENT
from ..of_rings.echoes import cast_hits
from .porches import has_a_lorry


def objection(hypothesis: Hypothesis, fit: WallFit, numbers: Sequence[int]) -> float:
    """The log of the odds that some did see through these rings, as when a lorry has left."""
    found = hypothesis.matches
    is_suspect = hypothesis.is_outlier[found.view] | (_gains(found) > -1)
    if not is_suspect.any():
        return 0.0
    atlas = on_fitted_walls(hypothesis, fit).atlas
    found = match(atlas, atlas.views, np.unique(found.view[is_suspect]))
    is_of_them = np.isin(fit.scene.ring_of[fit.scene.is_wall], numbers)[atlas.marks.sighting]
    by_chance = GATE**2 * hypothesis.noise_model.bending  # what bends gain anywhere
    gain = _gains(replace(found, pierces=found.pierces & is_of_them)) - by_chance
    rings = [fit.scene.rings[number] for number in numbers]
    # A view that agrees only in part there may be of a sensor that is set for the wrong side,
    # unless the ring has what looks like a lorry, which would hide the rest.
    is_partial = (gain > 0) & (found.evidence < (1 - TRANSIENT / 2) * found.most)
    is_partial &= not has_a_lorry(rings[0])
    if is_partial.any():
        is_mirrored = np.isin(found.view, hypothesis.mirrored)
        gain[is_partial & (is_mirrored | ~hypothesis.is_outlier[found.view])] = 0
    for k in np.flatnonzero(gain > 0):
        gain[k] *= any(_reads_behind(hypothesis, found[k : k + 1], ring) for ring in rings)
    objects = (ranks(found.view, gain) == 0) & (gain > 0)
    is_alone = objects.sum() == 1 and is_partial[objects].all()  # its true place may not be found
    return 0.0 if is_alone else float(gain[objects].sum())


def _gains(found: Matches) -> Floats:
    """By how much each placement that pierces a wall, and no more, beats those that do not."""
    pierces = found.pierces.any(axis=1)
    is_telling = found.evidence > np.maximum(EVEN_ODDS, found.most / 2)
    gain = found.evidence - most_of(found.view, found.evidence * ~pierces)
    return np.where(is_telling & pierces & (found.intruding == 0), gain, -np.inf)


def _reads_behind(hypothesis: Hypothesis, one: Matches, ring: Array) -> bool:
    """Whether the readings themselves bear out what the coarse picture of free space said."""
    view, views = int(one.view[0]), hypothesis.atlas.views
    shift = one.shift[0] - one.rotation[0] * views.centre[view]
    track = hypothesis.fleet.tracks[view].laid(one.rotation[0], shift, 1.0)
    survey, least = track.survey, DENT * diameter(ring)
    echoes, beyond = cast_hits(track, ring)
    is_behind = (beyond * echoes.facing > least) & ~echoes.is_vertex
    is_behind &= (echoes.facing > RETURNS) | ~survey.is_wide[survey.hits.sensor[echoes.cone]]
    # Any view of another target has misses through this one, so those speak only against a lorry.
    missed = cast(ring, *track.sensors(survey.misses), TRUSTED_RANGE * survey.misses.offset.real, 0)
    is_through = (missed.depth > least) & (missed.facing > RETURNS)
    is_through &= has_a_lorry(ring) and not any(each.misses_inferred for each in survey.sensors)
    rows = np.flatnonzero(survey.kind == MISS)[missed.ray[is_through]]
    in_a_row = is_behind[1:] & is_behind[:-1], np.diff(rows) == 1
    return any(np.count_nonzero(each) > 1 for each in in_a_row)

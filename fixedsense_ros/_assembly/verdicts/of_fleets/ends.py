"""Walls that some drives saw end elsewhere than a ring has them end."""

import numpy as np

from ...._model.arrays import Array
from ...._model.plane import diameter, distances, sides_of, unit
from ...._sensor.casting import cast
from ...._sensor.noise_model import GATE, RETURNS, TRUSTED_RANGE
from ...._submaps.pieces import joined
from ...._submaps.survey import HIT, MISS
from ...fit.wall_fit import WallFit
from ...scales import DENT
from ..of_rings.echoes import loose_arcs


def false_ends(fit: WallFit, number: int) -> float:
    """How many drives saw a wall of this ring run on past its vertex, or stop short of it."""
    survey = fit.track.survey
    hit = np.concatenate([each(fit, number) for each in (_overruns, _underruns, _stray_vertices)])
    drives = np.unique(survey.drive_of_sensor[survey.hits.sensor[hit]])
    return float(fit.track.weight[drives].sum())


def _slop(fit: WallFit, ring: Array, hit: Array) -> tuple[Array, Array]:
    """m, the least that counts for each of these hits, and the half-width of its cone."""
    track, rays = fit.track, fit.track.survey.hits[hit]
    length = rays.offset.real
    blur = np.hypot(fit.blur, 2 * track.noise_model.sway * length)
    return np.maximum(DENT * diameter(ring), GATE * blur), track.half_width[rays.sensor] * length


def _overruns(fit: WallFit, number: int) -> Array:
    """The hits in line with a wall and past its end, to which a sensor came along the ring."""
    ring, loose = fit.scene.rings[number], np.setdiff1d(fit.track.on_pieces[0], fit.hits.hit)
    run = np.append(0, np.cumsum(~joined(fit.track.trace, grazing=True)))
    own = fit.hits.hit[fit.scene.ring_of[fit.hits.edge] == number]
    loose = loose[np.isin(run[loose], run[own])]
    least, cone = (each[:, None] for each in _slop(fit, ring, loose))
    # Passes can be joined in a wrong order by walls that differ very little.
    shortest = least if fit.track.survey.reports_turns.any() else least / 2
    span = np.roll(ring, -1) - ring
    local = (fit.track.trace.point[loose, None] - ring) * unit(span).conj()
    past = np.maximum(-local.real, local.real - np.abs(span)) - cone
    is_in_line = (np.abs(local.imag) < least / 2) & (past > shortest) & (past < GATE * least)
    is_off = distances(fit.track.trace.point[loose], sides_of(ring)) > shortest
    return loose[is_in_line.any(axis=1) & is_off.all(axis=1)]


def _stray_vertices(fit: WallFit, number: int) -> Array:
    """A hit of each arc that has its vertex a little way from one of the ring's."""
    ring, (hit, point) = fit.scene.rings[number], loose_arcs(fit)
    least, apart = _slop(fit, ring, hit)[0], np.abs(point[:, None] - ring).min(axis=1)
    return hit[(apart > least) & (apart < GATE * least)]


def _underruns(fit: WallFit, number: int) -> Array:
    """The last hits of walls that returned every reading, and then none, from the same angle."""
    survey, hits = fit.track.survey, fit.hits[fit.scene.ring_of[fit.hits.edge] == number]
    ring = fit.scene.rings[number]
    least, cone = _slop(fit, ring, hits.hit)
    room = np.minimum(hits.share, 1 - hits.share) * np.abs(fit.scene.spans)[hits.edge]
    is_inner = room > GATE * (least + survey.spacing / hits.facing) / 2 + cone
    reach = np.array([sensor.max_range for sensor in survey.sensors])[hits.sensor]
    is_sure = (hits.facing > fit.hits.fading) & (np.abs(hits.crossing) < TRUSTED_RANGE * reach)
    hit, run, found = hits.hit[is_inner & is_sure], np.arange(1, 2 * int(GATE)), []
    for way in (-1, 1):
        behind, ahead = (survey.reading_of[hit, None] + side * run for side in (-way, way))
        stops = (survey.kind.take(behind, mode="clip") == HIT).all(axis=1)
        stops &= (survey.kind.take(ahead, mode="clip") == MISS).all(axis=1)
        # A wall in front, met at a slant, returns nothing either.
        misses = survey.readings[ahead[stops, 1].clip(0, len(survey.kind) - 1)]
        met = cast(ring, *fit.track.sensors(misses), misses.offset.real, 0.0)
        found.append(hit[stops][met.ray[met.facing > max(fit.hits.fading, RETURNS)]])
    return np.concatenate(found)

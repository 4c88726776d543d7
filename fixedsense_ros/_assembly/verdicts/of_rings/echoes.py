"""Hold each wide cone's reading against the nearest point of a ring that the cone holds."""

import numpy as np

from ...._model.arrays import Array, Floats
from ...._model.plane import area, diameter, distances, places_of, sides_of
from ...._sensor.casting import Echoes, cast_cones
from ...._sensor.noise_model import GATE, NARROW_BEAM, RETURNS
from ...._submaps.pieces import arc_points, arc_runs
from ...alignment.between_drives.walk import REFUTING, vehicles_of
from ...fit.copies import are_unlikely
from ...fit.track import Track
from ...fit.wall_fit import WallFit
from ...scales import DENT, LONGEST_RUN, TOLERANCE

_FOLLOWS = 0.85  # of its readings agree, where a sensor surely follows a wall
_RIM = 4  # readings in a row that then end behind it by no chance


def cast_hits(track: Track, ring: Array, hit: Array | slice = np.s_[:]) -> tuple[Echoes, Floats]:
    """What the cones of these hits would read of the ring, and how much farther they did (m)."""
    hits, (origin, axis) = track.survey.hits[hit], track.hit_sensors
    echoes = cast_cones(ring, origin[hit], axis[hit], track.half_width[hits.sensor].clip(0))
    return echoes, hits.offset.real[echoes.cone] - echoes.distance


def echoes_of(fit: WallFit, ring: Array, is_tame: Array) -> tuple[Array, Floats, Floats, Floats]:
    """The hits that should be of the ring, where round it, and how much farther they read (m).

    Lastly the places of rims. ``is_tame`` is False for each hit that may be wild.
    """
    track, survey, at = fit.track, fit.track.survey, places_of(ring)
    echoes, residual = cast_hits(track, ring)
    sensor, margin = survey.hits.sensor[echoes.cone], GATE * fit.blur
    keep = (residual > -margin) & ~are_unlikely(track)[survey.drive_of_sensor[sensor]]
    echoes, residual, sensor = echoes[keep], residual[keep], sensor[keep]

    # No cone resolves a very short edge, and what that stands for cannot make the ring wrong.
    edge = (np.searchsorted(at, echoes.place) - 1) % len(ring)
    is_wall = ~echoes.is_vertex & (np.diff(at)[edge] > DENT * diameter(ring)) & is_tame[echoes.cone]
    # A vertex or a slanted wall may return nothing, and leave the cone to read something else.
    is_due = is_wall & (echoes.facing > max(fit.hits.fading, RETURNS))
    look = (sensor * len(ring) + edge) * 11 + (10 * echoes.facing).astype(int)
    look = np.unique(look, return_inverse=True)[1]
    is_followed = np.bincount(look, is_wall * ((residual < margin) - _FOLLOWS))[look] > 0
    lost = np.flatnonzero(is_wall & is_followed & (residual > margin))
    row = survey.reading_of[echoes.cone[lost]]
    rims = echoes.place[lost[_RIM - 1 :][row[_RIM - 1 :] - row[: 1 - _RIM] <= _RIM]]
    # Where readings are far apart, each drive loses the wall for just one, but all at one place.
    lost = np.flatnonzero(is_due & (residual > margin) & (residual < LONGEST_RUN * diameter(ring)))
    drive = survey.original[survey.drive_of_sensor[sensor[lost]]]
    is_near = np.abs(echoes.place[lost, None] - echoes.place[lost]) < DENT * diameter(ring)
    rims = np.append(rims, echoes.place[lost[vehicles_of(drive, is_near) >= REFUTING]])
    rims = np.append(rims, echoes.place[_in_notches(fit, ring, echoes.cone, residual)])
    keep = is_due | (np.abs(residual) < margin / 2)
    return echoes.cone[keep], echoes.place[keep], residual[keep], rims


def _in_notches(fit: WallFit, ring: Array, hit: Array, residual: Floats) -> Array:
    """Those of narrow cones that end together inside the ring. Too few fit in to make a run."""
    track, size = fit.track, diameter(ring)
    sensor = track.survey.hits.sensor[hit]
    is_narrow = 2 * track.half_width[sensor] < NARROW_BEAM
    lost = np.flatnonzero(is_narrow & (residual > 3 * fit.blur) & (residual < LONGEST_RUN * size))
    point = track.trace.point[hit[lost]]
    winding = np.angle((np.roll(ring, -1) - point[:, None]) * (ring - point[:, None]).conj())
    is_inside = (np.abs(winding.sum(axis=1)) > np.pi) == (area(ring) > 0)
    depth = distances(point, sides_of(ring)).min(axis=1)
    # The log of the odds against noise. One reading may be wild, however deep it ends.
    say = np.minimum(np.minimum(residual[lost], 2 * depth) / fit.blur, GATE + 1) ** 2 / 2
    say *= is_inside & (depth > DENT / 2 * size)
    say *= track.weight[track.survey.drive_of_sensor[sensor[lost]]]
    return lost[(np.abs(point[:, None] - point) < 2 * TOLERANCE * size) @ say > GATE**2]


def loose_arcs(fit: WallFit) -> tuple[Array, Array]:
    """The vertices that wide cones read where the scene has none: a hit of each, and its place."""
    trace, survey = fit.track.trace, fit.track.survey
    hit, first = arc_runs(trace)
    if not len(hit):
        return hit, trace.point[hit]
    is_loose = np.add.reduceat(np.isin(hit, fit.hits.hit) - 0.5, first) < 0
    is_loose &= survey.are_wide(survey.hits[hit[first]])
    return hit[first][is_loose], arc_points(trace)[1][is_loose]


def lacks_a_vertex(fit: WallFit, ring: Array) -> bool:
    """Whether cones read a vertex twice where the ring has a plain wall, as at a slot's mouth."""
    survey, (hit, point), near = fit.track.survey, loose_arcs(fit), DENT * diameter(ring)
    is_on = distances(point, sides_of(ring)).min(axis=1) < min(near / 2, 2 * GATE * fit.blur)
    is_on &= np.abs(point[:, None] - ring).min(axis=1) > 2 * near
    weight = fit.track.weight[survey.drive_of_sensor[survey.hits.sensor[hit[is_on]]]]
    # An arc counts twice if the ring does not even nearly explain its readings.
    arc = fit.track.trace.arc
    for k, first in enumerate(hit[is_on]):
        own = np.flatnonzero(
            (arc == arc[first]) & (survey.hits.sensor == survey.hits.sensor[first])
        )
        residual = cast_hits(fit.track, ring, own)[1]
        weight[k] *= 1 + (np.count_nonzero(residual > GATE * fit.blur) > 2 * _RIM)
    return bool(((np.abs(point[is_on, None] - point[is_on]) < near / 2) @ weight > 1.5).any())

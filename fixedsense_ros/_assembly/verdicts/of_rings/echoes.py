"""Hold each wide cone's reading against the nearest point of a ring that the cone holds."""

import numpy as np

from ...._model.arrays import Array, Floats
from ...._model.plane import diameter, places_of
from ...._sensor.casting import cast_cones
from ...._sensor.noise_model import GATE, RETURNS
from ...fit.copies import are_unlikely
from ...fit.wall_fit import WallFit
from .breaches import DENT

_FOLLOWS = 0.85  # of its readings agree, where a sensor surely follows a wall
_RIM = 4  # readings in a row that then end behind it by no chance


def echoes_of(fit: WallFit, ring: Array, is_tame: Array) -> tuple[Array, Floats, Floats, Floats]:
    """The hits that should be of the ring, where round it, and how much farther they read (m).

    Lastly the places of rims. ``is_tame`` is False for each hit that may be wild.
    """
    track, survey, at = fit.track, fit.track.survey, places_of(ring)
    echoes = cast_cones(ring, *track.hit_sensors, track.half_width[survey.hits.sensor].clip(0))
    residual = survey.hits.offset.real[echoes.cone] - echoes.distance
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
    keep = is_due | (np.abs(residual) < margin / 2)
    return echoes.cone[keep], echoes.place[keep], residual[keep], rims

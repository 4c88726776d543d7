r"""Where a line of ranges truly lies, when the sensor reads the nearest point in a cone.

::

    sensor <    \        a slanted wall is read along the cone's edge,
                 \
    sensor <      |      a wall that faces the cone along its own normal,
                  |
    sensor <     +       and a convex vertex as a short arc, which is no wall.

Along one wall the direction of the reading is constant, so each wall is still a straight line
of range against distance. A ray is a cone of no width, and takes the same path.
"""

from dataclasses import dataclass

import numpy as np

from .._model.arrays import Array, Floats
from .._model.plane import cross
from . import groups
from .lines import Lines, PassHits

# In sd, how far the evidence must go before a short line that faces the cone counts as a wall.
WALL_EVIDENCE = 3.0


@dataclass(frozen=True, eq=False)
class ConeLines:
    """Lines in the fragment's frame. All arrays but ``centre`` and ``aim`` are complex."""

    track: Array  # the sensor is at track * along
    aim: Floats  # rad from the beam's axis to the point that is read
    centre: Floats
    origin: Array  # the point read from along = centre
    heading: Array  # how that point moves with `along`

    def at(self, along: Floats) -> Array:
        """The point that is read from ``along``."""
        return self.origin + self.heading * (along - self.centre)

    @property
    def stretch(self) -> Floats:
        """How far y falls on the wall for each metre of ``along``; 1 for a ray."""
        return -self.heading.imag

    @property
    def gain(self) -> Floats:
        """How far an error of 1 in range moves the wall in x; 1 for a ray."""
        return cross(self.heading, np.exp(1j * self.aim)) / self.stretch


def locate(trace: PassHits, lines: Lines) -> ConeLines:
    beam_angle = trace.readings.beam_angle[lines.owner]
    half_width = trace.readings.half_width[lines.owner]
    sine = np.sin(beam_angle)
    # Along a normal at angle a from the track, the range changes by -cos(a) for each metre driven.
    normal = np.sign(sine) * np.arccos(np.clip(-lines.slope * sine, -1, 1)) - beam_angle
    aim = np.clip(normal, -half_width, half_width)
    track, ray = np.cos(beam_angle) / sine - 1j, np.exp(1j * aim)
    origin = track * lines.centre + lines.level * ray
    return ConeLines(track, aim, lines.centre, origin, track + lines.slope * ray)


def is_arc(trace: PassHits, lines: Lines) -> Array:
    """Which lines one point explains as well, while it stays inside the cone."""
    hits, half_width = trace.hits, trace.readings.half_width[lines.owner]
    extent = hits.along[lines.stop - 1] - hits.along[lines.first]
    step = trace.readings.spacing[lines.owner]
    # Noise lets an arc's line take a reading or so from the walls beside it.
    narrow = (half_width > 0) & (extent <= 2 * lines.level * np.tan(half_width) + 1.5 * step)
    narrow &= extent <= 4 * lines.level * np.tan(half_width)
    short = lines[narrow]
    walls = locate(trace, short)
    index, line = groups.indices_of(short.first, short.stop)
    off = hits.range[index] - np.abs(walls.origin[line] - walls.track[line] * hits.along[index])
    weights = ~trace.wild[index] / trace.noise[index] ** 2
    off -= (groups.total(weights * off, line, len(short)) / short.weight)[line]
    misfit = groups.total(weights * off**2, line, len(short))
    arcs = np.zeros(len(lines), bool)
    arcs[narrow] = misfit - short.misfit < WALL_EVIDENCE**2 * short.excess
    return arcs

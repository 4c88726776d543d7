"""How many vehicles of a random fleet it takes to see every edge and vertex of a target."""

import math
from bisect import bisect_left
from dataclasses import dataclass

import numpy as np

from .._model.arrays import Floats
from .forecast import expected_places
from .probability import Sensors
from .traffic import Traffic

# The paper advises against beams with |sin(beam_angle)| at or below this.
LEAST_SINE = 0.5
# Samples expected of the rarest edge or vertex. With 30, a count of 1 is known to 18%, and
# benchmarks/paper.py shows how often the outline is then complete.
ENOUGH_SAMPLES = 30
CONFIDENCE = 0.95  # that every edge and vertex is seen at least once
NEVER = 1e-9  # no fleet has a billion vehicles


@dataclass(frozen=True, eq=False)
class Target:
    lengths: Floats  # (n,) m
    angles: Floats  # (m,) rad
    closed: bool  # whether they form a ring, with angle k at the end of edge k


@dataclass(frozen=True, eq=False)
class Plan:
    """What one beam angle offers: each probability is that of one vehicle."""

    beam_angle: float
    edges: Floats  # (n,) to see each edge whole
    vertices: Floats  # (m,) to see each vertex

    @property
    def chances(self) -> Floats:
        return np.concatenate([self.edges, self.vertices])

    @property
    def is_shallow(self) -> bool:
        # Rounded, so that 30 degrees typed as 0.524 or 2.618 is the limit itself.
        return round(abs(math.sin(self.beam_angle)), 3) <= LEAST_SINE

    def vehicles_for(self, samples: float) -> int | None:
        """The fleet that expects so many samples of the rarest edge or vertex, if any does."""
        rarest = self.chances.min()
        return math.ceil(samples / rarest) if rarest > NEVER else None

    def vehicles_to_see_all(self) -> int | None:
        """The fleet that sees everything at least once, with CONFIDENCE by the union bound."""
        enough = self.vehicles_for(math.log(len(self.chances) / (1 - CONFIDENCE)))
        if enough is None:
            return None

        def suffices(vehicles: int) -> bool:
            return bool(np.exp(vehicles * np.log1p(-self.chances)).sum() <= 1 - CONFIDENCE)

        return bisect_left(range(enough), True, 1, key=suffices)


def plan(
    target: Target, beam_angle: float, max_range: float, region_radius: float, step: float = 0.0
) -> Plan:
    """``step`` is the distance driven between readings; 0 is the paper's continuous sensor."""
    sensors = Sensors(np.array([beam_angle]), np.array([max_range]), region_radius)
    one = Traffic(sensors, np.array([step * abs(math.sin(beam_angle))]), np.ones(1))
    if target.closed:
        places, _ = expected_places(target.lengths, target.angles, one)
        return Plan(beam_angle, places.edges, places.corners)
    shortest = target.lengths.min(initial=np.inf)
    return Plan(
        beam_angle, one.whole_edges(target.lengths), one.corners(target.angles, shortest, shortest)
    )

"""Search for the orders of edges and angles that parts 3 and 4 allow, and that nearly close."""

import cmath
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._model.arrays import Floats
from ..counts import LEAST_EXCESS, MOST_EDGES, PLAUSIBLE, Rates, count_surprises, surprise
from ..probability import edge_probability, pair_probability
from ..tallies import Tallies
from ..traffic import Traffic

# The budget of work: steps of the walk (about 0.3 s), and rings found, images aside.
MOST_STEPS = 200_000
MOST_RINGS = 200
# While walking, a link is doubted only if it was seen less than this share of what is expected:
# the far neighbours, still unknown, may hide it, and half the fleet may be mirrored.
LEAST_SHARE = 0.25
# Summed over a walk, as a log-likelihood. With that allowance the true ring has next to none, and
# a ring beyond this is some three times as far behind it when weighed.
MOST_DOUBT = 4.0

# Edge k's length cluster and the angle cluster at its end, counter-clockwise.
Ring = tuple[tuple[int, int], ...]


@dataclass(frozen=True)
class Search:
    rings: tuple[Ring, ...]
    steps: int
    finished: bool  # False if the budget ran out


def search_rings(tallies: Tallies, traffic: Traffic, rates: Rates) -> Search:
    """Walk depth first from the best-attested edge, through the links that were seen."""
    walk = _RingWalk(tallies, traffic, rates)
    first = int(np.argmax(np.minimum(tallies.tally.edges, rates.per_edge)))
    walk.edge_doubts[first].pop()
    concave = [
        min(turn, 0) * len(d) for turn, d in zip(walk.turns, walk.vertex_doubts, strict=True)
    ]
    walk.extend([first], [], _Place(0j, 0.0, 0.0, sum(concave), 0.0))
    # If a part of the fleet is mirrored, the image must be weighed however few saw its links.
    rings = walk.rings | set(map(mirror_image, walk.rings))
    return Search(tuple(sorted(rings)), walk.steps, not walk.spent())


def mirror_image(ring: Ring) -> Ring:
    edges, angles = zip(*ring, strict=True)
    return _canonical(tuple((edges[k], angles[k - 1]) for k in reversed(range(len(ring)))))


def _canonical(ring: Ring) -> Ring:
    return min(ring[k:] + ring[:k] for k in range(len(ring)))


def _use_doubts(samples: Floats, rate: Floats) -> list[list[float]]:
    """For each cluster, a stack of the doubt that each further use adds. The first is free."""
    doubts = np.minimum(count_surprises(samples, LEAST_EXCESS * rate), 0.0) ** 2 / 2
    doubts[:, :2] = 0.0
    return [np.diff(row[row <= MOST_DOUBT])[::-1].tolist() for row in doubts]


class _Place(NamedTuple):
    """Where a walk stands, at the start of its last edge."""

    point: complex
    heading: float
    heading_sd: float
    turn_back: float  # rad, 0 or less: all that the unused concave vertices could undo
    doubt: float


class _RingWalk:
    """The state of the search. Plain lists and numbers, which are faster here than arrays."""

    def __init__(self, tallies: Tallies, traffic: Traffic, rates: Rates) -> None:
        self.tallies, self.traffic = tallies, traffic
        self.lengths = tallies.lengths.tolist()
        self.turns = (np.pi - tallies.angles).tolist()
        self.length_sd = (
            tallies.lengths * np.hypot(tallies.edges.mean_sd, tallies.edges.spread)
        ).tolist()
        self.turn_sd = np.hypot(tallies.corners.mean_sd, tallies.corners.spread).tolist()
        self.edge_doubts = _use_doubts(tallies.tally.edges, rates.per_edge)
        self.vertex_doubts = _use_doubts(tallies.tally.corners, rates.per_vertex)
        self.link_doubt = _link_doubts(tallies, traffic)
        self.moves: dict[int, list[tuple[float, int, int]]] = {}
        self.rings: set[Ring] = set()
        self.steps = 0

    def spent(self) -> bool:
        return self.steps >= MOST_STEPS or len(self.rings) >= MOST_RINGS

    def extend(self, edges: list[int], angles: list[int], place: _Place) -> None:
        """Try each way on from the last edge."""
        end = place.point + cmath.rect(self.lengths[edges[-1]], place.heading)
        for added, angle, edge in self._moves_from(edges[-1]):
            if place.doubt + added > MOST_DOUBT or self.spent():
                return
            self.steps += 1
            vertex_uses, edge_uses = self.vertex_doubts[angle], self.edge_doubts[edge]
            if not vertex_uses:
                continue
            turn, doubt = self.turns[angle], place.doubt + added + vertex_uses[-1]
            heading, sd = place.heading + turn, place.heading_sd + self.turn_sd[angle]
            turn_back = place.turn_back - min(turn, 0.0)
            if doubt > MOST_DOUBT or heading + turn_back > 2 * math.pi + PLAUSIBLE * sd:
                continue
            if edge == edges[0] and self._closes(edges, end, heading, sd):
                self.rings.add(_canonical(tuple(zip(edges, [*angles, angle], strict=True))))
            if edge_uses and len(edges) < MOST_EDGES:
                vertex_use, edge_use = vertex_uses.pop(), edge_uses.pop()
                onward = _Place(end, heading, sd, turn_back, doubt + edge_use)
                self.extend([*edges, edge], [*angles, angle], onward)
                vertex_uses.append(vertex_use)
                edge_uses.append(edge_use)

    def _closes(self, edges: list[int], end: complex, heading: float, heading_sd: float) -> bool:
        """A loose test, with errors added at their worst. The exact one comes with the weighing."""
        if len(edges) < 3 or abs(heading - 2 * math.pi) > PLAUSIBLE * heading_sd:
            return False
        reach = sum(self.length_sd[k] + self.lengths[k] * heading_sd / 4 for k in edges)
        return abs(end) <= PLAUSIBLE * reach

    def _moves_from(self, edge: int) -> list[tuple[float, int, int]]:
        """Each (doubt, angle, next edge) that may follow an edge, the least doubtful first."""
        if edge not in self.moves:
            leaving, entering = self.link_doubt
            doubt = leaving[edge][:, None] + entering
            for angle in np.flatnonzero(doubt.min(axis=1) <= MOST_DOUBT).tolist():
                doubt[angle] += self._pair_doubts(edge, angle)
            self.moves[edge] = sorted(
                (float(doubt[a, e]), int(a), int(e)) for a, e in np.argwhere(doubt <= MOST_DOUBT)
            )
        return self.moves[edge]

    def _pair_doubts(self, edge: int, angle: int) -> Floats:
        tallies, traffic = self.tallies, self.traffic
        low, high = traffic.beside(tallies.lengths[edge], tallies.angles[angle], tallies.lengths)
        chance = pair_probability(
            traffic.sensors,
            tallies.lengths[edge],
            tallies.angles[angle],
            tallies.lengths[:, None],
            low,
            high,
        )
        return _doubt(tallies.tally.pairs[edge, angle], chance @ traffic.tracks)


def _link_doubts(tallies: Tallies, traffic: Traffic) -> tuple[Floats, Floats]:
    """(l, a) and (a, l): the doubt that an angle ends an edge, and that it starts one."""
    length, shortest = tallies.lengths[:, None], tallies.lengths.min()
    low, high = traffic.beside(length, tallies.angles, shortest)
    leaving = edge_probability(traffic.sensors, length[..., None], low, high)
    entering = edge_probability(traffic.sensors, length[..., None], np.pi - high, np.pi - low)
    return (
        _doubt(tallies.tally.leaving, leaving @ traffic.tracks),
        _doubt(tallies.tally.entering, (entering @ traffic.tracks).T),
    )


def _doubt(seen: Floats, expected: Floats) -> Floats:
    return np.minimum(surprise(seen, LEAST_SHARE * expected), 0.0) ** 2 / 2

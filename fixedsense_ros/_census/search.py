"""Search for the orders of edges and angles that parts 3 and 4 allow, and that nearly close."""

import cmath
import math
from functools import cache
from typing import NamedTuple

import numpy as np

from .._model.arrays import Floats
from .counts import LEAST_EXCESS, MOST_EDGES, PLAUSIBLE, Rates, count_surprises, surprise
from .probability import edge_probability, pair_probability
from .tallies import Ring, Tallies
from .traffic import Traffic

# The budget of work: steps of the walk (about 0.3 s), and rings found, images aside.
MOST_STEPS = 200_000
MOST_RINGS = 200
# While walking, a link is doubted only if it was seen less than this share of what is expected:
# the far neighbours, still unknown, may hide it, and half the fleet may be mirrored.
LEAST_SHARE = 0.25
# Summed over a walk, as a log-likelihood. With that allowance the true ring has next to none, and
# a ring beyond this is some three times as far behind it when weighed.
MOST_DOUBT = 4.0


class Search(NamedTuple):
    rings: tuple[Ring, ...]
    steps: int
    finished: bool  # False if the budget ran out


class _Place(NamedTuple):
    """Where a walk stands, at the start of its last edge."""

    point: complex
    heading: float
    heading_sd: float
    turn_back: float  # rad, 0 or less: all that the unused concave vertices could undo
    doubt: float


def search_rings(tallies: Tallies, traffic: Traffic, rates: Rates) -> Search:
    """Walk depth first from the best-attested edge, through the links that were seen."""
    lengths, turns = tallies.lengths.tolist(), (np.pi - tallies.angles).tolist()  # lists are faster
    length_sd, turn_sd = (
        np.hypot(m.mean_sd, m.spread).tolist() for m in (tallies.edges, tallies.corners)
    )
    edge_uses = _use_doubts(tallies.tally.edges, rates.per_edge)
    vertex_uses = _use_doubts(tallies.tally.corners, rates.per_vertex)
    moves_from = cache(lambda edge: _moves(edge, tallies, traffic))
    rings: set[Ring] = set()
    steps = 0

    def is_spent() -> bool:
        return steps >= MOST_STEPS or len(rings) >= MOST_RINGS

    def closes(edges: list[int], end: complex, heading: float, heading_sd: float) -> bool:
        """A loose test, with errors added at their worst. The exact one comes with the weighing."""
        if len(edges) < 3 or abs(heading - 2 * math.pi) > PLAUSIBLE * heading_sd:
            return False
        reach = sum(lengths[k] * (length_sd[k] + heading_sd / 4) for k in edges)
        return abs(end) <= PLAUSIBLE * reach

    def extend(edges: list[int], angles: list[int], place: _Place) -> None:
        """Try each way on from the last edge."""
        nonlocal steps
        end = place.point + cmath.rect(lengths[edges[-1]], place.heading)
        for added, angle, edge in moves_from(edges[-1]):
            if place.doubt + added > MOST_DOUBT or is_spent():
                return
            steps += 1
            if not vertex_uses[angle]:
                continue
            doubt = place.doubt + added + vertex_uses[angle][-1]
            heading, sd = place.heading + turns[angle], place.heading_sd + turn_sd[angle]
            turn_back = place.turn_back - min(turns[angle], 0.0)
            if doubt > MOST_DOUBT or heading + turn_back > 2 * math.pi + PLAUSIBLE * sd:
                continue
            if edge == edges[0] and closes(edges, end, heading, sd):
                rings.add(_canonical(tuple(zip(edges, [*angles, angle], strict=True))))
            if edge_uses[edge] and len(edges) < MOST_EDGES:
                vertex_use, edge_use = vertex_uses[angle].pop(), edge_uses[edge].pop()
                onward = _Place(end, heading, sd, turn_back, doubt + edge_use)
                extend([*edges, edge], [*angles, angle], onward)
                vertex_uses[angle].append(vertex_use)
                edge_uses[edge].append(edge_use)

    first = int(np.argmax(np.minimum(tallies.tally.edges, rates.per_edge)))
    edge_uses[first].pop()
    concave = sum(min(turn, 0) * len(uses) for turn, uses in zip(turns, vertex_uses, strict=True))
    extend([first], [], _Place(0j, 0.0, 0.0, concave, 0.0))
    # If a part of the fleet is mirrored, the image must be weighed however few saw its links.
    return Search(tuple(sorted(rings | set(map(mirror_image, rings)))), steps, not is_spent())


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


def _moves(edge: int, tallies: Tallies, traffic: Traffic) -> list[tuple[float, int, int]]:
    """Each (doubt, angle, next edge) that may follow an edge, the least doubtful first."""
    lengths, angles, tally, sensors = (
        tallies.lengths,
        tallies.angles,
        tallies.tally,
        traffic.sensors,
    )

    def doubt_of(seen: Floats, chance: Floats) -> Floats:
        return np.minimum(surprise(seen, LEAST_SHARE * chance @ traffic.tracks), 0.0) ** 2 / 2

    # (l, a): how often each length is seen with each angle at its end, or in a mirror at its start.
    low, high = traffic.beside(lengths[:, None], angles, lengths.min())
    leaving = edge_probability(sensors, lengths[edge], low[edge], high[edge])
    entering = edge_probability(sensors, lengths[:, None, None], np.pi - high, np.pi - low)
    doubt = (doubt_of(tally.leaving[edge], leaving) + doubt_of(tally.entering.T, entering)).T
    for angle in np.flatnonzero(doubt.min(axis=1) <= MOST_DOUBT):
        views = traffic.beside(lengths[edge], angles[angle], lengths)
        both = pair_probability(sensors, lengths[edge], angles[angle], lengths[:, None], *views)
        doubt[angle] += doubt_of(tally.pairs[edge, angle], both)
    return sorted((float(doubt[a, e]), a, e) for a, e in np.argwhere(doubt <= MOST_DOUBT).tolist())

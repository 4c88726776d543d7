"""How many edges have each length, and how many vertices each angle (parts 1, 2 and 5)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._clusters import STRAY
from .._model.arrays import Array, Floats
from .probability import unblocked
from .tallies import Tallies
from .traffic import Traffic

MOST_EDGES = 40  # in a ring; a fleet of thousands does not see more than this many edges whole
# An expected count is itself uncertain by this share: walls other than the neighbours hide an
# edge, and the segmentation loses some views.
OVERDISPERSION = 0.15
PLAUSIBLE = 4.0  # standard deviations; hundreds of tallies are tested, and none should fail by luck
# The samples seen over those expected. Well above 1 the outline may stand twice in the region.
# Well below, it may be a symmetric completion of the part that was seen.
LEAST_EXCESS, MOST_EXCESS = 0.6, 1.4
# A cluster may be false, made of walls that were cut in the wrong place. It is taken for one if
# it has at most this share of the samples of one edge; most have a quarter of that.
FALSE_SHARE = 0.2
BEAM = 512  # combinations of angle counts kept at a time; those further down are never the best
LEAST_EXPECTED = 1e-9  # keeps a ratio finite where the formulas say that nothing can be seen


@dataclass(frozen=True, eq=False)
class Rates:
    """The samples that one edge or vertex of each cluster should give."""

    per_open_edge: Floats  # (l,) if no neighbour hid it
    per_edge: Floats  # (l,) with the hiding that its samples show at concave vertices
    per_vertex: Floats  # (a,)


# How many edges and how many vertices belong to each cluster.
Counts = tuple[Array, Array]


def surprise(
    seen: ArrayLike, expected: ArrayLike, overdispersion: ArrayLike = OVERDISPERSION
) -> Floats:
    """By how many standard deviations a Poisson count is above its uncertain expectation."""
    count, mean = np.asarray(seen, float), np.maximum(expected, LEAST_EXPECTED)
    # The signed root of the deviance is close to a standard normal, even for a handful of samples.
    deviance = 2 * (count * np.log(np.maximum(count, LEAST_EXPECTED) / mean) - (count - mean))
    gap = np.sign(count - mean) * np.sqrt(np.maximum(deviance, 0.0))
    return gap / np.sqrt(1 + np.asarray(overdispersion) ** 2 * mean)


def expected_rates(tallies: Tallies, traffic: Traffic) -> Rates:
    """Work out what to divide each cluster's samples by.

    A whole edge that ends at a concave vertex shows that corner too, so each sample knows how much
    of the time its neighbours hide it. Summing 1 / expected over the samples counts the edges,
    even where one length has hidden edges and open ones.
    """
    whole = tallies.edge_label != STRAY
    labels = tallies.edge_label, np.roll(tallies.end_label, 1), tallies.end_label
    kinds, samples = np.unique(np.column_stack(labels)[whole], axis=0, return_counts=True)
    cluster, start, end = kinds.T
    angle = np.append(tallies.angles, np.pi)  # STRAY picks the last: an end that hides nothing
    per_open_edge = np.maximum(traffic.whole_edges(tallies.lengths), LEAST_EXPECTED)
    expected = traffic.whole_edges(tallies.lengths[cluster], *unblocked(angle[start], angle[end]))
    # Two wrong labels can make an edge that cannot be seen, which must not count as hundreds.
    expected = np.maximum(expected, per_open_edge[cluster] / 10)
    edges = np.bincount(cluster, samples / expected, len(tallies.lengths))
    per_vertex = traffic.corners(tallies.angles, tallies.usual_length, tallies.usual_length)
    return Rates(per_open_edge, tallies.tally.edges / edges, np.maximum(per_vertex, LEAST_EXPECTED))


def count_surprises(samples: Floats, rate: Floats) -> Floats:
    """(k, MOST_EDGES + 1): the surprise at each cluster's samples, for each count from 0 up."""
    expected = rate[:, None] * np.maximum(np.arange(MOST_EDGES + 1), FALSE_SHARE / 4)
    surprises = surprise(samples[:, None], expected)
    surprises[:, 0] = np.maximum(surprises[:, 0], 0.0)  # a false cluster may be of any small size
    return surprises


def choose_counts(tallies: Tallies, rates: Rates) -> Counts | None:
    """The likeliest counts with as many edges as vertices, and turns that add up to whole circles.

    The paper rounds each ratio by itself, and so finds 8 edges between 9 vertices.
    """
    edges, edge_costs = _likeliest(tallies.tally.edges, rates.per_edge)
    vertices, vertex_costs = _likeliest(tallies.tally.corners, rates.per_vertex)
    turn = vertices @ (np.pi - tallies.angles)
    turn_variance = vertices**2 @ tallies.corners.mean_sd**2 + vertices @ tallies.corners.spread**2
    circles = np.maximum(np.round(turn / (2 * np.pi)), 1)
    turn_cost = (turn - 2 * np.pi * circles) ** 2 / np.maximum(turn_variance, LEAST_EXPECTED)
    cost = edge_costs.sum(axis=1)[:, None] + vertex_costs.sum(axis=1) + turn_cost
    cost[edges.sum(axis=1)[:, None] != vertices.sum(axis=1)] = np.inf
    e, v = np.unravel_index(cost.argmin(), cost.shape)
    worst = max(turn_cost[v], *edge_costs[e], *vertex_costs[v])
    return (edges[e], vertices[v]) if cost[e, v] < np.inf and worst <= PLAUSIBLE**2 else None


def _likeliest(samples: Floats, rate: Floats) -> tuple[Array, Floats]:
    """Two of (BEAM, k): the cheapest counts with at most MOST_EDGES in all, and each one's cost."""
    cost = count_surprises(samples, rate) ** 2
    counts, best = np.zeros((1, 0), int), np.zeros(1)
    for row in cost:
        fits = counts.sum(axis=1)[:, None] + np.arange(len(row)) <= MOST_EDGES
        earlier, choice = np.nonzero(fits)
        options = best[earlier] + row[choice]
        kept = np.argsort(options, kind="stable")[:BEAM]
        counts, best = np.column_stack([counts[earlier[kept]], choice[kept]]), options[kept]
    return counts, cost[np.arange(len(cost)), counts]

"""The walls of a scene that belong to no settled outline, as far as readings show them."""

from collections.abc import Collection

import numpy as np

from ..._model.arrays import Array, Floats
from ..._model.plane import cross, diameter
from ..._submaps.pieces import FEWEST_READINGS
from ..fit.wall_fit import WallFit
from ..scales import SHORTEST


def open_chains(fit: WallFit, settled: Collection[int], cell: float) -> list[Array]:
    """The longest first. Scattered hits, as of a floor or a bush, draw no wall."""
    scene, hits = fit.scene, fit.hits
    hits = hits[np.isin(hits.hit, fit.track.on_pieces[0])]
    hits = hits[np.lexsort((hits.share, hits.edge))]
    shares = np.split(hits.share, np.searchsorted(hits.edge, np.arange(1, len(scene.nodes))))
    ends = scene.nodes[scene.edges]
    is_drawn = scene.is_wall & ~np.isin(scene.ring_of, list(settled))
    is_short = np.abs(ends[:, 1] - ends[:, 0]) < 2 * fit.track.survey.reach
    doors = _driven_through(ends, fit.track.driven)
    is_drawn &= ~(is_short & np.array([len(each) > 0 for each in doors]))
    chains = []
    for edges in scene.by_ring(np.arange(len(ends))):
        walls = [
            w for k in edges[is_drawn[edges]] for w in _seen(ends[k], shares[k], doors[k], cell)
        ]
        chains += _joined(walls)
    chains = [chain for chain in chains if diameter(chain) > SHORTEST * cell]
    return sorted(chains, key=lambda chain: -np.abs(np.diff(chain)).sum())


def _seen(ends: Array, shares: Floats, doors: Floats, cell: float) -> list[list[complex]]:
    """The stretches of an edge that readings lie on. One that comes near a vertex ends at it.

    None runs across a door, which is a share of the edge at which a track crossed it.
    """
    start, end = ends
    step = SHORTEST * cell / max(abs(end - start), cell)
    if len(shares) < FEWEST_READINGS:
        return [[start, end]] if step > 2 else []
    if len(shares) > 4 * FEWEST_READINGS:  # a far or slanted wall is read in longer steps
        step = max(step, SHORTEST * float(np.median(np.diff(shares))))
    side = np.searchsorted(doors, shares)
    runs = np.split(shares, np.flatnonzero((np.diff(shares) > step) | (np.diff(side) > 0)) + 1)
    first, last = doors.min(initial=np.inf), doors.max(initial=-np.inf)
    return [
        [
            start if run[0] < min(step, first) else start + run[0] * (end - start),
            end if run[-1] > max(1 - step, last) else start + run[-1] * (end - start),
        ]
        for run in runs
        if len(run) >= FEWEST_READINGS
    ]


def _joined(walls: list[list[complex]]) -> list[Array]:
    chains: list[list[complex]] = []
    for start, end in walls:
        if chains and chains[-1][-1] == start:
            chains[-1].append(end)
        else:
            chains.append([start, end])
    if len(chains) > 1 and chains[-1][-1] == chains[0][0]:
        chains[0] = chains.pop()[:-1] + chains[0]
    return [np.array(chain) for chain in chains]


def _driven_through(ends: Array, legs: Array) -> list[Floats]:
    """For each edge, the shares of it at which legs cross it, rising."""
    start, span, (first, last) = ends[:, :1], ends[:, 1:] - ends[:, :1], legs.T
    before, after = cross(last - first, start - first), cross(last - first, start + span - first)
    crosses = (before * after < 0) & (cross(span, first - start) * cross(span, last - start) < 0)
    return [np.sort(a[k] / (a[k] - b[k])) for a, b, k in zip(before, after, crosses, strict=True)]

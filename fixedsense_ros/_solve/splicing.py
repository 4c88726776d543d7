"""Put what a local solve found into a map. The map's own outlines stay as they are."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree
from shapely.geometry import shape

from .._mapping import SETTINGS, intersecting
from .._model.arrays import Array, Floats
from .._model.maps import Chain, Polygon, Walls, edges_of, line_of
from .._model.plane import as_xy, cross, points_on, unit
from .._model.result import Estimate

# In usual ranges. A stretch is bent by its odometry, so its walls lie beside the map's.
NEAR, BESIDE = 0.015, SETTINGS.grid
MISFIT = 0.1  # the share of its walls that may be off, as parked cars are that came and went


def is_borne_out(local: Estimate, result: Estimate, metres: float) -> bool:
    """Whether few of its walls cross the map's or lie beside them. The long ones count most."""
    ours: list[Walls] = [*local.polygons, *local.chains]
    theirs: list[Walls] = [*result.polygons, *result.chains]
    edge, apart = _distances(ours, theirs, metres)
    sides, others = _sides(ours), _sides(theirs)
    is_off = (apart > NEAR) & (apart < BESIDE) | _are_crossed(sides, others, BESIDE * metres)[edge]
    weight = np.abs(np.diff(sides))[edge, 0]
    return bool(weight @ is_off <= MISFIT * weight.sum())


def with_chains(result: Estimate, chains: Sequence[Chain], metres: float) -> Estimate:
    """With the edges that it lacks, in place of those that they cover."""
    new = list(_apart(chains, [*result.polygons, *result.chains], metres))
    chains = [*_apart(result.chains, new, metres), *new] if new else result.chains
    # Nothing stands where a vehicle drove.
    steps = edges_of(track.poses for track in result.tracks)
    is_clear = np.ones(len(sides := _sides(chains)), bool)
    is_clear[intersecting(steps[:, 0], steps[:, 1], sides)[1]] = False
    return replace(result, chains=tuple(_with_edges(chains, is_clear)))


def with_polygons(result: Estimate, local: Estimate, metres: float) -> Estimate:
    """With the outlines that it lacks. If it has no target yet, it takes the local one."""
    new = [p for p in local.polygons if not any(_overlap(p, old) for old in result.polygons)]
    result = replace(result, chains=tuple(_apart(result.chains, new, metres, 0.5)))
    if result.status == "complete" or local.status != "complete" or local.polygons[0] not in new:
        return replace(result, polygons=(*result.polygons, *new))
    verdict = replace(result, status="complete", reason="", advice=(), rivals=())
    return replace(verdict, polygons=(*new, *result.polygons), assumptions=local.assumptions)


def lies_on(polygon: Polygon, chains: Sequence[Chain], metres: float) -> bool:
    return bool(np.mean(_distances([polygon], chains, metres)[1] > BESIDE / 2) < SETTINGS.opening)


def _sides(walls: Sequence[Walls]) -> Array:
    """Each with the solid on its left, as a chain has it, and so a room's run backwards."""
    steps = (-1 if isinstance(each, Polygon) and each.kind == "room" else 1 for each in walls)
    return edges_of(line_of(each)[::step] for each, step in zip(walls, steps, strict=True))


def _distances(
    walls: Sequence[Walls], others: Sequence[Walls], metres: float
) -> tuple[Array, Floats]:
    """For points along all edges: the edge, and the usual ranges to another that faces its way."""

    def sampled(walls: Sequence[Walls]) -> tuple[Array, Floats]:
        sides = _sides(walls) / metres
        edge, points = points_on(sides, NEAR / 2)
        return edge, np.hstack([as_xy(points), as_xy(BESIDE * unit(np.diff(sides))[edge, 0])])

    edge, points = sampled(walls)
    tree = cKDTree(np.vstack([sampled(others)[1], np.full(4, 1e12)]))
    return edge, tree.query(points, distance_upper_bound=2 * BESIDE)[0]


def _are_crossed(sides: Array, others: Array, margin: float) -> Array:
    """Whether each side goes through one of the others, with both ends well clear of it."""
    ours = cross(unit(np.diff(others))[:, None], sides - others[:, None, :1])
    theirs = cross(unit(np.diff(sides)), others[:, None] - sides[:, :1])
    is_through = (ours.min(axis=2) < -margin) & (ours.max(axis=2) > margin)
    return (is_through & (theirs.prod(axis=2) < 0)).any(axis=0)


def _overlap(one: Polygon, other: Polygon) -> bool:
    a, b = shape(one).buffer(0), shape(other).buffer(0)
    return one.kind == other.kind and a.intersection(b).area > SETTINGS.gap * min(a.area, b.area)


def _apart(
    chains: Sequence[Chain], others: Sequence[Walls], metres: float, share: float = 0.0
) -> Iterator[Chain]:
    """The chains with only those edges of which more than this share is not beside the others."""
    edge, apart = _distances(chains, others, metres)
    return _with_edges(chains, np.bincount(edge, apart > BESIDE) > share * np.bincount(edge))


def _with_edges(chains: Sequence[Chain], is_kept: Array) -> Iterator[Chain]:
    ends = np.cumsum([len(chain) - 1 for chain in chains], dtype=int)
    for chain, own in zip(chains, np.split(is_kept, ends), strict=False):
        if own.all():
            yield chain
            continue
        for a, b in np.flatnonzero(np.diff(np.pad(own, 1))).reshape(-1, 2):
            yield Chain(chain[a : b + 1], chain.edge_length_sd[a:b], chain.edge_passes[a:b])

"""Put what a local solve found into a map. The map's own outlines stay as they are."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from .._mapping import SETTINGS
from .._model.arrays import Array
from .._model.maps import Chain, Polygon
from .._model.plane import are_within, as_complex, as_xy, points_on, sides_of
from .._model.result import Estimate

Walls = Sequence[Polygon | Chain]


def with_chains(result: Estimate, chains: Sequence[Chain], near: float) -> Estimate:
    """Of two edges within ``near`` m of each other, the one stays that the other does not cover."""
    new = list(_apart(chains, [*result.polygons, *result.chains], near))
    return replace(result, chains=(*_apart(result.chains, new, near), *new)) if new else result


def with_polygons(result: Estimate, local: Estimate, near: float) -> Estimate:
    """With the outlines that it lacks. If it has no target yet, it takes the local one."""
    new = [p for p in local.polygons if not any(_overlap(p, old) for old in result.polygons)]
    chains = tuple(_apart(result.chains, new, near))
    if result.status == "complete" or local.status != "complete" or local.polygons[0] not in new:
        return replace(result, polygons=(*result.polygons, *new), chains=chains)
    verdict = replace(result, status="complete", reason="", advice=(), rivals=())
    return replace(
        verdict, polygons=(*new, *result.polygons), chains=chains, assumptions=local.assumptions
    )


def lies_on(polygon: Polygon, chains: Sequence[Chain], near: float) -> bool:
    return bool(_are_far(_points_on([polygon], near)[0], chains, near).mean() < SETTINGS.opening)


def _are_far(points: Array, walls: Walls, near: float) -> Array:
    tree = cKDTree(as_xy(np.append(_points_on(walls, near)[0], 1e12)))
    return np.asarray(tree.query(as_xy(points))[0] > near)


def _points_on(walls: Walls, step: float) -> tuple[Array, Array]:
    """Points along all edges, at most so far apart, and the number of each one's edge."""
    sides = [sides_of(as_complex(w.vertices))[: len(w.edge_lengths)] for w in walls]
    edge, points = points_on(np.concatenate([np.zeros((0, 2), complex), *sides]), step)
    return points, edge


def _overlap(one: Polygon, other: Polygon) -> bool:
    ours, theirs = (_points_on([each], each.edge_lengths.max() / 4)[0] for each in (one, other))
    inner = [(ours + ours.mean()) / 2, (theirs + theirs.mean()) / 2]
    rings = as_complex(other.vertices), as_complex(one.vertices)
    meet = any(are_within(points, ring).any() for points, ring in zip(inner, rings, strict=True))
    return meet and one.kind == other.kind


def _apart(chains: Sequence[Chain], others: Walls, near: float) -> Iterator[Chain]:
    """The chains without their edges that lie along the others."""
    points, edge = _points_on(chains, near)
    is_kept = np.bincount(edge, _are_far(points, others, near)) > 0
    ends = np.cumsum([len(chain) - 1 for chain in chains], dtype=int)
    for chain, own in zip(chains, np.split(is_kept, ends), strict=False):
        if own.all():
            yield chain
            continue
        for a, b in np.flatnonzero(np.diff(np.pad(own, 1))).reshape(-1, 2):
            yield Chain(chain[a : b + 1], chain.edge_length_sd[a:b], chain.edge_passes[a:b])

"""Add the vertices that a fit's residuals call for, and drop those that they do not."""

from dataclasses import replace

import numpy as np

from ..._model.arrays import Array
from ..._model.plane import cross
from ..._sensor.noise_model import BUMP, GATE
from ..._submaps.sightings import SHALLOW
from ..outlines.rings import Scene
from ..outlines.straightening import FLAT, WORTH_AN_EDGE
from ..scales import SHORTEST
from .hits import WallHits
from .uncertainty import heights

# Where along an edge a bend is tried, as shares of its length.
_BENDS = np.linspace(0, 1, 17)[1:-1]
_LONGEST_LOOP = 3  # edges between two that cross


def with_bends(scene: Scene, hits: WallHits, roughness: float, cell: float) -> Scene | None:
    """The scene with one more vertex in each edge that is bent, or None if none is.

    It must gain twice its price, so that it is not dropped again.
    """
    span = scene.spans
    order = np.argsort(hits.edge, kind="stable")
    by_edge = np.split(order, np.searchsorted(hits.edge[order], np.arange(1, len(span))))
    edges = [[node] for node in scene.nodes]
    for k in np.flatnonzero(np.abs(span) > 2 * cell):
        own, length = hits[by_edge[k]], abs(span[k])
        var = own.noise**2 + (BUMP * roughness) ** 2 * len(own) * cell / length
        bend, gain = _best_bend(own.share + 1j * own.residual / length, length**2 / var)
        if gain > 2 * WORTH_AN_EDGE and abs(bend.imag) * length > 4 * FLAT * np.median(own.noise):
            edges[k].append(scene.nodes[k] + bend * span[k])
    if all(len(edge) == 1 for edge in edges):
        return None
    index = scene.by_ring(np.arange(len(edges)))
    return Scene.of([np.concatenate([edges[k] for k in ring]) for ring in index], scene.is_open)


def _best_bend(points: Array, weight: Array) -> tuple[complex, float]:
    """For points about the edge from 0 to 1: the best apex of a tent, and the misfit it saves."""
    if len(points) < 8:
        return 0j, 0.0
    root, along = np.sqrt(weight)[:, None], points.real[:, None]
    tents = root * np.minimum(along / _BENDS, (1 - along) / (1 - _BENDS))
    line = np.linalg.qr(root * along ** [0, 1])[0]
    tents -= line @ (line.T @ tents)
    pull, stiffness = (root[:, 0] * points.imag) @ tents, (tents**2).sum(axis=0) + 1e-9
    best = np.argmax(pull**2 / stiffness)
    height = np.clip(pull[best] / stiffness[best], *np.array([-2, 2]) * np.abs(points.imag).max())
    return complex(_BENDS[best], height), float(pull[best] ** 2 / stiffness[best])


def without_shallow_vertices(
    scene: Scene, samples: Array, blur: float, cell: float
) -> Scene | None:
    """The scene less the vertices at which it may run straight on, or None if it has none.

    The tips of short needles go too: a drive in a wrong place makes them, by overrunning a corner.
    """
    height, sd = heights(scene, samples)
    is_shallow = np.abs(scene.turns) < SHALLOW
    false = (is_shallow & (height < GATE * sd)) | (height < 2 * FLAT * blur)
    shorter = np.minimum(np.abs(scene.spans), np.abs(scene.spans[scene.before]))
    false |= (scene.turns > np.pi - SHALLOW) & (shorter < SHORTEST * cell)
    return _without(scene, false & scene.is_wall & scene.is_wall[scene.before], height)


def without_unseen_edges(scene: Scene, hits: WallHits, cell: float) -> Scene | None:
    """The scene less each edge that no beam met and whose neighbours meet nearby, or else None."""
    after = scene.edges[:, 1]
    before, span = scene.before, scene.spans
    is_inner = np.minimum(hits.share, 1 - hits.share) * np.abs(span)[hits.edge] > cell
    is_seen = np.bincount(hits.edge, is_inner, len(span)) > 1
    with np.errstate(all="ignore"):
        ahead = cross(span, span[after]) / cross(span[before], span[after])
        behind = cross(span[before], span) / cross(span[before], span[after])
    run = ahead * np.abs(span[before]), behind * np.abs(span[after])
    meets = (np.minimum(*run) > -cell) & (np.maximum(*run) < 1.5 * np.abs(span) + GATE * cell)
    false = meets & ~is_seen & is_seen[before] & is_seen[after]
    false &= scene.is_wall & scene.is_wall[before] & scene.is_wall[after]
    if not false.any():
        return None
    nodes = scene.nodes.copy()
    nodes[after[false]] = (nodes + span[before] * np.nan_to_num(ahead))[false]
    return _without(replace(scene, nodes=nodes), false, np.abs(span))


def untangled(scene: Scene) -> Scene | None:
    """The scene less the small loops that a fit can make at a corner, or None if it has none."""
    after = scene.edges[:, 1]
    span, other, between = scene.nodes[after] - scene.nodes, after, []
    for _ in range(_LONGEST_LOOP):
        between.append(other)
        other = after[other]
        gap, sine = scene.nodes[other] - scene.nodes, cross(span, span[other])
        with np.errstate(all="ignore"):
            shares = np.stack([cross(gap, span[other]), cross(gap, span)]) / sine
        crosses = ((shares > 0) & (shares < 1)).all(axis=0) & scene.is_wall & scene.is_wall[other]
        crosses &= np.array(scene.counts)[scene.ring_of] > len(between) + 3
        crosses &= scene.is_wall[np.array(between)].all(axis=0)
        perimeter = np.bincount(scene.ring_of, np.abs(span))[scene.ring_of]
        crosses &= np.abs(span)[np.array(between)].sum(axis=0) < perimeter / GATE
        if crosses.any():
            nodes, k = scene.nodes.copy(), np.flatnonzero(crosses)
            nodes[other[k]] = nodes[k] + shares[0, k] * span[k]
            nodes[np.array(between)[:, k]] = np.nan
            rings = [ring[~np.isnan(ring)] for ring in scene.by_ring(nodes)]
            return Scene.of(rings, scene.is_open) if min(map(len, rings)) > 1 else None
    return None


def _without(scene: Scene, false: Array, height: Array) -> Scene | None:
    # Of two neighbours only the flatter goes: without it, the other may be a true vertex.
    rank = np.argsort(np.argsort(np.where(false, height, np.inf), kind="stable"))
    after = scene.edges[:, 1]
    false &= (rank < rank[scene.before]) & (rank < rank[after])
    left = np.bincount(scene.ring_of, ~false)
    false &= (left + scene.is_open >= 3)[scene.ring_of]
    rings = [ring[~drop] for ring, drop in zip(scene.rings, scene.by_ring(false), strict=True)]
    return Scene.of(rings, scene.is_open) if false.any() else None

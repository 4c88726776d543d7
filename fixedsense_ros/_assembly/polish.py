"""Turn the rings of a walk into the scene that fits every fragment best."""

from dataclasses import replace

import numpy as np

from .._model.arrays import Array
from .joint_fit import Fit, refine
from .matching import Matches, match
from .pack import Pack
from .plane import cross, unit
from .rings import Scene, link
from .slack import GATE, LADDER, Slack
from .uncertainty import shape_sd
from .walls import Walls, gather_walls, least_var

# Placements from which the walls are gathered anew. More add time and no walls.
_MOST_GATHERED = 150
# The slack that a fit shows is itself in doubt, so gates are this much wider.
_MARGIN = 1.25


def polish(pack: Pack, fragments: Array, scene: Scene, wall_var: float) -> Fit | None:
    """None if too little lies on the scene to fit it."""
    fit = _fitted(pack, fragments, scene, np.full(len(scene.nodes), wall_var), exact=False)
    if fit is None:
        return None
    # With every fragment in its place and the true slack known, smaller walls can be told apart.
    pack = pack.with_slack(gates_for(fit.slack))
    likely = np.flatnonzero(fit.weight > 0.2)[:_MOST_GATHERED]
    if len(likely):
        rings = link(gather_walls(pack, fit.placed[likely])).rings
        if len(rings) == len(scene.counts) and Scene.of(rings).is_simple:
            fit = replace(fit, scene=Scene.of(rings))
    for _ in range(3):
        doubt = np.full(len(fit.scene.nodes), wall_var / 2)
        better = _fitted(pack, fragments, fit.scene, doubt, exact=True)
        if better is None:
            return None
        fit, simpler = better, _without_false_vertices(pack, better)
        if simpler is None:
            return better
        fit = replace(fit, scene=simpler)
    return better


def gates_for(shown: Slack) -> Slack:
    """The slack to match with, once a fit has shown what the data have."""
    return replace(
        shown,
        roughness=max(_MARGIN * shown.roughness, LADDER[0].roughness),
        speed=_MARGIN * shown.speed,
        mount=_MARGIN * shown.mount,
        wander=_MARGIN * shown.wander,
    )


def walls_of(pack: Pack, scene: Scene, doubt: Array) -> Walls:
    """The scene's edges as walls, given ``doubt`` (v,) m² about each node."""
    ends = scene.nodes[scene.edges]
    direction = unit(ends[:, 1] - ends[:, 0])
    turn = np.zeros(len(ends))
    turn[scene.edges[:, 1]] = np.abs(np.angle(direction[scene.edges[:, 1]] / direction))
    var = doubt[scene.edges] + least_var(pack, 0.0)
    return Walls(
        ends,
        turn[scene.edges] >= pack.slack.least_turn,
        2 * var,
        var.mean(axis=1),
        np.full(len(ends), np.inf),
    )


def lying_on(matches: Matches) -> Array:
    """(p,): the placements that agree with the scene, though some may see clutter before it."""
    cluttered = (matches.pierced == 0) & (matches.shared_vertices > 1)
    has_better = np.isin(matches.placed.fragment, matches.placed.fragment[matches.explained])
    return matches.explained | (cluttered & ~has_better)


def _fitted(pack: Pack, fragments: Array, scene: Scene, doubt: Array, exact: bool) -> Fit | None:
    matches = match(pack, fragments, walls_of(pack, scene, doubt))
    chosen = lying_on(matches) & (matches.shared_vertices > 1)
    if chosen.sum() < 2:
        return None
    contacts = matches.contacts[chosen[matches.contacts.placement]]
    contacts = replace(contacts, placement=(np.cumsum(chosen) - 1)[contacts.placement])
    return refine(pack, matches.placed[chosen], contacts, scene, exact)


def _without_false_vertices(pack: Pack, fit: Fit) -> Scene | None:
    """The scene less the vertices at which it runs straight on, or None if it has none."""
    scene = fit.scene
    after = scene.edges[:, 1]
    before = np.argsort(after)
    chord = scene.nodes[after] - scene.nodes[before]
    height = np.abs(cross(unit(chord), scene.nodes - scene.nodes[before]))
    turn = np.abs(
        np.angle((scene.nodes[after] - scene.nodes) / (scene.nodes - scene.nodes[before]))
    )
    tolerance = np.sqrt(least_var(pack, np.abs(chord).max()))
    unsure = (turn < GATE * shape_sd(fit)[1]) & (height < 2 * GATE * tolerance)
    false = (height < 2 * tolerance) | unsure
    # Of two neighbours only the flatter goes: without it, the other may be a true vertex.
    rank = np.argsort(np.argsort(np.where(false, height, np.inf), kind="stable"))
    false &= (rank < rank[before]) & (rank < rank[after])
    rings = [ring[~drop] for ring, drop in zip(scene.rings, scene.by_ring(false), strict=True)]
    return Scene.of(rings) if false.any() and min(map(len, rings)) >= 3 else None

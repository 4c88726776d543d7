"""Turn the rings of a walk into the scene that fits every fragment best."""

from dataclasses import replace

import numpy as np

from .._model.arrays import Array
from .contacts import find_contacts
from .joint_fit import Fit, refine
from .matching import Matches, match
from .pack import Pack
from .placements import Placements
from .plane import unit
from .rings import Scene, link
from .slack import LADDER, Slack
from .vertices import with_missing_vertices, without_false_vertices
from .walls import Walls, gather_walls, least_var

# Placements from which the walls are gathered anew. More add time and no walls.
_MOST_GATHERED = 150
# The slack that a fit shows is itself in doubt, so gates are this much wider.
_MARGIN = 1.25
# Rounds of adding and dropping vertices. Each halves the edges of a curve.
_MOST_EDITS = 8


def polish(pack: Pack, fragments: Array, scene: Scene, doubt: float) -> Fit | None:
    """``doubt`` (m²) is how unsure the scene's walls are. None if too little lies on them."""
    fit = _fit(pack, _placed_on(pack, fragments, scene, doubt), scene, doubt)
    if fit is None:
        return None
    # With every fragment in its place and the true slack known, smaller walls can be told apart.
    pack = pack.with_slack(gates_for(fit.slack))
    scene = _gathered_anew(pack, fit)
    placed = _placed_on(pack, fragments, scene, doubt)
    for _ in range(_MOST_EDITS):
        fit = _fit(pack, placed, scene, doubt)
        if fit is None:
            return None
        placed = fit.placed
        shown = pack.as_measured().with_slack(gates_for(fit.slack))
        edited = without_false_vertices(shown, fit) or with_missing_vertices(
            shown, fit, walls_of(shown, fit.scene, doubt)
        )
        scene = edited or fit.scene
        if edited is None:
            break
    assert fit is not None
    return _fit(pack.with_slack(fit.slack), placed, scene, doubt, exact=True)


def gates_for(shown: Slack) -> Slack:
    """The slack to match with, once a fit has shown what the data have."""
    return replace(
        shown,
        roughness=max(_MARGIN * shown.roughness, LADDER[0].roughness),
        speed=_MARGIN * shown.speed,
        mount=_MARGIN * shown.mount,
        wander=_MARGIN * shown.wander,
    )


def walls_of(pack: Pack, scene: Scene, doubt: Array | float) -> Walls:
    """The scene's edges as walls, given ``doubt`` (v,) m² about each node."""
    ends = scene.nodes[scene.edges]
    direction = unit(ends[:, 1] - ends[:, 0])
    turn = np.zeros(len(ends))
    turn[scene.edges[:, 1]] = np.abs(np.angle(direction[scene.edges[:, 1]] / direction))
    var = np.broadcast_to(doubt, len(ends))[scene.edges] + least_var(pack, 0.0)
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


def _placed_on(pack: Pack, fragments: Array, scene: Scene, doubt: float) -> Placements:
    matches = match(pack, fragments, walls_of(pack, scene, doubt))
    return matches.placed[lying_on(matches) & (matches.shared_vertices > 1)]


def _fit(
    pack: Pack, placed: Placements, scene: Scene, doubt: float, exact: bool = False
) -> Fit | None:
    pack = pack.as_measured()
    gates = pack.with_slack(gates_for(pack.slack)) if exact else pack
    contacts = find_contacts(gates, placed, walls_of(gates, scene, doubt))
    if len(np.unique(contacts.placement)) < 2:
        return None
    return refine(pack, placed, contacts, scene, exact)


def _gathered_anew(pack: Pack, fit: Fit) -> Scene:
    likely = np.flatnonzero(fit.weight > 0.2)[:_MOST_GATHERED]
    rings = link(gather_walls(pack, fit.placed[likely])).rings if len(likely) else []
    if len(rings) != len(fit.scene.counts):
        return fit.scene
    scene = Scene.of(rings)
    return scene if scene.is_simple and len(scene.nodes) > len(fit.scene.nodes) else fit.scene

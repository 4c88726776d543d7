"""Turn the rings of a walk into the scene that fits every fragment best."""

from dataclasses import replace

import numpy as np

from ..._model.arrays import Array
from ..._model.plane import unit
from ..._sensor.noise_model import LADDER, Slack
from ..alignment.between_drives.correspondences import find_contacts
from ..alignment.between_drives.matching import match
from ..alignment.between_drives.piece_table import Pack
from ..alignment.between_drives.placements import Placements
from ..outlines.rings import Scene, link
from ..outlines.walls import Walls, gather_walls, least_var
from .joint_fit import Fit, Refinement
from .symmetry import least_symmetric
from .vertices import with_missing_vertices, without_false_vertices

# Placements from which the walls are gathered anew. More add time and no walls.
_MOST_GATHERED = 150
# The slack that a fit shows is itself in doubt, so gates are this much wider.
_MARGIN = 1.25
# Rounds of adding and dropping vertices. Each halves the edges of a curve.
_MOST_EDITS = 8
_ROUNDS = 4
_EXACT_ROUNDS = 6


class _UnsupportedError(Exception):
    """Fewer than two fragments lie on the scene."""


def polish(pack: Pack, few: Array, many: Array, scene: Scene, doubt: float) -> Fit | None:
    """The ``few`` fragments settle which vertices there are, and the ``many`` where they lie.

    ``doubt`` (m²) is how unsure the scene's walls are. None if too little lies on them.
    """
    try:
        fit = _refined(pack, _placed_on(pack, few, scene, doubt), scene, doubt).fit()
        # With each fragment in its place and the slack known, smaller walls can be told apart.
        pack = pack.with_slack(gates_for(fit.slack))
        scene = _gathered_anew(pack, fit)
        refinement = _refined(pack, _placed_on(pack, few, scene, doubt), scene, doubt)
        fit = least_symmetric(refinement).fit()
        for _ in range(_MOST_EDITS):
            shown = pack.as_measured().with_slack(gates_for(fit.slack))
            walls = walls_of(shown, fit.scene, doubt)
            edited = without_false_vertices(shown, fit) or with_missing_vertices(shown, fit, walls)
            if edited is None:
                break
            fit = _refined(pack, fit.placed, edited, doubt).fit()
        pack = pack.with_slack(gates_for(fit.slack))
        placed = _placed_on(pack, many, fit.scene, doubt)
        return _refined(pack, placed, fit.scene, doubt, fit.slack).sharpen(_EXACT_ROUNDS).fit()
    except _UnsupportedError:
        return None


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


def _placed_on(pack: Pack, fragments: Array, scene: Scene, doubt: float) -> Placements:
    matches = match(pack, fragments, walls_of(pack, scene, doubt))
    return matches.placed[matches.lying_on & (matches.shared_vertices > 1)]


def _refined(
    pack: Pack, placed: Placements, scene: Scene, doubt: float, slack: Slack | None = None
) -> Refinement:
    """The pack's slack gates the contacts, and the fit starts from ``slack`` if that is given."""
    pack = pack.as_measured()
    contacts = find_contacts(pack, placed, walls_of(pack, scene, doubt))
    if len(np.unique(contacts.placement)) < 2:
        raise _UnsupportedError
    return Refinement(pack.with_slack(slack or pack.slack), placed, contacts, scene).converge(
        _ROUNDS
    )


def _gathered_anew(pack: Pack, fit: Fit) -> Scene:
    likely = np.flatnonzero(fit.weight > 0.2)[:_MOST_GATHERED]
    rings = link(gather_walls(pack, fit.placed[likely])).rings if len(likely) else []
    if len(rings) != len(fit.scene.counts):
        return fit.scene
    scene = Scene.of(rings)
    return scene if scene.is_simple and len(scene.nodes) > len(fit.scene.nodes) else fit.scene

"""Turn the rings of a walk into the scene that fits every fragment best."""

from dataclasses import replace

import numpy as np

from ...._model.arrays import Array
from ...._model.plane import unit
from ...._sensor.noise_model import LADDER, NoiseModel
from ...alignment.between_drives.correspondences import find_correspondences
from ...alignment.between_drives.matching import match
from ...alignment.between_drives.piece_table import PieceTable
from ...alignment.between_drives.placements import Placements
from ...outlines.rings import Scene, link
from ...outlines.walls import Walls, gather_walls, least_var
from ..vertices import with_missing_vertices, without_false_vertices
from .joint_fit import Fit, Refinement
from .symmetry import least_symmetric

# Placements from which the walls are gathered anew. More add time and no walls.
_MOST_GATHERED = 150
# The noise model that a fit shows is itself in doubt, so gates are this much wider.
_MARGIN = 1.25
# Rounds of adding and dropping vertices. Each halves the edges of a curve.
_MOST_EDITS = 8
_ROUNDS = 4
_EXACT_ROUNDS = 6


class _UnsupportedError(Exception):
    """Fewer than two fragments lie on the scene."""


def refine(table: PieceTable, few: Array, many: Array, scene: Scene, doubt: float) -> Fit | None:
    """The ``few`` fragments settle which vertices there are, and the ``many`` where they lie.

    ``doubt`` (m²) is how unsure the scene's walls are. None if too little lies on them.
    """
    try:
        fit = _refined(table, _placed_on(table, few, scene, doubt), scene, doubt).fit()
        # With each fragment in its place and the noise known, smaller walls can be told apart.
        table = table.with_noise(gates_for(fit.noise_model))
        scene = _gathered_anew(table, fit)
        refinement = _refined(table, _placed_on(table, few, scene, doubt), scene, doubt)
        fit = least_symmetric(refinement).fit()
        for _ in range(_MOST_EDITS):
            shown = table.as_measured().with_noise(gates_for(fit.noise_model))
            walls = walls_of(shown, fit.scene, doubt)
            edited = without_false_vertices(shown, fit) or with_missing_vertices(shown, fit, walls)
            if edited is None:
                break
            fit = _refined(table, fit.placed, edited, doubt).fit()
        table = table.with_noise(gates_for(fit.noise_model))
        placed = _placed_on(table, many, fit.scene, doubt)
        return (
            _refined(table, placed, fit.scene, doubt, fit.noise_model).sharpen(_EXACT_ROUNDS).fit()
        )
    except _UnsupportedError:
        return None


def gates_for(shown: NoiseModel) -> NoiseModel:
    """The noise model to match with, once a fit has shown what the data have."""
    return replace(
        shown,
        roughness=max(_MARGIN * shown.roughness, LADDER[0].roughness),
        speed=_MARGIN * shown.speed,
        mount=_MARGIN * shown.mount,
        heading_drift=_MARGIN * shown.heading_drift,
    )


def walls_of(table: PieceTable, scene: Scene, doubt: Array | float) -> Walls:
    """The scene's edges as walls, given ``doubt`` (v,) m² about each node."""
    ends = scene.nodes[scene.edges]
    direction = unit(ends[:, 1] - ends[:, 0])
    turn = np.zeros(len(ends))
    turn[scene.edges[:, 1]] = np.abs(np.angle(direction[scene.edges[:, 1]] / direction))
    var = np.broadcast_to(doubt, len(ends))[scene.edges] + least_var(table, 0.0)
    return Walls(
        ends,
        turn[scene.edges] >= table.noise_model.least_turn,
        2 * var,
        var.mean(axis=1),
        np.full(len(ends), np.inf),
    )


def _placed_on(table: PieceTable, fragments: Array, scene: Scene, doubt: float) -> Placements:
    matches = match(table, fragments, walls_of(table, scene, doubt))
    return matches.placed[matches.lying_on & (matches.shared_vertices > 1)]


def _refined(
    table: PieceTable,
    placed: Placements,
    scene: Scene,
    doubt: float,
    noise_model: NoiseModel | None = None,
) -> Refinement:
    """The table's noise model is for the gates. The fit starts from ``noise_model``, if given."""
    table = table.as_measured()
    correspondences = find_correspondences(table, placed, walls_of(table, scene, doubt))
    if len(np.unique(correspondences.placement)) < 2:
        raise _UnsupportedError
    return Refinement(
        table.with_noise(noise_model or table.noise_model), placed, correspondences, scene
    ).converge(_ROUNDS)


def _gathered_anew(table: PieceTable, fit: Fit) -> Scene:
    likely = np.flatnonzero(fit.weight > 0.2)[:_MOST_GATHERED]
    rings = link(gather_walls(table, fit.placed[likely])).rings if len(likely) else []
    if len(rings) != len(fit.scene.counts):
        return fit.scene
    scene = Scene.of(rings)
    return scene if scene.is_simple and len(scene.nodes) > len(fit.scene.nodes) else fit.scene

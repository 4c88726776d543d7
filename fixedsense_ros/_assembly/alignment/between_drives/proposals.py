"""Lay fragments on walls: guess from one shared vertex, then settle on all that meets."""

import numpy as np

from ...._model.arrays import Array
from ...._model.fragment import End
from ...._model.plane import dot, unit
from ...._model.ragged import ranks, sum_by
from ...._sensor.noise_model import GATE
from ...outlines.walls import Walls
from .correspondences import Correspondences, Observations, find_correspondences
from .piece_table import PieceTable
from .placements import UNKNOWNS, Placements

# Only a fragment's most exact pieces aim it well enough to find its other walls.
_ANCHORS = 7
# Guesses for each fragment, of which those whose lengths agree best are tried.
_MOST_GUESSES = 160
# Pieces times walls compared at once, which bounds the memory.
_PAIRS_AT_ONCE = 4_000_000
# Guesses kept for each fragment after the first and second look. A ring of equal walls has more
# true placements than this, and loses only repeats of its symmetry.
_KEPT = (32, 24, 16)
_ADRIFT = 0.1  # rad, or as a share of the walls' size
# What one shared vertex counts for, in the units of `evidence`: the log of the odds against
# meeting it by chance.
_VERTEX_EVIDENCE = 3.0


def propose(table: PieceTable, fragments: Array, walls: Walls) -> tuple[Placements, Array]:
    """Distinct placements of the fragments, and their blur (see `find_correspondences`)."""
    guesses = min(_MOST_GUESSES, 2 * _ANCHORS * len(walls))
    load = np.cumsum(np.diff(table.first)[fragments]) * guesses * len(walls) // _PAIRS_AT_ONCE
    parts = np.split(fragments, np.flatnonzero(np.diff(load)) + 1)
    placed, blur = zip(*(_proposed(table, part, walls) for part in parts), strict=True)
    return Placements.joined(placed), np.concatenate(blur)


def _proposed(table: PieceTable, fragments: Array, walls: Walls) -> tuple[Placements, Array]:
    placed, blur = _guess(table, fragments, walls)
    for kept in _KEPT:
        correspondences = find_correspondences(table, placed, walls, blur)
        placed, covariance = _settle(table, placed, walls, correspondences)
        support = evidence(table, walls, correspondences, len(placed))
        # A placement that can slide or spin would meet every wall at the next look.
        adrift = covariance[:, 0, 0] + (covariance[:, 1, 1] + covariance[:, 2, 2]) / walls.size**2
        support[adrift > _ADRIFT**2] = 0
        keep = np.flatnonzero((support > 0) & (ranks(placed.fragment, support) < kept))
        keep = keep[_distinct(placed[keep], support[keep], walls.size)]
        placed = placed[keep]
        blur = _blur(table, placed, covariance[keep])
    return placed, blur


def evidence(
    table: PieceTable, walls: Walls, correspondences: Correspondences, placements: int
) -> Array:
    """(p,) roughly the log of the odds against each placement's correspondences being chance."""
    sd = np.sqrt(table.probe_var[correspondences.piece] + walls.var[correspondences.wall])
    line = np.log1p(np.diff(correspondences.stretch)[:, 0] / (2 * GATE * sd))
    # Lines count half, since buildings are full of right angles and parallel walls.
    each = (
        line / 2
        + _VERTEX_EVIDENCE * new_vertices(table, correspondences)
        - correspondences.misfit / 5
    )
    return np.bincount(correspondences.placement, np.maximum(each, 1e-3), placements)


def new_vertices(table: PieceTable, correspondences: Correspondences) -> Array:
    """(c,) the vertices that each correspondence shares with its wall, each counted once."""
    vertices = correspondences.vertex.sum(axis=1)
    # Two pieces that meet in a corner share one vertex.
    vertices[1:] -= (
        correspondences.vertex[1:, 0]
        & correspondences.vertex[:-1, 1]
        & (table.kinds[correspondences.piece[1:], 0] == End.CORNER)
        & (np.diff(correspondences.placement) == 0)
    )
    return vertices


def _settle(
    table: PieceTable, placed: Placements, walls: Walls, correspondences: Correspondences
) -> tuple[Placements, Array]:
    """One least-squares step of each placement towards walls that stay still."""
    seen = Observations.of(table, correspondences, correspondences.vertex)
    probe = seen.side < 0
    along = walls.directions[seen.wall] * np.where(probe, 1j, 1)
    target = walls.ends[seen.wall, seen.side]
    residual = dot(placed.apply(seen.placement, seen.point) - target, along)
    doubt = np.where(probe, walls.var[seen.wall], walls.end_var[seen.wall, seen.side])
    jacobian = placed.jacobian(table, seen.placement, seen.point, along)
    weighted = jacobian / (seen.variance(table) + doubt)[:, None]
    precision, offset = placed.prior(table)
    normal = sum_by(seen.placement, weighted[:, :, None] * jacobian[:, None], len(placed))
    covariance = np.linalg.inv(normal + precision[:, None] * np.eye(UNKNOWNS))
    pull = sum_by(seen.placement, weighted * residual[:, None], len(placed)) + precision * offset
    return placed.moved(table, -np.einsum("pij,pj->pi", covariance, pull)), covariance


def _blur(table: PieceTable, placed: Placements, covariance: Array) -> Array:
    """(rows, 2) m²: how unsure each placed piece is, square to it and along it."""
    which, piece = table.pieces_of(placed.fragment)
    ends = table.ends[piece]
    direction = placed.rotation[which] * unit(ends[:, 1] - ends[:, 0])
    spread = covariance[which]
    blur = np.empty((len(which), 2))
    for column, along in enumerate((1j * direction, direction)):
        jacobian = placed.jacobian(table, which, ends.mean(axis=1), along)
        blur[:, column] = np.einsum("ri,ri->r", np.einsum("rij,rj->ri", spread, jacobian), jacobian)
    blur[:, 0] += spread[:, 0, 0] * table.lengths[piece] ** 2 / 12
    return blur


def _guess(table: PieceTable, fragments: Array, walls: Walls) -> tuple[Placements, Array]:
    """Every way to put a piece's vertex on a wall's, and the blur of the pieces so placed."""
    which, piece = table.pieces_of(fragments)
    turn_var = 2 * table.probe_var / np.maximum(np.diff(table.probes)[:, 0], 1e-300) ** 2
    score = np.where(table.firm[piece].any(axis=1), -turn_var[piece], -np.inf)
    piece = piece[ranks(which, score) < _ANCHORS]

    noise_model = table.noise_model
    stretch_var = noise_model.speed**2 + noise_model.mount**2
    excess = table.lengths[piece, None] - walls.lengths
    tolerance = GATE * np.sqrt(
        table.end_var[piece].sum(axis=1)[:, None]
        + walls.end_var.sum(axis=1)
        + stretch_var * walls.lengths**2
    )
    whole_piece, whole_wall = (
        np.all(table.firm[piece], axis=1, keepdims=True),
        walls.firm.all(axis=1),
    )
    possible = ~(whole_wall & (excess > tolerance)) & ~(whole_piece & (excess < -tolerance))
    shared = table.firm[piece, None] & walls.firm & possible[:, :, None]
    # Where both ends match, the more exact one is guess enough.
    vaguer = np.argmax(table.end_var[piece], axis=1)[:, None, None] == [0, 1]
    row, wall, side = np.nonzero(shared & ~(shared.all(axis=2, keepdims=True) & vaguer))
    agreement = (whole_piece & whole_wall) - np.minimum(np.abs(excess) / tolerance, 1)
    tried = ranks(table.owner[piece[row]], agreement[row, wall]) < _MOST_GUESSES
    piece, wall, side = piece[row[tried]], wall[tried], side[tried]

    rotation = walls.directions[wall] / unit(table.ends[piece, 1] - table.ends[piece, 0])
    anchor = table.ends[piece, side]
    placed = Placements.rigid(
        table.owner[piece], rotation, walls.ends[wall, side] - rotation * anchor
    )
    guess, other = table.pieces_of(placed.fragment)
    lever = np.abs(table.ends[other] - anchor[guess, None]).max(axis=1)
    swing_var = turn_var[piece] + 4 * walls.var[wall] / walls.lengths[wall] ** 2 + stretch_var
    slide_var = table.end_var[piece, side] + walls.end_var[wall, side]
    blur = slide_var[guess] + swing_var[guess] * lever**2
    return placed, np.stack([blur, blur], axis=1)


def _distinct(placed: Placements, support: Array, size: float) -> Array:
    """Drops each placement that repeats a better one of the same fragment."""
    order = np.lexsort((-support, placed.fragment))
    fragment, rotation, shift = placed.fragment[order], placed.rotation[order], placed.shift[order]
    repeats = np.zeros(len(order), bool)
    for lag in range(1, len(order)):
        same = fragment[lag:] == fragment[:-lag]
        if not same.any():
            break
        apart = np.abs(rotation[lag:] - rotation[:-lag]) + np.abs(shift[lag:] - shift[:-lag]) / size
        repeats[lag:] |= same & (apart < 0.03)
    return np.sort(order[~repeats])

"""Lay fragments on walls: guess from one shared vertex, then settle on all that meets."""

import numpy as np

from ...._model.arrays import Array
from ...._model.fragment import End
from ...._model.plane import dot, unit
from ...._model.ragged import ranks, sum_by
from ...._sensor.noise_model import GATE
from ...outlines.walls import Walls
from .correspondences import Contacts, Sightings, find_contacts
from .piece_table import Pack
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


def propose(pack: Pack, fragments: Array, walls: Walls) -> tuple[Placements, Array]:
    """Distinct placements of the fragments, and their blur (see `find_contacts`)."""
    guesses = min(_MOST_GUESSES, 2 * _ANCHORS * len(walls))
    load = np.cumsum(np.diff(pack.first)[fragments]) * guesses * len(walls) // _PAIRS_AT_ONCE
    parts = np.split(fragments, np.flatnonzero(np.diff(load)) + 1)
    placed, blur = zip(*(_proposed(pack, part, walls) for part in parts), strict=True)
    return Placements.joined(placed), np.concatenate(blur)


def _proposed(pack: Pack, fragments: Array, walls: Walls) -> tuple[Placements, Array]:
    placed, blur = _guess(pack, fragments, walls)
    for kept in _KEPT:
        contacts = find_contacts(pack, placed, walls, blur)
        placed, covariance = _settle(pack, placed, walls, contacts)
        support = evidence(pack, walls, contacts, len(placed))
        # A placement that can slide or spin would meet every wall at the next look.
        adrift = covariance[:, 0, 0] + (covariance[:, 1, 1] + covariance[:, 2, 2]) / walls.size**2
        support[adrift > _ADRIFT**2] = 0
        keep = np.flatnonzero((support > 0) & (ranks(placed.fragment, support) < kept))
        keep = keep[_distinct(placed[keep], support[keep], walls.size)]
        placed = placed[keep]
        blur = _blur(pack, placed, covariance[keep])
    return placed, blur


def evidence(pack: Pack, walls: Walls, contacts: Contacts, placements: int) -> Array:
    """(p,) roughly the log of the odds against each placement's contacts being chance."""
    sd = np.sqrt(pack.probe_var[contacts.piece] + walls.var[contacts.wall])
    line = np.log1p(np.diff(contacts.stretch)[:, 0] / (2 * GATE * sd))
    # Lines count half, since buildings are full of right angles and parallel walls.
    each = line / 2 + _VERTEX_EVIDENCE * new_vertices(pack, contacts) - contacts.misfit / 5
    return np.bincount(contacts.placement, np.maximum(each, 1e-3), placements)


def new_vertices(pack: Pack, contacts: Contacts) -> Array:
    """(c,) the vertices that each contact shares with its wall, each counted once."""
    vertices = contacts.vertex.sum(axis=1)
    # Two pieces that meet in a corner share one vertex.
    vertices[1:] -= (
        contacts.vertex[1:, 0]
        & contacts.vertex[:-1, 1]
        & (pack.kinds[contacts.piece[1:], 0] == End.CORNER)
        & (np.diff(contacts.placement) == 0)
    )
    return vertices


def _settle(
    pack: Pack, placed: Placements, walls: Walls, contacts: Contacts
) -> tuple[Placements, Array]:
    """One least-squares step of each placement towards walls that stay still."""
    seen = Sightings.of(pack, contacts, contacts.vertex)
    probe = seen.side < 0
    along = walls.directions[seen.wall] * np.where(probe, 1j, 1)
    target = walls.ends[seen.wall, seen.side]
    residual = dot(placed.apply(seen.placement, seen.point) - target, along)
    doubt = np.where(probe, walls.var[seen.wall], walls.end_var[seen.wall, seen.side])
    jacobian = placed.jacobian(pack, seen.placement, seen.point, along)
    weighted = jacobian / (seen.variance(pack) + doubt)[:, None]
    precision, offset = placed.prior(pack)
    normal = sum_by(seen.placement, weighted[:, :, None] * jacobian[:, None], len(placed))
    covariance = np.linalg.inv(normal + precision[:, None] * np.eye(UNKNOWNS))
    pull = sum_by(seen.placement, weighted * residual[:, None], len(placed)) + precision * offset
    return placed.moved(pack, -np.einsum("pij,pj->pi", covariance, pull)), covariance


def _blur(pack: Pack, placed: Placements, covariance: Array) -> Array:
    """(rows, 2) m²: how unsure each placed piece is, square to it and along it."""
    which, piece = pack.pieces_of(placed.fragment)
    ends = pack.ends[piece]
    direction = placed.rotation[which] * unit(ends[:, 1] - ends[:, 0])
    spread = covariance[which]
    blur = np.empty((len(which), 2))
    for column, along in enumerate((1j * direction, direction)):
        jacobian = placed.jacobian(pack, which, ends.mean(axis=1), along)
        blur[:, column] = np.einsum("ri,ri->r", np.einsum("rij,rj->ri", spread, jacobian), jacobian)
    blur[:, 0] += spread[:, 0, 0] * pack.lengths[piece] ** 2 / 12
    return blur


def _guess(pack: Pack, fragments: Array, walls: Walls) -> tuple[Placements, Array]:
    """Every way to put a piece's vertex on a wall's, and the blur of the pieces so placed."""
    which, piece = pack.pieces_of(fragments)
    turn_var = 2 * pack.probe_var / np.maximum(np.diff(pack.probes)[:, 0], 1e-300) ** 2
    merit = np.where(pack.firm[piece].any(axis=1), -turn_var[piece], -np.inf)
    piece = piece[ranks(which, merit) < _ANCHORS]

    slack = pack.slack
    stretch_var = slack.speed**2 + slack.mount**2
    excess = pack.lengths[piece, None] - walls.lengths
    tolerance = GATE * np.sqrt(
        pack.end_var[piece].sum(axis=1)[:, None]
        + walls.end_var.sum(axis=1)
        + stretch_var * walls.lengths**2
    )
    whole_piece, whole_wall = (
        np.all(pack.firm[piece], axis=1, keepdims=True),
        walls.firm.all(axis=1),
    )
    possible = ~(whole_wall & (excess > tolerance)) & ~(whole_piece & (excess < -tolerance))
    shared = pack.firm[piece, None] & walls.firm & possible[:, :, None]
    # Where both ends match, the more exact one is guess enough.
    vaguer = np.argmax(pack.end_var[piece], axis=1)[:, None, None] == [0, 1]
    row, wall, side = np.nonzero(shared & ~(shared.all(axis=2, keepdims=True) & vaguer))
    agreement = (whole_piece & whole_wall) - np.minimum(np.abs(excess) / tolerance, 1)
    tried = ranks(pack.owner[piece[row]], agreement[row, wall]) < _MOST_GUESSES
    piece, wall, side = piece[row[tried]], wall[tried], side[tried]

    rotation = walls.directions[wall] / unit(pack.ends[piece, 1] - pack.ends[piece, 0])
    anchor = pack.ends[piece, side]
    placed = Placements.rigid(
        pack.owner[piece], rotation, walls.ends[wall, side] - rotation * anchor
    )
    guess, other = pack.pieces_of(placed.fragment)
    lever = np.abs(pack.ends[other] - anchor[guess, None]).max(axis=1)
    swing_var = turn_var[piece] + 4 * walls.var[wall] / walls.lengths[wall] ** 2 + stretch_var
    slide_var = pack.end_var[piece, side] + walls.end_var[wall, side]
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

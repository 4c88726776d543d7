"""One least-squares step of all walls and all placements together.

Walls are pairs of nodes. Each placement touches only its own five unknowns, so these are
eliminated first (the Schur complement), and the cost is linear in the number of fragments.
"""

from dataclasses import dataclass

import numpy as np

from ...._model.arrays import Array
from ...._model.plane import dot, unit
from ...._model.ragged import sum_by
from ...alignment.between_drives.correspondences import Observations
from ...alignment.between_drives.piece_table import PieceTable
from ...alignment.between_drives.placements import UNKNOWNS, Placements

# A node that nothing measures stays put, and is in doubt by this share of the target's size.
_FREE_NODE = 0.03


@dataclass(frozen=True, eq=False)
class LinearObservations:
    """The observations, made linear about the present nodes and placements."""

    residual: Array  # (s,) m
    local: Array  # (s, 5): its derivative by the placement's unknowns
    shared: Array  # (s, 4): its derivative by x and y of the wall's two nodes
    columns: Array  # (s, 4): which of the nodes' coordinates those are


@dataclass(frozen=True, eq=False)
class Step:
    placed: Placements
    nodes: Array  # (v,) complex
    covariance: Array  # (2v, 2v) of x0, y0, x1, ...
    residual: Array  # (s,) after the step
    fitted_var: Array  # (s,) the variance of the fitted value
    placement_var: Array  # (p, 5)
    given_walls: Array  # (p, 5, 5) each placement's covariance if the walls were known


def linearise(
    table: PieceTable,
    placed: Placements,
    seen: Observations,
    nodes: Array,
    edges: Array,
    sideways: bool,
) -> LinearObservations:
    """Ends are measured across their beams if ``sideways``, and else along their walls."""
    pair = edges[seen.wall]
    start, span = nodes[pair[:, 0]], nodes[pair[:, 1]] - nodes[pair[:, 0]]
    direction = unit(span)
    offset = placed.apply(seen.placement, seen.point) - start
    probe = seen.side < 0
    share = np.where(probe, dot(offset, direction) / np.maximum(np.abs(span), 1e-300), seen.side)
    along = np.where(
        probe, 1j * direction, 1j * placed.rotation[seen.placement] if sideways else direction
    )
    pull = np.stack([(share - 1) * along, -share * along], axis=1)
    return LinearObservations(
        dot(offset - share * span, along),
        placed.jacobian(table, seen.placement, seen.point, along),
        pull.view(np.float64),
        (2 * pair[:, :, None] + [0, 1]).reshape(-1, 4),
    )


def adjust(
    table: PieceTable,
    placed: Placements,
    owner: Array,
    nodes: Array,
    equations: LinearObservations,
    precision: Array,
    aim: Array,
    weight: Array,
) -> Step:
    """Observation k belongs to placement ``owner[k]``, and its residual should be ``aim[k]``.

    ``weight`` (p,) is how much each placement counts towards the walls.
    """
    count, size = len(placed), 2 * len(nodes)
    local, shared, columns = equations.local, equations.shared, equations.columns
    error = equations.residual - aim
    weighted = local * precision[:, None]
    prior, offset = placed.prior(table)
    inverse = np.linalg.inv(
        sum_by(owner, weighted[:, :, None] * local[:, None], count)
        + prior[:, None] * np.eye(UNKNOWNS)
    )
    own_pull = sum_by(owner, weighted * error[:, None], count) + prior * offset
    cell = (owner[:, None] * UNKNOWNS + np.arange(UNKNOWNS))[:, :, None] * size + columns[:, None]
    coupling = np.bincount(
        cell.ravel(), (weighted[:, :, None] * shared[:, None]).ravel(), count * UNKNOWNS * size
    ).reshape(count, UNKNOWNS, size)
    gain = inverse @ coupling
    counted = (gain * weight[:, None, None]).reshape(-1, size)

    heavy = shared * (precision * weight[owner])[:, None]
    pairs = columns[:, :, None] * size + columns[:, None]
    normal = np.bincount(pairs.ravel(), (heavy[:, :, None] * shared[:, None]).ravel(), size**2)
    normal = normal.reshape(size, size) - coupling.reshape(-1, size).T @ counted
    extent = np.hypot(np.ptp(nodes.real), np.ptp(nodes.imag))
    # The whole scene's place and turn are unknowable, and are held still.
    rigid = rigid_motions(nodes)
    normal += np.eye(size) / (_FREE_NODE * extent) ** 2 + rigid @ rigid.T * normal.diagonal().mean()
    covariance = np.linalg.inv(normal)
    pull = np.bincount(columns.ravel(), (heavy * error[:, None]).ravel(), size)
    node_step = -covariance @ (pull - own_pull.ravel() @ counted)
    own_step = -np.einsum("pij,pj->pi", inverse, own_pull) - gain @ node_step

    cross = -(gain.reshape(-1, size) @ covariance).reshape(gain.shape)
    own = inverse - cross @ gain.transpose(0, 2, 1)
    fitted_var = (
        _quadratic(local, own[owner], local)
        + 2 * _quadratic(local, cross.ravel()[cell], shared)
        + _quadratic(shared, covariance.ravel()[pairs], shared)
    )
    return Step(
        placed.moved(table, own_step),
        nodes + node_step.view(np.complex128),
        covariance,
        equations.residual
        + (local * own_step[owner]).sum(1)
        + (shared * node_step[columns]).sum(1),
        np.maximum(fitted_var, 0),
        np.einsum("pii->pi", own),
        inverse,
    )


def rigid_motions(nodes: Array) -> Array:
    """(2v, 3) orthonormal: the nodes' two shifts and their turn."""
    motions = np.stack([nodes**0, 1j * nodes**0, 1j * (nodes - nodes.mean())]).view(np.float64)
    return motions.T / np.linalg.norm(motions, axis=1)


def _quadratic(left: Array, matrices: Array, right: Array) -> Array:
    return np.einsum("si,si->s", left, np.einsum("sij,sj->si", matrices, right))

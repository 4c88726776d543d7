"""What the joint fit's covariance says of lengths, angles and vertices."""

import numpy as np

from ..._model.arrays import Array, Floats
from ..._model.plane import cross, unit
from ..outlines.rings import Scene
from ..scales import STATIONS


def shape_sd(scene: Scene, covariance: Array) -> tuple[Array, Array]:
    """The standard deviation of each edge's length (m), and of the angle at its start (rad)."""
    nodes, edges = scene.nodes, scene.edges
    span = nodes[edges[:, 1]] - nodes
    difference = np.eye(len(nodes))[edges[:, 1]] - np.eye(len(nodes))
    length = difference * unit(span)[:, None]
    heading = 1j * length / np.maximum(np.abs(span), 1e-300)[:, None]
    angle = heading - heading[np.argsort(edges[:, 1])]
    return _sd(length, covariance), _sd(angle, covariance)


def heights(scene: Scene, samples: Floats) -> tuple[Array, Array]:
    """How far each node lies from the line between its neighbours (m), and the deviation.

    ``samples`` are (2v, s), of the errors of the nodes' x and y.
    """
    nodes, before, after = scene.nodes, scene.before, scene.edges[:, 1]
    chord, moves = nodes[after] - nodes[before], samples[::2] + 1j * samples[1::2]
    local = (nodes - nodes[before]) * unit(chord).conj()
    share = (local.real / np.maximum(np.abs(chord), 1e-300))[:, None]
    moves = moves - (1 - share) * moves[before] - share * moves[after]
    return np.abs(local.imag), np.linalg.norm(cross(unit(chord)[:, None], moves), axis=1)


def node_var(nodes: Array, covariance: Array) -> Array:
    """(v, 2, 2) m²: each node's covariance, without the scene's unknowable place and turn."""
    motions = np.stack([nodes**0, 1j * nodes**0, 1j * (nodes - nodes.mean())]).view(np.float64)
    basis = motions.T / np.linalg.norm(motions, axis=1)
    project = np.eye(2 * len(nodes)) - basis @ basis.T
    shape = (project @ covariance @ project).reshape(len(nodes), 2, len(nodes), 2)
    return np.einsum("vivj->vij", shape)


def of_wall_offsets(ring: Array) -> Floats:
    """(2v, 2v) the covariance of the vertices, if each wall is off by itself with variance 1."""
    after = unit(np.roll(ring, -1) - ring)
    before = np.roll(after, 1)
    sine = cross(before, after)
    sine = np.copysign(np.maximum(np.abs(sine), 1 / STATIONS), sine)
    # A wall that moves takes each of its ends along the neighbouring wall.
    moves = np.diag(before / sine) - np.roll(np.diag(after / sine), -1, axis=1)
    rows = np.ascontiguousarray(moves.T).view(np.float64)
    return rows.T @ rows


def _sd(gradients: Array, covariance: Array) -> Array:
    rows = gradients.view(np.float64)
    return np.sqrt(np.maximum(((rows @ covariance) * rows).sum(axis=1), 0))

"""The outline error: the Hausdorff distance after the best rotation and shift.

Many starting rotations are drawn in by least squares, all at once. The best few then have their
greatest distance minimised. Lengths in here are shares of the true diameter, with both outlines
centred, and a placement takes an estimated point z to ``z * turn + shift``.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._model.arrays import Array, Floats
from ..._model.maps import Polygon
from ..._model.plane import area, as_complex, as_xy
from ..._model.result import Estimate
from .distance import Outline, farthest

RIGHT = 0.01  # a complete outline within this share of the diameter is right
WRONG = 0.03  # and one beyond this is wrong

_TOLERANCE = 1e-7  # of the diameter; a hundredth of the smallest error that noise leaves
_EVEN_STARTS = 24  # least squares pulls in from half of the 15° between them
_EDGE_STARTS = 40  # a nearly round polygon has a local best for each of its edges
_PROBES = 32  # points along each outline, beside its vertices
_FIT_ROUNDS = ((2, 12), (4, 4))  # steps of least squares, and how many placements survive them
_REFINED_WITHIN = 2.0  # minimising the greatest distance rarely gains more on least squares
_EXCHANGES = 4  # how often the farthest points join the probes


@dataclass(frozen=True)
class Superposition:
    """The motion that lays an estimate on the truth, and the outline error that remains."""

    rotation: float  # rad about the origin, before the shift
    shift: complex  # m
    error: float  # as a share of the true diameter

    def apply(self, vertices: Floats) -> Floats:
        """(n, 2) from the estimate's frame to the truth's."""
        return as_xy(as_complex(vertices) * np.exp(1j * self.rotation) + self.shift)

    def undo(self, vertices: Floats) -> Floats:
        """(n, 2) from the truth's frame to the estimate's."""
        return as_xy((as_complex(vertices) - self.shift) * np.exp(-1j * self.rotation))


def diameter(polygons: Sequence[Floats]) -> float:
    """The greatest distance between two vertices. Unlike ``plane.diameter``, it is always exact."""
    points = as_complex(np.concatenate(polygons))
    return float(max(np.abs(points - point).max() for point in points))


def outline_error(estimated: Sequence[Floats], true: Sequence[Floats]) -> float:
    """Between two lists of (n, 2) polygons, as a share of the true diameter; inf for none."""
    return align(estimated, true).error if len(estimated) else np.inf


def target_polygon_error(points: Sequence[tuple[float, float]], true: Sequence[Floats]) -> float:
    """The outline error of what ``target_polygon`` carries, which should be the largest polygon."""
    largest = max(true, key=lambda polygon: area(as_complex(polygon - polygon[0])))
    return align([np.array(points)], [largest]).error


def laid_over(estimated: Sequence[Polygon], true: Sequence[Floats]) -> list[Floats] | None:
    """The true polygons in the frame of the estimated ones, if there are any, for a picture."""
    outlines = [polygon.vertices for polygon in estimated]
    return list(map(align(outlines, true).undo, true)) if outlines else None


def align_target(result: Estimate, true: Sequence[Floats]) -> Superposition | None:
    """A complete result's target on the true polygon that it is most like."""
    if result.status != "complete":
        return None
    target = [result.polygons[0].vertices]
    return min((align(target, [polygon]) for polygon in true), key=lambda found: found.error)


def align(estimated: Sequence[Floats], true: Sequence[Floats]) -> Superposition:
    """The best rotation and shift of the estimated polygons as one scene; never a mirror."""
    size = diameter(true)
    ours, theirs = (
        Outline.of([as_complex(np.asarray(polygon, float)) / size for polygon in scene])
        for scene in (estimated, true)
    )
    our_centre, their_centre = ours.centre, theirs.centre
    ours, theirs = ours.moved(1, -our_centre), theirs.moved(1, -their_centre)

    best = (np.inf, 1 + 0j, 0j)
    for rough, turn, shift in _rough_placements(ours, theirs):
        if rough < _REFINED_WITHIN * best[0] and best[0] > _TOLERANCE:
            best = min(best, _minimax(ours, theirs, turn, shift), key=lambda found: found[0])
    error, turn, shift = best
    return Superposition(
        float(np.angle(turn)), (shift + their_centre - our_centre * turn) * size, error
    )


def _probes(outline: Outline) -> Array:
    return np.append(outline.starts, outline.spread(_PROBES))


def _gaps(
    ours: Outline, theirs: Outline, probes: tuple[Array, Array], turn: Array, shift: Array
) -> tuple[Floats, Floats]:
    """(..., p): the distance of each outline's probes from the other outline.

    Also (..., p, 3): how it grows as the placed estimate turns about the origin, and moves
    in x and y.
    """
    placed = probes[0] * turn + shift
    outward, direction = theirs.nearest(placed)
    inward, reverse = ours.nearest((probes[1] - shift) / turn)
    points = np.concatenate([placed, np.broadcast_to(probes[1], inward.shape)], axis=-1)
    direction = np.concatenate([direction, -reverse * turn], axis=-1)
    slopes = np.stack([(points.conj() * direction).imag, direction.real, direction.imag], axis=-1)
    return np.concatenate([outward, inward], axis=-1), slopes


def _rough_placements(ours: Outline, theirs: Outline) -> list[tuple[float, complex, complex]]:
    """The most promising distinct placements, each after its greatest gap, the best first."""
    longest = ours.edges[np.abs(ours.edges).argmax()]
    alike = np.argsort(np.abs(np.abs(theirs.edges) - abs(longest)))[:_EDGE_STARTS]
    rotations = np.append(
        np.angle(theirs.edges[alike] / longest), np.arange(_EVEN_STARTS) * 2 * np.pi / _EVEN_STARTS
    )
    turn = np.exp(1j * rotations)[:, None]
    shift = np.zeros_like(turn)
    every = (_probes(ours), _probes(theirs))
    few = (ours.spread(_PROBES), theirs.starts[:0])
    for probes, (steps, survivors) in zip((few, every), _FIT_ROUNDS, strict=True):
        for _ in range(steps):
            gaps, slopes = _gaps(ours, theirs, probes, turn, shift)
            across = slopes.transpose(0, 2, 1)
            # The damping holds a round outline still, whose rotation no gap decides.
            step = -np.linalg.solve(across @ slopes + 1e-6 * np.eye(3), across @ gaps[..., None])
            spin = np.exp(1j * step[:, 0])
            turn, shift = turn * spin, shift * spin + step[:, 1] + 1j * step[:, 2]
        worst = _gaps(ours, theirs, probes, turn, shift)[0].max(axis=1)
        order = np.argsort(worst)
        turn, shift, worst = turn[order], shift[order], worst[order]
        alike = np.abs(turn - turn.T) + np.abs(shift - shift.T) < 0.02
        kept = np.flatnonzero(~np.tril(alike, -1).any(axis=1))[:survivors]
        turn, shift, worst = turn[kept], shift[kept], worst[kept]
    return list(zip(worst.tolist(), turn[:, 0].tolist(), shift[:, 0].tolist(), strict=True))


def _minimax(
    ours: Outline, theirs: Outline, turn: complex, shift: complex
) -> tuple[float, complex, complex]:
    """The least Hausdorff distance near a placement, and the placement that has it."""
    probes = (_probes(ours), _probes(theirs))
    best, expected = (np.inf, turn, shift), 0.0
    for exchange in range(_EXCHANGES + 1):
        placed = ours.moved(turn, shift)
        outward, our_point = farthest(placed, theirs, _TOLERANCE)
        inward, their_point = farthest(theirs, placed, _TOLERANCE)
        distance = max(outward, inward)
        if distance < best[0]:
            best = (distance, turn, shift)
        if distance <= 1.001 * expected + _TOLERANCE or exchange == _EXCHANGES:
            break
        probes = np.append(probes[0], (our_point - shift) / turn), np.append(probes[1], their_point)
        expected, turn, shift = _level(ours, theirs, probes, turn, shift, distance)
    return best


def _level(
    ours: Outline,
    theirs: Outline,
    probes: tuple[Array, Array],
    turn: complex,
    shift: complex,
    unit: float,
) -> tuple[float, complex, complex]:
    """Minimise the greatest gap at the probes.

    The unknowns are a rotation, a shift and a ceiling over all gaps, in units of the present
    distance, so that the solver is as exact for a small error as for a large one.
    """
    from scipy.optimize import minimize

    def place(x: Floats) -> tuple[complex, complex]:
        spin = np.exp(1j * unit * x[0])
        return turn * spin, shift * spin + unit * complex(x[1], x[2])

    latest: dict[bytes, tuple[Floats, Floats]] = {}

    def headroom(x: Floats) -> tuple[Floats, Floats]:
        if x.tobytes() not in latest:
            gaps, slopes = _gaps(ours, theirs, probes, *map(np.asarray, place(x)))
            slopes[:, 0] += unit * (slopes[:, 1] * x[2] - slopes[:, 2] * x[1])
            # Both signs, so that the solver foresees a probe crossing to the other side.
            gaps, slopes = np.append(gaps, -gaps), np.vstack([slopes, -slopes])
            latest[x.tobytes()] = x[3] - gaps / unit, np.column_stack([-slopes, np.ones(len(gaps))])
        return latest[x.tobytes()]

    found = minimize(
        lambda x: x[3],
        np.array([0.0, 0.0, 0.0, 1.0]),
        jac=lambda x: np.array([0.0, 0.0, 0.0, 1.0]),
        constraints={
            "type": "ineq",
            "fun": lambda x: headroom(x)[0],
            "jac": lambda x: headroom(x)[1],
        },
        method="SLSQP",
        options={"maxiter": 25, "ftol": 1e-4},
    )
    return float(found.x[3] * unit), *place(found.x)

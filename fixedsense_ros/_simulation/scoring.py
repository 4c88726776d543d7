"""The outline error: the Hausdorff distance after the best rotation and shift.

Many starting rotations are drawn in by least squares, all at once. The best few then have their
greatest distance minimised. Lengths in here are shares of the true diameter, an outline is the
(m, 2) complex ends of its edges, and a placement takes a point z to ``z * turn + shift``.

Nothing that estimates may import this.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from .._model.arrays import Array, Floats
from .._model.maps import Polygon
from .._model.plane import area, as_complex, as_xy, cross, sides_of
from .._model.result import Estimate

RIGHT = 0.01  # a complete outline within this share of the diameter is right
WRONG = 0.03  # and one beyond this is wrong

_TOLERANCE = 1e-7  # of the diameter; a hundredth of the smallest error that noise leaves
_EVEN_STARTS = 24  # least squares pulls in from half of the 15° between them
_EDGE_STARTS = 40  # a nearly round polygon has a local best for each of its edges
_PROBES = 32  # points spread along each outline
_FIT_STEPS, _SURVIVORS = 5, 4  # of least squares
_REFINED_WITHIN = 2.0  # minimising the greatest distance rarely gains more on least squares
_EXCHANGES = 4  # how often the farthest points join the probes

Placement = tuple[float, complex, complex]  # the distance that it leaves, the turn and the shift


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
    (ours, our_centre), (theirs, their_centre) = _centred(estimated, size), _centred(true, size)
    best = (np.inf, 1 + 0j, 0j)
    for rough, turn, shift in _rough_placements(ours, theirs):
        if rough < _REFINED_WITHIN * best[0] and best[0] > _TOLERANCE:
            best = min(best, _minimax(ours, theirs, turn, shift), key=lambda found: found[0])
    error, turn, shift = best
    return Superposition(
        float(np.angle(turn)), (shift + their_centre - our_centre * turn) * size, error
    )


def farthest(outline: Array, other: Array) -> tuple[float, complex]:
    """How far the outline strays from the other, and at which point.

    The distance to one edge is convex along a straight stretch, so it is greatest at an end.
    That bounds the distance to the nearest edge, and stretches are halved until no bound
    exceeds what has been found. The Hausdorff distances of shapely and scipy look only at points.
    """
    greatest, where = -1.0, 0j
    while len(outline):
        distances = np.abs(_offsets(outline, other))
        at_ends = distances.min(axis=2)
        if at_ends.max() > greatest:
            greatest, where = float(at_ends.max()), complex(outline.flat[at_ends.argmax()])
        starts, ends = outline[distances.max(axis=1).min(axis=1) > greatest + _TOLERANCE].T
        middles = (starts + ends) / 2
        outline = np.column_stack([np.append(starts, middles), np.append(middles, ends)])
    return greatest, where


def _centred(polygons: Sequence[Floats], size: float) -> tuple[Array, complex]:
    """The outline about the centre of mass of its edges, and where that centre was."""
    sides = np.concatenate([sides_of(as_complex(np.asarray(p, float)) / size) for p in polygons])
    lengths = np.abs(sides[:, 1] - sides[:, 0])
    centre = np.average(sides.mean(axis=1), weights=lengths)
    return sides[lengths > 0] - centre, centre


def _spread(outline: Array) -> Array:
    places = np.append(0, np.cumsum(np.abs(np.diff(outline)))).repeat(2)[1:-1]
    return np.interp((np.arange(_PROBES) + 0.5) / _PROBES * places[-1], places, outline.ravel())


def _probes(outline: Array) -> Array:
    return np.append(outline[:, 0], _spread(outline))


def _offsets(points: Array, outline: Array) -> Array:
    """(..., m): from the nearest point of each edge to each of the points."""
    relative, edges = points[..., None] - outline[:, 0], outline[:, 1] - outline[:, 0]
    return relative - np.clip((relative * (1 / edges)).real, 0, 1) * edges


def _nearest(points: Array, outline: Array) -> tuple[Floats, Array]:
    """Each point's distance from the outline, and the unit direction in which it grows."""
    offsets = _offsets(points, outline)
    edge = (offsets.real**2 + offsets.imag**2).argmin(axis=-1)
    offset = np.take_along_axis(offsets, edge[..., None], axis=-1)[..., 0]
    # On the edge itself, the offset's direction is rounding noise.
    direction = np.where(np.abs(offset) > 1e-12, offset, 1j * np.diff(outline)[edge, 0])
    return np.abs(offset), direction / np.abs(direction)


def _gaps(
    ours: Array, theirs: Array, probes: Sequence[Array], turn: Array, shift: Array
) -> tuple[Floats, Floats]:
    """(..., p): the distance of each outline's probes from the other outline.

    Also (..., p, 3): how it grows as the placed estimate turns about its centre, and moves in x
    and y.
    """
    outward, direction = _nearest(probes[0] * turn + shift, theirs)
    inward, reverse = _nearest((probes[1] - shift) / turn, ours)
    arms = np.concatenate([probes[0] * turn, probes[1] - shift], axis=-1)
    direction = np.concatenate([direction, -reverse * turn], axis=-1)
    slopes = np.stack([cross(arms, direction), direction.real, direction.imag], axis=-1)
    return np.concatenate([outward, inward], axis=-1), slopes


def _rough_placements(ours: Array, theirs: Array) -> list[Placement]:
    """The most promising distinct placements, each after its greatest gap, the best first."""
    longest, edges = max(np.diff(ours)[:, 0], key=abs), np.diff(theirs)[:, 0]
    alike = edges[np.argsort(np.abs(np.abs(edges) - abs(longest)))[:_EDGE_STARTS]]
    even = np.arange(_EVEN_STARTS) * 2 * np.pi / _EVEN_STARTS
    turn = np.exp(1j * np.append(np.angle(alike / longest), even))[:, None]
    shift, probes = np.zeros_like(turn), (_spread(ours), _spread(theirs))
    for _ in range(_FIT_STEPS):
        gaps, slopes = _gaps(ours, theirs, probes, turn, shift)
        across = slopes.transpose(0, 2, 1)
        # The damping holds a round outline still, whose rotation no gap decides.
        step = -np.linalg.solve(across @ slopes + 1e-6 * np.eye(3), across @ gaps[..., None])
        turn, shift = turn * np.exp(1j * step[:, 0]), shift + step[:, 1] + 1j * step[:, 2]
    # The vertices decide, but there may be too many to try them at every start.
    likely = np.argsort(gaps.max(axis=1))[: 3 * _SURVIVORS]
    turn, shift, probes = turn[likely], shift[likely], (_probes(ours), _probes(theirs))
    worst = _gaps(ours, theirs, probes, turn, shift)[0].max(axis=1)
    order = np.argsort(worst)
    is_near = (np.abs(turn - turn.T) + np.abs(shift - shift.T) < 0.02)[np.ix_(order, order)]
    kept = order[~np.tril(is_near, -1).any(axis=1)][:_SURVIVORS]
    return [(worst[k], turn[k, 0], shift[k, 0]) for k in kept]


def _minimax(ours: Array, theirs: Array, turn: complex, shift: complex) -> Placement:
    """The least Hausdorff distance near a placement, and the placement that has it."""
    probes = _probes(ours), _probes(theirs)
    best, expected = (np.inf, turn, shift), 0.0
    for exchange in range(_EXCHANGES + 1):
        outward, our_point = farthest(ours * turn + shift, theirs)
        inward, their_point = farthest(theirs, ours * turn + shift)
        if (distance := max(outward, inward)) < best[0]:
            best = distance, turn, shift
        if distance <= 1.001 * expected + _TOLERANCE or exchange == _EXCHANGES:
            break
        probes = np.append(probes[0], (our_point - shift) / turn), np.append(probes[1], their_point)
        expected, turn, shift = _levelled(ours, theirs, probes, (distance, turn, shift))
    return best


def _levelled(ours: Array, theirs: Array, probes: Sequence[Array], start: Placement) -> Placement:
    """Minimise the greatest gap at the probes.

    The unknowns are a rotation, a shift and a ceiling over all gaps, in units of the present
    distance, so that the solver is as exact for a small error as for a large one.
    """
    from scipy.optimize import minimize

    (unit, turn, shift), ceiling = start, np.array([0.0, 0.0, 0.0, 1.0])

    def place(x: Sequence[float]) -> tuple[complex, complex]:
        return turn * np.exp(1j * unit * x[0]), shift + unit * complex(x[1], x[2])

    @cache
    def headroom(*x: float) -> tuple[Floats, Floats]:
        gaps, slopes = _gaps(ours, theirs, probes, *map(np.asarray, place(x)))
        # Both signs, so that the solver foresees a probe crossing to the other side.
        gaps, slopes = np.append(gaps, -gaps), np.vstack([slopes, -slopes])
        return x[3] - gaps / unit, np.column_stack([-slopes, np.ones(len(gaps))])

    above = {"type": "ineq", "fun": lambda x: headroom(*x)[0], "jac": lambda x: headroom(*x)[1]}
    options = {"maxiter": 25, "ftol": 1e-4}
    x = minimize(
        lambda x: x[3], ceiling, jac=lambda _: ceiling, constraints=above, options=options
    ).x
    return float(x[3] * unit), *place(x)

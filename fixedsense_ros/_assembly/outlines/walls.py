"""Merge the pieces of placed fragments into walls."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..._model.arrays import Array
from ..._model.plane import cross, diameter, distances, dot, unit
from ..._model.ragged import Table, expand
from ..._sensor.noise_model import GATE
from ..alignment.between_drives.piece_table import PieceTable
from ..alignment.between_drives.placements import Placements

# The share of a fragment's stretch, over the target's size, that fitting it leaves behind.
_DRIFT = 0.12
# rad. Pieces farther apart in direction are never one wall, however short and noisy.
WIDEST_TURN = 0.6
# Points along a target's diameter at which its walls are tested against free space.
_POINTS_ACROSS = 24


@dataclass(frozen=True, eq=False)
class Walls(Table):
    """Directed segments, with the target on their left."""

    ends: Array  # (w, 2) complex
    firm: Array  # (w, 2): the end is a vertex, not just the last that was seen
    end_var: Array  # (w, 2) m², along the wall
    var: Array  # (w,) m², square to the wall
    readings: Array  # (w,)

    @cached_property
    def lengths(self) -> Array:
        return np.abs(self.ends[:, 1] - self.ends[:, 0])

    @cached_property
    def directions(self) -> Array:
        return unit(self.ends[:, 1] - self.ends[:, 0])

    @cached_property
    def size(self) -> float:
        return diameter(self.ends)

    def points(self) -> tuple[Array, Array, Array]:
        return stations(self.ends, self.end_var, self.size)


def stations(ends: Array, end_var: Array, size: float) -> tuple[Array, Array, Array]:
    """Points that surely lie on the segments: each one's segment, place, and length stood for."""
    span = ends[:, 1] - ends[:, 0]
    lengths = np.abs(span)
    counts = 2 + np.minimum(lengths * _POINTS_ACROSS / size, _POINTS_ACROSS).astype(int)
    segment, index = expand(counts)
    inset = np.minimum(2 * np.sqrt(end_var), lengths[:, None] / 2)
    along = inset[segment, 0] + index * ((lengths - inset.sum(axis=1)) / (counts - 1))[segment]
    return segment, ends[segment, 0] + unit(span)[segment] * along, (lengths / counts)[segment]


@dataclass(frozen=True, eq=False)
class _Pieces(Table):
    ends: Array  # (k, 2) complex
    firm: Array  # (k, 2)
    end_var: Array  # (k, 2)
    probes: Array  # (k, 2) complex
    var: Array  # (k,) of a probe
    direction: Array  # (k,) complex
    readings: Array  # (k,)


def least_var(table: PieceTable, size: float) -> float:
    """m²: the doubt about a wall that no number of placed fragments removes."""
    noise_model = table.noise_model
    rough = noise_model.roughness * float(np.median(table.grain))
    return rough**2 + (_DRIFT * size) ** 2 * (noise_model.speed**2 + noise_model.mount**2) / 2


def gather_walls(table: PieceTable, placed: Placements) -> Walls:
    """Each wall grows from the most exact piece that no wall has claimed."""
    which, piece = table.pieces_of(placed.fragment)
    ends = placed.apply(which[:, None], table.ends[piece])
    direction = unit(ends[:, 1] - ends[:, 0])
    floor = least_var(table, float(np.hypot(np.ptp(ends.real), np.ptp(ends.imag))))
    pieces = _Pieces(
        ends,
        table.firm[piece],
        table.end_var[piece] + floor,
        ends[:, :1] + direction[:, None] * table.probes[piece],
        table.probe_var[piece] + floor / 2,
        direction,
        table.count[piece],
    )
    pieces = pieces[np.argsort(pieces.var / table.lengths[piece], kind="stable")]
    walls: list[Walls] = []
    unclaimed = np.ones(len(pieces), bool)
    points = np.column_stack([pieces.probes, pieces.probes.mean(axis=1)])
    covered = np.zeros(points.shape, bool)
    while unclaimed.any():
        seed = int(unclaimed.argmax())
        unclaimed[seed] = False
        near = unclaimed & (dot(pieces.direction, pieces.direction[seed]) > np.cos(WIDEST_TURN))
        rivals = np.append(seed, np.flatnonzero(near))
        members = rivals[_members(pieces[rivals])]
        unclaimed[members] = False
        walls.append(_wall(pieces[members], floor))
        # A piece that cuts a shallow corner only repeats the walls on either side of it.
        covered[unclaimed] |= _covers(
            walls[-1], points[unclaimed], pieces.direction[unclaimed], pieces.var[unclaimed]
        )
        unclaimed &= ~covered.all(axis=1)
    return _trimmed(Walls.joined(walls))


def _trimmed(walls: Walls) -> Walls:
    """Stops walls where they meet. A piece that cuts a shallow corner drags its wall past it."""
    out, into = walls.directions[:, None], walls.directions
    sine = cross(out, into)
    sine = np.where(np.abs(sine) < 1e-9, 1e-9, sine)
    gap = walls.ends[:, 0] - walls.ends[:, 1:]
    past, early = -cross(gap, into) / sine, -cross(out, gap) / sine
    slop = GATE * np.sqrt(walls.var[:, None] + walls.var) / np.maximum(np.abs(sine), 0.2)
    meet = (dot(out, into) > np.cos(WIDEST_TURN)) & (past > -slop) & (early > -slop)
    meet &= (past < 0.45 * walls.lengths[:, None]) & (early < 0.45 * walls.lengths)
    np.fill_diagonal(meet, False)
    cut = np.stack([(early * meet).max(axis=0), (past * meet).max(axis=1)], axis=1)
    cut[walls.firm | (cut < 0)] = 0
    return replace(walls, ends=walls.ends + cut * [1, -1] * walls.directions[:, None])


def _covers(wall: Walls, points: Array, direction: Array, var: Array) -> Array:
    """Which of the pieces' (k, 3) points lie on this one wall."""
    near = distances(points.ravel(), wall.ends).reshape(points.shape)
    alike = dot(direction, wall.directions) > np.cos(WIDEST_TURN)
    return alike[:, None] & (near < GATE * np.sqrt(var + wall.var)[:, None])


def _members(pieces: _Pieces) -> Array:
    """The pieces that lie on one unbroken line with the first."""
    members = np.array([0])
    for _ in range(3):
        centre, direction, var, turn_var = _line(pieces.probes[members], pieces.var[members])
        local = (pieces.probes - centre) * direction.conjugate()
        doubt = pieces.var[:, None] + var + turn_var * local.real**2
        agrees = (local.imag**2 / doubt).sum(axis=1) < GATE**2
        # Doubt about the line must not let it swallow the next wall round a shallow corner.
        span = ((pieces.ends - centre) * direction.conjugate()).real
        low, high = span[members, 0].min(), span[members, 1].max()
        overlap = np.minimum(span[:, 1], high) - np.maximum(span[:, 0], low)
        agrees &= overlap > 0.25 * np.minimum(span[:, 1] - span[:, 0], high - low)
        agrees[0] = True
        found = np.flatnonzero(agrees)
        if len(found) == len(members):
            break
        members = found
    return members


def _line(probes: Array, var: Array) -> tuple[complex, complex, float, float]:
    """The line through (k, 2) probes: its centre and direction, and the variance of each."""
    weight = 1 / var
    total = 2 * weight.sum()
    centre = weight @ probes.sum(axis=1) / total
    moment = weight @ ((probes - centre) ** 2).sum(axis=1)
    direction = np.exp(0.5j * np.angle(moment))
    if dot(direction, probes[0, 1] - probes[0, 0]) < 0:
        direction = -direction
    return centre, direction, 1 / total, 1 / max(abs(moment), 1e-12)


def _wall(pieces: _Pieces, floor: float) -> Walls:
    centre, direction, var, turn_var = _line(pieces.probes, pieces.var)
    local = (pieces.ends - centre) * direction.conjugate()
    # An end that has left the line belongs to the next wall round a curve or a shallow corner.
    astray = local.imag**2 > GATE**2 * (np.sort(pieces.var)[len(pieces) // 2] + floor)
    along = np.where(astray, ((pieces.probes - centre) * direction.conjugate()).real, local.real)
    firm = pieces.firm & ~astray
    low = _far_end(-along[:, 0], pieces.end_var[:, 0], firm[:, 0])
    high = _far_end(along[:, 1], pieces.end_var[:, 1], firm[:, 1])
    if low[0] + high[0] <= 0:
        low, high = (-along[0, 0], low[1], False), (along[0, 1], high[1], False)
    return Walls(
        np.array([[centre - low[0] * direction, centre + high[0] * direction]]),
        np.array([[low[2], high[2]]]),
        np.array([[low[1], high[1]]]) + floor,
        np.array([var + turn_var * (low[0] ** 2 + high[0] ** 2) / 4 + floor]),
        np.array([pieces.readings.sum()]),
    )


def _far_end(along: Array, var: Array, firm: Array) -> tuple[float, float, bool]:
    """Where the wall ends, the variance of that, and whether it is a vertex.

    Each firm end is a vote for a vertex, and each piece that runs on past it a vote against.
    """
    sd = np.sqrt(var)
    if firm.any():
        beyond = (along - along[firm, None]) / np.hypot(sd, sd[firm, None])
        agree = firm & (np.abs(beyond) < GATE - 1)
        votes = agree.sum(axis=1) - (beyond > GATE - 1).sum(axis=1)
        best = np.lexsort((sd[firm], -votes))[0]
        if votes[best] > 0:
            weight = agree[best] / var
            return weight @ along / weight.sum(), 1 / weight.sum(), True
    last = np.argmax(along - sd)
    return along[last], var[last], False

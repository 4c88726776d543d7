"""What a stretch of track saw, and how well two such stretches lie on each other."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import ndimage

from ..._model.arrays import Array, Floats
from ..._model.plane import as_xy, unit
from ..._model.ragged import extremes
from ..settings import SETTINGS
from .rays import Rays, crossings
from .segments import Walls, cells_of


@dataclass(frozen=True, eq=False)
class Submap:
    """Hits on walls, one in each cell of a grid."""

    rays: Rays
    wall: Array
    along: Array  # the unit direction of each one's wall
    grid: float

    @classmethod
    def of(cls, rays: Rays, walls: Walls, rows: Array, grid: float = SETTINGS.grid) -> "Submap":
        hits = rays[rows]
        kept = np.unique(cells_of(hits.point / grid), return_index=True)[1]
        wall = walls.of_ray[rows[kept]]
        return cls(hits[kept], wall, unit(np.diff(walls.sides[wall])[:, 0]), grid)

    def __len__(self) -> int:
        return len(self.wall)

    @cached_property
    def sides(self) -> Array:
        """(w, 2) its walls, as far as it saw them."""
        _, first, wall = np.unique(self.wall, return_index=True, return_inverse=True)
        point = self.rays.point
        reach = extremes(wall, ((point - point[first][wall]) * self.along.conj()).real)
        return point[first, None] + reach * self.along[first, None]

    def moved(self, turn: complex, shift: complex) -> "Submap":
        origin, direction = self.rays.origin * turn + shift, self.rays.direction * turn
        rays = replace(self.rays, origin=origin, direction=direction)
        return Submap(rays, self.wall, self.along * turn, self.grid)

    def violations(self, other: "Submap") -> int:
        """How many rays of each go through a wall of the other."""
        return sum(
            len(np.unique(crossings(a.rays, b.sides, 2 * self.grid)[0]))
            for a, b in ((self, other), (other, self))
        )


@dataclass(frozen=True, eq=False)
class Match:
    """A turn about the pivot and then a shift, which lay one submap on another."""

    pivot: complex
    turn: float
    shift: complex
    covariance: Floats  # (3, 3) of x, y and the turn; wide where other places score alike
    votes: float  # about how many hits it lays on hits
    votes_unmoved: float

    def applied(self, submap: Submap) -> Submap:
        turn = np.exp(1j * self.turn)
        return submap.moved(turn, self.pivot * (1 - turn) + self.shift)


def correlated(
    new: Submap, old: Submap, pivot: complex, reach: float, sweep: float
) -> Match | None:
    """The best match with at most this shift and turn. Each pair of hits that face alike votes."""
    if min(len(new), len(old)) < SETTINGS.least_votes:
        return None
    grid, step = new.grid, new.grid / 2
    half, most = int(reach / grid), int(sweep / step)
    ours, theirs = (new.rays.point - pivot) / grid, (old.rays.point - pivot) / grid
    is_alike = as_xy(new.along) @ as_xy(old.along).T > np.cos(sweep + SETTINGS.square)
    a, b = np.divmod(np.flatnonzero(is_alike), len(old))
    between = old.along[b] * new.along[a].conj()
    is_near = np.abs(theirs[b] - ours[a] * between) < 1.5 * half + SETTINGS.square * np.abs(ours)[a]
    a, b, doubt = a[is_near], b[is_near], int(SETTINGS.square / step)
    turn = np.rint(np.angle(between[is_near]) / step).astype(int)
    turn = turn[:, None] + np.arange(-doubt, doubt + 1)
    turns = step * np.arange(-most, most + 1)
    shift = theirs[b, None] - ours[a, None] * np.exp(1j * turns).take(turn + most, mode="clip")
    x, y = np.rint(shift.real).astype(int), np.rint(shift.imag).astype(int)
    counts = (np.maximum(np.abs(x), np.abs(y)) <= half) & (np.abs(turn) <= most)
    size = 2 * half + 1
    cell = (((turn + most) * size + x + half) * size + y + half)[counts]
    votes = np.bincount(cell, minlength=len(turns) * size**2).astype(np.float32)
    votes = votes.reshape(-1, size, size)
    for axis in (1, 2):
        votes = ndimage.convolve1d(votes, [0.35, 0.7, 0.35], axis, mode="constant")
    best = float(votes.max())
    if best < max(SETTINGS.least_votes, SETTINGS.overlap * min(len(new), len(old))):
        return None
    near = np.nonzero(votes > best / 2)
    weight = np.exp((votes[near] - best) / (0.4 * np.sqrt(best)))
    places = np.stack([grid * (near[1] - half), grid * (near[2] - half), turns[near[0]]])
    off = places - places[:, [weight.argmax()]]
    covariance = (off * weight) @ off.T / weight.sum() + np.diag([grid, grid, step]) ** 2 / 4
    x, y, turn = places[:, weight.argmax()]
    unmoved = votes[most - 2 : most + 3, half - 1 : half + 2, half - 1 : half + 2].max()
    return Match(pivot, float(turn), complex(x, y), covariance, best, float(unmoved))

"""An occupancy grid from the placed rays, and from the walls that were drawn through their hits."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.spatial import cKDTree

from .._model.arrays import Array, Floats
from .._model.errors import InputError
from .._model.maps import PlacedRays, inferred_edges
from .._model.plane import as_complex, as_xy, sides_of, unit
from .._model.ragged import AT_ONCE, expand
from .._model.result import Estimate, rays_in

UNKNOWN, FREE, OCCUPIED = -1, 0, 100  # as in nav_msgs/OccupancyGrid

RESOLUTIONS = (0.05, 0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 10.0, 20.0, 50.0)  # m; Nav2's default first
USUAL_CELLS, MOST_CELLS = 25_000_000, 100_000_000  # each takes about 10 bytes on the way
STOPPED = 0.25  # hits for each ray through, in an occupied cell; a leg fills only part of one
WEAK = 0.1  # of a ray, is what a miss counts for: slanted and dark things return nothing
MARGIN = 2.0  # sd before its end, at which a ray stops proving anything
FAN = 5  # rays that stand for a cone; those of its next readings fall between them
GAP = 3  # cells from a ray, up to which the space between two rays is free too


@dataclass(frozen=True, eq=False)
class Occupancy:
    cells: Array  # (rows, columns) int8, with row 0 at the lowest y
    origin: tuple[float, float]  # m, the lower-left corner
    resolution: float  # m

    @classmethod
    def around(cls, points: Array, resolution: float | None, finest: float = 0.0) -> "Occupancy":
        """Unknown cells round these complex points. By default, as fine as is reasonable."""
        xy = as_xy(points)
        size = np.ptp(xy, axis=0)
        fits = (r for r in RESOLUTIONS if r >= finest and np.prod(size / r) <= USUAL_CELLS)
        usual = next(fits, float(np.ceil(size.max() / math.sqrt(USUAL_CELLS))))
        resolution = usual if resolution is None else checked_resolution(resolution)
        with np.errstate(over="ignore", invalid="ignore"):
            first = np.floor(xy.min(axis=0) / resolution) - GAP - 1
            columns, rows = np.floor(xy.max(axis=0) / resolution) + GAP + 2 - first
            if not columns * rows <= MOST_CELLS:
                raise InputError(
                    f"a map of {size[0]:.0f} by {size[1]:.0f} m has too many cells of "
                    f"{resolution:g} m; give a resolution of {usual:g} m or more"
                )
        x, y = (first * resolution).round(9).tolist()
        return cls(np.full((int(rows), int(columns)), UNKNOWN, np.int8), (x, y), resolution)

    def index(self, points: Array) -> Array:
        """Of the cell of each complex point, in the flattened grid."""
        at = (points - complex(*self.origin)) / self.resolution
        return at.imag.astype(int) * self.cells.shape[1] + at.real.astype(int)

    def along(self, sides: Array) -> Array:
        """The indices of the cells along (n, 2) segments, which leave no diagonal gap."""
        side, points = _points_on(sides, self.resolution / 2)
        corners = (points.real[:-1] + 1j * points.imag[1:])[np.diff(side) == 0]
        return self.index(np.append(points, corners))


def checked_resolution(resolution: float) -> float:
    if not 0 < resolution < math.inf:
        raise InputError(f"a map's resolution must be above 0 m and finite, not {resolution}")
    return float(resolution)


def occupancy(result: Estimate, resolution: float | None = None) -> Occupancy | None:
    """The first map's cells, or None if the result has no rays.

    Raises:
        InputError: The resolution is not positive, or would give too many cells.
    """
    rays = rays_in(result)
    if rays is None or not rays.is_hit.any():
        return None
    walls, hits = seen_walls(result), as_complex(rays.end[rays.is_hit])
    tracks = _sides([as_complex(track.poses) for track in result.tracks])
    beams, weight, is_sure = _beams(rays, walls)
    points = np.concatenate([walls.ravel(), hits, tracks.ravel(), beams.ravel()])
    grid = Occupancy.around(points, resolution, float(np.median(rays.sd[rays.is_hit])) / 2)
    occupied, free = np.zeros((2, *grid.cells.shape), bool)
    occupied.flat[grid.along(walls)] = True

    # What stopped beams at one time and let many through at another has moved on.
    met, count = np.unique(grid.index(hits), return_counts=True)
    through, is_met = np.zeros(len(met)), np.zeros(grid.cells.size, bool)
    is_met[met] = True
    for beam, cell in _cast(grid, beams, is_sure, occupied):
        beam, cell = beam[is_met[cell]], cell[is_met[cell]]
        through += np.bincount(met.searchsorted(cell), weight[beam], len(met))
    occupied.flat[met[count > STOPPED * through]] = True

    for _, cell in _cast(grid, beams, is_sure, occupied):
        free.flat[cell] = True
    near = ndimage.binary_dilation(free, iterations=GAP, mask=~occupied)
    grid.cells[free | near & ndimage.binary_erosion(near | occupied, iterations=GAP)] = FREE
    grid.cells[occupied] = OCCUPIED
    grid.cells.flat[grid.along(tracks)] = FREE
    return grid


def seen_walls(result: Estimate) -> Array:
    """(n, 2) the complex ends of the edges that have readings along them."""
    rings = (sides_of(as_complex(p.vertices))[~inferred_edges(p)] for p in result.polygons)
    return np.concatenate([*rings, _sides([as_complex(chain) for chain in result.chains])])


def _sides(lines: list[Array]) -> Array:
    return np.concatenate([np.zeros((0, 2), complex), *(sides_of(line)[:-1] for line in lines)])


def _points_on(sides: Array, step: float) -> tuple[Array, Array]:
    """Points at most a step apart from one end of each segment to the other, and their segment."""
    span = sides[:, 1] - sides[:, 0]
    steps = (np.abs(span) // step).astype(int) + 1
    side, k = expand(steps + 1)
    return side, sides[side, 0] + k * (span / steps)[side]


def _beams(rays: PlacedRays, walls: Array) -> tuple[Array, Floats, Array]:
    """(n, 2) segments that were empty, what each counts for, and whether it may pass a wall."""
    origin = as_complex(rays.origin)
    span = as_complex(rays.end) - origin
    reach = unit(span) * np.maximum(np.abs(span) - MARGIN * rays.sd, 0)
    is_wide = rays.half_width * np.abs(span) > rays.sd
    ray, k = expand(np.where(is_wide, FAN, 1) * (rays.is_hit | rays.proves_free))
    across = is_wide[ray] * (2 * (k + ray * 0.618 % 1) / FAN - 1)
    turn = np.exp(1j * (_to_axis(rays, is_wide, walls)[ray] + across * rays.half_width[ray]))
    is_sure = (rays.is_hit & rays.proves_free)[ray]
    beams = np.column_stack([origin[ray], origin[ray] + reach[ray] * turn])
    return beams, np.where(is_sure, 1.0, WEAK), is_sure & ~is_wide[ray]


def _to_axis(rays: PlacedRays, is_wide: Array, walls: Array) -> Floats:
    """rad from each hit to its cone's axis. A cone reads a slanted wall with its nearer edge."""
    turn, own = np.zeros(len(is_wide)), np.flatnonzero(is_wide & rays.is_on_wall)
    if len(own) and len(walls):
        wall, points = _points_on(walls, np.median(rays.half_width[own]) / 2)
        along = np.diff(walls)[wall[cKDTree(as_xy(points)).query(rays.end[own])[1]], 0]
        slant = np.angle(-((as_complex(rays.end[own] - rays.origin[own]) * along.conj()) ** 2)) / 2
        turn[own] = np.clip(slant, -rays.half_width[own], rays.half_width[own])
    return turn


def _cast(
    grid: Occupancy, beams: Array, is_sure: Array, occupied: Array
) -> Iterator[tuple[Array, Array]]:
    """Batches of a beam's number and a cell on its way. An occupied cell stops an unsure beam."""
    batch = np.cumsum(np.abs(np.diff(beams)) / grid.resolution + 2) // AT_ONCE
    for rows in np.split(np.arange(len(beams)), np.flatnonzero(np.diff(batch)) + 1):
        beam, points = _points_on(beams[rows], grid.resolution)
        cell = grid.index(points)
        stopped = np.maximum.accumulate(np.where(occupied.ravel()[cell], beam, -1)) == beam
        is_clear = is_sure[rows][beam] | ~stopped
        yield rows[beam[is_clear]], cell[is_clear]

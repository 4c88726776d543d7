"""An occupancy grid from the placed rays, and from the walls that were drawn through their hits."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import ndimage
from scipy.spatial import cKDTree
from shapely.geometry import MultiLineString

from .._model.arrays import Array, Floats
from .._model.errors import InputError
from .._model.maps import PlacedRays, edges_of, line_of, seen_and_inferred
from .._model.plane import as_complex, as_xy, cross, points_on, unit
from .._model.ragged import AT_ONCE, expand
from .._model.result import Estimate

UNKNOWN, FREE, OCCUPIED = -1, 0, 100  # as in nav_msgs/OccupancyGrid

RESOLUTIONS = (0.05, 0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 10.0, 20.0, 50.0)  # m; Nav2's default first
USUAL_CELLS, MOST_CELLS = 25_000_000, 100_000_000  # each takes about 10 bytes on the way
STOPPED = 0.25  # hits for each ray through, in an occupied cell; a leg fills only part of one
WEAK = 0.1  # of a ray, is what a miss counts for: slanted and dark things return nothing
TRUSTED = 0.95  # a miss or a lone hit clears only as far as this share of the hits lie
MARGIN = 2.0  # sd before its end, at which a ray stops proving anything
FAN = 5  # rays that stand for a cone; those of its next readings fall between them
GAP = 3  # cells from a ray, up to which the space between two rays is free too


@dataclass(frozen=True, eq=False)
class Occupancy:
    cells: Array  # (rows, columns) int8, with row 0 at the lowest y
    origin: tuple[float, float]  # m, the lower-left corner
    resolution: float  # m

    @classmethod
    def around(
        cls, points: Array, resolution: float | None, finest: float = 0.0, cells: int = USUAL_CELLS
    ) -> "Occupancy":
        """Unknown cells round these complex points. By default, as fine as so many allow."""
        xy = as_xy(points)
        size = np.ptp(xy, axis=0)
        fits = (r for r in RESOLUTIONS if r >= finest and np.prod(size / r) <= cells)
        usual = next(fits, float(np.ceil(size.max() / math.sqrt(cells))))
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

    def centres(self, chosen: Array) -> Array:
        """The complex centres of the cells that are true."""
        row, column = np.nonzero(chosen)
        return (column + 0.5 + 1j * (row + 0.5)) * self.resolution + complex(*self.origin)

    def along(self, sides: Array) -> Array:
        """The indices of all cells that (n, 2) segments meet, so they leave no diagonal gap."""
        side, points = points_on(sides, self.resolution / 4)
        a, b = (points[k:][np.flatnonzero(np.diff(side) == 0)] for k in (0, 1))
        return self.index(np.concatenate([points, a.real + 1j * b.imag, b.real + 1j * a.imag]))


class _Beams(NamedTuple):
    """The stretches that the rays found empty."""

    ends: Array  # (n, 2) complex
    is_sure: Array  # it ends on a hit that its neighbours bear out
    share: Floats  # rad of a cone that it stands for; 0 for a narrow beam


def checked_resolution(resolution: float) -> float:
    if not 0 < resolution < math.inf:
        raise InputError(f"a map's resolution must be above 0 m and finite, not {resolution}")
    return float(resolution)


def occupancy(
    result: Estimate, resolution: float | None = None, cells: int = USUAL_CELLS
) -> Occupancy | None:
    """The first map's cells, or None if the result has no rays. See ``Occupancy.around``.

    Raises:
        InputError: The resolution is not positive, or would give too many cells.
    """
    rays = result._rays
    if rays is None or not rays.is_hit.any():
        return None
    walls, hits = walls_of(result), as_complex(rays.end[rays.is_hit])
    tracks = edges_of(track.poses for track in result.tracks)
    beams, sd = _beams(rays), float(np.median(rays.sd[rays.is_hit]))
    points = np.concatenate([each.ravel() for each in (walls, hits, tracks, beams.ends)])
    grid = Occupancy.around(points, resolution, sd / 2, cells)
    occupied = _occupied(grid, walls, hits, beams, GAP * grid.resolution + MARGIN * sd)
    free = np.zeros_like(occupied)
    for _, cell in _cast(grid, beams.ends, beams.is_sure & (beams.share == 0), occupied):
        free.flat[cell] = True
    near = ndimage.binary_dilation(free & ~occupied, iterations=GAP, mask=~occupied)
    grid.cells[free | near & ndimage.binary_erosion(near | occupied, iterations=GAP)] = FREE
    grid.cells[occupied] = OCCUPIED
    grid.cells.flat[grid.along(tracks)] = FREE
    return _cropped(grid)


def _occupied(grid: Occupancy, walls: Array, hits: Array, beams: _Beams, depth: float) -> Array:
    """The cells of walls and hits, less those that too many beams went through.

    That clears a person who walked by, and a wall that was drawn across a doorway. A beam counts
    against a wall only if it ends more than ``depth`` behind it, since others may just graze it.
    """
    on_wall = np.zeros(grid.cells.shape, bool)
    on_wall.flat[grid.along(walls)] = True
    is_met, cells = on_wall.copy(), grid.index(hits)
    cells = cells[~ndimage.binary_dilation(on_wall).flat[cells]]  # the rest are the walls' noise
    is_met.flat[cells] = True
    met, centres = np.flatnonzero(is_met), grid.centres(is_met)
    is_wall, along = on_wall.flat[met], _directions(walls, centres, grid.resolution)
    through = np.zeros(len(met))
    for beam, cell in _cast(grid, beams.ends, beams.is_sure, on_wall):
        beam, k = beam[is_met.flat[cell]], met.searchsorted(cell[is_met.flat[cell]])
        counts = ~is_wall[k] | (np.abs(cross(along[k], beams.ends[beam, 1] - centres[k])) > depth)
        width = beams.share[beam] * np.abs(centres[k] - beams.ends[beam, 0]) / grid.resolution
        weight = np.where(beams.is_sure[beam], np.maximum(width, 1), WEAK)
        through += np.bincount(k, weight * counts, len(met))
    near = cKDTree(as_xy(hits)).query_ball_point(as_xy(centres), depth / 2, return_length=True)
    within = np.bincount(met.searchsorted(cells), minlength=len(met))
    # Where no other hit is near, one beam is enough to show that nothing is there.
    is_refuted = (near <= ~is_wall) & (through >= 1)
    is_met.flat[met] = ~is_refuted & (np.where(is_wall, near + 1, within) > STOPPED * through)
    return is_met


def walls_of(result: Estimate, with_inferred: bool = False) -> Array:
    """(n, 2) the complex ends of the edges, less their openings."""
    lines: list[Floats] = list(result.chains)
    for polygon in result.polygons:
        own = [line_of(polygon)] if with_inferred else seen_and_inferred(polygon)[0]
        if len(polygon.openings) and own:
            doors = MultiLineString(list(polygon.openings)).buffer(1e-6)
            rest = MultiLineString(own).difference(doors)
            own = [np.array(x.coords) for x in getattr(rest, "geoms", [rest]) if not x.is_empty]
        lines += own
    return edges_of(lines)


def _cropped(grid: Occupancy) -> Occupancy:
    """With a rim of one unknown cell. Misses reach far, but most are stopped by walls."""
    rows, columns = (np.flatnonzero((grid.cells != UNKNOWN).any(axis=k)) for k in (1, 0))
    cells = grid.cells[rows[0] - 1 : rows[-1] + 2, columns[0] - 1 : columns[-1] + 2].copy()
    x, y = np.add(grid.origin, grid.resolution * (np.array([columns[0], rows[0]]) - 1)).round(9)
    return Occupancy(cells, (float(x), float(y)), grid.resolution)


def _directions(walls: Array, points: Array, step: float) -> Array:
    """That of the nearest wall to each point."""
    if not len(walls):
        return np.ones(len(points), complex)
    wall, on = points_on(walls, step)
    return unit(np.diff(walls))[wall[cKDTree(as_xy(on)).query(as_xy(points))[1]], 0]


def _beams(rays: PlacedRays) -> _Beams:
    origin = as_complex(rays.origin)
    span = as_complex(rays.end) - origin
    is_sure = rays.is_hit & rays.proves_free
    farthest = np.where(is_sure, np.inf, np.quantile(np.abs(span[rays.is_hit]), TRUSTED))
    reach = unit(span) * np.clip(np.abs(span) - MARGIN * rays.sd, 0, farthest)
    is_wide = rays.half_width * np.abs(span) > rays.sd
    ray, k = expand(np.where(is_wide, FAN, 1) * (rays.is_hit | rays.proves_free))
    # Steps of the golden ratio spread the fans of successive readings most evenly.
    across = is_wide[ray] * (2 * (k + ray * 0.618 % 1) / FAN - 1)
    turn = np.exp(1j * (rays.to_axis[ray] + across * rays.half_width[ray]))
    ends = np.column_stack([origin[ray], origin[ray] + reach[ray] * turn])
    return _Beams(ends, is_sure[ray], (is_wide * 2 * rays.half_width / FAN)[ray])


def _cast(
    grid: Occupancy, beams: Array, is_sure: Array, occupied: Array
) -> Iterator[tuple[Array, Array]]:
    """Batches of a beam's number and a cell on its way. An occupied cell stops an unsure beam."""
    batch = np.cumsum(np.abs(np.diff(beams)) / grid.resolution + 2) // AT_ONCE
    for rows in np.split(np.arange(len(beams)), np.flatnonzero(np.diff(batch)) + 1):
        beam, points = points_on(beams[rows], 0.9 * grid.resolution)  # so it skips no cell
        cell = grid.index(points)
        stopped = np.maximum.accumulate(np.where(occupied.ravel()[cell], beam, -1)) == beam
        is_clear = is_sure[rows][beam] | ~stopped
        yield rows[beam[is_clear]], cell[is_clear]

"""The space that each drive's beams crossed, as a coarse picture in the frame of its view."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...._model.arrays import Array, Floats
from ...._model.plane import cross
from ...._model.ragged import expand
from ...._sensor.noise_model import RETURNS, TRUSTED_RANGE
from ...._submaps.survey import ADRIFT, HIT, MISS
from ...fit.track import Track

_CELLS = 200  # along each side of a picture


@dataclass(frozen=True, eq=False)
class FreeSpace:
    ray: Array  # (v, _CELLS, _CELLS) one that crossed each cell, or -1
    is_sure: Array  # likewise: rays that hit something crossed it, and not only misses
    corner: Array  # (v,) complex, in the frame of each track
    cell: Floats  # (v,) m
    beam: Array  # (n,) unit complex
    hit: Array  # (n,) of its drive's, the one that was read next

    @classmethod
    def of(cls, tracks: Sequence[Track], seen: list[Array], fades: bool) -> "FreeSpace":
        """Each track is of one drive, which saw these points."""
        seen = [points if len(points) else np.zeros(1) for points in seen]
        low, high = (np.array([f(z.real) + 1j * f(z.imag) for z in seen]) for f in (np.min, np.max))
        reach = tracks[0].survey.reach
        margin = min(float(np.median(np.abs(high - low))), 2 * reach) + 1e-3 * reach
        width = np.maximum((high - low).real, (high - low).imag) + 2 * margin
        cell = np.maximum(width / _CELLS, [track.survey.spacing for track in tracks])
        corner = (low + high) / 2 - cell * _CELLS / 2 * (1 + 1j)
        pictures = [_picture(*each) for each in zip(tracks, corner, cell, strict=True)]
        rays, is_sure, beams, hits = zip(*pictures, strict=True)
        firsts = np.cumsum([0, *map(len, beams)], dtype=np.int32)[:-1, None, None]
        ray = np.where(np.array(rays) < 0, -1, rays + firsts)
        return cls(
            ray,
            np.array(is_sure) if fades else ray >= 0,
            corner,
            cell,
            np.concatenate(beams),
            np.concatenate(hits),
        )

    def cells_at(self, drive: Array, points: Array) -> tuple[Array, Array, Array]:
        at = (points - self.corner[drive]) / self.cell[drive]
        column, row = (each.clip(0, _CELLS - 1).astype(int) for each in (at.real, at.imag))
        return drive, column, row

    def refutes(self, drive: Array, points: Array, direction: Array, margin: Floats) -> Array:
        """Whether beams went through these bits of wall, by a margin (m) all round."""
        cells = self.cells_at(drive, points)
        would_return = cross(direction, self.beam[self.ray[cells]]) > RETURNS
        rows = np.flatnonzero(self.ray[cells] >= 0)
        for side in (1 + 1j, -1 + 1j, 1 - 1j, -1 - 1j):
            aside = side * direction[rows] * np.hypot(margin[rows], self.cell[drive[rows]] / 2)
            cells = self.cells_at(drive[rows], points[rows] + aside)
            rows = rows[self.is_sure[cells] | ((self.ray[cells] >= 0) & would_return[rows])]
        return np.bincount(rows, minlength=len(points)) > 0


def _picture(track: Track, corner: complex, cell: float) -> tuple[Array, Array, Array, Array]:
    """One drive's share of the fields."""
    survey = track.survey
    is_aimed = (survey.kind == MISS) | ((survey.kind == HIT) & (survey.arc != ADRIFT))
    rows = np.flatnonzero(is_aimed)[:: max(int(0.7 * cell / survey.spacing), 1)]
    rays, is_miss = survey.readings[rows], survey.kind[rows] == MISS
    origin, beam = track.sensors(rays)
    origin, beam = (origin - corner) / cell, beam * survey.bearing[rows]
    near, far = np.zeros(len(rays)), rays.offset.real * np.where(is_miss, TRUSTED_RANGE, 1) / cell
    with np.errstate(all="ignore"):
        for start, slope in ((origin.real, beam.real), (origin.imag, beam.imag)):
            # The picture's rim stays blank, and stands for all that lies outside it.
            ends = (np.array([[1.01], [_CELLS - 1.01]]) - start) / (slope + 1e-12)
            near, far = np.maximum(near, ends.min(axis=0)), np.minimum(far, ends.max(axis=0))
    ray, place = expand(np.ceil(np.maximum(far - near, 0)).astype(int))
    first, place = origin + beam * near, place.astype(np.float32)
    column, row = (
        (start.astype(np.float32)[ray] + slope.astype(np.float32)[ray] * place).astype(np.int32)
        for start, slope in ((first.real, beam.real), (first.imag, beam.imag))
    )
    cells = (column * _CELLS + row).astype(int)
    crossed, is_sure = np.full(_CELLS**2, -1, np.int32), np.zeros(_CELLS**2, bool)
    crossed[cells], is_sure[cells[~is_miss[ray]]] = ray, True
    picture = crossed.reshape(_CELLS, _CELLS)
    picture[~_amid(picture >= 0)] = -1
    hit = np.searchsorted(survey.reading_of, rows)
    return picture, _amid(is_sure.reshape(picture.shape)), beam, hit


def _amid(cells: Array) -> Array:
    """A cell counts only amid others, so that a wild reading or a wall's own cell never does."""
    cells[1:-1] &= cells[2:] & cells[:-2]
    cells[:, 1:-1] &= cells[:, 2:] & cells[:, :-2]
    return cells

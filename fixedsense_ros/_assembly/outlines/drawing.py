"""Scenes, chains and placed pieces, as the arrays of a result."""

import numpy as np

from ..._model.arrays import Array, Floats
from ..._model.plane import area, as_xy, cross, unit
from ..._model.result import Polygon
from ..alignment.between_drives.piece_table import PieceTable
from ..alignment.between_drives.placements import Placements
from ..fit.passes.joint_fit import Fit
from ..fit.uncertainty import shape_sd

# Pieces kept for drawing. More only darken the same lines.
_MOST_DRAWN = 1500


class Frame:
    """Centred on the given rings or chains, with the longest edge of the first along +x."""

    def __init__(self, lines: list[Array], closed: bool) -> None:
        span = np.roll(lines[0], -1) - lines[0] if closed else np.diff(lines[0])
        self._turn = unit(span[np.abs(span).argmax()]).conj()
        if closed:
            moment = sum(cross(r, np.roll(r, -1)) @ (r + np.roll(r, -1)) for r in lines) / 6
            self._centre = moment / sum(area(ring) for ring in lines)
        else:
            self._centre = np.concatenate(lines).mean()

    @classmethod
    def of(cls, fit: Fit) -> "Frame":
        return cls(sorted(fit.scene.rings, key=area, reverse=True), closed=True)

    def __call__(self, points: Array) -> Floats:
        return as_xy((points - self._centre) * self._turn)


def polygons_of(fit: Fit) -> tuple[Polygon, ...]:
    """The largest first, each starting with its longest edge."""
    frame, scene = Frame.of(fit), fit.scene
    length_sd, angle_sd = (scene.by_ring(sd) for sd in shape_sd(scene, fit.covariance))
    polygons = []
    for k in np.argsort([-area(ring) for ring in scene.rings]):
        ring = scene.rings[k]
        order = np.roll(np.arange(len(ring)), -np.abs(np.roll(ring, -1) - ring).argmax())
        polygons.append(Polygon(frame(ring[order]), length_sd[k][order], angle_sd[k][order]))
    return tuple(polygons)


def mirror_image(polygon: Polygon) -> Polygon:
    edge_sd = np.roll(polygon.edge_length_sd[::-1], -1)
    return Polygon(polygon.vertices[::-1] * [-1, 1], edge_sd, polygon.inner_angle_sd[::-1])


def support_of(table: PieceTable, placed: Placements, frame: Frame) -> Floats:
    which, piece = (rows[:_MOST_DRAWN] for rows in table.pieces_of(placed.fragment))
    return frame(placed.apply(which[:, None], table.ends[piece]))

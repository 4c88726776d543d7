"""The frame in which a result is drawn, and an outline's mirror image."""

import numpy as np

from ..._model.arrays import Array, Floats
from ..._model.maps import Polygon
from ..._model.plane import area, as_xy, cross, unit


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

    def __call__(self, points: Array) -> Floats:
        return as_xy((points - self._centre) * self._turn)


def mirror_image(polygon: Polygon) -> Polygon:
    edge_sd = np.roll(polygon.edge_length_sd[::-1], -1)
    return Polygon(
        polygon.vertices[::-1] * [-1, 1],
        edge_sd,
        polygon.inner_angle_sd[::-1],
        polygon.kind,
        polygon.openings[::-1, ::-1] * [-1, 1],
        np.roll(polygon.edge_passes[::-1], -1),
    )

"""Results as a curved drive gives them, made by hand."""

import numpy as np

from fixedsense_ros import Polygon, Result


def box(width, height, at=(0, 0), **more):
    corners = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * (width / 2, height / 2) + at
    return Polygon(corners, np.full(4, 0.02), np.full(4, 0.01), **more)


TURNS = np.linspace(0, 4 * np.pi, 400)
TRACK = np.column_stack([np.cos(TURNS), np.sin(TURNS)]) * (1.5 + 0.02 * TURNS[:, None])
CRATE = box(1.2, 0.8)
POST = box(0.15, 0.15, (2.2, 0.4))
ROOM = box(7, 5, kind="room", openings=np.array([[(-1, 2.5), (-0.2, 2.5)]]))
FAR_WALL = np.array([(40, -20), (40, 20), (30, 20)], float)
CRATE_IN_ROOM = Result(
    "complete", polygons=(CRATE, ROOM, POST), chains=(FAR_WALL,), _tracks=(TRACK,)
)
ROOM_WITH_POST = Result("complete", polygons=(ROOM, POST), _tracks=(TRACK,))

"""Results as a curved drive gives them, made by hand."""

import numpy as np
import yaml
from PIL import Image

from fixedsense_ros import Chain, Polygon, Result, Track
from fixedsense_ros._report.occupancy import Occupancy


def as_nav2_loads(path):
    """By the rules of the map server's map_io.cpp."""
    keys = yaml.safe_load(path.read_text(encoding="utf-8"))
    x, y, yaw = keys["origin"]
    assert (keys["mode"], keys["negate"], yaw) == ("trinary", 0, 0)
    dark = 1 - np.asarray(Image.open(path.parent / keys["image"]))[::-1] / 255
    cells = np.select([dark > keys["occupied_thresh"], dark < keys["free_thresh"]], [100, 0], -1)
    return Occupancy(cells, (x, y), keys["resolution"])


def box(width, height, at=(0, 0), **more):
    corners = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * (width / 2, height / 2) + at
    return Polygon(corners, np.full(4, 0.02), np.full(4, 0.01), **more)


def track(points):
    return Track("bot", np.arange(len(points), dtype=float), np.insert(points, 2, 0.0, axis=1))


TURNS = np.linspace(0, 4 * np.pi, 400)
TRACK = np.column_stack([np.cos(TURNS), np.sin(TURNS)]) * (1.5 + 0.02 * TURNS[:, None])
CRATE = box(1.2, 0.8)
POST = box(0.15, 0.15, (2.2, 0.4))
ROOM = box(7, 5, kind="room", openings=np.array([[(-1, 2.5), (-0.2, 2.5)]]))
FAR_WALL = Chain([(40, -20), (40, 20), (30, 20)])
CRATE_IN_ROOM = Result(
    "complete", polygons=(CRATE, ROOM, POST), chains=(FAR_WALL,), tracks=(track(TRACK),)
)


def with_niches(width, height, at, kind="solid"):
    """A box of 20 vertices: one of its walls has four niches."""
    steps = [
        (x + dx, dy) for x in (1, 2, 3, 4) for dx, dy in ((0, 0), (0, 0.3), (0.4, 0.3), (0.4, 0))
    ]
    corners = np.array([(0, 0), *steps, (width, 0), (width, height), (0, height)]) + at
    return Polygon(corners, np.full(20, 0.02), np.full(20, 0.01), kind)


BLOCKS = (with_niches(12, 8, (0, 0)), with_niches(7, 6, (0, 10)))
FLOOR = Result(
    "complete",
    polygons=(*BLOCKS, with_niches(16, 20, (-2, -2), "room")),
    tracks=(track([(-1, -1), (13, -1), (13, 17), (-1, 17.0)]),),
)
ROOM_WITH_POST = Result("complete", polygons=(ROOM, POST), tracks=(track(TRACK),))

_DICE = np.random.default_rng(0)
OFFICES = Result(
    "partial",
    "No outline closes.",
    chains=tuple(
        Chain([(x, y), (x + 1, y), (x + 1, y + 1)])
        for x in range(0, 50, 2)
        for y in range(0, 24, 2)
    ),
    tracks=(track(10 * TRACK / 1.8 + (25, 12)),),
    _clutter=np.vstack([_DICE.uniform(0, (50, 24), (3000, 2)), (500, 0)]),
)

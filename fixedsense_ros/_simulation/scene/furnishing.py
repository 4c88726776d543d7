"""The scene: the site, with all that is put up once the routes are known."""

from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from ..._model.arrays import Array, Floats
from ..._model.errors import InputError
from ..._model.plane import as_xy, distances
from ..beams import Obstacles
from ..conditions import Conditions
from ..truth import NO_EDGE, Truth
from ..vehicles import Platform
from .block import CARS, TREES
from .furniture import is_among
from .layout import Site

_POST_WIDTH = 0.04  # of the target's diameter, and at most half a vehicle's length
_POST_TRIES = 200  # places that are tried for each post
_WIDEST_DOOR = 0.8  # of its wall


Walls = Callable[[int], Obstacles]  # during the pass with this number


def furnish(
    site: Site,
    routes: Sequence[Array],
    platform: Platform,
    conditions: Conditions,
    rng: np.random.Generator,
) -> tuple[Walls, Truth]:
    """Nothing stands on ``routes``, the points of each pass. The truth has no vehicles yet."""
    driven, indoors = np.concatenate(routes), site.kind == "room" or conditions.enclosed
    neighbours, cars = list(site.trees), []
    if site.block:
        neighbours += site.block.houses(rng)
        neighbours += site.block.on_kerbs(TREES, site.kept_clear + neighbours, rng)
        cars = [site.block.on_kerbs(CARS, site.kept_clear + neighbours, rng) for _ in routes]
    enclosure = []
    if conditions.enclosed:
        enclosure.append(_enclose(np.append(driven, site.points), platform, rng))
    if conditions.posts:
        standing = Obstacles(site.kept_clear + enclosure, indoors)
        neighbours += _posts(standing, driven, platform, conditions.posts, rng)

    target, edges = list(site.target), np.arange(sum(map(len, site.target)))
    openings = np.empty((0, 2), complex)
    if conditions.door:  # its wall becomes three edges
        wall, ends = _door(target[0], conditions.door, rng)
        target[0], openings = np.insert(target[0], wall + 1, ends), ends[None]
        edges = np.insert(edges, wall, [wall, NO_EDGE])

    @lru_cache(4)  # thousands of passes meet the same few
    def obstacles(present: tuple[bool, ...], number: int) -> Obstacles:
        parked = [ring for (ring, _), there in zip(site.clutter, present, strict=True) if there]
        parked += cars[number] if cars else []
        return Obstacles(target + enclosure + neighbours + parked, indoors, edges)

    def walls(number: int) -> Obstacles:
        present = tuple(is_among(number, share) for _, share in site.clutter)
        return obstacles(present, number if cars else 0)

    clutter = [car for some in cars for car in some] + [ring for ring, _ in site.clutter]

    def scaled(rings: Sequence[Array]) -> list[Floats]:
        return [as_xy(conditions.scale * ring) for ring in rings]

    fence = scaled(enclosure)[0] if enclosure else None
    doors, others = as_xy(conditions.scale * openings), (scaled(neighbours), scaled(clutter))
    return walls, Truth(scaled(site.target), site.kind, doors, fence, *others, [], [])


def _enclose(points: Array, platform: Platform, rng: np.random.Generator) -> Array:
    """A rectangle round the points, askew to the target."""
    normals = np.exp(2j * np.pi * rng.random()) * 1j ** np.arange(4)
    reach = (points / normals[:, None]).real.max(axis=1)
    feet = (reach + rng.uniform(*platform.fence_gaps, 4)) * normals
    return feet + np.roll(feet, 1)


def _door(ring: Array, width: float, rng: np.random.Generator) -> tuple[int, Array]:
    """The longest wall, and the two ends of a gap in it."""
    edges = np.roll(ring, -1) - ring
    wall = int(np.abs(edges).argmax())
    share = width / abs(edges[wall])
    if share > _WIDEST_DOOR:
        raise InputError(
            f"a door of {width:g} m does not fit the longest wall, of {abs(edges[wall]):.3g} m; "
            "give a narrower one"
        )
    start = (1 - share) * rng.uniform(0.25, 0.75)
    return wall, ring[wall] + edges[wall] * np.array([start, start + share])


def _posts(
    walls: Obstacles, driven: Array, platform: Platform, count: int, rng: np.random.Generator
) -> list[Array]:
    """Square posts on the open ground, clear of the routes, the walls and each other."""
    width = min(_POST_WIDTH * 2 * walls.radius, platform.length / 2)
    segments = np.column_stack([walls.starts, walls.ends])
    reach = walls.radius + (0 if walls.indoors else 2 * platform.clearances[1])
    places: list[complex] = []
    for _ in range(_POST_TRIES * count):
        place = walls.centre + reach * (rng.uniform(-1, 1, (1, 2)) @ [1, 1j])
        in_the_open = walls.read(place, np.angle(walls.centre - place), 0.0, 4 * reach)[0][0] > 0
        nearest = min(
            distances(place, segments).min(), np.abs(np.append(driven, places) - place).min()
        )
        if in_the_open and nearest > platform.length + width:
            places.append(place[0])
            if len(places) == count:
                corners = width / 2**0.5 * 1j ** np.arange(4)
                return [at + corners * np.exp(2j * np.pi * rng.random()) for at in places]
    raise InputError(f"only {len(places)} posts fit beside the route; give fewer, or a larger size")

"""What the fleet should have tallied, were a given ring the target."""

import numpy as np

from .._model.arrays import Array, Floats
from .probability import edge_probability, pair_probability, vertex_probability
from .tallies import Tally
from .traffic import Traffic


def expected_places(
    length: Floats, inner: Floats, traffic: Traffic
) -> tuple[Tally, tuple[Floats, Floats]]:
    """The samples expected at each place of a ring: edge k, and the corner at its end.

    Each table is (n,), by place and not by cluster. With them come the least and the greatest
    incidence on edge k that show its corner.
    """
    # All that follows is (n, g), and every incidence is on edge k. That on the next is less by
    # the turn between them.
    turn, this, after = np.pi - inner[:, None], length[:, None], np.roll(length, -1)[:, None]
    start = tuple(limit[:, None] for limit in _open_views(length, inner))
    end = _from_next(start, turn)
    facing = traffic.incidences(length)
    whole = _overlap(facing, start, end)
    corner = _overlap(facing, _from_next(facing, turn), end)
    next_whole = _from_next(whole, turn)
    entering = tuple(limit - turn for limit in _overlap(corner, next_whole))

    sensors = traffic.sensors
    chances = (
        edge_probability(sensors, this, *whole),
        vertex_probability(sensors, inner[:, None], *corner),
        edge_probability(sensors, this, *_overlap(whole, corner)),
        edge_probability(sensors, after, *entering),
        pair_probability(sensors, this, inner[:, None], after, *_overlap(whole, next_whole)),
    )
    low, high = (np.average(limit, axis=1, weights=traffic.tracks) for limit in corner)
    return Tally(*(chance @ traffic.tracks for chance in chances)), (low, high)


def _open_views(length: Floats, inner: Floats) -> tuple[Floats, Floats]:
    """Two of (n,) rad: the incidences on edge k at which no wall hides its start from afar.

    The paper allows for the neighbour at a concave vertex. A ring says where the other walls
    are, so this allows for them too: the far side of a recess, say. Seen from the vertex, the
    outline sweeps an arc of bearings, and a beam can come from outside that arc alone.
    """
    size = len(length)
    onward = (np.arange(size)[:, None] + np.arange(size - 1)) % size
    turns = np.pi - inner[onward]
    points = np.cumsum(length[onward] * np.exp(1j * (np.cumsum(turns, axis=1) - turns)), axis=1)
    bearing = np.unwrap(np.angle(points), axis=1)
    return bearing.max(axis=1) - np.pi, bearing.min(axis=1) + np.pi


def _from_next(limits: tuple[Array, ...], turn: Floats) -> tuple[Array, ...]:
    """The next edge's limits, as incidences on this one."""
    return tuple(np.roll(limit, -1, axis=0) + turn for limit in limits)


def _overlap(*limits: tuple[Array, ...]) -> tuple[Floats, Floats]:
    lows, highs = zip(*limits, strict=True)
    return np.max(np.broadcast_arrays(*lows), axis=0), np.min(np.broadcast_arrays(*highs), axis=0)

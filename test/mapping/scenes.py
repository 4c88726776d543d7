"""Made-up targets, and the steps from a simulation to a scored result."""

from dataclasses import replace

import numpy as np

from fixedsense_ros._simulation import Conditions, street_passes
from fixedsense_ros._simulation.scoring import outline_error

from ..streams.support import fragments_of


def shape(*vertices):
    points = np.array(vertices, float)
    return points - points.mean(axis=0)


BOX = shape((0, 0), (24, 0), (24, 11), (0, 11))
SQUARE = shape((0, 0), (15, 0), (15, 15), (0, 15))
# No symmetry, not even a mirror's.
VILLA = shape((0, 0), (26, 0), (26, 9), (17, 10), (16, 19), (4, 17), (0, 12))
HALL = shape((0, 0), (30, 0), (30, 16), (21, 16), (21, 10), (11, 10), (11, 14), (0, 14))
# From below, this is the box.
BOX_WITH_A_WING = shape((0, 0), (24, 0), (24, 11), (15, 11), (15, 14), (9, 14), (9, 11), (0, 11))
# From below, this is the square.
KITE = shape((0, 0), (10.6, 10.6), (0, 30), (-10.6, 10.6))


def drive(polygons, passes, seed=0, **conditions):
    polygons = polygons if isinstance(polygons, list) else [polygons]
    return fragments_of(street_passes(polygons, passes, seed, Conditions(**conditions)).streams)


def as_pieces(fragments):
    """As the first release stored them."""
    return [replace(fragment, source=None) for fragment in fragments]


def streams_by(polygons, passes, seed=0, prefix="car", **conditions):
    polygons = polygons if isinstance(polygons, list) else [polygons]
    streams = street_passes(polygons, passes, seed, Conditions(**conditions)).streams
    return [replace(stream, name=f"{prefix}_{k}") for k, stream in enumerate(streams)]


def as_one_vehicle(streams, name="van"):
    """One after the other, with a long pause between them."""
    time = np.concatenate([s.time - s.time[0] + 1000 * k for k, s in enumerate(streams)])
    ranges, speed = (np.concatenate([getattr(s, c) for s in streams]) for c in ("range", "speed"))
    return replace(streams[0], name=name, time=time, range=ranges, speed=speed)


def error_of(result, *truth):
    assert result.status == "complete", result.reason
    return outline_error([polygon.vertices for polygon in result.polygons], list(truth))

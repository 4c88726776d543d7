"""Targets and fleets for the census's tests. Small regions spare the tracks that see nothing."""

from functools import cache

import numpy as np

from fixedsense_ros._model.fragment import CLEARING, PIECE, End, Fragment
from fixedsense_ros._simulation import PAPER_SHAPES, Conditions, paper_fleet, paper_shape
from fixedsense_ros._simulation.scoring import outline_error

from ..streams.support import fragments_of

RADIUS = 80.0
SHAPES = {name: paper_shape(name) for name in PAPER_SHAPES} | {
    # Neither is its own mirror image.
    "ell": np.array([(-35, -27), (35, -27), (35, -2), (-5, -2), (-5, 28), (-35, 28)], float),
    "quadrilateral": np.array([(-25, -15), (25, -15), (18, 22), (-21, 9)], float),
}


def fragment(*points, first=End.SILHOUETTE, last=End.SILHOUETTE):
    """Pieces that join the points, with corners between them."""
    pieces = np.zeros(len(points) - 1, PIECE)
    pieces["start"], pieces["end"] = points[:-1], points[1:]
    pieces["start_kind"] = pieces["end_kind"] = End.CORNER
    pieces["start_kind"][0], pieces["end_kind"][-1] = first, last
    pieces["spread"], pieces["count"], pieces["noise"] = 3.0, 100, 0.01
    return Fragment(1, 1, pieces, np.zeros(0, CLEARING), np.pi / 2, 100.0, 0.0, 0.1, 500)


@cache
def fleet(shape, vehicles=700, seed=0, **conditions):
    """The fragments of the paper's fleet in a region of RADIUS, one for each track."""
    simulation = paper_fleet([SHAPES[shape]], vehicles, seed, Conditions(**conditions), RADIUS)
    return fragments_of(simulation.streams)


def error(polygons, truth):
    return outline_error([polygon.vertices for polygon in polygons], [truth])

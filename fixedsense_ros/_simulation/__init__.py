"""Seeded fleets round known polygons. The truth is kept apart, and serves only scoring."""

from .conditions import Conditions
from .fleets import FLEETS, simulate
from .footprints import SHAPES, load_footprints, load_polygons, load_target
from .shapes import DEFAULT_SHAPE, PAPER_SHAPES, paper_shape, side_by_side
from .straight.fleets import paper_fleet, street_passes
from .truth import Simulation
from .writing import write_log, write_truth

__all__ = [
    "DEFAULT_SHAPE",
    "FLEETS",
    "PAPER_SHAPES",
    "SHAPES",
    "Conditions",
    "Simulation",
    "load_footprints",
    "load_polygons",
    "load_target",
    "paper_fleet",
    "paper_shape",
    "side_by_side",
    "simulate",
    "street_passes",
    "write_log",
    "write_truth",
]

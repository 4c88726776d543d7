"""Seeded fleets round known polygons. The truth is kept apart, and serves only scoring."""

from .conditions import Conditions
from .fleets import FLEETS, paper_fleet, simulate, street_passes
from .footprints import load_footprints, load_polygons, load_target
from .shapes import DEFAULT_SHAPE, PAPER_SHAPES, paper_shape, side_by_side
from .truth import Simulation, Track, Truth
from .writing import write_log, write_truth

__all__ = [
    "DEFAULT_SHAPE",
    "FLEETS",
    "PAPER_SHAPES",
    "Conditions",
    "Simulation",
    "Track",
    "Truth",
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

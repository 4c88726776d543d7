"""Seeded fleets round known polygons. The truth is kept apart, and serves only scoring.

Start at ``pipeline.py``, which reads as the steps: scene, routes, motion, sensing.
"""

from .conditions import CURVED, REGION_RADIUS, Conditions
from .fleets import FLEETS
from .pipeline import paper_fleet, simulate, street_passes
from .targets.footprints import SHAPES, load_footprints, load_polygons, load_target
from .targets.shapes import DEFAULT_SHAPE, PAPER_SHAPES, paper_shape
from .truth import Simulation
from .writing import write_log, write_truth

__all__ = [
    "CURVED",
    "DEFAULT_SHAPE",
    "FLEETS",
    "PAPER_SHAPES",
    "REGION_RADIUS",
    "SHAPES",
    "Conditions",
    "Simulation",
    "load_footprints",
    "load_polygons",
    "load_target",
    "paper_fleet",
    "paper_shape",
    "simulate",
    "street_passes",
    "write_log",
    "write_truth",
]

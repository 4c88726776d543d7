"""``fixedsense_ros.simulate`` and ``fixedsense_ros.score``."""

import math
import os
from collections.abc import Mapping
from typing import Any

from numpy.typing import ArrayLike

from .._model.arrays import Floats
from .._model.result import Estimate
from . import pipeline
from .conditions import Conditions, as_kind
from .scoring import align_target
from .targets.footprints import load_target, polygons_in
from .targets.shapes import DEFAULT_SHAPE
from .writing import log_columns, whole_truth

Shape = str | os.PathLike[str] | Mapping[str, Any] | ArrayLike


def simulate(
    shape: Shape = DEFAULT_SHAPE,
    *,
    building: int | str | None = None,
    fleet: str = "street",
    vehicles: int | None = None,
    seed: int = 0,
    **conditions: Any,
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The range log of a simulated fleet as a numpy array for each column, and the truth.

    ``shape`` is a shape's name, a file of polygons, or vertices in m. The keywords are the flags
    of ``fixedsense simulate``, and the truth is what its ``--truth`` writes.

    Raises:
        InputError: A shape or a keyword cannot be used. The message says why.
    """
    polygons = _polygons_of(shape, "the shape", building)
    vehicles = None if vehicles is None else as_kind("vehicles", vehicles, int)
    seed = as_kind("seed", seed, int)
    simulation = pipeline.simulate(polygons, fleet, vehicles, seed, Conditions.parse(conditions))
    return log_columns(simulation.streams), whole_truth(simulation)


def score(result: Estimate, truth: Shape) -> float:
    """The target's outline error, as a share of the true diameter; inf unless it is complete.

    ``truth`` is what ``simulate`` returned, a file of polygons, or vertices in m. Of several
    polygons, the target is held against the one that it is most like.

    Raises:
        InputError: The truth holds no polygon.
    """
    motion = align_target(result, _polygons_of(truth, "the truth"))
    return math.inf if motion is None else float(motion.error)


def _polygons_of(shape: Shape, place: str, building: int | str | None = None) -> list[Floats]:
    if isinstance(shape, str | os.PathLike):
        return load_target(os.fspath(shape), building)
    return polygons_in(shape, place, building)

"""A result from the JSON of any release. The earlier ones wrote fewer keys."""

import json
import os
from pathlib import Path
from typing import Any, get_args

import numpy as np

from .._model.arrays import Floats
from .._model.errors import InputError, reading
from .._model.maps import Chain, Kind, Map, Polygon, Track
from .._model.result import Cluster, Status
from .result import Result
from .result_text import format_result

_MALFORMED = ValueError, TypeError, LookupError, AttributeError, ArithmeticError, RecursionError


def load(path: str | os.PathLike[str]) -> Result:
    """A result that ``fixedsense estimate --json`` saved. It has no readings, so it gives no map.

    Raises:
        InputError: The file cannot be read, or is no such result.
    """
    with reading(path):
        content = Path(path).read_bytes()
    try:
        result = _result(json.loads(content))
        format_result(result)  # which reads the details and the clusters
    except _MALFORMED as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(
            f"{path}: not a saved result ({cause}); give what `fixedsense estimate --json` wrote"
        ) from None
    return result


def _result(saved: Any) -> Result:
    given = {"status": _one_of(saved["status"], Status), **vars(_map(saved))}
    if given["status"] == "complete" and not given["polygons"]:
        raise ValueError("it is complete, but has no polygon")
    given |= {key: str(saved[key]) for key in ("reason", "method") if key in saved}
    readers: dict[str, Any] = {"other_maps": _map, "rivals": lambda rival: _map(rival).polygons}
    readers |= dict.fromkeys(("advice", "assumptions", "warnings"), str)
    readers |= dict.fromkeys(("length_clusters", "angle_clusters"), lambda each: Cluster(**each))
    given |= {key: tuple(map(read, saved.get(key, ()))) for key, read in readers.items()}
    return Result(**given, details=saved.get("details", {}))


def _map(saved: Any) -> Map:
    return Map(
        tuple(map(_polygon, saved["polygons"])),
        tuple(map(_chain, saved.get("chains", ()))),
        tuple(map(_track, saved.get("tracks", ()))),
    )


def _polygon(saved: Any) -> Polygon:
    ring = _points(saved["vertices"], 3)
    return Polygon(
        ring,
        _each(saved["edge_length_sd"], len(ring)),
        _each(saved["inner_angle_sd"], len(ring)),
        _one_of(saved.get("kind", "solid"), Kind),
        np.array([_points(ends, 2) for ends in saved.get("openings", ())]).reshape(-1, 2, 2),
        _passes(saved, len(ring)),
    )


def _chain(saved: Any) -> Chain:
    line = _points(saved["vertices"], 2)
    edges = len(line) - 1
    sd = _each(saved.get("edge_length_sd", [None] * edges), edges)
    return Chain(line, sd, _passes(saved, edges))


def _track(saved: Any) -> Track:
    poses = _points(saved["poses"], 1, 3)
    return Track(str(saved["vehicle"]), _each(saved["times"], len(poses)), poses)


def _passes(saved: Any, edges: int) -> Any:
    passes = [int(count) for count in saved.get("edge_passes", ())]
    return _each(passes, edges if passes else 0).astype(int)


def _points(rows: Any, fewest: int, width: int = 2) -> Floats:
    points = np.array(rows, float)
    if points.shape[1:] != (width,) or len(points) < fewest or not (np.abs(points) < 1e12).all():
        raise ValueError(f"{str(rows):.40} is not {fewest} or more rows of {width} finite numbers")
    return points


def _each(values: Any, count: int) -> Floats:
    if (array := np.array(values, float)).shape != (count,):
        raise ValueError(f"{str(values):.40} is not {count} numbers")
    return array


def _one_of(word: Any, literal: Any) -> Any:
    if word not in get_args(literal):
        raise ValueError(f"{word!r:.40} is none of {', '.join(get_args(literal))}")
    return word

"""A simulation as files: the range log, and apart from it the truth."""

import csv
import io
import json
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TextIO

import numpy as np

from .._model.arrays import Array, Floats
from .._model.errors import writing
from .._model.plane import as_xy
from .._model.stream import Stream
from .._streams.logs import ECHO
from .targets.footprints import PathLike
from .truth import Calibration, Simulation

TRUTH_VERSION = 1


@contextmanager
def writing_to(path: PathLike) -> Iterator[TextIO]:
    """Open a text file for writing; any failure is an InputError that names it."""
    with writing(path), open(path, "w", encoding="utf-8", newline="") as file:
        yield file


def write_log(streams: Sequence[Stream], path: PathLike) -> None:
    """Write a range log, a stream at a time. A name ``vehicle/sensor`` fills both columns."""
    with writing_to(path) as file:
        file.writelines(log_text(streams))


def log_text(streams: Sequence[Stream]) -> Iterator[str]:
    """The log's header, then each stream's rows. Optional columns appear only where used."""
    columns = _columns_of(streams)
    yield ",".join(columns) + "\n"
    for stream in streams:
        vehicle, _, sensor = stream.name.replace("%", "%%").partition("/")
        # Significant digits rather than decimals, so that a log is as fine at any scale.
        cells = {
            "vehicle": vehicle,
            "time": "%.12g",
            "range": "%.7g",
            "speed": "%.7g",
            "beam_angle": f"{stream.beam_angle:.7g}",
            "max_range": f"{stream.max_range:.7g}",
            "field_of_view": f"{stream.field_of_view:.7g}",
            "sensor": sensor,
            "yaw_rate": "" if stream.yaw_rate is None else "%.5g",
            "side_speed": "" if stream.side_speed is None else "%.7g",
            "mount_x": f"{stream.mount_x:.7g}" if math.isfinite(stream.mount_x) else "",
            "mount_y": f"{stream.mount_y:.7g}" if math.isfinite(stream.mount_y) else "",
            **dict.fromkeys(ECHO, "" if stream.echoes is None else "%.5g"),
        }
        row = io.StringIO()
        csv.writer(row).writerow(cells[column] for column in columns)
        values = [stream.time, stream.range, stream.speed, stream.yaw_rate, stream.side_speed]
        values.append(stream.echoes)
        table = np.column_stack([column for column in values if column is not None])
        yield ((row.getvalue()[:-2] + "\n") * len(table)) % tuple(table.ravel().tolist())


def log_columns(streams: Sequence[Stream]) -> dict[str, Array]:
    """The same log in memory, with an entry in each column for each reading."""

    def cells(stream: Stream, column: str) -> Array:
        vehicle, _, sensor = stream.name.partition("/")
        echoes = () if stream.echoes is None else zip(ECHO, stream.echoes.T, strict=True)
        value = (vars(stream) | dict(echoes) | {"vehicle": vehicle, "sensor": sensor}).get(column)
        return np.broadcast_to(math.nan if value is None else value, len(stream.time))

    return {c: np.concatenate([cells(s, c) for s in streams]) for c in _columns_of(streams)}


def _columns_of(streams: Sequence[Stream]) -> list[str]:
    optional = {
        "field_of_view": any(stream.field_of_view for stream in streams),
        "sensor": any("/" in stream.name for stream in streams),
        "yaw_rate": any(stream.yaw_rate is not None for stream in streams),
        "side_speed": any(stream.side_speed is not None for stream in streams),
        "mount_x": any(math.isfinite(stream.mount_x) for stream in streams),
        "mount_y": any(math.isfinite(stream.mount_y) for stream in streams),
        **dict.fromkeys(ECHO, any(stream.echoes is not None for stream in streams)),
    }
    columns = ["vehicle", "time", "range", "speed", "beam_angle", "max_range"]
    return columns + [name for name, used in optional.items() if used]


def truth_document(polygons: Sequence[Floats]) -> dict[str, Any]:
    """What every file of truth holds; load_polygons reads it back."""
    return {"version": TRUTH_VERSION, "polygons": [{"vertices": p.tolist()} for p in polygons]}


def write_truth(simulation: Simulation, path: PathLike) -> None:
    with writing_to(path) as file:
        file.write(json.dumps(whole_truth(simulation), indent=1) + "\n")


def whole_truth(simulation: Simulation) -> dict[str, Any]:
    """The true polygons, where each stream began and ended, and the calibration, as JSON."""
    truth = simulation.truth
    return truth_document(truth.polygons) | {
        "kind": truth.kind,
        "openings": truth.openings.tolist(),
        "clutter": [{"vertices": polygon.tolist()} for polygon in truth.clutter],
        "neighbours": [{"vertices": polygon.tolist()} for polygon in truth.neighbours],
        "enclosure": None if truth.enclosure is None else truth.enclosure.tolist(),
        "tracks": [
            {
                "stream": stream.name,
                "start": as_xy(track.position[0]).tolist(),
                "end": as_xy(track.position[-1]).tolist(),
            }
            for stream, track in zip(simulation.streams, truth.tracks, strict=True)
            if len(track.position)
        ],
        "calibration": [_calibration(vehicle) for vehicle in truth.vehicles],
    }


def _calibration(vehicle: Calibration) -> dict[str, Any]:
    """Under the names by which a result reports it."""
    sensors = zip(
        vehicle.streams, vehicle.beam_angles.tolist(), vehicle.mountings.tolist(), strict=True
    )
    return {
        "vehicle": vehicle.name,
        "speed_scale": vehicle.speed_scale,
        "gyro_scale": vehicle.gyro_scale,
        "gyro_bias": vehicle.gyro_bias,
        "sensors": [
            {"stream": name, "beam_angle": angle, "mount_x": mount.real, "mount_y": mount.imag}
            for name, angle, mount in sensors
        ],
    }

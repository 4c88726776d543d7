"""From files, arrays or streams to a result: the steps that the command and Python share."""

import math
import os
from collections.abc import Iterable, Sized
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._account import Account, listed
from ._drives import find_drives
from ._explain import explained, with_yaw_rate_advice
from ._model.errors import InputError
from ._model.fates import Fate
from ._model.maps import TARGETS
from ._model.stages import stage
from ._model.stream import Stream
from ._readers import Inputs, read_arrays, read_logs, supplied_settings
from ._report.result import Result
from ._settings import SETTING_NAMES
from ._solve import METHODS, segmented, solve, without_repeated_laps

FileName = str | os.PathLike[str]

_OF_FLEET = "params_file", "use_odometry"
_DESCRIBED = "max_range", "min_range", "field_of_view"
_MEASURED = "speed", "beam_angle", "variance", "yaw_rate", "side_speed", "mount_x", "mount_y"
_DETECTED = "azimuth", "doppler", "amplitude"


def estimate_log(
    path: FileName | Iterable[FileName],
    method: str = "assembly",
    region_radius: float | None = None,
    *,
    all_sides: bool = False,
    target: str = "auto",
    speed: float | None = None,
    beam_angle: float | None = None,
    max_range: float | None = None,
    params_file: FileName | None = None,
    speed_topic: str | None = None,
    yaw_rate_topic: str | None = None,
    use_yaw_rate: bool | None = None,
    use_odometry: bool = False,
    vehicle: str | None = None,
    mount_x: float | None = None,
    mount_y: float | None = None,
    min_range: float | None = None,
    field_of_view: float | None = None,
    range_scale: float | None = None,
    miss: str | float | None = None,
    scan_angle: ArrayLike | None = None,
    radar_angle: float | None = None,
    detections: bool | None = None,
    delay: float | None = None,
) -> Result:
    """The outline from one file or several, as ``fixedsense estimate`` finds it.

    Args:
        path: A range log, a bag, an exported table or a journal, or a list of them.
        method: ``"assembly"``, or ``"census"`` for the paper's own method.
        region_radius: For the census, the radius in m of the disc that the tracks sample.
        all_sides: Vouches that passes came from every side, which settles a symmetric outline.
        target: ``"room"`` or ``"solid"`` chooses between a room and what stands in it.
        speed: m/s, where a file gives none.
        beam_angle: rad from the forward direction, positive to the left, where a file gives none.
        max_range: m; replaces the file's.
        params_file: The range_aggregator's parameter file, with settings for each topic.
        speed_topic: A twist topic in a bag; a relative name is beside the range topic.
        yaw_rate_topic: Likewise an Imu topic, of which only the angular velocity is read.
        use_yaw_rate: False lets a turn only end a straight pass.
        use_odometry: Lets ``speed_topic`` be an Odometry, of which only the twist is read.
        vehicle: A name, if all the sensors are on one vehicle.
        mount_x: m forward of the point whose speed is reported, where a file gives none.
        mount_y: m to the left of that point, likewise.
        min_range: m; replaces the file's.
        field_of_view: rad, the cone's full width; replaces the file's.
        range_scale: Multiplies each reading; 0.001 for millimetres.
        miss: How the sensors say "nothing there", if that is not to be inferred.
        scan_angle: rad; reads this beam of each scan. A list gives a stream for each angle.
        radar_angle: rad; reads the nearest detection this way of each RadarScan and PointCloud2.
        detections: Reads every point of each RadarScan and PointCloud2 instead.
        delay: s by which the ranges are stamped late, if that is not to be inferred.

    Raises:
        InputError: A file or an argument cannot be used. The message says where and why.
    """
    given = dict(locals())
    check_method(method, region_radius, target)
    if hasattr(path, "columns"):  # its headings would pass for the names of files
        raise InputError("estimate_log reads files; give a DataFrame as estimate_arrays(**table)")
    paths = [path] if isinstance(path, str | os.PathLike) else list(path)
    inputs = read_logs(paths, supplied_settings(**_of(given, *SETTING_NAMES, *_OF_FLEET)))
    return estimate_inputs(inputs, method, region_radius, all_sides, target)


def estimate_arrays(
    vehicle: ArrayLike,
    time: ArrayLike,
    range: ArrayLike,
    speed: ArrayLike | None = None,
    beam_angle: ArrayLike | None = None,
    max_range: ArrayLike | None = None,
    *,
    field_of_view: ArrayLike | None = None,
    min_range: ArrayLike | None = None,
    variance: ArrayLike | None = None,
    sensor: ArrayLike = "",
    yaw_rate: ArrayLike | None = None,
    side_speed: ArrayLike | None = None,
    mount_x: ArrayLike | None = None,
    mount_y: ArrayLike | None = None,
    azimuth: ArrayLike | None = None,
    doppler: ArrayLike | None = None,
    amplitude: ArrayLike | None = None,
    method: str = "assembly",
    region_radius: float | None = None,
    all_sides: bool = False,
    target: str = "auto",
    params_file: FileName | None = None,
    speed_topic: str | None = None,
    yaw_rate_topic: str | None = None,
    use_yaw_rate: bool | None = None,
    use_odometry: bool = False,
    range_scale: float | None = None,
    miss: str | float | None = None,
    scan_angle: ArrayLike | None = None,
    radar_angle: float | None = None,
    detections: bool | None = None,
    delay: float | None = None,
    **other_columns: ArrayLike,
) -> Result:
    """The outline from the columns of a range log, held in memory.

    ``time`` (s) and ``range`` (m; inf is a miss) have one entry for each reading. Every other
    column has as many, or is one value for all readings. A mounting that is None or NaN is
    unknown. With an ``azimuth``, a row is one of a radar's detections. From ``method`` on, the
    keywords are those of ``estimate_log``, and they act as on a file with these columns.

    A DataFrame is given as ``**table``. Columns that a log does not have are not read, and a
    warning names them.

    Raises:
        InputError: A column has the wrong length or does not hold numbers.
    """
    given = dict(locals())
    check_method(method, region_radius, target)
    for name, value in other_columns.items():
        if isinstance(value, str) or not isinstance(value, Sized):  # no column, so a slip
            raise TypeError(f"estimate_arrays() got an unexpected keyword argument {name!r}")
    numbers = _of(given, *_MEASURED, *_DETECTED, *_DESCRIBED)
    # One value beats the parameter file's, as it does in estimate_log, but a column does not.
    single = [name for name in _DESCRIBED if params_file and np.isscalar(given[name])]
    flags = [name for name in SETTING_NAMES if name not in ("vehicle", *numbers)]
    settings = supplied_settings(**_of(given, *flags, *single, *_OF_FLEET))
    inputs = read_arrays(vehicle, sensor, {"time": time, "range": range, **numbers}, settings)
    if other_columns:
        inputs.notes.append(
            f"no range log has these columns, so they are not read: {listed(list(other_columns))}"
        )
    return estimate_inputs(inputs, method, region_radius, all_sides, target)


def _of(given: dict[str, Any], *names: str) -> dict[str, Any]:
    return {name: given[name] for name in names if given[name] is not None}


def estimate_streams(streams: Iterable[Stream], **options: Any) -> Result:
    """The result from streams that need no reader, such as the simulator's."""
    return estimate_inputs(Inputs(list(streams)), **options)


def estimate_inputs(
    inputs: Inputs,
    method: str = "assembly",
    region_radius: float | None = None,
    all_sides: bool = False,
    target: str = "auto",
) -> Result:
    """Streams to drives, and those to a result that names what went wrong."""
    stage("Finding drives")
    driving = find_drives(inputs.streams, inputs.stretches, inputs.use_yaw_rate)
    stage("Solving")
    drives, gaps = (
        without_repeated_laps(driving.drives) if method == "assembly" else (driving.drives, [])
    )
    if gaps:
        driving.leave_out(Fate.LET_GO, driving.drives, drives)
    result = solve(segmented(drives), method, region_radius, all_sides=all_sides, target=target)
    result = with_yaw_rate_advice(result, inputs.streams, driving)
    return Result(**vars(explained(result, Account(inputs, driving))))


def check_method(method: str, region_radius: float | None, target: str) -> None:
    """Refuse a method, a radius or a target that cannot work, before any file is read."""
    if method not in METHODS:
        raise InputError(f"there is no method {method!r}; choose {' or '.join(METHODS)}")
    if target not in TARGETS:
        raise InputError(f"there is no target {target!r}; choose one of {', '.join(TARGETS)}")
    if target == "room" and method == "census":
        raise InputError("the census finds only solids; for a room, use the default method")
    if region_radius is not None and not 0 < region_radius < math.inf:
        raise InputError(f"the region's radius must be above 0 m and finite, not {region_radius}")

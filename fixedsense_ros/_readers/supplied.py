"""What the user says about the streams, and how it ranks against what the files say."""

import os
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .._settings import FleetSettings, StreamSettings, load_params_file
from .._streams.logs import SensorLog

# A file's own values for these are measurements, row by row, so a setting only stands in for them.
MEASURED = ("speed", "beam_angle", "mount_x", "mount_y")
# A setting that is this close to the file's value says the same.
AGREEMENT = 1e-3


def supplied_settings(
    speed: float | None = None,
    beam_angle: float | None = None,
    max_range: float | None = None,
    params_file: str | os.PathLike[str] | None = None,
    use_odometry: bool = False,
    **others: object,
) -> FleetSettings:
    """The parameter file's settings, with the flags in place of its values for the whole fleet."""
    given = {"speed": speed, "beam_angle": beam_angle, "max_range": max_range, **others}
    flags = StreamSettings.parse(given)
    fleet = FleetSettings() if params_file is None else load_params_file(params_file)
    use_odometry = use_odometry or fleet.use_odometry
    return replace(fleet, defaults=flags.over(fleet.defaults), use_odometry=use_odometry)


def overruled(readings: SensorLog, settings: StreamSettings) -> Iterator[str]:
    """The settings that were given, but that the file's own values contradict."""
    for name in MEASURED:
        own, given = readings.stated.get(name), getattr(settings, name)
        if own is None or given is None:
            continue
        if np.any(abs(own - given) > AGREEMENT * abs(given)):
            yield name

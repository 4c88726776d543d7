"""A vehicle's calibration as the fit found it, in the terms of a result."""

from typing import Any

import numpy as np

from .track import BIAS, GYRO_GAIN, SPEED_GAIN, VEHICLE, VEHICLE_SD
from .wall_fit import WallFit


def calibration_of(fit: WallFit) -> dict[str, Any]:
    """Each value with its standard deviation, where reported = scale * true + bias."""
    track, drive = fit.track, fit.track.survey.drive
    values = track.calibration
    sd = np.sqrt(np.abs(np.diag(fit.solution.covariance(track.calibration_columns))))
    if fit.holds_speed:
        sd[SPEED_GAIN] = VEHICLE_SD[SPEED_GAIN]
    speed, gyro = 1 / (1 + values[[SPEED_GAIN, GYRO_GAIN]])
    of_sensors = np.stack([values, sd], axis=1)[len(VEHICLE) :].reshape(-1, 3, 2)
    return {
        "vehicle": f"{drive.vehicle_id:016x}",
        **_entries(
            speed_scale=(speed, sd[SPEED_GAIN] * speed**2),
            gyro_scale=(gyro, sd[GYRO_GAIN] * gyro**2),
            gyro_bias=(values[BIAS] * gyro, sd[BIAS] * gyro),
        ),
        "sensors": [
            {"stream": f"{sensor.stream_id:016x}", **_entries(beam_angle=a, mount_x=x, mount_y=y)}
            for sensor, (a, x, y) in zip(drive.sensors, of_sensors, strict=True)
        ],
    }


def _entries(**quantities: Any) -> dict[str, float]:
    return {
        name + suffix: float(number)
        for name, pair in quantities.items()
        for suffix, number in zip(("", "_sd"), pair, strict=True)
    }

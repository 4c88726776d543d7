"""A vehicle's calibration as the fit found it, in the terms of a result."""

from typing import Any

import numpy as np

from ...._sensor.noise_model import GATE, UNCALIBRATED
from ...fit.calibration import BEND, BIAS, DELAY, GYRO_GAIN, SPEED_GAIN, WIDTH
from ...fit.wall_fit import WallFit


def calibrations_of(fit: WallFit) -> list[dict[str, Any]]:
    """Of each drive that reported a yaw rate, where reported = scale * true + bias."""
    track, calibration = fit.track, fit.track.calibration
    drives = track.survey.drives
    likeliest = {
        drives[k].key: k
        for k in np.argsort(track.weight, kind="stable")
        if track.survey.reports_turns[k]
    }
    of_drives, of_sensors, _ = calibration.columns(track.first_of_calibration)
    entries = []
    for k in sorted(likeliest.values()):
        own = track.survey.drive_of_sensor == k
        covariance = fit.solution.covariance(np.append(of_drives[k], of_sensors[own]))
        sd, sensor_sd = np.split(np.sqrt(np.abs(np.diag(covariance))), [of_drives.shape[1]])
        if fit.holds_speed:
            sd[SPEED_GAIN] = UNCALIBRATED.speed
        speed, gyro = 1 / (1 + calibration.drives[k, [SPEED_GAIN, GYRO_GAIN]])
        mountings = np.stack([calibration.sensors[own], sensor_sd.reshape(-1, 3)], axis=2)
        entries.append(
            {
                "vehicle": f"{drives[k].vehicle_id:016x}",
                **_entries(
                    speed_scale=(speed, sd[SPEED_GAIN] * speed**2),
                    gyro_scale=(gyro, sd[GYRO_GAIN] * gyro**2),
                    gyro_bias=(calibration.drives[k, BIAS] * gyro, sd[BIAS] * gyro),
                ),
                "sensors": [
                    {
                        "stream": f"{s.stream_id:016x}",
                        **_entries(beam_angle=a, mount_x=x, mount_y=y),
                    }
                    for s, (a, x, y) in zip(drives[k].sensors, mountings, strict=True)
                ],
            }
        )
    return entries


def errors_of(fit: WallFit) -> dict[str, float]:
    """How large the errors are that differ from drive to drive."""
    track, noise_model = fit.track, fit.track.noise_model
    if len(track.weight) == 1:
        return {}
    survey = track.survey
    sample = survey.hits.sample
    drive, swing = survey.odometry.drive[sample], (track.poses[1] - survey.odometry.turned)[sample]
    swing = swing - (np.bincount(drive, swing) / np.bincount(drive).clip(1))[drive]
    return {
        "speed_error_sd": float(noise_model.speed),
        "mounting_error_sd": float(noise_model.beam_angle),
        "wander_sd": float(np.hypot(swing.std(), noise_model.sway)),
    }


def assumptions_of(fit: WallFit) -> tuple[str, ...]:
    ruler = "reported speeds" if fit.holds_speed else "ranges"
    scale = (
        f"Lengths are as right as the {ruler}: a scale error that ranges and speeds share would "
        "not show."
    )
    clutter = (
        "What stands against a wall is part of the outline, unless passes that can have been "
        "nowhere else saw the wall behind it."
    )
    survey = fit.track.survey
    if len({drive.vehicle_id for drive in survey.drives}) == 1:
        clutter = "What stood against a wall for the whole drive is part of the outline."
    footprint = fit.track.footprint
    cone = (
        f"The beam is about {footprint:.2g} m across where it meets the walls, so a narrower gap "
        "may not show. Two walls are taken to run on to an inner corner that it cannot enter."
    )
    return (scale, clutter, cone) if footprint > np.median(survey.grain) / 2 else (scale, clutter)


def warnings_of(fit: WallFit, calibrations: list[dict[str, Any]]) -> list[str]:
    """Of the errors that all drives share, and of a scale that the walls do not show."""
    warnings = [
        f"The walls do not show the scale of the speed of vehicle {each['vehicle']}, "
        "so every length is as right as that speed."
        for each in calibrations
        if each["speed_scale_sd"] > UNCALIBRATED.speed / 2
    ][:1]
    fleet, width = fit.track.calibration.fleet, max(2 * float(np.median(fit.track.half_width)), 0)
    if SPEED_GAIN in fit.shared_errors:
        warnings.append(
            f"All speeds are {1 / (1 + fleet[SPEED_GAIN]):.3f} times what the ranges imply. "
            "The ranges are believed; check the scale of both."
        )
    if BEND in fit.shared_errors:
        warnings.append("All tracks bend by more than they report. The fit allows for that.")
    if DELAY in fit.shared_errors:
        warnings.append(
            f"All readings are stamped {fleet[DELAY]:.3g} s later than their rates. "
            "The fit allows for that."
        )
    stated = float(np.median([sensor.field_of_view for sensor in fit.track.survey.sensors]))
    is_other = stated != 2 * np.median(fit.track.survey.half_width)
    is_other = is_other or WIDTH in fit.shared_errors
    if is_other and abs(width - stated) > max(width, stated) / (2 * GATE):
        warnings.append(
            f"The beam is {np.degrees(width):.1f}° wide, which its field_of_view does not say. "
            f"The fit allows for that; set it to {width:.3f} rad."
        )
    return warnings


def _entries(**quantities: Any) -> dict[str, float]:
    return {
        name + suffix: float(number)
        for name, pair in quantities.items()
        for suffix, number in zip(("", "_sd"), pair, strict=True)
    }

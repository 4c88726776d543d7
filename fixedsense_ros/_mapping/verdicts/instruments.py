"""What the fit found of the vehicles' instruments, in the terms of a result."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._model.arrays import Floats
from ..fit.priors import DRIFT
from ..settings import SETTINGS, SPEED_UNITS
from ..submaps.trajectory import Term
from .target import Place

_MENDED = ". The fit allows for that."


def details_of(place: Place, drives: int) -> dict[str, Any]:
    """``drives`` is their number without the copies."""
    fit = place.scene.fit
    survey, is_own = (
        fit.trajectory.survey,
        np.isin(fit.trajectory.survey.drive_of_reading, place.drives),
    )
    is_on = (fit.walls.of_ray >= 0) | fit.rays.is_arc
    details: dict[str, Any] = {
        "readings_on_walls": int(np.sum(is_own & is_on)) // place.scene.copies,
        "readings_off_walls": int(np.sum(is_own & fit.rays.is_hit & ~is_on)) // place.scene.copies,
        "roughness": fit.roughness * survey.unit,
    }
    if len(place.drives) > 1:
        sd = fit.priors.sd[int(survey.is_straight.all())].tolist()
        details |= {
            "speed_error_sd": sd[Term.SPEED],
            "mounting_error_sd": sd[Term.ANGLE],
            "wander_sd": sd[DRIFT],
        }
    if turning := [k for k in place.drives if k < drives and not survey.is_straight[k]]:
        details |= {
            "drives_used": len(turning),
            "calibration": [_calibration(place, k) for k in turning],
        }
    return details


def warnings_of(place: Place) -> Iterator[str]:
    """Of the errors that the fit has made good, where they are too large to be usual."""
    fit = place.scene.fit
    survey, first = fit.trajectory.survey, place.drives[0]
    who = (
        f"vehicle {survey.drives[first].vehicle_id:016x}" if len(place.drives) == 1 else "the fleet"
    )
    sensors = np.flatnonzero(np.isin(survey.drive_of_sensor, place.drives))

    def shown(term: Term, usual: float) -> float:
        """The median error, or 0 if it may well be less than the usual."""
        error, sd = _errors(place, term, sensors if term >= Term.ANGLE else np.array(place.drives))
        return float(np.median(error)) * bool(abs(np.median(error)) > usual + 2 * np.median(sd))

    if error := shown(Term.SPEED, SETTINGS.straight.speed):
        ratio = f"{1 / (1 + error):.3f} times what the ranges imply"
        yield f"The speeds of {who} are {ratio}{_unit(1 + error)}{_MENDED}"
    if error := shown(Term.GYRO, SETTINGS.turning.gyro):
        yield f"The yaw rate of {who} is {1 / (1 + error):.2f} times what the walls imply{_MENDED}"
    if survey.is_straight[first] and shown(Term.BIAS, SETTINGS.straight.bias):
        yield f"The tracks bend, although they report no turn{_MENDED}"
    if error := shown(Term.DELAY, SETTINGS.turning.delay / 2):
        yield f"The ranges of {who} are stamped {error:.3f} s later than its rates{_MENDED}"
    if shown(Term.WIDTH, SETTINGS.turning.half_width):
        width = 2 * float(np.median(fit.trajectory.half_width[sensors]))
        yield (
            f"The beam is {np.degrees(width):.1f}° wide, which its field_of_view does not say. "
            f"The fit allows for that; set it to {width:.3f} rad."
        )
    for k, error, sd in zip(sensors.tolist(), *_errors(place, Term.ANGLE, sensors), strict=True):
        if abs(error) > SETTINGS.gate * SETTINGS.turning.angle + 2 * sd:
            name, degrees = f"stream {survey.sensors[k].stream_id:016x}", np.degrees(error)
            yield f"The beam_angle of {name} is off: the walls imply {degrees:+.1f}° more{_MENDED}"
    if fit.scale_sd:
        yield f"The walls do not show the scale of the speed of {who}, so lengths rest on that."


def _unit(gain: float) -> str:
    names = (n for n, unit in SPEED_UNITS.items() if abs(gain / unit - 1) < SETTINGS.turning.speed)
    return "".join(f", as if they were in {name}" for name in names)


def of_slips(place: Place) -> Iterator[str]:
    survey = place.scene.fit.trajectory.survey
    for slip in place.scene.slips:
        number, size = survey.knots.drive[slip.knot], f"{abs(slip.shift) * survey.unit:.2g} m"
        what, why = f"missed {size}", "it slid or was carried"
        if not slip.is_of_wheels:
            what = f"jumped by {size} and {abs(np.degrees(slip.turn)):.0f}°"
        elif slip.shift.real < 0:
            what, why = f"gained {size}", "its wheels slipped, it backed up with an unsigned speed"
        yield (
            f"The odometry of vehicle {survey.drives[number].vehicle_id:016x} {what}, "
            f"{survey.knots.time[slip.knot] - survey.starts[number]:.0f} s into its drive: {why}, "
            f"or the target moved{_MENDED[:-1]}, and leaves out {slip.readings} readings."
        )


def _errors(place: Place, term: int, owners: Any) -> tuple[Floats, Floats]:
    trajectory = place.scene.fit.trajectory
    column = trajectory.column(term, owners)
    samples = place.scene.samples[3 * len(trajectory.place) + column]
    error, sd = trajectory.calibration[column], np.sqrt(np.mean(samples**2, axis=-1))
    gain = trajectory.survey.gains[owners, term] if term <= Term.GYRO else 1
    if term == Term.BIAS:
        error = error + trajectory.survey.biases[owners]
    return gain * error + gain - 1, np.abs(gain) * sd


def _calibration(place: Place, drive: int) -> dict[str, Any]:
    """Where reported = scale * true + bias."""
    fit = place.scene.fit
    survey, (mount, angle) = fit.trajectory.survey, fit.trajectory.mountings
    (speed, speed_sd), (gyro, gyro_sd), (bias, bias_sd), delay = (
        _errors(place, t, drive) for t in range(4)
    )
    speed_sd = np.hypot(speed_sd, fit.scale_sd)
    sensors = [
        {
            "stream": f"{survey.sensors[k].stream_id:016x}",
            **_entries(
                beam_angle=(angle[k], _errors(place, Term.ANGLE, k)[1]),
                mount_x=survey.unit * np.array([mount[k].real, _errors(place, Term.MOUNT_X, k)[1]]),
                mount_y=survey.unit * np.array([mount[k].imag, _errors(place, Term.MOUNT_Y, k)[1]]),
            ),
        }
        for k in np.flatnonzero(survey.drive_of_sensor == drive).tolist()
    ]
    own = _entries(
        speed_scale=(1 / (1 + speed), speed_sd / (1 + speed) ** 2),
        gyro_scale=(1 / (1 + gyro), gyro_sd / (1 + gyro) ** 2),
        gyro_bias=(bias / (1 + gyro), bias_sd / abs(1 + gyro)),
        delay=delay,
    )
    return {"vehicle": f"{survey.drives[drive].vehicle_id:016x}", **own, "sensors": sensors}


def _entries(**quantities: Any) -> dict[str, float]:
    return {
        name + suffix: float(number)
        for name, pair in quantities.items()
        for suffix, number in zip(("", "_sd"), pair, strict=True)
    }

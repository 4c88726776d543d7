"""From a true motion to the streams that the vehicle reports. Lengths are scaled here."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._model.arrays import Array, Floats
from .._model.stream import Stream
from .beams import Obstacles
from .conditions import Conditions
from .motion import Motion
from .radar import detect, traffic_round
from .ranging import measure
from .truth import Calibration, TrueTrack
from .vehicles import Vehicle

Recorded = tuple[Stream, TrueTrack]  # of one sensor

_WORST = 4  # sd, beyond which no error of a calibration lies


def calibrate(vehicle: Vehicle, conditions: Conditions, rng: np.random.Generator) -> Calibration:
    """Draw the errors that stay with a vehicle, unless the conditions give them."""
    platform = vehicle.platform
    sd = [platform.speed_error, *[platform.mounting_error] * len(vehicle.beam_angles)]
    speed, *beams = sd * rng.normal(size=len(sd)).clip(-_WORST, _WORST)
    gyro, bias = 0.0, 0.0
    if platform.has_gyro:
        gyro, bias = platform.gyro_errors * rng.normal(size=2).clip(-_WORST, _WORST)
    return Calibration(
        name=vehicle.name,
        speed_scale=conditions.speed_scale or float(1 + speed),
        gyro_scale=float(1 + gyro if conditions.gyro_scale is None else conditions.gyro_scale),
        gyro_bias=float(bias if conditions.gyro_bias is None else conditions.gyro_bias),
        streams=vehicle.stream_names,
        beam_angles=np.add(vehicle.beam_angles, beams),
        mountings=conditions.scale * platform.mountings(vehicle.beam_angles),
    )


def sense(
    motion: Motion,
    walls: Obstacles,
    vehicle: Vehicle,
    calibration: Calibration,
    conditions: Conditions,
    rng: np.random.Generator,
) -> list[Recorded]:
    """What each sensor reports, with the rates that all of them share, and its truth."""
    velocity, yaw_rate = _rates(motion, vehicle, calibration, conditions, rng)
    scale, recorded = conditions.scale, []
    is_stated = vehicle.platform.length and not conditions.hide_mountings
    cone = conditions.cone if conditions.stated_cone is None else conditions.stated_cone
    cars = traffic_round(motion, vehicle, conditions, rng) if conditions.detections else None
    for k, mounting in enumerate(calibration.mountings):
        mount = mounting / scale, calibration.beam_angles[k]
        if cars is None:
            scan, echoes = np.arange(len(motion.time)), None
            ranges, track = measure(motion, mount, walls, vehicle, conditions, rng)
        else:
            scan, ranges, echoes, track = detect(
                motion, mount, walls, cars, vehicle, conditions, rng
            )
        kept: Any = slice(None)
        if conditions.loss:
            kept = (rng.random(len(motion.time)) >= conditions.loss)[scan]
        rows = kept if echoes is None else scan[kept]  # of the motion
        stream = Stream(
            name=calibration.streams[k],
            vehicle=vehicle.name,
            time=motion.time[rows],
            range=scale * ranges[kept],
            speed=scale * velocity.real[rows],
            side_speed=scale * velocity.imag[rows] if conditions.sideways else None,
            yaw_rate=None if yaw_rate is None else yaw_rate[rows],
            beam_angle=vehicle.beam_angles[k],
            mount_x=float(mounting.real) if is_stated else math.nan,
            mount_y=float(mounting.imag) if is_stated else math.nan,
            max_range=scale * vehicle.max_range,
            field_of_view=cone,
            echoes=None if echoes is None else echoes[kept] * (1, scale, 1),
        )
        recorded.append((stream, replace(track, position=scale * track.position).rows(kept)))
    return recorded


def joined(passes: Sequence[Recorded]) -> Recorded:
    """One sensor's passes as one stream."""

    def end_to_end(parts: Sequence[Any]) -> Any:
        names = [name for name, x in vars(parts[0]).items() if isinstance(x, np.ndarray)]
        return replace(parts[0], **{n: np.concatenate([vars(x)[n] for x in parts]) for n in names})

    streams, tracks = zip(*passes, strict=True)
    return passes[0] if len(passes) == 1 else (end_to_end(streams), end_to_end(tracks))


def _rates(
    motion: Motion,
    vehicle: Vehicle,
    calibration: Calibration,
    conditions: Conditions,
    rng: np.random.Generator,
) -> tuple[Array, Floats | None]:
    """The velocity and the yaw rate, as they are reported."""
    platform, count = vehicle.platform, len(motion.time)
    velocity = calibration.speed_scale * motion.velocity
    if platform.speed_noise:
        forward, left = rng.normal(0, platform.speed_noise, (2, count))
        velocity += np.abs(motion.velocity) * (forward + 1j * left)
    if not platform.has_gyro:
        return velocity, None
    felt = motion.yaw_rate - conditions.bend * motion.velocity.real
    noise = rng.normal(0, platform.gyro_noise, count)
    return velocity, calibration.gyro_scale * felt + calibration.gyro_bias + noise

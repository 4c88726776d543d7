"""Vehicles that turn, and what their topics would carry."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose

from fixedsense_ros._drives import find_drives
from fixedsense_ros._model.stream import Stream
from fixedsense_ros._simulation import Conditions, simulate

HOUSE = np.array([(0, 0), (20, 0), (20, 8), (9, 8), (9, 16), (0, 16)], float)
EPOCH = 1.7e9  # s; stamps are today's


@cache
def lap(seed=1):
    """The streams of a car that goes twice round the house, as a Range would round them."""
    streams = simulate([HOUSE], "lap", None, seed, Conditions()).streams
    return [
        replace(s, time=s.time + EPOCH, range=s.range.astype(np.float32).astype(float))
        for s in streams
    ]


def rover(seconds=60.0, rate=10.0, seed=0, angles=(1.5, 0.0), **fields):
    """A rig that weaves, with made-up ranges and runs of misses."""
    rng = np.random.default_rng(seed)
    time = np.arange(round(seconds * rate)) / rate
    speed = 1 + 0.2 * np.sin(time / 3) + rng.normal(0, 0.01, len(time))
    yaw_rate = 0.3 * np.cos(time / 2) + rng.normal(0, 0.003, len(time))
    streams = []
    for k, angle in enumerate(angles):
        phase = time / 2 + rng.uniform(0, 6)
        ranges = np.float32(3 + 2 * np.sin(phase) + rng.normal(0, 0.01, len(time))).astype(float)
        ranges[ranges > 4.5] = np.inf
        stream = Stream(f"rover/{k}", EPOCH + time, ranges, speed, angle, 5.0, yaw_rate=yaw_rate)
        streams.append(replace(stream, **{"vehicle": "rover"} | fields))
    return streams


def only_drive(streams):
    [drive] = find_drives(streams).drives
    return drive


def hits_in(ranges):
    return int(np.isfinite(ranges).sum())


def left_out(driving, fate):
    return sum(report.fates[fate] for report in driving.reports.values())


def assert_same_drive(found, expected):
    assert [s.stream_id for s in found.sensors] == [s.stream_id for s in expected.sensors]
    assert_allclose(found.reading_time, expected.reading_time, atol=1e-5)
    assert_allclose(found.range, expected.range, rtol=1e-6)
    assert found.sensor.tolist() == expected.sensor.tolist()
    assert_allclose(found.time, expected.time, atol=1e-5)
    assert_allclose(found.velocity, expected.velocity, atol=1e-5)
    assert_allclose(found.yaw_rate, expected.yaw_rate, atol=1e-5)


@cache
def radar_log(seconds=10.0, seed=0):
    """A car that weaves, with two radars. A fifth of their detections move."""
    rng, tables = np.random.default_rng(seed), []
    for k, (name, angle, x, y) in enumerate([("front", 0.0, 3.5, 0.0), ("left", 1.5, 2.0, 0.8)]):
        stamps = np.arange(round(seconds * 10)) / 10 + 0.03 * k
        time = np.repeat(stamps, rng.integers(15, 30, len(stamps)))
        speed, yaw_rate = 8 + 2 * np.sin(time / 3), 0.3 * np.cos(time / 2)
        azimuth = rng.uniform(-1, 1, len(time))
        velocity = (speed + 1j * yaw_rate * complex(x, y)) * np.exp(-1j * (angle + azimuth))
        moves = (rng.random(len(time)) < 0.2) * rng.uniform(-15, 15, len(time))
        columns = {
            "time": time,
            "range": rng.integers(8, 200, len(time)) / 4,
            "azimuth": azimuth,
            "doppler": moves - velocity.real + rng.normal(0, 0.15, len(time)),
            "amplitude": rng.normal(5, 8, len(time)),
            "speed": speed,
            "yaw_rate": yaw_rate,
        }
        mounting = {"beam_angle": angle, "mount_x": x, "mount_y": y, "max_range": 80.0}
        tables.append(pd.DataFrame({"vehicle": "car", "sensor": name, **columns, **mounting}))
    return pd.concat(tables, ignore_index=True)

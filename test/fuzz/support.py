"""Seeded damage. FUZZ_ROUNDS=100 makes each test run a hundred times as long."""

import math
import os
import struct

import numpy as np

ODD_NUMBERS = (0, -0.0, 1, -1, 1e-45, 1e-9, 1e4, 9e8, 1e12, -1e12, 3e38, math.inf, math.nan)
_ODD_BYTES = [
    *(struct.pack(layout, value) for layout in ("<f", ">f", "<d") for value in ODD_NUMBERS),
    *(struct.pack("<d", value) for value in (5e-324, 1e300, -math.inf)),
    *(struct.pack("<I", value) for value in (1, 2, 7, 8, 255, 50_000, 2**31 - 1, 2**31, 2**32 - 1)),
]


def dice(usual):
    """A generator for each case, so that any case can be repeated by its seed."""
    return map(np.random.default_rng, range(usual * int(os.environ.get("FUZZ_ROUNDS", 1))))


def pick(rng, items):
    return items[rng.integers(len(items))]


def spoilt(rng, data, align=1):
    """With a few odd numbers or bytes in it, and now and then cut short or with a part twice."""
    data = bytearray(data)
    for _ in range(rng.integers(1, 4)):
        odd = pick(rng, _ODD_BYTES) if rng.random() < 0.7 else rng.bytes(1)
        at = rng.integers(len(data)) // align * align
        data[at : at + len(odd)] = odd[: len(data) - at]
    if rng.random() < 0.05:
        data[rng.integers(len(data)) :] = data[rng.integers(len(data)) :] * rng.integers(2)
    return bytes(data)


def assert_sound_ranges(ranges):
    assert (ranges >= 0).all()


def assert_sound_drive(drive):
    """All that ``Drive`` promises to the core."""
    time, stamps = drive.time, drive.reading_time
    assert len(time) > 1 and time[0] == 0 and (np.diff(time) > 0).all()
    assert np.isfinite(time).all() and np.isfinite(drive.velocity).all()
    assert np.abs(drive.yaw_rate).max() < 1000
    assert stamps[0] >= 0 and stamps[-1] <= time[-1] and (np.diff(stamps) >= 0).all()
    assert len(stamps) == len(drive.range) == len(drive.sensor)
    assert drive.sensor.max() < len(drive.sensors)
    assert not any(math.isinf(s.mount_x) or math.isinf(s.mount_y) for s in drive.sensors)
    assert_sound_ranges(drive.range)

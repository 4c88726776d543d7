"""Seeded damage. FUZZ_ROUNDS=100 makes each test run a hundred times as long."""

import math
import os
import re
import struct

import numpy as np

from fixedsense_ros import InputError
from fixedsense_ros._drives import find_drives, passes_of
from fixedsense_ros._readers import read_logs
from fixedsense_ros._segmentation import segment_passes

ODD_NUMBERS = (0, -0.0, 1, -1, 1e-45, 1e-9, 1e4, 9e8, 1e12, -1e12, 3e38, math.inf, math.nan)
CELLS = [*map(str, ODD_NUMBERS), "", "-inf", "1e308", "5e-324", "n/a", "5 deg/s", "3 mm", "x", '"']
YAML_VALUES = [
    *(".inf", ".nan", "-1", "0", "true", "~", "''", "x", "1e999", "9" * 400, "0x" + "f" * 4000),
    *("[]", "[a, 1]", "[[a]]", "{}", "{a: {b: 1}}", "{1: 2}", "&a [*a]", "*a", "[", '"a\\nb"'),
    *("2024-01-31", "2024-13-45", "!!binary aGk=", "!!set {a}", "!!python/name:x ''"),
    *("!!bool x", "!!int ''", "!!float ''", "!!timestamp x"),
]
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


def sound_drives(inputs):
    """How many there are. The straight passes must be sound too."""
    drives = find_drives(inputs.streams).drives
    for drive in drives:
        assert_sound_drive(drive)
    passes = [one for drive in drives for one in passes_of(drive)]
    for one in passes:
        assert np.isfinite(one.distance).all() and (np.diff(one.distance) > 0).all()
        assert_sound_ranges(one.range)
    for fragment in segment_passes(passes):
        assert np.isfinite(fragment.pieces["start"] + fragment.pieces["end"]).all()
    return sum(drive.turns for drive in drives)


def read_or_none(paths, settings):
    try:
        inputs = read_logs(paths, settings)
    except InputError as error:
        assert paths[0].name in str(error) and len(str(error).splitlines()) == 1
        return None
    for stream in inputs.streams:
        assert len(stream.time) == len(stream.range) == len(stream.speed) > 0
    sound_drives(inputs)
    return inputs


def spoilt_yaml(rng, text):
    for _ in range(rng.integers(1, 3)):
        start, stop = pick(rng, [value.span() for value in re.finditer(r"(?<=[:-] ).+", text)])
        text = text[:start] + pick(rng, YAML_VALUES) + text[stop:]
    return spoilt(rng, text.encode()) if rng.random() < 0.1 else text.encode()

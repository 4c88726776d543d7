"""A table or a parameter file with any damage is read, or is refused in one line."""

import bz2
import gzip
import lzma
import math
import re

import numpy as np
import pytest

from fixedsense_ros import InputError
from fixedsense_ros._readers import supplied_settings
from fixedsense_ros._settings import SETTING_NAMES, load_params_file

from ..drives.support import assert_same_drive, only_drive, rover
from ..readers.support import LOG, write
from ..readers.test_exports import EXPORTS, SPEEDS
from .support import CELLS, dice, pick, read_or_none, sound_drives, spoilt, spoilt_yaml

pytestmark = pytest.mark.filterwarnings("error")

TABLES = {
    "log": LOG,
    "log with units": "Run 3\nTime;Range (cm)\nms;\n0;1.200,5\n500;150\n1000;inf\n",
    "log with dates": "time,range\n2024-01-31T12:00:00.025Z,1\n2024-01-31 13:00:01+01:00,2\n",
    "bare": "10 1.5\n10.5 inf\n11 2\n",
    "monitor": "[00:00:10.000] Distance (mm): 1500\n00:00:10.5 -> Ready\n00:00:11.0 -> 2 m\n",
    "series of rates": "__time,/r/range,/vel/twist/linear/x,/imu/angular_velocity/z\n"
    "0,,2,0.5\n0.5,7,,\n1,8,4,0.25\n",
    **{tool: "\n".join(lines) for tool, lines in EXPORTS.items()},
}
RIG = {
    "vehicle": lambda k: "car",
    "sensor": lambda k: k % 2,
    "time": lambda k: k // 2 / 4,
    "range": lambda k: 5 + k / 16 + k % 7 / 100 if 8 < k < 60 else math.inf,
    "speed": lambda k: 2,
    "beam_angle": lambda k: 1 + k % 2,
    "max_range": lambda k: 40,
    "yaw_rate": lambda k: 0.3 * (k > 50) + k % 3 / 1000,
    "side_speed": lambda k: 0.125,
    "mount_x": lambda k: 1,
    "mount_y": lambda k: 0.5,
}
RATES = [*SPEEDS.values(), "Time,header.frame_id,angular_velocity.z\n0,imu,0.5\n1,imu,0.25\n"]
SPLINTERS = [*',;\t "\n\r#.-_e0\0\ufeff\xa0\x1c\x85\u2028ü', "", ",,,,,\n", "12:00:00", " mm"]
ENCODINGS = ["utf-8", "utf-8", "utf-8-sig", "utf-16", "cp1252"]


def spoilt_table(rng, text):
    """With odd cells and letters, in any encoding, and now and then compressed and then spoilt."""
    for _ in range(rng.integers(1, 4)):
        if rng.random() < 0.5:
            start, stop = pick(rng, [cell.span() for cell in re.finditer(r"[^,;\n]*", text)])
            text = text[:start] + pick(rng, CELLS) + text[stop:]
        else:
            at = rng.integers(len(text) + 1)
            text = text[:at] + pick(rng, SPLINTERS) + text[at + rng.integers(4) :]
    data = text.encode(pick(rng, ENCODINGS), "replace")
    if rng.random() < 0.2:
        return spoilt(rng, pick(rng, [gzip, bz2, lzma]).compress(data))
    return data


@pytest.mark.parametrize("table", TABLES)
def test_any_table_of_ranges_is_read_or_refused(tmp_path, table):
    settings, read = supplied_settings(1, 1, 100, yaw_rate_topic="/imu"), 0
    for rng in dice(25):
        path = write(tmp_path, spoilt_table(rng, TABLES[table]))
        read += bool(read_or_none([path], settings))
    assert read


def test_any_table_of_rates_is_read_or_skipped(tmp_path):
    ranges, read = write(tmp_path, "\n".join(EXPORTS["bagpy"]), "car-range.csv"), 0
    fleets = [
        supplied_settings(beam_angle=1, speed_topic="rates"),
        supplied_settings(1, 1, yaw_rate_topic="rates"),
    ]
    for rng in dice(60):
        rates = write(tmp_path, spoilt_table(rng, pick(rng, RATES)), "car-rates.csv")
        read += bool(read_or_none([ranges, rates], pick(rng, fleets)))
    assert read > 20


def test_any_parameter_file_is_used_or_refused(tmp_path):
    names = [*SETTING_NAMES, "topics", "exclude_topics", "use_odometry", "overrides"]
    names += ["overrides.car_1.topic", "overrides.car_1.speed", "overrides.miss", "other"]
    log, read = write(tmp_path, LOG), 0
    for rng in dice(200):
        whole = f"/**:\n  ros__parameters:\n    {pick(rng, names)}: 1\n    mount_x: 1\n"
        path = write(tmp_path, spoilt_yaml(rng, whole), "params.yaml")
        try:
            settings = load_params_file(path)
        except InputError as error:
            assert str(error).startswith(str(path)) and len(str(error).splitlines()) == 1
        else:
            read += bool(read_or_none([log], settings))
    assert read > 20


def spoilt_log(rng):
    columns = {name: [str(cell(k)) for k in range(80)] for name, cell in RIG.items()}
    for _ in range(rng.integers(1, 4)):
        name = pick(rng, [*RIG, "yaw_rate", "side_speed", "mount_x", "mount_y"])
        start = rng.integers(80)
        rows = pick(rng, [range(80), range(start % 2, 80, 2), range(start, 80)[:6], [start]])
        cell = pick(rng, CELLS)
        for row in rows:
            columns[name][row] = cell
    return "\n".join(map(",".join, [columns, *zip(*columns.values(), strict=True)])) + "\n"


def test_a_rig_s_log_with_any_cells_gives_sound_drives_or_a_refusal_in_one_line(tmp_path):
    path, drives = tmp_path / "log.csv", 0
    for rng in dice(40):
        path.write_text(spoilt_log(rng))
        if inputs := read_or_none([path], None):
            drives += sound_drives(inputs)
    assert drives > 15


@pytest.mark.parametrize(
    "column, code", [("speed", 65535), ("side_speed", -1e8), ("yaw_rate", 9999)]
)
def test_one_impossible_rate_is_passed_over_as_an_empty_cell_is(column, code):
    def drive_with(value):
        [stream] = rover(angles=[1.5], side_speed=np.zeros(600))
        getattr(stream, column)[300] = value
        return only_drive([stream])

    assert_same_drive(drive_with(code), drive_with(math.nan))

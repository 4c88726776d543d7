"""Every reading is accounted for, and data that are at fault are the reason."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest

from fixedsense_ros import estimate_log
from fixedsense_ros._api import estimate_streams
from fixedsense_ros._cli.main import main

from ..drives.support import rover
from ..streams.support import misses, stream_of, street, wall

TURNING = np.where(np.arange(400) > 120, 1.0, 0.0)
FAULTS = {
    "All 400 readings are left out, for being -inf": {"range": np.full(400, -np.inf)},
    "All 400 readings show no wall, as they saw nothing: a negative": {"range": -np.ones(400)},
    "All 400 readings show no wall, as they saw nothing.": {"range": misses(400)},
    "All 400 readings show no wall, as 0 means": {"range": np.zeros(400), "miss": "reported"},
    "200 of 400 readings are left out, for being -inf or below min_range": {"min_range": 35.0},
    "190 of 400 readings are left out, for being NaN": {
        "range": np.r_[misses(100), wall(10), np.full(190, np.nan), misses(100)]
    },
    "for being taken in a turn": {"yaw_rate": TURNING, "use_yaw_rate": False},
    "for want of a speed": {"speed": np.where(TURNING, np.nan, 4.0)},
}


@pytest.mark.parametrize("words", FAULTS)
def test_the_reason_leads_with_the_largest_cause(words):
    result = estimate_streams([street(**FAULTS[words])])
    assert words in result.reason.partition(". ")[0] + "."
    assert result.status != "complete" and result.advice
    account = result.details["account"]
    used = account["hits"] + account["misses"] + account["inside"]
    assert used + sum(account["left_out"].values()) == account["readings"] == 400


def test_a_small_loss_is_a_warning_and_not_the_reason():
    stream = street()
    stream.range[150:153] = np.nan
    result = estimate_streams([stream, street(name="odd", beam_angle=90.0), street(name="third")])
    assert result.details["account"]["left_out"] == {"unusable": 400, "faulty": 3}
    assert any(warning.startswith("car: 3 readings are left out") for warning in result.warnings)
    assert "left out" not in result.reason


def test_a_drive_uses_what_straight_passes_leave_out():
    streams = rover(30)
    streams[0].yaw_rate[100:220] = np.nan
    account = estimate_streams(streams).details["account"]
    hits = sum(np.isfinite(stream.range[100:220]).sum() for stream in streams)
    assert account["readings"] == 600 and account["left_out"] == {"no_speed": hits}


def test_estimate_tells_all_that_inspect_notes(tmp_path, capsys):
    stream = stream_of(np.zeros(20), wall(30), np.zeros(20))
    rows = [f"car,left,{t},{r}" for t, r in zip(stream.time, stream.range, strict=True)]
    rows[30] = rows[30].replace("left", "lfet")
    (path := tmp_path / "log.csv").write_text("\n".join(["vehicle,sensor,time,range", *rows]))
    warnings = estimate_log(path, speed=4, beam_angle=math.pi / 2, max_range=100).warnings
    assert "car/left: 0 is taken as a miss" in warnings
    assert any(w.startswith("car/lfet: 1 reading") and "misspelt" in w for w in warnings)
    main(["inspect", str(path), "--speed=4", "--beam-angle=1.5708", "--max-range=100"])
    printed = " ".join(capsys.readouterr().out.split())
    assert all(warning in printed for warning in warnings)


def test_a_fault_of_the_gyro_is_in_the_reason():
    streams = [replace(stream, yaw_rate=57 * stream.yaw_rate) for stream in rover(20)]
    assert "degrees a second" in estimate_streams(streams).reason


def test_no_name_of_a_file_or_a_stream_can_steer_the_terminal(tmp_path, capsys):
    name = "\x1b]0;title\x07\x9b2J"
    (log := tmp_path / f"{name}.csv").write_text(f"vehicle,time,range\n{name},0,1\n{name},,1\n")
    given = [str(log), "--speed=1", "--beam-angle=1", "--max-range=9"]
    for words in (
        ["estimate", f"{log}.typo"],
        ["estimate", *given],
        ["estimate", *given, "--json", "-"],
        ["inspect", *given],
        ["simulate", str(log), "--vehicles=1"],
        ["estimate", *given, f"--{name}"],
    ):
        with suppress(SystemExit):
            main(words)
        printed = "".join(capsys.readouterr())
        assert "title" in printed and not {*"\x1b\x07\x9b"} & {*printed}


def test_a_large_loss_joins_the_reason_without_leading_it():
    stream = street()
    stream.range[150:220] = np.nan
    first, _, rest = estimate_streams([stream]).reason.partition(". ")
    assert "left out" not in first and "70 of 400 readings are left out" in rest


def test_a_miss_that_passes_for_a_wall_is_suspected():
    near = wall(100, 0.3, 0.3, 0.01)
    result = estimate_streams([stream_of(near, wall(), near)])
    assert "never report a miss" in result.reason and "min_range" in result.advice[0]
    assert "never report" not in estimate_streams([street()]).reason

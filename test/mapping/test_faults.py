"""Faults of real vehicles give the right outline and a warning, or no outline and the cause."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from fixedsense_ros._simulation import load_target
from fixedsense_ros._simulation.scoring import outline_error

from .driving import driven, drives_of, mapped, round_the_block, target_error

HOUSE = np.array([(0, 0), (2.0, 0), (2.3, 0.9), (1.2, 1.6), (-0.1, 1.2)])
NOTCHED = np.array([(0, 0), (2, 0), (2, 1.3), (1.6, 1.3), (1.6, 1.6), (0, 1.6)])


@cache
def lap(laps=1.25, rig=(45, 90, 135), is_notched=False, **conditions):
    shape, rig = NOTCHED if is_notched else HOUSE, tuple(np.radians(rig))
    [drive] = drives_of(driven("lap", [shape], platform="robot", laps=laps, rig=rig, **conditions))
    return drive


def slipped(drive, share, metres):
    """The wheels report so much more within two seconds."""
    start = share * drive.time[-1]
    is_slipping = (drive.time > start) & (drive.time < start + 2)
    return replace(drive, velocity=drive.velocity + is_slipping * metres / 2)


def figure(result, pattern):
    [found] = re.findall(pattern, " ".join(result.warnings))
    return float(found)


@pytest.mark.parametrize(("share", "metres"), [(0.3, 0.35), (0.55, -0.3), (0.7, 0.2)])
def test_a_slip_on_little_more_than_a_lap_is_found_and_undone(share, metres):
    result = mapped(slipped(lap(), share, metres))
    assert target_error(result, HOUSE) < 0.01
    size = figure(result, rf"{'gained' if metres > 0 else 'missed'} ([\d.]+) m")
    assert size == pytest.approx(abs(metres), abs=0.04)
    assert figure(result, r"(\d+) s into") == pytest.approx(share * lap().time[-1] + 1, abs=2)
    assert figure(result, r"leaves out (\d+) readings") > 0


def test_sound_wheels_are_not_blamed():
    result = mapped(lap())
    assert target_error(result, HOUSE) < 0.005
    assert not any("odometry" in warning for warning in result.warnings)


def test_a_speed_without_its_sign_is_a_slip():
    drive = lap(reversals=1.0)
    assert drive.velocity.real.min() < -0.1
    result = mapped(replace(drive, velocity=np.abs(drive.velocity) + 0j))
    assert "sign" in " ".join([*result.warnings, *result.advice])
    assert result.status != "complete" or target_error(result, HOUSE) < 0.01


def test_one_beam_cannot_tell_which_of_two_opposite_walls_a_slip_shortened():
    box = load_target("box")
    [drive] = drives_of(driven("lap", box, platform="robot", laps=1.3, size=3, rig=(np.pi / 2,)))
    straight = np.flatnonzero(np.convolve(np.abs(drive.yaw_rate), np.ones(60), "same") < 2)
    share = drive.time[straight[len(straight) // 2]] / drive.time[-1]
    result = mapped(slipped(drive, share, 0.3))
    assert result.status == "partial" and "slip" in result.reason and result.chains


@pytest.mark.parametrize("width", [0.0, 0.01])
def test_a_lone_square_beam_settles_a_recess_only_if_its_width_is_stated(width):
    step = np.array([(-6, -4), (6, -4), (6, 4), (0.5, 4), (-1, 3.5), (-2.5, 4), (-6, 4)], float)
    drive = round_the_block([step], half=(7.5, 5.5), beams=[np.pi / 2], noise=0.01)
    result = mapped(replace(drive, sensors=(replace(drive.sensors[0], field_of_view=width),)))
    assert (result.status == "complete") == bool(width)
    assert width or "field_of_view" in result.reason


def test_a_target_that_is_moved_between_laps_is_named():
    drive = lap(1.6)
    is_moving = np.abs(drive.time - drive.time[-1] / 1.6) < 0.2  # as if the robot jumped aside
    result = mapped(replace(drive, velocity=drive.velocity + 0.6j * is_moving))
    assert re.search("target (was )?moved", " ".join([result.reason, *result.warnings]))
    assert result.status != "complete" or target_error(result, HOUSE) < 0.01


@pytest.mark.parametrize(("factor", "unit"), [(2.23694, "mph"), (3.6, "km/h")])
def test_a_speed_in_another_unit_gives_the_true_size(factor, unit):
    result = mapped(replace(lap(), velocity=factor * lap().velocity))
    assert target_error(result, HOUSE) < 0.01
    assert figure(result, rf"([\d.]+) times .* in {unit}") == pytest.approx(factor, rel=0.03)
    assert result.details["calibration"][0]["speed_scale"] == pytest.approx(factor, rel=0.03)


@pytest.mark.parametrize("factor", [0.125, 1.3])
def test_a_yaw_rate_with_a_wrong_gain_is_mended(factor):
    result = mapped(replace(lap(2.2), yaw_rate=factor * lap(2.2).yaw_rate))
    assert target_error(result, HOUSE) < 0.01
    assert figure(result, r"yaw rate .* is ([\d.]+) times") == pytest.approx(factor, rel=0.08)


def test_beams_with_the_wrong_sign_leave_the_mirror_image_open():
    sensors = [replace(s, beam_angle=-s.beam_angle, mount_y=-s.mount_y) for s in lap().sensors]
    result = mapped(replace(lap(), sensors=tuple(sensors)))
    assert result.status == "ambiguous" and "wrong sign" in result.reason
    assert result.chains and not result.polygons
    errors = sorted(outline_error([rival[0].vertices], [HOUSE]) for rival in result.rivals)
    assert errors[0] < 0.01 < errors[1]


def test_cones_that_state_no_width_show_it():
    result = mapped(lap(2.2, cone=0.4, stated_cone=0.0))
    assert target_error(result, HOUSE) < 0.01
    assert figure(result, r"set it to ([\d.]+) rad") == pytest.approx(0.4, abs=0.04)


@pytest.mark.parametrize("stated", [0.0, 0.48])
def test_an_inner_corner_that_no_cone_reached_is_not_complete(stated):
    result = mapped(lap(2.2, (60, 90, 120), True, cone=0.48, stated_cone=stated))
    assert result.status == "partial" and result.chains


def test_mountings_that_are_not_stated_do_not_change_the_size():
    assert target_error(mapped(lap(2.2, hide_mountings=True)), HOUSE) < 0.01

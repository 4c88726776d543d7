"""Laps and rooms: the outline, the track and the calibration that one drive gives."""

import re
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.truth import deviations
from fixedsense_ros._api import estimate_streams
from fixedsense_ros._model.plane import area, as_complex

from .driving import driven, drives_of, mapped, mirrored, plain_lap, plain_result, target_error
from .scenes import BOX, HALL, VILLA, shape

ROBOT_IN_A_ROOM = {"platform": "robot", "size": 1.5, "enclosed": True, "square": True}


def test_two_laps_give_the_outline_with_each_vertex_once():
    result = plain_result()
    assert target_error(result, VILLA) < 0.003
    (polygon,) = result.polygons
    assert (polygon.kind, len(polygon.vertices), len(polygon.openings)) == ("solid", len(VILLA), 0)
    assert not result.chains and not result.warnings


@pytest.mark.parametrize(
    "conditions",
    [
        {"rig": (np.pi / 2,)},
        {"rig": (0.0, np.pi / 3, 2 * np.pi / 3, np.pi), "seed": 1},
        {"laps": 1.15},
        {"noise": 0.0, "gyro_noise": 0.0, "speed_noise": 0.0},
        {"wild": 0.01, "dropouts": 0.02, "loss": 0.02},
        {"stops": 1, "reversals": 1, "spins": 1, "sideways": 1},
        {"scale": 0.01},
        {"cone": 0.035},
    ],
    ids=lambda conditions: "+".join(conditions),
)
def test_a_lap_needs_no_tuning(conditions):
    simulation = driven(**conditions)
    assert target_error(mapped(*drives_of(simulation)), simulation.truth.polygons[0]) < 0.01


@pytest.mark.parametrize("sign", [1, -1])
def test_the_fit_finds_the_calibration(sign):
    errors = {"speed_scale": 1 + 0.1 * sign, "gyro_scale": 1 - 0.1 * sign, "gyro_bias": 0.07 * sign}
    simulation = driven(hide_mountings=True, **errors)
    result = estimate_streams(simulation.streams)
    assert target_error(result, VILLA) < 0.01
    (found,), (true,) = result.details["calibration"], simulation.truth.vehicles
    assert found["vehicle"] == true.name
    for name, value in errors.items():
        assert abs(found[name] - value) < 4 * found[f"{name}_sd"] < 0.02
    sensors = {sensor["stream"]: sensor for sensor in found["sensors"]}
    for stream, angle, mount in zip(true.streams, true.beam_angles, true.mountings, strict=True):
        sensor = sensors[stream]
        assert sensor["beam_angle"] == pytest.approx(angle, abs=0.01)
        assert complex(sensor["mount_x"], sensor["mount_y"]) == pytest.approx(mount, abs=0.2)


def test_stated_deviations_are_neither_too_small_nor_too_large():
    errors = []
    for seed in range(4):
        simulation = driven(seed=seed)
        result = mapped(*drives_of(simulation)) if seed else plain_result()
        lengths, _ = deviations(result.polygons[0], simulation.truth.polygons[0])
        errors.extend((lengths.estimated - lengths.true) / lengths.sd)
    assert 0.5 < np.sqrt(np.mean(np.square(errors))) < 1.5


@pytest.mark.parametrize("plan", [HALL, shape((0, 0), (12, 0), (0, 7))], ids=["hall", "wedge"])
def test_a_room_is_seen_from_inside_and_posts_are_no_target(plan):
    simulation = driven("room", [plan], size=10.0, posts=2, laps=1.3)
    result = mapped(*drives_of(simulation))
    assert target_error(result, simulation.truth.polygons[0]) < 0.005
    assert result.polygons[0].kind == "room"
    assert area(as_complex(result.polygons[0].vertices)) > 0


def test_a_door_is_an_opening_with_a_warning():
    result = mapped(*drives_of(driven("room", [BOX], size=10.0, door=0.8, laps=1.3)))
    assert result.status == "complete"
    ((start, end),) = result.polygons[0].openings
    assert np.hypot(*(end - start)) == pytest.approx(0.8, abs=0.08)
    assert [warning for warning in result.warnings if "opening" in warning]


def test_a_gap_over_a_tenth_of_the_size_leaves_the_room_open():
    result = mapped(*drives_of(driven("room", [BOX], size=10.0, door=1.5, laps=1.3)))
    assert (result.status, result.polygons) == ("partial", ())
    assert result.reason and result.advice and result.chains


def test_the_room_behind_a_crate_does_not_hold_it_back():
    simulation = driven(**ROBOT_IN_A_ROOM)
    result = mapped(*drives_of(simulation))
    assert target_error(result, simulation.truth.polygons[0]) < 0.01
    assert result.polygons[0].kind == "solid"
    assert result.chains or result.polygons[1].kind == "room"


@pytest.mark.parametrize("conditions", [{}, ROBOT_IN_A_ROOM], ids=["alone", "in a room"])
def test_half_a_lap_settles_nothing(conditions):
    result = estimate_streams(driven(polygons=[BOX], laps=0.5, **conditions).streams)
    assert result.status == "partial"
    assert not [polygon for polygon in result.polygons if polygon.kind == "solid"]
    assert result.chains and "not seen" in result.reason and "Drive past it" in result.advice[0]


def test_a_mirrored_drive_gives_the_mirror_image():
    assert target_error(mapped(mirrored(plain_lap())), VILLA[::-1] * [1, -1]) < 0.003


@pytest.mark.parametrize("scale", [-1, 0.5, 2])
def test_a_yaw_rate_that_is_far_off_is_named(scale):
    result = estimate_streams(driven(gyro_scale=scale, laps=1.3, rate=10.0).streams)
    assert not result.polygons or target_error(result, VILLA) < 0.01
    said = " ".join([result.reason, *result.warnings])
    named = re.search(r"yaw rate of vehicle car_0 is (-?[\d.]+) times", said)
    assert named, said
    assert float(named[1]) == pytest.approx(scale, rel=0.1)


def test_two_drives_round_one_target_are_joined():
    result = mapped(*drives_of(driven(vehicles=2)))
    assert target_error(result, VILLA) < 0.003
    assert result.details["drives_used"] == 2
    assert result.polygons[0].edge_passes.min() >= 4


def test_drives_round_different_targets_are_ambiguous():
    (other,) = drives_of(driven(polygons=[BOX]))
    result = mapped(plain_lap(), replace(other, vehicle_id=2))
    assert result.status == "ambiguous" and "no drive saw the two together" in result.reason
    assert sorted(len(rival[0].vertices) for rival in result.rivals) == [len(BOX), len(VILLA)]


@pytest.mark.parametrize("seed", [3, 4])
def test_a_round_room_does_not_close_at_a_wrong_size(seed):
    corners = 6 * np.exp(2j * np.pi * np.arange(19) / 19)
    plan = np.stack([corners.real, corners.imag], axis=1)
    simulation = driven("room", [plan], seed, size=12.0, max_ranges=(8.0,), rate=8.0)
    result = mapped(*drives_of(simulation))
    assert (
        result.status == "partial" and "round" in result.reason and "landmark" in result.advice[0]
    )

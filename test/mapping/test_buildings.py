"""A robot indoors: its track, the walls that it saw, and what is wrong with its odometry."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from fixedsense_ros._model.plane import as_complex

from .driving import box, target_error
from .indoors import EPOCH, HALF_A_STEP, run, walls_of, with_doors

ROOM = np.array([(0, 0), (9, 0), (9, 4), (6, 4), (6, 6.5), (0, 6.5)])
ROUND_THE_ROOM = [1.5 + 1.5j, 7.5 + 1.5j, 7.5 + 2.8j, 4.5 + 2.8j, 4.5 + 5j, 1.5 + 5j]
A_LAP_AND_MORE = [*ROUND_THE_ROOM, *ROUND_THE_ROOM[:3]]


@cache
def in_the_room(seed=0):
    lap = run(walls_of(ROOM), A_LAP_AND_MORE, seed, noise=0.01 * (1 + seed))
    return lap, lap.estimated()


@cache
def past_a_corner():
    """Along two sides of a building with a recess, and past a shed."""
    building = [(0, 0), (5, 0), (5, 1), (7.5, 1), (7.5, 0), (14, 0), (14, 20), (0, 20)]
    drive = run(walls_of(building, box(4, -7, 9, -4)), [-3 - 2j, 16 - 2j, 16 + 6j])
    return drive, drive.estimated()


@pytest.mark.parametrize("scene", [in_the_room, past_a_corner])
def test_the_track_follows_the_true_one_under_the_logs_name_and_stamps(scene):
    drive, result = scene()
    (track,) = result.tracks
    assert track.vehicle == "rover 7" and (np.diff(track.times) > 0).all()
    assert np.abs(track.times[:, None] - drive.time).min(axis=1).max() < 1e-4
    assert track.times[[0, -1]] == pytest.approx(drive.time[[0, -1]], rel=0, abs=0.5)
    assert drive.track_error(track) < 0.08
    turn = np.diff(drive.frame_of(track)([(0, 0), (1, 0)]))
    true = np.interp(track.times, drive.time, drive.heading)
    assert np.abs(np.angle(turn * np.exp(1j * (track.poses[:, 2] - true)))).max() < 0.03


@pytest.mark.parametrize("scene", [in_the_room, past_a_corner])
def test_all_that_was_seen_is_returned_and_nothing_else(scene):
    drive, result = scene()
    assert result.status == ("complete" if scene is in_the_room else "partial")
    assert drive.covered(result) > 0.95
    assert drive.invented(result) < HALF_A_STEP


def test_a_chain_has_the_length_deviation_and_passes_of_each_edge():
    _, result = past_a_corner()
    for chain, written in zip(result.chains, result.as_dict()["chains"], strict=True):
        lengths = np.abs(np.diff(as_complex(chain)))
        assert written["edge_lengths"] == pytest.approx(lengths)
        assert len(written["edge_length_sd"]) == len(written["edge_passes"]) == len(lengths)
        assert (chain.edge_length_sd > 0).all() and (chain.edge_length_sd < 0.5).all()
        assert (chain.edge_passes >= 1).all()
    lengths, sd = (
        np.concatenate([getattr(chain, name) for chain in result.chains])
        for name in ("edge_lengths", "edge_length_sd")
    )
    for true in (2.5, 6.5):
        nearest = np.abs(lengths - true).argmin()
        assert abs(lengths[nearest] - true) < min(4 * sd[nearest], 0.1)


@pytest.mark.parametrize("seed", range(4))
def test_a_room_has_no_short_edge_at_a_corner(seed):
    _, result = in_the_room(seed)
    assert target_error(result, ROOM) < 0.005
    assert np.sort(result.polygons[0].edge_lengths) == pytest.approx(
        [2.5, 3, 4, 6, 6.5, 9], abs=0.1
    )


def test_correct_data_are_not_blamed():
    assert not in_the_room()[1].warnings
    assert not re.search("slipped|times what|later than", " ".join(past_a_corner()[1].warnings))


def test_the_delay_the_gains_and_the_bias_are_found_together_with_no_flag():
    lap = run(walls_of(ROOM), 2 * ROUND_THE_ROOM)
    ranges = lap.log["range"].reshape(len(lap.time), -1)
    late = np.vstack([ranges[:2], ranges[:-2]]).ravel()  # by two readings, which is 0.25 s
    rates = {"speed": 1.08 * lap.log["speed"], "yaw_rate": 0.92 * lap.log["yaw_rate"] + 0.01}
    result = lap.estimated(range=late, **rates)
    assert target_error(result, ROOM) < 0.01
    (found,) = result.details["calibration"]
    assert found["vehicle"] == "rover 7"
    assert (found["speed_scale"], found["gyro_scale"]) == pytest.approx((1.08, 0.92), abs=0.015)
    assert found["gyro_bias"] == pytest.approx(0.01, abs=0.002)
    assert found["delay"] == pytest.approx(0.25, abs=0.03)
    assert re.search(r"rover 7 are stamped 0\.2\d+ s later", " ".join(result.warnings))


def test_a_slip_of_the_heading_on_the_spot_is_corrected_and_named():
    lap = run(walls_of(ROOM), 2 * ROUND_THE_ROOM)
    since, yaw_rate = lap.log["time"] - EPOCH, lap.log["yaw_rate"]
    # In the turn at the fifth waypoint, the wheels report 40° more than its 90°.
    in_turn = np.repeat(np.abs(lap.place - ROUND_THE_ROOM[4]) < 0.01, len(since) // len(lap.time))
    in_turn &= since < since[-1] / 2
    result = lap.estimated(yaw_rate=np.where(in_turn, 130 / 90 * yaw_rate, yaw_rate))
    assert target_error(result, ROOM) < 0.01
    assert lap.track_error(result.tracks[0]) < 0.15
    said = " ".join(result.warnings)
    slips = re.findall(r"rover 7 jumped by .*? (\d+)°.*?(\d+) s into", said)
    assert len(slips) == 1, said
    assert np.array(slips[0], float) == pytest.approx([40, since[in_turn].mean()], abs=8)


def test_furniture_and_a_person_neither_spoil_a_room_nor_hold_it_back():
    legs = [box(x, y, x + 0.06, y + 0.06) for x in (2.5, 3.0, 3.5) for y in (2.6, 3.2, 3.8)]
    furniture = [*legs, box(8.2, 0.4, 8.55, 0.75), box(0.4, 3, 0.8, 3.5), box(4, 0.5, 4.4, 0.8)]

    def person(time):
        return 3 + 5.8j + 2 * np.sin(0.3 * time)

    lap = run(walls_of(ROOM, *furniture), A_LAP_AND_MORE, person=person)
    result = lap.estimated()
    assert target_error(result, ROOM) < 0.01
    assert (result.polygons[0].kind, len(result.polygons[0].vertices)) == ("room", len(ROOM))
    assert lap.track_error(result.tracks[0]) < 0.1 and lap.invented(result) < HALF_A_STEP


def test_a_block_of_offices_with_open_doors_is_an_outline_with_openings():
    block, doors = box(0, 0, 12, 7), [2, 9, 4 + 7j]
    partitions = [(6 + 0.1j, 6 + 6.9j), (0.1 + 3.5j, 11.9 + 3.5j)]
    walls = np.vstack([with_doors(block, doors, 0.9), partitions, walls_of(box(-2, -2, 14, 9))])
    corners = [-1 - 1j, 13 - 1j, 13 + 8j, -1 + 8j]
    lap = run(walls, [*corners, *corners[:2]])
    result = lap.estimated()
    assert target_error(result, block) < 0.01
    target = result.polygons[0]
    assert target.kind == "solid" and np.sum(np.abs(target.inner_angles - np.pi) > 0.1) == 4
    openings = lap.frame_of(result.tracks[0])(target.openings)
    assert np.sort(openings.mean(axis=1)) == pytest.approx(np.sort(doors), abs=0.15)
    assert np.abs(np.diff(openings)) == pytest.approx(0.9, abs=0.2)
    assert "3 openings" in " ".join(result.warnings)
    assert lap.invented(replace(result, polygons=())) < HALF_A_STEP  # the rooms behind the doors


def test_drives_that_share_no_place_each_get_a_map():
    wedge = np.array([(0, 0), (7, 0), (5.5, 5), (1, 3.5)])
    corners = [1.5 + 1j, 5.5 + 1j, 4.7 + 3.5j, 1.8 + 2.5j]
    here, there = in_the_room()[0], run(walls_of(wedge), 2 * corners, vehicle="other")
    logs = [
        {name: np.broadcast_to(column, each.log["time"].shape) for name, column in each.log.items()}
        for each in (here, there)
    ]
    result = here.estimated(**{name: np.append(logs[0][name], logs[1][name]) for name in logs[0]})
    (other,) = result.other_maps
    maps = {track.vehicle: each for each in (result, other) for track in each.tracks}
    assert maps["rover 7"] is not maps["other"] and "other_maps" in " ".join(result.warnings)
    for drive, found in ((here, maps["rover 7"]), (there, maps["other"])):
        assert drive.track_error(found.tracks[0]) < 0.08
        assert drive.covered(found) > 0.95 and drive.invented(found) < HALF_A_STEP

"""Fleets in streets and yards, and the places in which a false outline is near at hand."""

from dataclasses import replace
from math import radians
from types import SimpleNamespace

import numpy as np
import pytest

from fixedsense_ros._api import estimate_streams
from fixedsense_ros._assembly.alignment.between_drives.groups import largest_group
from fixedsense_ros._assembly.alignment.between_drives.views import WALL
from fixedsense_ros._assembly.verdicts.of_fleets.all_sides import are_spread
from fixedsense_ros._assembly.verdicts.of_fleets.repeats import _rows
from fixedsense_ros._model.maps import Polygon
from fixedsense_ros._model.plane import as_complex, as_xy
from fixedsense_ros._model.result import Result
from fixedsense_ros._simulation import load_target
from fixedsense_ros._solve.anchoring import held_in_place

from .driving import driven, target_error
from .scenes import BOX, HALL, VILLA

LIDAR = {"fade": 1.31, "wild": 0.005, "dropouts": 0.01}


def estimated(fleet, polygons, vehicles, seed=0, **conditions):
    return estimate_streams(driven(fleet, polygons, seed, vehicles, **conditions).streams)


def test_passes_on_winding_roads_are_joined():
    result = estimated("bends", [VILLA], 14, **LIDAR)
    assert target_error(result, VILLA) < 0.003
    assert len(result.tracks) >= 11


def test_cars_that_each_drive_part_of_a_block_give_its_building_and_no_parked_car():
    result = estimated("block", [VILLA], 8, rig=np.radians([45, 135, -90]).tolist(), **LIDAR)
    assert target_error(result, VILLA) < 0.003
    assert all(polygon.edge_lengths.max() > 5 for polygon in result.polygons)


def test_many_cars_do_not_wear_away_the_walls_of_a_block():
    house, rig = load_target("house", 1), np.radians([45, 135, -135, -45]).tolist()
    result = estimated("block", house, 40, 1, rig=rig, rate=10.0, **LIDAR)
    assert target_error(result, house[0]) < 0.005
    assert result.details["passes_agreeing"] == 40 > result.details["drives_used"]


@pytest.mark.parametrize(("shared", "kept"), [(6, [0, 0, 1, 1, 1]), (30, [1] * 5)])
def test_two_places_are_one_only_if_they_share_more_than_a_corner(shared, kept):
    marks = SimpleNamespace(say=1, length=np.full(100, 20.0), var=1e-3, kind=WALL)
    atlas = SimpleNamespace(marks=marks, is_gone=np.zeros(100, bool))
    here, there = np.arange(50), np.arange(50) + 50 - shared
    target = np.array([here, here, there, there, there])
    found = SimpleNamespace(view=np.arange(5), target=target, most=np.full(5, 200.0))
    assert largest_group(found, atlas).tolist() == kept


def test_blocks_that_no_car_joins_are_rivals_and_each_car_counts_once():
    rig, streams = np.radians([45, 135, -135, -45]).tolist(), []
    for seed in (1, 2, 3):
        cars = driven("block", load_target("house", seed), seed, 10, rig=rig, **LIDAR).streams
        streams += [replace(stream, name=f"{seed}_{stream.name}") for stream in cars]
    result = estimate_streams(streams)
    assert result.status == "ambiguous" and not result.polygons
    assert result.reason.startswith("10 passes agree on one outline, and 10 on a different one")


def test_a_car_that_fits_nowhere_counts_once_for_all_its_sensors():
    rig = np.radians([45, 135, -135, -45]).tolist()
    cars = driven("block", load_target("house", 1), 1, 16, rig=rig, **LIDAR).streams
    stranger = driven("block", load_target("house", 2), 2, 1, rig=rig, **LIDAR).streams
    result = estimate_streams([*cars, *(replace(s, name=f"far_{s.name}") for s in stranger)])
    assert (result.details["passes_agreeing"], result.details["passes_set_aside"]) == (16, 1)


def test_the_fence_and_the_trees_of_a_yard_are_not_the_target():
    result = estimated("street", [VILLA], 24, enclosed=True, trees=4, **LIDAR)
    assert target_error(result, VILLA) < 0.003
    assert result.polygons[0].kind == "solid"


def test_a_lorry_that_most_passes_saw_is_not_part_of_the_building():
    assert target_error(estimated("street", [VILLA], 30, lorry=0.6), VILLA) < 0.003


def test_two_houses_with_an_alley_between_them_are_not_one():
    houses = load_target("alley", 0)
    result = estimated("street", houses, 16, rate=10.0)
    widest = max(np.ptp(house, axis=0).max() for house in houses)
    assert result.status == "complete" or result.reason
    assert all(polygon.edge_lengths.max() < 1.1 * widest for polygon in result.polygons)


def test_a_courtyard_that_no_street_faces_is_not_closed_as_a_box():
    beams = (radians(90),)
    result = estimated(
        "street", load_target("courtyard", 0), 12, headings="two_streets", beam_angles=beams
    )
    assert result.status in ("partial", "ambiguous") and not result.polygons


def test_a_bend_that_no_pass_reports_is_found():
    beams = np.radians([45, 90, 135]).tolist()
    result = estimated("street", [VILLA], 24, bend=1 / 600, beam_angles=beams)
    assert target_error(result, VILLA) < 0.005
    assert "bend" in " ".join(result.warnings)


def test_a_speed_error_that_all_passes_share_is_found():
    streams = driven("street", [VILLA], 0, 20).streams
    result = estimate_streams([replace(s, speed=1.015 * s.speed) for s in streams])
    assert target_error(result, VILLA) < 0.002
    assert "1.015 times" in " ".join(result.warnings)


def test_each_edge_counts_the_passes_that_saw_it():
    simulation = driven("street", [HALL], 0, 20)
    (polygon,) = estimate_streams(simulation.streams).polygons
    assert polygon.edge_passes.min() >= 1
    # Half of all directions face an outer wall, and fewer look into the recess.
    assert 5 <= polygon.edge_passes[0] <= 15
    assert polygon.edge_passes.min() < polygon.edge_passes[0]


def test_a_box_from_evenly_spread_passes_says_what_it_rests_on():
    result = estimated("street", [BOX], 16)
    assert target_error(result, BOX) < 0.003
    assert "every side" in result.assumptions[-1]


@pytest.mark.parametrize("count", [8, 12, 30, 100])
def test_random_directions_are_told_from_streets(count):
    dice = np.random.default_rng(count)
    even = np.exp(2j * np.pi * dice.random((200, count)))
    streets = np.exp(1j * (dice.choice([0, 1.3], (200, count)) + dice.normal(0, 0.02, even.shape)))
    assert np.mean([are_spread(np.append(each, -each), count, 2) for each in even]) > 0.96
    assert np.mean([are_spread(np.append(each, -each), count, 2) for each in streets]) < 0.03


def test_a_row_of_equal_bays_is_found_and_a_single_recess_is_none():
    terrace = as_complex(load_target("terrace", 0)[0])
    assert max(map(len, _rows(terrace, 0.1))) >= len(terrace) - 4
    assert not _rows(as_complex(HALL), 0.1)


def test_a_second_building_keeps_its_side_of_a_box():
    def scene(turn):
        rings = as_complex(BOX), as_complex(0.4 * VILLA) + 30
        polygons = (Polygon(as_xy(r * turn), np.zeros(len(r)), np.zeros(len(r))) for r in rings)
        return Result("complete", polygons=tuple(polygons))

    for turn in (1, -1, 1j):
        held = held_in_place(scene(turn), scene(1))
        assert held.polygons[1].vertices == pytest.approx(scene(1).polygons[1].vertices)


def test_a_yaw_rate_that_is_only_noise_does_not_blur_straight_passes():
    streams, dice = driven("street", [VILLA], 0, 12).streams, np.random.default_rng(0)
    noisy = [replace(s, yaw_rate=dice.normal(0, 0.005, len(s.time))) for s in streams]
    plain, result = estimate_streams(streams), estimate_streams(noisy)
    assert target_error(result, VILLA) == pytest.approx(target_error(plain, VILLA), rel=0.05)

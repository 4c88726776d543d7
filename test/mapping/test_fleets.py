"""Fleets in streets and yards, and the places in which a false outline is near at hand."""

import re
from dataclasses import replace
from math import radians

import numpy as np
import pytest

from fixedsense_ros._api import estimate_streams
from fixedsense_ros._model.maps import Polygon
from fixedsense_ros._model.plane import as_complex, as_xy
from fixedsense_ros._model.result import Estimate, moved_by
from fixedsense_ros._simulation import load_target
from fixedsense_ros._solve.anchoring import motion_onto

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


def test_blocks_that_no_car_joins_are_maps_of_their_own():
    rig, streams = np.radians([45, 135, -135, -45]).tolist(), []
    for seed in (1, 2):
        house = load_target("house", seed)
        cars = driven("block", house, seed, 10, rig=rig, rate=15.0, **LIDAR).streams
        streams += [replace(stream, name=f"{seed}_{stream.name}") for stream in cars]
    result = estimate_streams(streams)
    assert len(result.other_maps) >= 1
    for each in (result, *result.other_maps):
        assert len({track.vehicle[0] for track in each.tracks}) == 1
    assert sum(len(each.tracks) for each in (result, *result.other_maps)) == 20


def test_the_fence_and_the_trees_of_a_yard_are_not_the_target():
    result = estimated("street", [VILLA], 24, enclosed=True, trees=4, **LIDAR)
    assert target_error(result, VILLA) < 0.003
    assert result.polygons[0].kind == "solid"


def test_a_lorry_that_most_passes_saw_is_not_taken_for_part_of_the_building():
    result = estimated("street", [VILLA], 30, lorry=0.6)
    assert result.status == "partial" and not result.polygons
    assert "parked" in " ".join([result.reason, *result.advice])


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
    scale = re.search(r"are ([\d.]+) times", " ".join(result.warnings))[1]
    assert float(scale) == pytest.approx(1.015, abs=0.002)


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


def test_a_second_building_keeps_its_side_of_a_box():
    def scene(turn):
        rings = as_complex(BOX), as_complex(0.4 * VILLA) + 30
        polygons = (Polygon(as_xy(r * turn), np.zeros(len(r)), np.zeros(len(r))) for r in rings)
        return Estimate("complete", polygons=tuple(polygons))

    for turn in (1, -1, 1j):
        held = moved_by(scene(turn), *motion_onto(scene(turn), scene(1)))
        assert held.polygons[1].vertices == pytest.approx(scene(1).polygons[1].vertices)


def test_a_yaw_rate_that_is_only_noise_does_not_blur_straight_passes():
    streams, dice = driven("street", [VILLA], 0, 12).streams, np.random.default_rng(0)
    noisy = [replace(s, yaw_rate=dice.normal(0, 0.005, len(s.time))) for s in streams]
    plain, result = estimate_streams(streams), estimate_streams(noisy)
    assert target_error(result, VILLA) < 1.5 * target_error(plain, VILLA)

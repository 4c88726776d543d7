"""What the assembly recovers, and how well."""

from dataclasses import replace
from functools import cache
from math import radians

import numpy as np
import pytest

from benchmarks.truth import known_pose_limit
from fixedsense_ros import estimate_arrays
from fixedsense_ros._api import estimate_streams
from fixedsense_ros._mapping import assemble
from fixedsense_ros._model.plane import as_complex, as_xy
from fixedsense_ros._simulation import (
    Conditions,
    paper_fleet,
    paper_shape,
    street_passes,
)
from fixedsense_ros._simulation.scoring import outline_error

from .scenes import (
    BOX,
    HALL,
    SQUARE,
    VILLA,
    as_pieces,
    drive,
    error_of,
    shape,
    streams_by,
)

FAULTS = {
    "wild": {"wild": 0.01, "dropouts": 0.02, "loss": 0.02},
    "swing": {"speed_swing": 0.3},
    "speed": {"speed_error": 0.01},
    "mounting": {"mounting_error": radians(0.5)},
    "wander": {"wander": radians(0.3)},
    "cone": {"cone": radians(2)},
}
ALL_FAULTS = {name: value for fault in FAULTS.values() for name, value in fault.items()}


@cache
def villa(seed):
    (polygon,) = estimate_streams(streams_by(VILLA, 20, seed)).polygons
    return polygon


@cache
def hall(seed):
    simulation = street_passes([HALL], 20, seed)
    return simulation, estimate_streams(simulation.streams)


@pytest.mark.parametrize("name", ["triangle", "building_a"])
def test_a_tenth_of_the_papers_fleet_gives_every_length_and_angle(name):
    truth = paper_shape(name)
    (polygon,) = estimate_streams(paper_fleet([truth], 200, 1).streams).polygons
    edges = (np.roll(truth, -1, axis=0) - truth) @ [1, 1j]
    angles = np.pi - np.angle(edges / np.roll(edges, 1))
    assert np.sort(polygon.edge_lengths) == pytest.approx(np.sort(np.abs(edges)), rel=0.01)
    assert np.sort(polygon.inner_angles) == pytest.approx(np.sort(angles), rel=0.01)


def test_readings_that_were_too_close_do_not_count_against_a_closure():
    streams = street_passes([SQUARE], 16, 2).streams
    # Each begins in a garage, where nothing is far enough to be read.
    dark = [replace(s, range=np.where(s.time < s.time[40], -np.inf, s.range)) for s in streams]
    assert error_of(estimate_streams(dark), SQUARE) < 0.003


@pytest.mark.parametrize("truth", [BOX, SQUARE, VILLA], ids=len)
def test_a_dozen_passes_give_the_building(truth):
    result = estimate_streams(streams_by(truth, 12, seed=2))
    assert error_of(result, truth) < 0.003
    assert len(result.polygons[0].vertices) == len(truth)


def test_the_outline_is_centred_counter_clockwise_and_not_mirrored():
    polygon = villa(0)
    ring = polygon.vertices @ [1, 1j]
    slices = (ring.conj() * np.roll(ring, -1)).imag
    assert slices.sum() > 0
    assert abs(slices @ (ring + np.roll(ring, -1))) < 1e-6
    assert outline_error([polygon.vertices], [VILLA[::-1] * [-1, 1]]) > 0.03


def test_the_error_is_near_that_of_knowing_every_pose():
    ratios = [
        error_of(result, HALL) / known_pose_limit(simulation)
        for simulation, result in map(hall, range(3))
    ]
    assert np.median(ratios) < 2


def test_about_95_in_100_true_values_lie_within_two_stated_deviations():
    edges = (np.roll(VILLA, -1, axis=0) - VILLA) @ [1, 1j]  # the longest is first, as in a result
    true = np.append(np.abs(edges), np.pi - np.angle(edges / np.roll(edges, 1)))
    scores = []
    for found in map(villa, range(16)):
        values = np.append(found.edge_lengths, found.inner_angles)
        scores += list((values - true) / np.append(found.edge_length_sd, found.inner_angle_sd))
    assert np.mean(np.abs(scores) < 2) >= 0.9
    assert np.std(scores) > 0.6  # and the deviations are not inflated


@pytest.mark.parametrize("fault", FAULTS)
def test_each_fault_of_a_real_fleet_leaves_the_outline_right(fault):
    assert error_of(estimate_streams(streams_by(HALL, 24, **FAULTS[fault])), HALL) < 0.01


def test_all_faults_together_leave_the_outline_right():
    assert error_of(estimate_streams(streams_by(VILLA, 60, **ALL_FAULTS)), VILLA) < 0.01


def test_the_fit_reports_the_fleets_errors():
    result = estimate_streams(streams_by(VILLA, 60, **FAULTS["speed"], **FAULTS["mounting"]))
    assert result.details["speed_error_sd"] == pytest.approx(0.01, rel=0.4)
    assert result.details["mounting_error_sd"] == pytest.approx(radians(0.5), rel=0.4)
    wandering = estimate_streams(streams_by(VILLA, 30, **FAULTS["wander"]))
    assert wandering.details["wander_sd"] > 3 * result.details["wander_sd"]


@pytest.mark.parametrize(
    "truth",
    [
        shape((0, 0), (14.6, 0), (14.9, 14.2), (0.9, 13.7)),  # passes for a square
        shape((0, 0), (21, 0), (21, 2.7), (0, 2.8)),  # closes as a wedge too
    ],
    ids=["nearly square", "thin"],
)
def test_slack_does_not_make_a_target_more_regular_than_it_is(truth):
    result = estimate_streams(streams_by(truth, 30, **ALL_FAULTS))
    assert result.reason if result.status != "complete" else error_of(result, truth) < 0.02


def test_wander_does_not_shorten_a_thin_target():
    truth = shape((0, 0), (20.6, 0), (20.6, 2.6), (0, 3.2))
    result = estimate_streams(streams_by(truth, 30, wander=radians(0.3)), all_sides=True)
    assert error_of(result, truth) < 0.02
    assert result.polygons[0].edge_lengths.max() == pytest.approx(20.6, rel=0.008)


def test_passes_that_nearly_fit_the_far_side_still_show_that_a_lorry_left():
    house = np.array([(0, 0), (11, 0), (11.1, 4.3), (-0.1, 4.4)])
    parked = np.insert(house, 1, [(2.2, 0), (2.2, -2.5), (8.8, -2.5), (8.8, 0)], axis=0)
    result = estimate_streams(streams_by(parked, 24) + streams_by(house, 6, 1, "van"))
    assert result.status != "complete" or error_of(result, house) < 0.01


def test_wander_does_not_hide_a_shallow_corner():
    truth = shape((0, 0), (14, -1.2), (28, 0), (27, 10), (2, 12))
    result = estimate_streams(streams_by(truth, 30, wander=radians(0.3)))
    assert result.status != "complete" or error_of(result, truth) < 0.005


def test_a_curved_wall_comes_back_as_a_polygon_within_the_noise():
    simulation = street_passes([VILLA], 40, 0, Conditions(curved_wall=0.15))
    result = estimate_streams(simulation.streams)
    assert error_of(result, *simulation.truth.polygons) * 30 < 4 * 0.03
    assert len(result.polygons[0].vertices) > len(VILLA) + 3


@pytest.mark.parametrize("pair", [(VILLA, BOX), (BOX, BOX)], ids=["unlike", "twins"])
def test_two_buildings_are_reported_in_their_true_places(pair):
    rings, turns = map(as_complex, pair), np.exp(2j * np.pi * np.random.default_rng(3).random(2))
    truth = [as_xy((r - r.mean()) * t + x) for r, t, x in zip(rings, turns, (-20, 20), strict=True)]
    result = estimate_streams(streams_by(truth, 24))
    assert len(result.polygons) == 2
    assert error_of(result, *truth) < 0.002


@pytest.mark.parametrize("truth", [VILLA, BOX], ids=len)
def test_a_car_that_few_passes_saw_is_left_out(truth):
    result = estimate_streams(streams_by(truth, 20, clutter=0.2))
    assert len(result.polygons) == 1
    assert error_of(result, truth) < 0.002


def test_a_street_grid_settles_a_box_only_if_the_user_vouches_for_all_sides():
    streams = streams_by(BOX, 16, headings="grid")
    doubted = estimate_streams(streams)
    assert doubted.status == "ambiguous" and "all_sides" in " ".join(doubted.advice)
    result = estimate_streams(streams, all_sides=True)
    assert error_of(result, BOX) < 0.002
    assert "all_sides" in result.assumptions[-1]


def test_laps_with_unreported_turns_between_them_give_no_false_outline():
    streams = streams_by(VILLA, 6, beam_angles=(1.5,), speeds=(5.0,))
    between = np.full(320, np.inf)  # 40 m, far less than the run of misses that ends a pass
    ranges = np.concatenate([part for stream in streams for part in (stream.range, between)])
    result = estimate_arrays("van", np.arange(len(ranges)) / 40, ranges, 5.0, 1.5, 100.0)
    assert result.status == "partial" and result.chains and not result.polygons
    assert "yaw rate" in result.advice[-1]


def test_passes_that_were_stored_only_as_their_pieces_give_the_building():
    assert error_of(assemble(as_pieces(drive(VILLA, 16))).result, VILLA) < 0.003

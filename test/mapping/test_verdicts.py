"""Where the data do not settle the shape, the result says so, why, and what to drive."""

import re
from dataclasses import replace
from math import pi, radians

import numpy as np
import pytest

from fixedsense_ros._api import estimate_streams
from fixedsense_ros._mapping import assemble
from fixedsense_ros._simulation import Conditions, street_passes
from fixedsense_ros._simulation.scoring import outline_error

from .scenes import (
    BOX,
    BOX_WITH_A_WING,
    HALL,
    KITE,
    VILLA,
    as_one_vehicle,
    as_pieces,
    drive,
    error_of,
    shape,
    streams_by,
)

FROM_BELOW = {"headings": "one_side", "bearing": 0.0}


def assert_explains_itself(result, status, *words):
    assert result.status == status, result.reason
    assert not result.polygons or result.other_maps  # each map keeps what it has settled
    assert result.advice
    said = " ".join([result.reason, *result.advice])
    assert all(word in said for word in words), said


def test_no_passes_are_empty():
    assert_explains_itself(assemble([]).result, "empty", "No pass")


def test_pure_noise_is_called_noise():
    assert_explains_itself(estimate_streams(streams_by(VILLA, 10, wild=1.0)), "empty", "noise")


def test_the_pieces_of_a_sonar_are_of_no_use_without_its_readings():
    result = assemble(as_pieces(drive(VILLA, 10, cone=radians(27)))).result
    assert_explains_itself(result, "empty", "too wide", "log itself")


def test_a_cone_that_the_driver_does_not_state_is_noticed_and_measured():
    streams = street_passes([VILLA * 0.6], 24, 1, Conditions(cone=radians(2))).streams
    result = estimate_streams([replace(stream, field_of_view=0.0) for stream in streams])
    assert error_of(result, VILLA * 0.6) < 0.003
    width = re.search(r"([\d.]+)° wide", " ".join(result.warnings))[1]
    assert float(width) == pytest.approx(2, abs=0.3)


@pytest.mark.parametrize("seed", range(3))
def test_a_porch_that_slips_between_coarse_readings_is_not_left_out(seed):
    truth = shape((0, 0), (22, 0), (23, 9), (12, 10), (12, 12), (10, 12), (10, 10.2), (0, 11))
    result = estimate_streams(streams_by(truth, 30, seed, rate=5.0))
    assert result.status != "complete" or error_of(result, truth) < 0.015


def test_coarse_readings_that_all_fit_are_believed():
    truth = shape((0, 0), (22, 0), (23, 9), (0, 11))
    results = [estimate_streams(streams_by(truth, 30, seed, rate=5.0)) for seed in range(4)]
    errors = [error_of(result, truth) for result in results if result.status == "complete"]
    assert len(errors) >= 3 and max(errors) < 0.01


@pytest.mark.parametrize("seed", range(4))
def test_an_alley_between_twins_is_not_hidden_by_passes_that_fit_both_ways_round(seed):
    left = np.array([(-9, 0), (0, 0), (0, 10), (-9, 10)], float)
    twins = [left, left * [1.3, 1] + [12.2, 0]]
    result = estimate_streams(streams_by(twins, 16, seed, rate=10.0))
    assert result.status != "complete" or error_of(result, *twins) < 0.02


def test_one_pass_gives_the_walls_that_it_saw():
    (fragment,) = drive(VILLA, 1)
    result = estimate_streams(streams_by(VILLA, 1))
    assert_explains_itself(result, "partial", "not seen")
    drawn = sum(np.linalg.norm(np.diff(chain, axis=0), axis=1).sum() for chain in result.chains)
    seen = np.abs(fragment.pieces["end"] - fragment.pieces["start"]).sum()
    assert drawn == pytest.approx(seen, rel=0.02)


def test_passes_on_one_side_give_a_chain_and_ask_for_the_other():
    result = estimate_streams(streams_by(HALL, 30, **FROM_BELOW, beam_angles=(pi / 2,)))
    assert result.status in ("partial", "ambiguous") and not result.polygons
    assert any("Drive" in sentence for sentence in result.advice)
    lengths = np.linalg.norm(np.diff(result.chains[0], axis=0), axis=1)
    assert np.sort(lengths)[-3:] == pytest.approx([14, 16, 30], abs=0.3)


@pytest.mark.parametrize(("passes", "error"), [(3, 0.01), (12, 0.0), (12, 0.01), (24, 0.004)])
@pytest.mark.parametrize("truth", [KITE, BOX_WITH_A_WING], ids=len)
def test_one_side_of_a_target_is_not_taken_for_all_of_a_symmetric_one(truth, passes, error):
    result = estimate_streams(
        streams_by(truth, passes, **FROM_BELOW, beam_angles=(pi / 2,), speed_error=error)
    )
    assert result.status in ("partial", "ambiguous")
    assert result.reason and result.advice and not result.polygons


@pytest.mark.parametrize("speed_error", [0.0, 0.006])
def test_one_street_settles_a_wedge(speed_error):
    wedge = shape((0, 0), (24, 2), (10, 15))
    result = estimate_streams(streams_by(wedge, 30, **FROM_BELOW, speed_error=speed_error))
    assert error_of(result, wedge) < 0.002 + speed_error


def test_slanted_beams_in_one_street_do_not_pass_for_all_sides():
    result = estimate_streams(streams_by(BOX_WITH_A_WING, 12, **FROM_BELOW))
    assert_explains_itself(result, "ambiguous", "same side")
    assert outline_error([result.rivals[0][0].vertices], [BOX]) < 0.01
    assert len(result.rivals) == 2


def test_a_box_needs_more_than_a_few_passes():
    assert_explains_itself(
        estimate_streams(streams_by(BOX, 6, seed=1)), "ambiguous", "too few", "all_sides"
    )


def test_side_beams_on_an_aligned_grid_ask_for_a_slanted_beam():
    result = estimate_streams(
        streams_by(BOX, 24, headings="grid", bearing=0.0, beam_angles=(pi / 2, -pi / 2))
    )
    assert result.status in ("partial", "ambiguous")
    assert "slanted beam" in " ".join(result.advice)


@pytest.mark.parametrize("share", [0.3, 0.5])
def test_sensors_set_for_the_wrong_side_give_both_mirror_images(share):
    result = estimate_streams(streams_by(VILLA, 30, wrong_side=share))
    assert_explains_itself(result, "ambiguous", "mirror image")
    errors = sorted(outline_error([rival[0].vertices], [VILLA]) for rival in result.rivals)
    assert errors[0] < 0.01 < 0.03 < errors[1]


def test_a_few_such_sensors_are_set_aside_by_name():
    mirrored = streams_by(VILLA, 2, seed=5, wrong_side=1.0, prefix="van")
    result = estimate_streams(streams_by(VILLA, 30) + mirrored)
    assert error_of(result, VILLA) < 0.002
    assert re.findall(r"(?:car|van)_\d+", result.advice[0]) == ["van_0", "van_1"]


def test_two_targets_that_no_pass_saw_together_are_rivals():
    result = estimate_streams(streams_by(VILLA, 24) + streams_by(HALL, 16, prefix="van"))
    assert_explains_itself(result, "ambiguous", "no drive saw the two together")
    for rival, truth in zip(result.rivals, (VILLA, HALL), strict=True):
        assert outline_error([rival[0].vertices], [truth]) < 0.01


def test_a_smaller_building_that_stays_open_goes_to_the_chains():
    truth = [VILLA, 0.7 * HALL + [40, 0]]
    streams = streams_by(truth, 30, **FROM_BELOW) + streams_by(VILLA, 20, seed=1, prefix="van")
    result = estimate_streams(streams)
    assert error_of(result, VILLA) < 0.01
    assert result.chains


def test_one_vehicles_many_passes_all_count_where_they_agree():
    van = as_one_vehicle(streams_by(VILLA, 14, 1, beam_angles=(1.2,)))
    result = estimate_streams([*streams_by(VILLA, 6), van])
    assert error_of(result, VILLA) < 0.002
    assert result.details["passes_agreeing"] >= 17  # one wall alone may fit in two places

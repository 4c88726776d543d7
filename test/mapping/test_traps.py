"""Scenes in which a false outline fits nearly all of the readings."""

import re
from math import pi

import pytest

from fixedsense_ros._api import estimate_streams
from fixedsense_ros._simulation import load_target

from .driving import driven, drives_of, mapped, target_error
from .scenes import BOX, VILLA, shape


def passed_by(name, building, seed, vehicles, **conditions):
    simulation = driven("street", load_target(name, building), seed, vehicles, **conditions)
    return estimate_streams(simulation.streams)


@pytest.mark.parametrize(
    ("building", "seed", "vehicles", "conditions"),
    [
        (6014, 714790, 6, {"bearing": 0.1504, "beam_angles": (pi / 2, -pi / 2)}),
        (8976, 803886, 15, {"bearing": 0.1821, "beam_angles": (pi / 2,), "lorry": 0.8025}),
    ],
    ids=["a fence", "a lorry that leaves"],
)
def test_nothing_makes_two_streets_show_the_back_of_a_courtyard(
    building, seed, vehicles, conditions
):
    conditions |= {"headings": "two_streets", "enclosed": True}
    result = passed_by("courtyard", building, seed, vehicles, **conditions)
    assert not result.polygons
    assert result.status in ("partial", "ambiguous") and result.reason and result.advice


@pytest.mark.parametrize(
    ("building", "seed", "conditions"),
    [
        (6899, 10026, {"pass_share": 0.7866, "loss": 0.03031, "rate": 10.0}),
        (5795, 137962, {"holding": 2, "cone": 0.1056, "rate": 20.0}),
    ],
    ids=["a few readings", "a cone that is wider"],
)
def test_an_alley_that_is_only_glimpsed_does_not_join_two_houses(building, seed, conditions):
    result = passed_by("alley", building, seed, 16, **conditions)
    assert result.status == "partial" and not result.polygons


def test_a_lone_drive_finds_that_its_readings_lag():
    result = mapped(*drives_of(driven(delay=0.2)))
    assert target_error(result, VILLA) < 0.003
    delay = re.search(r"([\d.]+) s later", " ".join(result.warnings))[1]
    assert float(delay) == pytest.approx(0.2, abs=0.02)


def test_a_wing_that_is_too_thin_to_trace_is_not_left_out():
    truth = shape((0, 0), (15, 0), (15, 10), (14.9, 10), (14.9, 3), (0, 3))
    result = mapped(*drives_of(driven(polygons=[truth])))
    assert result.status != "complete" or target_error(result, truth) < 0.02


def test_a_lorry_against_a_box_is_not_taken_for_a_porch():
    result = estimate_streams(driven("street", [BOX], 2, 16, lorry=0.85).streams)
    assert result.status == "partial" and "parked vehicle" in result.reason

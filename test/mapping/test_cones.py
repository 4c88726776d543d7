"""Radars, sonars and other beams that are cones, and readings that a driver has smeared."""

from math import radians

import pytest

import fixedsense_ros as fs
from fixedsense_ros._api import estimate_streams
from fixedsense_ros._mapping import assemble

from ..streams.support import fragments_of
from .driving import driven, target_error
from .scenes import shape

RADAR = {"cone": radians(20), "fade": radians(60), "range_step": 0.05, "dropouts": 0.02}
WEDGE = shape((0, 0), (26, 0), (24, 12), (13, 17), (0, 10))
SLOTTED = shape(
    (0, 0), (11, 0), (11, 4), (12.2, 4), (12.2, 0), (26, 0), (24, 12), (13, 17), (0, 10)
)
CRATE = {"platform": "robot", "clearance": 0.5, "rig": (radians(90),), "max_ranges": (4.0,)}


def passes(polygon=WEDGE, vehicles=16, **conditions):
    return driven("street", [polygon], 0, vehicles, **conditions)


def test_radars_give_the_outline_and_say_what_their_width_hides():
    result = estimate_streams(passes(vehicles=40, **RADAR).streams)
    assert target_error(result, WEDGE) < 0.004
    assert any("narrower gap" in sentence for sentence in result.assumptions)
    assert not any("° wide" in warning for warning in result.warnings)


def test_a_slot_that_no_cone_gets_into_is_not_walled_over():
    result = estimate_streams(passes(SLOTTED, 24, **RADAR).streams)
    assert result.status == "partial" and not result.polygons and result.advice


@pytest.mark.parametrize("conditions", [{"trees": 8}, {"holding": 4}, {"curved_wall": 0.3}])
def test_trees_held_values_and_round_walls_are_not_taken_for_a_cone(conditions):
    result = estimate_streams(passes(vehicles=10, **conditions).streams)
    assert result.polygons or result.chains
    assert "° wide" not in " ".join(result.warnings)


def test_an_inner_corner_that_a_cone_cannot_reach_is_not_vouched_for():
    crate = shape((0, 0), (1.2, 0), (1.2, 0.5), (0.7, 0.5), (0.7, 1), (0, 1))
    simulation = driven("lap", [crate], cone=radians(27), **CRATE)
    result = estimate_streams(simulation.streams)
    assert result.status == "partial" and "not seen" in result.reason
    assert sum(chain.edge_lengths.sum() for chain in result.chains) > 0.8 * 4.4


@pytest.mark.parametrize("fleet", ["street", "lap"])
def test_a_cone_over_thirty_degrees_gives_no_outline_and_says_why(fleet):
    simulation = driven(fleet, [WEDGE], 0, 1 if fleet == "lap" else 6, cone=radians(40))
    result = estimate_streams(simulation.streams)
    assert not result.polygons and "too wide" in result.reason and "30°" in result.advice[0]


@pytest.mark.parametrize("smear", [{"averaging": 4}, {"holding": 3}])
def test_smeared_edges_make_no_false_corner(smear):
    log, truth = fs.simulate(WEDGE, vehicles=16, **smear)
    result = fs.estimate_arrays(**log)
    assert fs.score(result, truth) < 0.005 and len(result.polygons[0].vertices) == len(WEDGE)


def test_a_new_radar_pass_is_checked_against_the_outline():
    fragments = fragments_of(passes(cone=radians(15)).streams)
    assembly, others = assemble(fragments), passes(WEDGE * 0.6, 4, cone=radians(15))
    assert assembly.result.status == "complete"
    assert len(assembly.misfits(fragments)) <= 2
    assert len(assembly.misfits(fragments_of(others.streams))) >= 3

"""Radars, sonars and other beams that are cones, and readings that a driver has smeared."""

import re
from dataclasses import replace
from math import radians

import numpy as np
import pytest

import fixedsense_ros as fs
from fixedsense_ros._api import estimate_streams
from fixedsense_ros._assembly import best_assembly
from fixedsense_ros._assembly.fit.track import Track
from fixedsense_ros._drives import split_passes
from fixedsense_ros._model.plane import as_complex, distances, sides_of
from fixedsense_ros._submaps.cones import with_bearings
from fixedsense_ros._submaps.passes import as_drive
from fixedsense_ros._submaps.straight import segment_passes
from fixedsense_ros._submaps.survey import ADRIFT, survey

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


def surveys_of(simulation):
    straight = [split_passes(stream).passes[0] for stream in simulation.streams]
    return with_bearings([survey(as_drive(each, 20.0), 20.0) for each in straight])


def test_each_reading_of_a_cone_is_put_on_the_wall_or_the_vertex_that_it_was_of():
    simulation, ring = passes(vehicles=8, cone=radians(20)), as_complex(WEDGE)
    walls, vertices = [], []
    for found, true in zip(surveys_of(simulation), simulation.truth.tracks, strict=True):
        turn = np.exp(1j * true.heading[0])
        trace = Track.reckoned(found).laid(turn, true.position[0], 1).trace
        assert (trace.arc == ADRIFT).mean() < 0.1
        walls.append(distances(trace.point[trace.arc == 0], sides_of(ring)).min(axis=1))
        vertices.append(np.abs(trace.point[trace.arc > 0, None] - ring).min(axis=1))
    assert np.quantile(np.concatenate(walls), 0.9) < 0.07  # on the axes they are metres off
    assert len(np.concatenate(vertices)) > 200 and np.median(np.concatenate(vertices)) < 0.2


def test_radars_give_the_outline_and_say_what_their_width_hides():
    result = estimate_streams(passes(vehicles=24, **RADAR).streams)
    assert target_error(result, WEDGE) < 0.004
    assert any("inner corner" in sentence for sentence in result.assumptions)
    assert not any("° wide" in warning for warning in result.warnings)


def test_a_slot_that_no_cone_gets_into_is_not_walled_over():
    result = estimate_streams(passes(SLOTTED, 24, **RADAR).streams)
    assert result.status == "partial" and "too wide for this target" in result.reason
    assert any("nearer" in sentence for sentence in result.advice)


@pytest.mark.parametrize(("true", "stated"), [(15, 0), (0, 15)])
def test_a_misstated_width_is_measured(true, stated):
    simulation = passes(cone=radians(true), stated_cone=radians(stated))
    result = estimate_streams(simulation.streams)
    assert target_error(result, WEDGE) < 0.004
    width = re.search(r"([\d.]+)° wide", " ".join(result.warnings))[1]
    assert float(width) == pytest.approx(true, abs=0.5)


@pytest.mark.parametrize("conditions", [{"trees": 8}, {"holding": 4}, {"curved_wall": 0.3}])
def test_trees_held_values_and_round_walls_are_not_taken_for_a_cone(conditions):
    assert not any(found.half_width.any() for found in surveys_of(passes(**conditions)))


def test_a_small_sensor_gives_a_crate_with_the_inner_corner_that_it_cannot_reach():
    crate = shape((0, 0), (1.2, 0), (1.2, 0.5), (0.7, 0.5), (0.7, 1), (0, 1))
    simulation = driven("lap", [crate], cone=radians(27), **CRATE)
    assert target_error(estimate_streams(simulation.streams), crate) < 0.02


def test_a_notch_that_two_narrow_cones_entered_is_not_drawn_as_an_inner_corner():
    step = (0.68, 0.4), (0.68, 0.33), (0.6, 0.33), (0.6, 0.7)
    crate = shape((0, 0), (1, 0), (1, 0.4), *step, (0, 0.7))
    robot = {"platform": "robot", "clearance": 1.0, "rig": (radians(90),), "square": True}
    simulation = driven("lap", [crate], 5, cone=radians(2), noise=0.01, rate=30.0, **robot)
    result = estimate_streams(simulation.streams)
    assert result.status == "partial" and "too narrow" in result.reason


@pytest.mark.parametrize("fleet", ["street", "lap"])
def test_a_cone_over_thirty_degrees_gives_no_outline_and_says_why(fleet):
    simulation = driven(fleet, [WEDGE], 0, 1 if fleet == "lap" else 6, cone=radians(40))
    result = estimate_streams(simulation.streams)
    assert not result.polygons and "40°" in result.reason and "narrower" in result.advice[0]


@pytest.mark.parametrize("smear", [{"averaging": 4}, {"holding": 3}])
def test_smeared_edges_make_no_false_corner(smear):
    log, truth = fs.simulate(WEDGE, vehicles=16, **smear)
    result = fs.estimate_arrays(**log)
    assert fs.score(result, truth) < 0.005 and len(result.polygons[0].vertices) == len(WEDGE)


def test_a_new_radar_pass_is_checked_against_the_outline():
    def sent(simulation):
        straight = [split_passes(stream).passes[0] for stream in simulation.streams]
        pairs = zip(segment_passes(straight), straight, strict=True)
        return [replace(fragment, source=source) for fragment, source in pairs]

    fragments = sent(passes(cone=radians(15)))
    assembly, others = best_assembly(fragments), sent(passes(WEDGE * 0.6, 4, cone=radians(15)))
    assert assembly.result.status == "complete"
    assert len(assembly.misfits(fragments)) <= 2 and len(assembly.misfits(others)) >= 3

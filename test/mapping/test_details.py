"""Small targets, whose details are only a few times the noise."""

from dataclasses import replace

import numpy as np
import pytest

from fixedsense_ros._mapping.alignment.hypotheses import Hypothesis, _or_rigid
from fixedsense_ros._mapping.alignment.tracking import tracked
from fixedsense_ros._mapping.fit.cones import nearest_in_cone
from fixedsense_ros._mapping.fit.guesses import reckoned
from fixedsense_ros._mapping.outlines.details import Detailer
from fixedsense_ros._mapping.outlines.replay import FAR, Beams
from fixedsense_ros._model.drive import Drive, Sensor
from fixedsense_ros._model.plane import as_complex, as_xy, distances, sides_of
from fixedsense_ros._simulation.beams import Obstacles

from .driving import mapped, target_error

STEPPED = as_complex(
    np.array([(-0.7, -0.4), (0.7, -0.4), (0.7, 0.33), (0.1, 0.33), (0.1, 0.4), (-0.7, 0.4)])
)
NOISE, CONE = 0.01, 0.03


def beams_round(ring, angles=(-0.4, 0, 0.4), count=600):
    origin = np.tile(1.6 * np.exp(2j * np.pi * np.arange(count) / count), len(angles))
    aim = np.angle(-origin) + np.repeat(angles, count)
    ranges = Obstacles([ring]).read(origin, aim, CONE, 10.0)[0]
    ranges = np.minimum(ranges + np.random.default_rng(0).normal(0, NOISE, len(aim)), FAR)
    same = np.ones(len(aim))
    return Beams(
        np.arange(len(aim)), origin, np.exp(1j * aim), CONE / 2 * same, ranges, NOISE * same
    )


def apart(one, other):
    return max(distances(a, sides_of(b)).min(axis=1).max() for a, b in [(one, other), (other, one)])


@pytest.mark.parametrize(
    ("start", "end", "nearest"),
    [
        (2 - 1j, 2 + 1j, 2),
        (1 - 1j, 3 + 1j, 1.6 - 0.4j),
        (2 + 0.1j, 3 + 1j, 2 + 0.1j),
        (1j, 1 + 1j, np.inf),
    ],
    ids=["foot", "rim", "vertex", "beside"],
)
def test_a_cone_reads_the_nearest_point_that_it_holds(start, end, nearest):
    found = nearest_in_cone(np.array([start]), np.array([end - start]), np.arctan([0.25]))
    assert found == pytest.approx([nearest], abs=1e-6)


def test_a_step_that_was_drawn_slanted_is_made_square():
    drawn = STEPPED + np.array([0, 0, 0, 0.07, 0, 0])
    found = Detailer.of(beams_round(STEPPED), drawn).detailed(drawn, np.arange(6) == 3)
    assert len(found) == 6 and apart(found.point, STEPPED) < 0.015


def test_a_step_that_was_missed_gets_its_vertices():
    drawn = STEPPED[[0, 1, 2, 5]]
    found = Detailer.of(beams_round(STEPPED), drawn).detailed(drawn, np.zeros(4, bool))
    assert apart(drawn, STEPPED) > 0.03 > 2 * apart(found.point, STEPPED)


def test_a_right_outline_gains_no_vertex():
    found = Detailer.of(beams_round(STEPPED), STEPPED).detailed(STEPPED, np.ones(6, bool))
    assert len(found) == 6 and apart(found.point, STEPPED) < 0.01


def test_a_vertex_that_no_beam_met_is_in_doubt():
    beams = beams_round(STEPPED)
    sees = np.abs(beams.origin + beams.range * beams.axis - STEPPED[3]) > 0.7
    for own, is_doubted in (beams, False), (beams[sees & (beams.range < FAR)], True):
        detailer = Detailer.of(own, STEPPED)
        doubts = detailer.doubts(detailer.detailed(STEPPED, np.arange(6) == 3), STEPPED)
        assert bool(len(doubts)) == is_doubted


def circled(ring, laps, gyro_scale, seed):
    """A robot with three beams spirals in and out round the origin, at about 0.25 m/s."""
    dice, time = np.random.default_rng(seed), np.arange(0, laps * 43, 0.05)
    turned, angles = dice.uniform(0, 7) + 2 * np.pi * time / 43, np.radians([60, 90, 120])
    place = (1.7 + 0.25 * np.cos(0.6 * turned)) * np.exp(1j * turned)
    velocity = np.gradient(place, time)
    heading = np.unwrap(np.angle(velocity))
    aims = np.add.outer(heading, angles).ravel()
    ranges = dice.normal(Obstacles([ring]).read(np.repeat(place, 3), aims, CONE, 8.0)[0], NOISE)
    sensors = tuple(Sensor(k, angle, 8.0, 0.0, 0.0, CONE) for k, angle in enumerate(angles))
    speed = np.abs(velocity) * dice.normal(1, 0.02, len(time)) + 0j
    yaw_rate = dice.normal(gyro_scale * np.gradient(heading, time), 0.005)
    readings = np.repeat(time, 3), ranges, np.tile(range(3), len(time))
    return Drive(1, 1, time, speed, yaw_rate, sensors, *readings)


def test_a_small_step_is_found_although_the_yaw_rate_is_high():
    assert target_error(mapped(circled(STEPPED, 2.2, 1.3, 0)), as_xy(STEPPED)) < 0.015


def test_a_track_that_jumps_aside_and_back_is_made_rigid():
    start = reckoned([circled(STEPPED, 1.2, 1.0, 0)], 1.2)
    fit, _ = tracked(start)
    aside = 0.06 * (np.abs(np.arange(len(fit.trajectory.place)) - 30) < 3)
    bent = replace(fit, trajectory=replace(fit.trajectory, place=fit.trajectory.place + aside))
    mended = _or_rigid(Hypothesis(bent, []), start, ()).fit.trajectory
    assert np.abs(np.diff(mended.place) - np.diff(fit.trajectory.place)).max() < 0.01


def test_a_round_wall_is_not_unrolled_into_a_straight_one():
    result = mapped(circled(1.04 * np.exp(2j * np.pi * np.arange(18) / 18), 2.2, 1.25, 2))
    assert result.status == "partial"
    assert max(chain.edge_lengths.max() for chain in result.chains) < 1

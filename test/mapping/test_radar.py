"""A radar's detections give walls, and its ghosts and the traffic give none."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from fixedsense_ros._mapping.fit.guesses import reckoned
from fixedsense_ros._model.plane import as_complex, distances, points_along, sides_of

from .driving import driven, drives_of, mapped, target_error
from .scenes import VILLA


@cache
def street():
    simulation = driven("lap", laps=0.7, detections=True, gyro_scale=1.0, gyro_bias=0.0)
    [drive] = drives_of(simulation)
    return simulation, drive


def drawn_points(result):
    """Along all walls, in the world, by the first and the last place of the track."""
    truth, poses = street()[0].truth.tracks[0], result.tracks[0].poses
    mount = street()[0].truth.vehicles[0].mountings[0]
    true = (truth.position - mount * np.exp(1j * truth.heading))[[0, -1]]
    own = as_complex(poses[[0, -1]])
    turn = np.exp(1j * np.angle(np.diff(true) / np.diff(own)))
    chains = [as_complex(chain.vertices) for chain in result.chains]
    points = [
        np.linspace(a, b, int(abs(b - a) / 0.2) + 2)
        for chain in chains
        for a, b in zip(chain[:-1], chain[1:], strict=True)
    ]
    return (np.concatenate(points) - own.mean()) * turn + true.mean()


def shares(result):
    """Of the drawn length that is on the building, and of the building that is drawn."""
    ring, drawn = as_complex(street()[0].truth.polygons[0]), drawn_points(result)
    stations = points_along(ring, np.arange(0, np.abs(np.diff(sides_of(ring))).sum(), 0.5))
    is_drawn = np.abs(stations[:, None] - drawn).min(axis=1) < 0.6
    return np.mean(distances(drawn, sides_of(ring)).min(axis=1) < 0.6), is_drawn.mean()


def test_the_walls_are_drawn_without_the_ghosts_or_the_traffic():
    result = mapped(street()[1])
    on, covered = shares(result)
    assert result.status == "partial" and not result.polygons
    assert on > 0.85 and covered > 0.7


def test_doppler_corrects_the_speed_s_gain():
    drive = street()[1]
    result = mapped(replace(drive, velocity=1.2 * drive.velocity))
    true = 1.2 * street()[0].truth.vehicles[0].speed_scale
    assert result.details["calibration"][0]["speed_scale"] == pytest.approx(true, rel=0.01)
    assert shares(result)[0] > 0.85


def test_a_sensor_that_reports_nonsense_does_not_spoil_the_others():
    drive = street()[1]
    rng, is_bad = np.random.default_rng(0), drive.sensor == 0
    echoes = drive.echoes.copy()
    echoes[is_bad] = rng.uniform([-1, -20, 0], [1, 20, 9], (is_bad.sum(), 3))
    ranges = np.where(is_bad, rng.uniform(1, 80, len(is_bad)), drive.range)
    on, covered = shares(mapped(replace(drive, echoes=echoes, range=ranges)))
    assert on > 0.8 and covered > 0.6


def test_a_ring_that_rests_on_one_gyro_is_handed_over_but_not_complete():
    result = mapped(*drives_of(driven(laps=1.2, detections=True)))
    assert result.status == "partial" and "radar" in result.reason
    assert sum(chain.edge_lengths.sum() for chain in result.chains) > 70


def test_cars_that_each_go_part_of_the_way_round_outline_a_house_together():
    cars = drives_of(driven(vehicles=7, laps=0.6, detections=True))
    assert target_error(mapped(*cars), VILLA) < 0.02


def test_a_fleet_s_gyros_are_set_right_before_its_drives_are_joined():
    drive = street()[1]
    biased = [replace(drive, yaw_rate=drive.yaw_rate + bias) for bias in (-0.012, 0.012)]
    knots = reckoned(biased, np.median(drive.range[drive.range < np.inf])).trajectory.survey.knots
    one, other = (np.diff(knots.heading[knots.drive == k][[0, -1]]) for k in range(2))
    assert abs(one - other) < 0.024 * np.ptp(drive.time) / 4

"""Simulated drives, and the steps from one to a result."""

from dataclasses import replace
from functools import cache

import numpy as np

from fixedsense_ros._drives import find_drives
from fixedsense_ros._mapping import assemble
from fixedsense_ros._model.drive import Drive, Sensor
from fixedsense_ros._model.plane import as_complex
from fixedsense_ros._simulation import Conditions, simulate
from fixedsense_ros._simulation.beams import Obstacles
from fixedsense_ros._simulation.scoring import outline_error

from .scenes import VILLA

SIDE_BEAMS = np.radians([45, 90, 135, -45, -90, -135])


def driven(fleet="lap", polygons=(VILLA,), seed=0, vehicles=1, **conditions):
    return simulate(list(polygons), fleet, vehicles, seed, Conditions(**conditions))


def drives_of(simulation):
    return find_drives(simulation.streams).drives


@cache
def plain_lap():
    (drive,) = drives_of(driven())
    return drive


def mapped(*drives):
    return assemble([], drives).result


@cache
def plain_result():
    return mapped(plain_lap())


def target_error(result, truth):
    assert result.status == "complete", result.reason
    return outline_error([result.polygons[0].vertices], [truth])


def box(left, bottom, right, top):
    return np.array([(left, bottom), (right, bottom), (right, top), (left, top)], float)


def round_the_block(solids, half=(22.0, 14.0), beams=SIDE_BEAMS, laps=2.0, noise=0.03, fence=False):
    """A car on a street round the origin, among any solids, whether or not they touch."""
    turned = np.linspace(0, 2 * np.pi * laps, 20_000)
    radius = (np.abs(np.cos(turned) / half[0]) ** 6 + np.abs(np.sin(turned) / half[1]) ** 6) ** -(
        1 / 6
    )
    street = radius * np.exp(1j * turned)
    along = np.append(0, np.cumsum(np.abs(np.diff(street))))
    time = np.arange(0, along[-1] / 5, 0.03)
    place = np.interp(5 * time, along, street)
    heading = np.unwrap(np.angle(np.gradient(place, edge_order=2)))
    walls = Obstacles([as_complex(solid) for solid in solids], indoors=fence)
    aims = np.add.outer(heading, beams).ravel()
    ranges, _, _ = walls.read(np.repeat(place, len(beams)), aims, 0.0, 100.0)
    ranges += np.random.default_rng(0).normal(0, noise, len(ranges))
    sensors = tuple(Sensor(k, angle, 100.0, 0.0, 0.0) for k, angle in enumerate(beams))
    rates = np.full(len(time), 5 + 0j), np.gradient(heading, time)
    which = np.tile(np.arange(len(beams)), len(time))
    return Drive(1, 1, time, *rates, sensors, np.repeat(time, len(beams)), ranges, which)


def mirrored(drive):
    sensors = [replace(s, beam_angle=-s.beam_angle, mount_y=-s.mount_y) for s in drive.sensors]
    rates = {"velocity": drive.velocity.conj(), "yaw_rate": -drive.yaw_rate}
    return replace(drive, sensors=tuple(sensors), **rates)

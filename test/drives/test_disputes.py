"""Rates that cannot be right, from a file and from topics."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fixedsense_ros._api import estimate_streams
from fixedsense_ros._drives import find_drives
from fixedsense_ros._drives.live import Batch, LiveFleet
from fixedsense_ros._model.fates import Fate
from fixedsense_ros._model.stream import Twists
from fixedsense_ros._settings import StreamSettings
from fixedsense_ros._simulation import Conditions, simulate
from fixedsense_ros._streams import with_rates
from fixedsense_ros._streams.runs import integral

BOX = np.array([(0, 0), (2.2, 0), (1.8, 1.4), (0.2, 1.1)])
FAULTS = {
    "is 0.125 times": lambda rate: rate / 8,
    "is 2 times": lambda rate: rate * 2,
    "is -1 times": lambda rate: -rate,
    "does not follow": lambda rate: np.random.default_rng(0).normal(0, 0.01, len(rate)),
}


@cache
def robot(fleet="lap", rig=(1.57, 0.78), **conditions):
    given = Conditions.parse({"platform": "robot", "rig": rig, "laps": 1.2, **conditions})
    streams = simulate([BOX * (4 if fleet == "room" else 1)], fleet, None, 2, given).streams
    return [replace(stream, time=stream.time + 100) for stream in streams]


def topics(streams, imu=None, twist=None, velocity=None):
    """The twist and the Imu, each with a function that spoils its yaw rate."""
    first, zeros = streams[0], 0 * streams[0].time
    velocity = first.speed + 0j if velocity is None else velocity
    own, theirs = (spoil(first.yaw_rate) if spoil else first.yaw_rate for spoil in (imu, twist))
    twists = Twists(first.time, velocity.real, velocity.imag, theirs)
    return twists, Twists(first.time, zeros, zeros, own)


def from_file(streams, *rates):
    driving = find_drives([with_rates(stream, *rates) for stream in streams])
    return driving.drives, driving.problems


def from_topics(streams, *rates, fleet=None):
    fleet, stretches = fleet or LiveFleet(2.0), []
    vehicle = None if streams[0].vehicle_assumed else "robot"
    named = StreamSettings(speed_topic="/twist", yaw_rate_topic="/imu", vehicle=vehicle)
    for now in range(100, int(streams[0].time[-1]) + 6):
        twists, gyro = (
            [
                row
                for row in zip(r.time, r.forward, r.left, r.yaw_rate, r.time, strict=True)
                if int(row[0]) == now
            ]
            for r in rates
        )
        for one in streams:
            said, rows = (0.0, 0.0, one.max_range), one.time.astype(int) == now
            readings = [(t, r, 0.0, said, t) for t, r in np.c_[one.time, one.range][rows]]
            settings = replace(named, beam_angle=one.beam_angle)
            if batch := Batch(one.name, settings, readings, twists, gyro):
                fleet.add(batch, now)
        stretches += fleet.stretches(now)
    assert not fleet.failure
    return find_drives([], stretches).drives, fleet.totals().yaw_problems


def assert_follows(drives, stream):
    [drive] = drives
    for found, true in (drive.yaw_rate, stream.yaw_rate), (drive.velocity, stream.speed):
        assert_allclose(integral(drive.time, found)[-1], integral(stream.time, true)[-1], rtol=0.03)


@pytest.mark.parametrize("read", [from_file, from_topics])
@pytest.mark.parametrize("wrong", ["Imu", "twist"])
@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize(
    "scene", [{}, {"square": True, "rig": (1.57,)}, {"fleet": "room", "laps": 0.5}], ids=str
)
def test_the_yaw_rate_that_the_walls_refute_gives_way(read, wrong, fault, scene):
    streams = robot(**scene)
    drives, [problem] = read(streams, *topics(streams, **{wrong.lower(): FAULTS[fault]}))
    assert_follows(drives, streams[0])
    assert problem.cause.startswith(f"the {wrong}'s yaw rate {fault}")


@pytest.mark.parametrize("read", [from_file, from_topics])
def test_a_twist_that_is_a_little_off_leaves_the_imu_without_a_word(read):
    streams = robot()
    drives, problems = read(streams, *topics(streams, twist=lambda rate: 1.1 * rate + 0.01))
    assert_follows(drives, streams[0])
    assert not problems


@pytest.mark.parametrize("read", [from_file, from_topics])
@pytest.mark.parametrize("square", [False, True])
def test_a_velocity_in_the_world_frame_gives_only_its_size(read, square):
    first = (streams := robot(square=square))[0]
    velocity = first.speed * np.exp(1j * (2 + integral(first.time, first.yaw_rate)))
    drives, [problem] = read(streams, *topics(streams, velocity=velocity))
    assert_follows(drives, first)
    assert not drives[0].velocity.imag.any() and "world frame" in problem.cause


def test_what_a_late_verdict_withdraws_and_cannot_send_again_is_counted():
    time = 100 + np.arange(6000) / 50
    yaw_rate = np.where(time < 190, 1e-3, 0.3)
    ranges = 3 + np.sin(time) + np.random.default_rng(0).normal(0, 0.01, len(time))
    stream = replace(robot()[0], time=time, range=ranges, yaw_rate=yaw_rate)
    rates = topics([stream], velocity=np.exp(1j * (2 + integral(time, yaw_rate))))
    [drive], _ = from_topics([stream], *rates, fleet=(fleet := LiveFleet(2.0)))
    fates = fleet.totals().fates
    assert not drive.velocity.imag.any() and fates.total() == len(time)
    assert fates[Fate.HIT] == len(drive.range) and fates[Fate.WITHDRAWN] > 2000


def flying(heading, angles, shift=0j, turn=0.0):
    """Streams of an ellipse inside a room, and its velocity in the room's frame."""
    time, corners = np.arange(900) / 20, (4 * BOX - (4.2, 2.5)) @ (1, 1j)
    place = 1.6 * np.cos(time / 6) + 1j * np.sin(time / 6)
    velocity = np.gradient(place, time)
    heading = heading(time) if heading else np.unwrap(np.angle(velocity))
    sides, offsets = np.roll(corners, -1) - corners, corners - place[:, None] * np.exp(1j * turn)
    streams = []
    for angle in angles:
        beam = np.exp(1j * (heading + turn + angle))[:, None]
        reach = ((offsets - shift) / sides).imag / (beam / sides).imag
        ranges = np.where(reach > 0, reach, np.inf).min(axis=1)
        ranges += np.random.default_rng(0).normal(0, 0.005, len(time))
        motion = {"speed": abs(velocity), "yaw_rate": np.gradient(heading, time)}
        stream = replace(robot()[0], name=f"beam {angle}", time=100 + time, range=ranges, **motion)
        streams.append(replace(stream, beam_angle=angle, mount_x=math.nan, mount_y=math.nan))
    return streams, velocity, heading


@pytest.mark.parametrize("read", [from_file, from_topics])
@pytest.mark.parametrize("heading", [lambda t: 1 + t / 100, lambda t: 2 + np.sin(t / 3)])
def test_the_walls_show_a_world_frame_on_a_drone_that_does_not_fly_nose_first(read, heading):
    streams, velocity, heading = flying(heading, (0.1, 1.57))
    _, [problem] = read(streams, *topics(streams, velocity=velocity))
    assert "world frame" in problem.cause
    assert not read(streams, *topics(streams, velocity=velocity / np.exp(1j * heading)))[1]


@pytest.mark.parametrize("read", [from_file, from_topics])
@pytest.mark.parametrize("turn, gain, sensors", [(1.0, 1, [1, 1]), (0.0, 1, [2]), (0.0, 1.3, [2])])
def test_vehicles_that_obey_one_twist_and_look_different_ways_are_parted(read, turn, gain, sensors):
    streams = flying(None, [1.57])[0] + flying(None, [0.8], 0.2 * turn, turn)[0]
    streams = [replace(s, yaw_rate=gain * s.yaw_rate, vehicle_assumed=True) for s in streams]
    drives, problems = read(streams, *topics(streams))
    assert [len(drive.sensors) for drive in drives] == sensors
    assert sum(len(drive.range) for drive in drives) == 1800
    assert any("set vehicle" in problem.remedy for problem in problems) == bool(turn)


@pytest.mark.parametrize("read", [from_file, from_topics])
@pytest.mark.parametrize("angle", [1.57, 0.8])
def test_vehicles_on_one_twist_are_parted_though_their_walls_nearly_agree(read, angle):
    [first], [second] = flying(None, [1.57])[0], flying(None, [angle], 0.2 + 0.1j, 0.02)[0]
    streams = [replace(s, vehicle_assumed=True) for s in (first, replace(second, name="other"))]
    drives, [problem] = read(streams, *topics(streams))
    assert [len(drive.range) for drive in drives] == [900, 900] and "set vehicle" in problem.remedy


def test_a_beam_that_reads_one_short_range_whichever_way_it_looks_is_left_out():
    stream = robot()[0]
    garbage = np.random.default_rng(0).normal(0.3, 0.005, len(stream.time))
    stream = replace(stream, range=garbage, max_range=40.0)
    result = estimate_streams([stream])
    assert result.status == "empty" and "min_range" in result.advice[0]
    assert result.details["account"]["left_out"] == {"unusable": len(garbage)}
    assert find_drives([replace(stream, miss="reported")]).drives


@pytest.mark.parametrize("motion", ["crab", "lever", "spin"])
def test_a_body_that_moves_sideways_keeps_its_direction(motion):
    first = (streams := robot())[0]
    velocity = {
        "crab": first.speed * np.exp(1j),
        "lever": first.speed + 0.5j * first.yaw_rate,
        "spin": first.speed * np.exp(-1j * integral(first.time, first.yaw_rate)),
    }[motion]
    [drive], problems = from_file(streams, *topics(streams, velocity=velocity))
    assert drive.velocity.imag.any() and not problems


@pytest.mark.parametrize("read", [from_file, from_topics])
@pytest.mark.parametrize("given", [2, 5, -4])
@pytest.mark.parametrize("in_degrees", [False, True])
def test_the_other_beams_show_the_unit_of_a_small_beam_angle(read, given, in_degrees):
    true = math.radians(given) if in_degrees else math.remainder(given, math.tau)
    side, other = robot("room", (1.57, true))
    streams = side, replace(other, beam_angle=float(given))
    [drive], problems = read(streams, *topics(streams))
    assert_allclose([sensor.beam_angle for sensor in drive.sensors], sorted([1.57, true]), 1e-6)
    assert ["degrees" in problem.cause for problem in problems] == [True] * in_degrees


def test_a_twist_that_is_never_filled_in_is_named_as_the_cause():
    streams = robot()
    rates = topics(streams, twist=np.zeros_like, velocity=0j * streams[0].time)
    result = estimate_streams([with_rates(stream, *rates) for stream in streams])
    assert result.status != "complete" and "speed is 0 throughout" in result.reason.split(". ")[0]


@pytest.mark.parametrize("unit", [100, 1000])
def test_ranges_and_a_reach_in_a_small_unit_are_named(unit):
    stream = robot()[1]
    stream = replace(stream, range=stream.range * unit, max_range=stream.max_range * unit)
    [report] = find_drives([stream]).reports.values()
    assert "range_scale" in report.problem.remedy

import json

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid
from shapely.geometry import LineString, Polygon

from benchmarks.truth import known_pose_limit
from fixedsense_ros import InputError
from fixedsense_ros._cli.main import main
from fixedsense_ros._model.plane import as_complex, as_xy, distances
from fixedsense_ros._readers import read_logs
from fixedsense_ros._simulation import Conditions, load_polygons, paper_shape, simulate
from fixedsense_ros._simulation.scoring import diameter

HOUSE = np.array([(0, 0), (20, 0), (20, 8), (9, 8), (9, 16), (0, 16)], float)
EXACT = {"noise": 0, "speed_noise": 0, "gyro_noise": 0}
MANOEUVRES = {"stops": 1, "reversals": 1, "spins": 1, "sideways": 1}
CRATE = {"platform": "robot", "size": 1.5, "enclosed": True, "square": True}
SCENES = {
    "lap": ("lap", {}),
    "right-handed": ("lap", {"rig": (-np.pi / 2, -1.0, 0.0)}),
    "manoeuvres": ("lap", MANOEUVRES | {"speed_swing": 0.3, "posts": 3}),
    "crate": ("lap", CRATE | {"posts": 2, "speed_swing": 0.2}),
    "room": ("room", {"posts": 4, "door": 0.9}),
    "bends": ("bends", {}),
}


def run(fleet="lap", vehicles=None, seed=1, **conditions):
    return simulate([HOUSE], fleet, vehicles, seed, Conditions(**conditions))


def true_poses(simulation):
    """The positions and headings of each vehicle, from those of its first sensor."""
    names = [stream.name for stream in simulation.streams]
    for vehicle in simulation.truth.vehicles:
        track = simulation.truth.tracks[names.index(vehicle.streams[0])]
        yield track.position - vehicle.mountings[0] * np.exp(1j * track.heading), track.heading


def winding(simulation):
    """How many times the first vehicle went round the house, counter-clockwise."""
    [(position, _)] = true_poses(simulation)
    bearing = np.unwrap(np.angle(position - (7 + 6j)))
    return (bearing[-1] - bearing[0]) / (2 * np.pi)


@pytest.mark.parametrize("scene", SCENES)
def test_the_rates_with_the_true_calibration_lead_along_the_true_track(scene):
    fleet, conditions = SCENES[scene]
    errors = {"speed_scale": 1.1, "gyro_scale": 0.9, "gyro_bias": 0.07}
    simulation = run(fleet, **EXACT, **errors, **conditions)
    stream, vehicle = simulation.streams[0], simulation.truth.vehicles[0]
    assert {name: getattr(vehicle, name) for name in errors} == errors
    true_position, true_heading = next(true_poses(simulation))
    turned = cumulative_trapezoid((stream.yaw_rate - 0.07) / 0.9, stream.time, initial=0)
    heading = true_heading[0] + turned
    sideways = 0 if stream.side_speed is None else stream.side_speed
    velocity = (stream.speed + 1j * sideways) / 1.1 * np.exp(1j * heading)
    position = true_position[0] + cumulative_trapezoid(velocity, stream.time, initial=0)
    assert heading == pytest.approx(true_heading, abs=1e-3)
    assert abs(position - true_position).max() < 1e-3 * diameter(simulation.truth.polygons)


@pytest.mark.parametrize("scene", SCENES)
def test_each_reading_ends_on_a_wall_from_where_its_sensor_sits(scene):
    fleet, conditions = SCENES[scene]
    simulation = run(fleet, **EXACT, **conditions, scale=2.0)
    truth, vehicle = simulation.truth, simulation.truth.vehicles[0]
    rings = [*truth.polygons, *truth.neighbours, *[truth.enclosure] * (scene == "crate")]
    walls = np.concatenate([as_complex(np.stack([r, np.roll(r, -1, 0)], 1)) for r in rings])
    true_position, true_heading = next(true_poses(simulation))
    for stream, angle in zip(simulation.streams, vehicle.beam_angles, strict=False):
        assert 0 < abs(angle - stream.beam_angle) < 0.03
        assert stream.vehicle == vehicle.name and stream.range.min() > 0
        hit = np.isfinite(stream.range)
        local = complex(stream.mount_x, stream.mount_y) + stream.range[hit] * np.exp(1j * angle)
        points = true_position[hit] + local * np.exp(1j * true_heading[hit])
        assert (distances(points, walls).min(axis=1) < 1e-6).all()
    assert known_pose_limit(simulation) < 1e-6
    assert truth.kind == ("room" if fleet == "room" else "solid")
    track = LineString(as_xy(true_position))
    assert not any(track.intersects(Polygon(ring).exterior) for ring in rings)


@pytest.mark.parametrize(
    ("conditions", "turns"),
    [({}, 2), ({"laps": 0.5}, 0.5), ({"rig": (-1.5,)}, -2), ({"square": True, "laps": 3}, 3)],
)
def test_a_vehicle_goes_round_as_often_as_asked_with_the_target_on_its_sensors_side(
    conditions, turns
):
    assert winding(run(**conditions)) == pytest.approx(turns, abs=0.1)


def test_each_manoeuvre_shows_in_the_rates_and_the_lap_is_still_finished():
    plain = run(laps=1, gyro_bias=0.0).streams[0]
    assert plain.speed.min() > 1 and plain.side_speed is None
    runs = {name: run(laps=1, gyro_bias=0.0, **{name: 1}) for name in MANOEUVRES}
    stops, reversals, spins, sideways = (simulation.streams[0] for simulation in runs.values())
    assert (abs(stops.speed) < 1e-6).sum() > 50
    assert reversals.speed.min() < -1
    on_the_spot = spins.yaw_rate[abs(spins.speed) < 1e-6].sum() * spins.time[1]
    assert abs(on_the_spot) == pytest.approx(2 * np.pi, rel=0.05)
    assert (abs(sideways.side_speed) > 10 * abs(sideways.speed)).sum() > 25
    assert [winding(simulation) for simulation in runs.values()] == pytest.approx([1] * 4, abs=0.05)


def test_no_reading_is_taken_past_the_end_of_a_route():
    assert list(run(rate=0.001).streams[0].time) == [0]


def test_beams_go_through_a_door():
    shut, ajar = run("room"), run("room", door=0.9)
    [(start, end)] = ajar.truth.openings
    assert np.hypot(*(end - start)) == pytest.approx(0.9)
    assert diameter(ajar.truth.polygons) == pytest.approx(12)
    assert all(np.isfinite(stream.range).all() for stream in shut.streams)
    assert all(np.isinf(stream.range).any() for stream in ajar.streams)


def test_a_fault_or_a_larger_fleet_leaves_the_routes_as_they_were():
    plain = run("bends", 2)
    faulty = run("bends", 3, wild=0.1, loss=0.1, cone=0.1, gyro_scale=1.1, wrong_side=1.0)
    for a, b in zip(plain.truth.tracks, faulty.truth.tracks, strict=False):
        assert np.isin(b.position, a.position).all()
    assert faulty.streams[0].beam_angle == -plain.streams[0].beam_angle
    assert np.array_equal(run("bends", 2).streams[-1].range, plain.streams[-1].range)
    assert np.ptp(plain.truth.tracks[0].heading) > 0.2


def test_the_log_holds_the_rig_and_the_truth_holds_the_calibration(tmp_path):
    log, truth = tmp_path / "log.csv", tmp_path / "truth.json"
    options = "--fleet room --shape triangle --laps 1 --sideways 1 --gyro-bias 0.07 --door 1"
    assert main(["simulate", str(log), "--truth", str(truth), *options.split()]) == 0
    conditions = Conditions(laps=1, sideways=1, gyro_bias=0.07, door=1)
    simulation = simulate([paper_shape("triangle")], "room", conditions=conditions)
    for read, made in zip(read_logs([log]).streams, simulation.streams, strict=True):
        assert (read.name, read.vehicle) == (made.name, made.vehicle)
        for column in ("range", "speed", "side_speed", "yaw_rate", "mount_x", "mount_y"):
            assert getattr(read, column) == pytest.approx(getattr(made, column), rel=1e-4)
    document = json.loads(truth.read_text())
    assert (document["kind"], len(document["openings"])) == ("room", 1)
    assert document["calibration"][0]["gyro_bias"] == 0.07
    assert load_polygons(truth)[0] == pytest.approx(simulation.truth.polygons[0])


def test_a_log_may_lack_the_mountings_and_the_yaw_rate(capsys):
    options = "--fleet lap --laps 0.1 --rig 0 3.1416 --hide-mountings --no-yaw-rate"
    assert main(["simulate", "-", *options.split()]) == 0
    header = capsys.readouterr().out.partition("\n")[0]
    assert header == "vehicle,time,range,speed,beam_angle,max_range,sensor"


@pytest.mark.parametrize(
    ("fleet", "conditions", "words"),
    [
        ("street", {"laps": 3}, "is for the fleet lap or room"),
        ("room", {"square": True}, "is for the fleet lap,"),
        ("lap", {"sensors": 2}, "give rig"),
        ("lap", {"rig": (90.0,)}, "in radians"),
        ("lap", {"platform": "boat"}, "car or robot"),
        ("lap", {"door": 30}, "narrower"),
        ("lap", {"laps": 1000, "speeds": (1e6,), "spins": 1, "rate": 1e3}, "fewer laps"),
        ("lap", {"laps": 1000, "speeds": (0.01,)}, "fewer laps"),
        ("room", {"size": 1}, "too narrow"),
        ("room", {"size": 4, "posts": 100}, "posts fit"),
        ("orbit", {}, "choose street"),
    ],
)
def test_what_cannot_be_driven_is_refused_with_a_remedy(fleet, conditions, words):
    with pytest.raises(InputError, match=words):
        run(fleet, **conditions)


def test_a_room_is_one_polygon():
    with pytest.raises(InputError, match="choose one"):
        simulate([HOUSE, HOUSE + 50], "room")

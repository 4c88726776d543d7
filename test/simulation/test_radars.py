from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fixedsense_ros as fs
from fixedsense_ros._drives import find_drives
from fixedsense_ros._model.plane import as_complex
from fixedsense_ros._readers import read_logs, supplied_settings
from fixedsense_ros._simulation import Conditions, load_target, simulate, write_log
from fixedsense_ros._simulation.beams import Obstacles
from fixedsense_ros._simulation.truth import NO_EDGE

CLEAN = {"ghosts": 0, "false_alarms": 0, "traffic": 0}


@cache
def driven(fleet="lap", **conditions):
    conditions = Conditions(detections=True, laps=0.25, **conditions)
    return simulate(load_target("box"), fleet, 1, 0, conditions)


def beyond_the_wall(simulation):
    """For each detection of the first radar, how far behind the target's wall it lies."""
    stream, track = simulation.streams[0], simulation.truth.tracks[0]
    walls = Obstacles([as_complex(polygon) for polygon in simulation.truth.polygons])
    seen = np.isfinite(stream.range)
    return stream.range[seen] - walls.read(track.position, track.bearing, 0, 1e3)[0][seen]


def own_speeds(stream):
    """The Doppler that the vehicle's own motion leaves unexplained."""
    velocity = stream.speed + 1j * stream.yaw_rate * complex(stream.mount_x, stream.mount_y)
    towards = np.exp(-1j * (stream.beam_angle + stream.echoes[:, 0]))
    return (stream.echoes[:, 1] + (velocity * towards).real)[np.isfinite(stream.range)]


@pytest.mark.parametrize("fleet, noise", [("lap", 0.1), ("room", 0.0075)])
def test_returns_lie_on_the_walls_and_stand_still(fleet, noise):
    simulation = driven(fleet, **CLEAN)
    stream, track = simulation.streams[0], simulation.truth.tracks[0]
    seen = track.edge != NO_EDGE
    ring = as_complex(simulation.truth.polygons[0])
    start, along = ring[track.edge[seen]], (np.roll(ring, -1) - ring)[track.edge[seen]]
    points = track.position[seen] + stream.range[seen] * np.exp(1j * track.bearing[seen])
    assert seen.sum() > 500 and (seen == np.isfinite(stream.range)).all()
    assert 0 < np.std(((points - start) / along).imag * abs(along)) < 1.2 * noise
    assert np.std(own_speeds(stream)) < 2 * noise
    assert_allclose(stream.range[seen] / (2 * noise), np.round(stream.range[seen] / (2 * noise)))


def test_ghosts_lie_behind_the_walls_and_are_weaker():
    simulation = driven(**CLEAN | {"ghosts": 0.5})
    stream, behind = simulation.streams[0], beyond_the_wall(simulation)
    amplitude = stream.echoes[np.isfinite(stream.range), 2]
    assert behind.min() > -1 and np.mean(behind > 0.5) == pytest.approx(1 / 3, abs=0.05)
    assert amplitude[behind > 0.5].mean() < amplitude[behind < 0.5].mean() - 5


def test_false_alarms_lie_anywhere_and_traffic_moves():
    assert 0.03 < np.mean(beyond_the_wall(driven(**CLEAN | {"false_alarms": 0.1})) < -1) < 0.1
    speeds = np.concatenate([own_speeds(stream) for stream in driven("block").streams])
    assert 0.03 < np.mean(np.abs(speeds) > 1) < 0.4


def test_the_log_gives_each_car_one_drive_of_four_radars(tmp_path):
    streams = driven("block").streams
    write_log(streams, tmp_path / "log.csv")
    (drive,) = find_drives(read_logs([tmp_path / "log.csv"], supplied_settings()).streams).drives
    log, _ = fs.simulate("box", fleet="block", vehicles=1, detections=True, laps=0.25)
    assert len(drive.sensors) == 4
    for name, column in zip(("azimuth", "doppler", "amplitude"), drive.echoes.T, strict=True):
        assert_allclose(np.sort(column), np.sort(log[name][log["range"] < np.inf]), rtol=1e-4)


@pytest.mark.parametrize("conditions", [{"ghosts": 0.2}, {"detections": True, "cone": 0.2}])
def test_a_condition_of_the_other_kind_of_sensor_is_refused(conditions):
    with pytest.raises(fs.InputError, match="(add|drop) detections"):
        fs.simulate(fleet="block", **conditions)


def test_the_fleet_s_clouds_reach_the_estimator_s_journal(graph, tmp_path):
    from fixedsense_ros._ros.demo.fleet_settings import aggregator_settings

    scene = {"fleet": "block", "shape": "box", "vehicles": 1, "laps": 0.25, "detections": True}
    sent = sum(np.isfinite(stream.range).sum() for stream in driven("block").streams)
    journal = tmp_path / "journal.db"
    graph.start("estimator", {"journal": str(journal), "method": "census"})
    graph.start("range_aggregator", aggregator_settings(scene) | {"flush_after": 0.5})
    graph.start("fleet_simulator", scene)

    def journalled():
        if int(graph.status("estimator: intake").get("readings", 0)) > 0.95 * sent:
            drives = find_drives([], read_logs([journal], supplied_settings()).stretches).drives
            return [drive for drive in drives if drive.are_detections.sum() > 0.95 * sent]
        return None

    (drive,) = graph.wait_for(journalled, "the detections")
    assert len(drive.sensors) == 4 and np.isfinite(drive.echoes).all()

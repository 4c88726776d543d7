import xml.etree.ElementTree as ElementTree
from pathlib import Path

import numpy as np
import pytest
import yaml

from fixedsense_ros._cli.main import main
from fixedsense_ros._model.errors import InputError
from fixedsense_ros._settings import load_params_file
from fixedsense_ros._simulation import load_polygons
from fixedsense_ros._simulation.gazebo import installation
from fixedsense_ros._simulation.gazebo.bridging import IMU, RANGE, TWIST, Bridged, read_config
from fixedsense_ros._simulation.gazebo.installation import find_gazebo, server_command

from .support import install_stand_in

SHIPPED = Path(__file__).parents[2] / "worlds"


def numbers(element, path):
    return [float(word) for word in element.find(path).text.split()]


@pytest.mark.parametrize(("shipped", "options"), [(SHIPPED, []), (SHIPPED / "rover", ["--rover"])])
def test_a_shipped_world_is_what_the_command_writes(tmp_path, shipped, options):
    assert main(["world", str(tmp_path), "--shape", str(shipped / "truth.json"), *options]) == 0
    assert len(list(tmp_path.iterdir())) == 4
    for written in tmp_path.iterdir():
        assert written.read_text() == (shipped / written.name).read_text()


def test_the_files_agree_on_each_vehicles_topic_speed_and_beam(tmp_path):
    options = ["--vehicles", "12", "--speeds", "2", "5", "--beam-angles", "1", "-2"]
    assert main(["world", str(tmp_path), *options]) == 0
    ros_topics = {t.gz_topic: t.ros_topic for t in read_config(str(tmp_path / "bridge.yaml"))}
    fleet = load_params_file(tmp_path / "params.yaml")
    vehicles = ElementTree.parse(tmp_path / "world.sdf").findall(".//model[plugin]")
    assert len(vehicles) == len(ros_topics) == 12
    for vehicle in vehicles:
        for namespace in ("/", "/site/a/"):
            settings = fleet.for_topic(namespace + ros_topics[vehicle.find(".//topic").text])
            assert numbers(vehicle, ".//initial_linear") == [settings.speed, 0, 0]
            mount = numbers(vehicle, ".//sensor/pose")[-1] - settings.beam_angle
            assert mount == pytest.approx(1 / 128, abs=1e-6)
            assert settings.speed in (2, 5) and settings.beam_angle in (1, -2)


def test_the_rover_s_files_agree_on_its_sensors_and_any_shape_fits_its_route(tmp_path):
    assert main(["world", str(tmp_path), "--rover", "--shape", "triangle"]) == 0
    assert np.abs(load_polygons(tmp_path / "truth.json")[0]).max() == pytest.approx(0.8, abs=1e-3)
    world = ElementTree.parse(tmp_path / "world.sdf")
    kinds = {topic.gz_topic: topic.kind for topic in read_config(str(tmp_path / "bridge.yaml"))}
    fleet = load_params_file(tmp_path / "params.yaml")
    for sensor in world.findall(".//sensor[@type='gpu_lidar']"):
        settings = fleet.for_topic(topic := sensor.findtext("topic"))
        x, y, *_, yaw = numbers(sensor, "pose")
        stated = [settings.mount_x, settings.mount_y, settings.beam_angle + 1 / 128]
        assert [x, y, yaw] == pytest.approx(stated, abs=1e-6) and kinds.pop(topic) == RANGE
        assert settings.speed_topic == world.findtext(".//odom_topic")
        assert settings.yaw_rate_topic == world.findtext(".//sensor[@type='imu']/topic")
    assert kinds == {settings.speed_topic: TWIST, settings.yaw_rate_topic: IMU}


def test_footprints_in_map_coordinates_are_moved_to_the_origin(tmp_path):
    rings = np.array([[[0, 0], [4, 0], [0, 3]], [[10, 0], [14, 0], [10, 3]]])
    (tmp_path / "utm.json").write_text(str((rings + [372_000, 4_843_000]).tolist()))
    assert main(["world", str(tmp_path), "--shape", str(tmp_path / "utm.json")]) == 0
    outlines = ElementTree.parse(tmp_path / "world.sdf").iter("polyline")
    drawn = [[numbers(point, ".") for point in outline.iter("point")] for outline in outlines]
    assert drawn == (rings - [7, 1.5]).tolist()
    assert np.array_equal(load_polygons(tmp_path / "truth.json"), drawn)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--vehicles", "501"], "1 to 500"),
        (["--rate", "200"], "lower the rate"),
        (["--rover", "--speeds", "2"], "--speeds is for"),
        (["--rover", "--bearing", "0"], "--bearing is for"),
        (["--rover", "--seed", "1"], "--seed is for"),
    ],
)
def test_a_world_that_could_not_run_is_not_written(tmp_path, capsys, options, message):
    assert main(["world", str(tmp_path), *options]) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: [", "cannot read"),
        ("a: 1", "not a list of topics"),
        (yaml.safe_dump([{"topic_name": "a", "gz_type_name": "gz.msgs.Image"}]), "ros_gz_bridge"),
        (yaml.safe_dump([Bridged(RANGE, "", "").as_entry()]), "needs a gz_topic_name"),
        ("#" * (1 << 21), "larger than"),
    ],
    ids=lambda value: value[:12],
)
def test_a_bad_bridge_configuration_is_named_with_its_cause(tmp_path, text, message):
    (tmp_path / "bridge.yaml").write_text(text)
    with pytest.raises(InputError, match=f"bridge.yaml: .*{message}"):
        read_config(str(tmp_path / "bridge.yaml"))


def test_a_missing_gazebo_or_world_says_what_to_do(tmp_path, monkeypatch):
    monkeypatch.setenv("GAZEBO_ENV", str(tmp_path))
    with pytest.raises(InputError, match="make gazebo"):
        find_gazebo()
    with pytest.raises(InputError, match="fixedsense world"):
        server_command(tmp_path / "world.sdf")


@pytest.mark.parametrize(
    ("name", "answer", "finding"),
    [("ign", "6.16.0", "Fortress"), ("gz", "7.9.0", "Gazebo 7"), ("gz", "Usage:", "Classic")],
)
def test_a_gazebo_that_is_too_old_is_named(tmp_path, monkeypatch, name, answer, finding):
    install_stand_in(tmp_path, answer, name)
    monkeypatch.delenv("GAZEBO_ENV", raising=False)
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    monkeypatch.setattr(installation, "_BY_MAKE", tmp_path / "none")
    with pytest.raises(InputError, match=f"{finding}.*need Gazebo 8.*make gazebo"):
        server_command(SHIPPED / "world.sdf")

from pathlib import Path
from xml.etree import ElementTree

import pytest

from fixedsense_ros._model.errors import InputError
from fixedsense_ros._ros.demo.fleet_settings import simulation_for
from fixedsense_ros._ros.launch.arguments import check_names, is_launched_directly
from fixedsense_ros._ros.launch.plan import ends_the_launch, plan_launch
from fixedsense_ros._settings import FleetSettings

from ..gazebo.support import install_stand_in

ROOT = Path(__file__).parents[2]


def plan(installed=(), **given):
    return plan_launch(given, ROOT, installed.__contains__)


def nodes(**given):
    return {node.name or node.executable: node.parameters for node in plan(**given).nodes}


@pytest.fixture
def params_file(tmp_path):
    (tmp_path / "fleet.yaml").write_text(
        "range_aggregator:\n"
        "  ros__parameters: {beam_angle: 0.8, speed: 5, topics: [], overrides: {bus: {speed: 2}}}\n"
        "estimator:\n  ros__parameters: {method: census, journal: a.db}\n"
    )
    return str(tmp_path / "fleet.yaml")


@pytest.fixture
def gazebo(tmp_path, monkeypatch):
    """Gazebo 9, on the distribution whose bridge is built for it."""
    install_stand_in(tmp_path)
    monkeypatch.setenv("ROS_DISTRO", "kilted")
    monkeypatch.setenv("GAZEBO_ENV", str(tmp_path))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))


def test_without_arguments_it_starts_a_simulated_fleet_both_nodes_and_rviz(monkeypatch):
    monkeypatch.setenv("DISPLAY", ":0")
    *ours, rviz = plan(installed=["rviz2"]).nodes
    assert [node.executable for node in ours] == [
        "fleet_simulator",
        "range_aggregator",
        "estimator",
    ]
    assert all((ROOT / "scripts" / node.executable).is_file() for node in ours)
    assert rviz.package == "rviz2" and Path(rviz.arguments[1]).is_file()
    assert "rviz2" not in nodes(installed=["rviz2"], rviz="False")


def test_a_missing_rviz_is_a_notice():
    assert "rviz2" not in nodes()
    assert any("RViz" in notice for notice in plan().notices)
    assert not any("RViz" in notice for notice in plan(rviz="false").notices)


def test_a_world_without_gazebo_is_a_notice():
    assert any("source:=gazebo" in notice for notice in plan(world="rover").notices)
    assert not any("source:=gazebo" in notice for notice in plan().notices)


def test_the_simulator_and_the_aggregator_agree_on_the_fleet(params_file):
    started = nodes(params_file=params_file, speed="3", namespace="yard", vehicles="7")
    simulator, aggregator = started["fleet_simulator"], started["range_aggregator"]
    assert simulator == {"beam_angle": 0.8, "speed": 3.0, "vehicles": 7}
    assert (aggregator["beam_angle"], aggregator["speed"]) == (0.8, 3.0)
    settings = FleetSettings.from_parameters(aggregator)
    assert settings.accepts("/yard/car_3/range") and not settings.accepts("/other/car_3/range")


@pytest.mark.parametrize(
    "given",
    [{"fleet": "lap", "laps": "1"}, {"fleet": "room", "beam_angle": "-1"}, {"fleet": "bends"}],
    ids=lambda given: given["fleet"],
)
def test_the_aggregator_knows_each_sensor_of_a_simulated_rig(given, params_file):
    started = nodes(**given, shape="triangle", namespace="yard", params_file=params_file)
    assert "speed" not in started["fleet_simulator"]
    fleet = FleetSettings.from_parameters(started["range_aggregator"])
    streams = simulation_for(started["fleet_simulator"]).streams
    assert len(streams) == {"lap": 3, "room": 1, "bends": 48}[given["fleet"]]
    for stream in streams:
        assert fleet.accepts(topic := f"/yard/{stream.name}/range")
        settings = fleet.for_topic(topic)
        for name in ("beam_angle", "mount_x", "mount_y", "vehicle"):
            assert getattr(settings, name) == getattr(stream, name)
        assert settings.speed_topic == f"/yard/{stream.vehicle}/twist"
        assert settings.yaw_rate_topic == f"/yard/{stream.vehicle}/imu"


def test_a_real_vehicle_s_settings_reach_the_aggregator():
    texts = {"speed_topic": "/twist", "yaw_rate_topic": "/imu", "vehicle": "rover"}
    started = nodes(source="topics", mount_x="0.2", mount_y="0", use_yaw_rate="false", **texts)
    typed = {"mount_x": 0.2, "mount_y": 0, "use_yaw_rate": False}
    assert started["range_aggregator"] == texts | typed


def test_for_a_real_fleet_nothing_is_guessed():
    assert nodes(source="topics") == {"range_aggregator": {}, "estimator": {}}


def test_all_sides_and_target_reach_the_estimator():
    found = nodes(source="topics", all_sides="true", target="room")["estimator"]
    assert found == {"all_sides": True, "target": "room"}


def test_numbered_and_namespaced_nodes_get_their_section_and_arguments_win(params_file):
    started = nodes(
        source="topics",
        params_file=params_file,
        aggregators="4",
        namespace="yard",
        journal="b.db",
        use_sim_time="true",
    )
    assert started.pop("estimator") == {"method": "census", "journal": "b.db", "use_sim_time": True}
    section = {"beam_angle": 0.8, "speed": 5, "overrides.bus.speed": 2, "use_sim_time": True}
    assert started == {
        f"range_aggregator_{shard}": section | {"shard": shard, "shards": 4} for shard in range(4)
    }


def test_gazebo_gets_the_shipped_world_and_whichever_bridge_is_there(gazebo):
    [(command, _)] = plan(source="gazebo").commands
    assert command[-1] == str(ROOT / "worlds" / "world.sdf")
    assert "overrides.car_0.speed" in nodes(source="gazebo")["range_aggregator"]
    assert "gz_bridge" in nodes(source="gazebo")
    assert "parameter_bridge" in nodes(source="gazebo", installed=["ros_gz_bridge"])


@pytest.mark.parametrize("distribution", ["humble", "jazzy", "rolling"])
def test_gazebo_is_never_paired_with_another_release_s_bridge(gazebo, monkeypatch, distribution):
    monkeypatch.setenv("ROS_DISTRO", distribution)
    assert "gz_bridge" in nodes(source="gazebo", installed=["ros_gz_bridge"])


def test_the_rover_s_world_gets_the_bridge_that_passes_no_pose_on(gazebo):
    given = {"source": "gazebo", "world": "rover", "installed": ["ros_gz_bridge"]}
    [(command, _)] = plan(**given).commands
    assert command[-1] == str(ROOT / "worlds" / "rover" / "world.sdf")
    assert "gz_bridge" in nodes(**given)
    fleet = FleetSettings.from_parameters(nodes(**given, namespace="lab")["range_aggregator"])
    assert fleet.accepts(topic := "/lab/car_0/right/range")
    assert fleet.for_topic(topic).speed_topic == "/lab/car_0/twist"


def test_gazebo_gets_a_new_world_for_a_shape_and_a_fleet_size(gazebo):
    aggregator = nodes(source="gazebo", shape="triangle", vehicles="3", speed="2")[
        "range_aggregator"
    ]
    assert [value for name, value in aggregator.items() if name.endswith(".speed")] == [2.0] * 3


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"vehicles": "many"}, "whole number"),
        ({"rviz": "maybe"}, "true or false"),
        ({"aggregators": "0"}, "from 1 to"),
        ({"params_file": "/no/such.yaml"}, "cannot read"),
        ({"source": "gazebo", "world": "w", "shape": "triangle"}, "only one"),
        ({"source": "gazebo", "fleet": "lap"}, "source:=simulator"),
        ({"yaw_rate_topic": "/imu"}, "source:=topics"),
    ],
)
def test_a_bad_argument_is_refused(given, words):
    with pytest.raises(InputError, match=words):
        plan(**given)


@pytest.mark.parametrize("pushed", ["/robot1", "/site/robot1", "/robot1/mapping"])
@pytest.mark.parametrize("declared", ["robot1", "/robot1"])
def test_a_namespace_that_is_declared_and_also_pushed_counts_once(pushed, declared):
    assert plan(ros_namespace=pushed, namespace=declared).namespace == pushed[1:]
    assert plan(ros_namespace="/my_robot1", namespace=declared).namespace == "my_robot1/robot1"


def test_a_pushed_namespace_is_part_of_the_fleet_s_topics_and_of_the_sections(tmp_path):
    (tmp_path / "site.yaml").write_text("/site/yard/estimator: {ros__parameters: {method: census}}")
    given = {"ros_namespace": "/site", "namespace": "yard", "params_file": f"{tmp_path}/site.yaml"}
    assert nodes(**given)["estimator"] == {"method": "census"}
    assert nodes(**given)["range_aggregator"]["topics"] == ["/site/yard/car_*/range"]
    assert (plan(**given).namespace, plan(ros_namespace="/site").namespace) == ("site/yard", "site")


def test_a_misspelt_argument_is_refused_but_an_including_file_may_have_its_own():
    with pytest.raises(InputError, match="'beam_angel'; did you mean beam_angle"):
        check_names(["speed", "launch-prefix", "beam_angel"], are_all_ours=True)
    with pytest.raises(InputError, match="--show-args"):
        check_names(["map"], are_all_ours=True)
    [notice] = check_names(["map", "use_rviz", "global_params", "shpae"], are_all_ours=False)
    assert "did you mean shape" in notice

    ours = ROOT / "launch" / "fleet.launch.py"
    assert is_launched_directly(["ros2", "launch", "fixedsense_ros", ours.name], ours)
    assert is_launched_directly(["ros2", "launch", str(ours), "rviz:=false"], ours)
    assert not is_launched_directly(["ros2", "launch", "their_robot", ours.name], ours)


def test_a_refusal_or_the_end_of_gazebo_or_its_bridge_ends_the_launch(gazebo):
    assert [node.executable for node in plan(source="gazebo").nodes if node.is_source] == [
        "gz_bridge"
    ]
    assert "refused" in ends_the_launch("estimator", 2, is_source=False)
    assert "status -11" in ends_the_launch("Gazebo", -11, is_source=True)
    assert not ends_the_launch("rviz2", 0, is_source=False)


def test_cyclone_dds_gets_room_for_every_aggregator_and_the_user_s_settings_win(monkeypatch):
    monkeypatch.delenv("ROS_DISTRO", raising=False)
    monkeypatch.setenv("RMW_IMPLEMENTATION", "rmw_fastrtps_cpp")
    assert not plan(aggregators="64").environment
    monkeypatch.setenv("RMW_IMPLEMENTATION", "rmw_cyclonedds_cpp")
    monkeypatch.setenv("CYCLONEDDS_URI", "file:///ours.xml")
    assert not plan().environment
    crowd = plan(aggregators="64")
    ours, theirs = crowd.environment["CYCLONEDDS_URI"].split(",")
    limit = int(ElementTree.fromstring(ours).findtext("Domain/Discovery/MaxAutoParticipantIndex"))
    assert len(crowd.nodes) < limit <= 119  # past that, its ports are the next domain's
    assert theirs == "file:///ours.xml" and any(ours in notice for notice in crowd.notices)


def test_detections_start_a_fleet_of_radars_or_read_your_own():
    simulated = nodes(detections="true")
    assert simulated["fleet_simulator"] == {"fleet": "block", "detections": True}
    assert simulated["range_aggregator"]["topics"] == ["/car_*/points"]
    assert nodes(detections="true", source="topics")["range_aggregator"] == {"detections": True}

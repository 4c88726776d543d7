from pathlib import Path

import pytest
import yaml

from fixedsense_ros._model.errors import InputError
from fixedsense_ros._settings import (
    FleetSettings,
    StreamSettings,
    load_params_file,
    node_parameters,
)

CONFIG = Path(__file__).parents[2] / "config"


def test_nothing_has_a_default():
    assert FleetSettings.from_parameters({}).for_topic("/car/range") == StreamSettings()


def test_the_longer_pattern_wins_setting_by_setting():
    fleet = FleetSettings.from_parameters(
        {
            "beam_angle": 1,
            "speed": 5,
            "overrides./car_1/left.beam_angle": 3.0,
            "overrides.car_1.beam_angle": 2.0,
            "overrides.cars.topic": ["/car_*", "/van"],
            "overrides.cars.speed": 7,
        }
    )
    topics = ["/bus/range", "/van/range", "/car_10/left", "/car_1/right", "car_1", "/car_1/left"]
    chosen = [(fleet.for_topic(t).beam_angle, fleet.for_topic(t).speed) for t in topics]
    assert chosen == [(1, 5), (1, 7), (1, 7), (2, 7), (2, 7), (3, 7)]


def test_a_relative_speed_topic_lies_beside_the_range_topic():
    fleet = FleetSettings.from_parameters(
        {"speed_topic": "twist", "overrides.a.speed_topic": "../odom", "overrides.b.speed": 2}
    )
    assert fleet.for_topic("/car/range").speed_topic == "/car/twist"
    assert fleet.for_topic("/a/left/range").speed_topic == "/a/odom"
    assert fleet.for_topic("/b/range").speed_topic is None


def test_topics_are_shared_by_vehicle_where_a_yaw_rate_may_be_used():
    fleet = FleetSettings.from_parameters(
        {
            "speed_topic": "twist",
            "yaw_rate_topic": "imu",
            "overrides.van.vehicle": 7,
            "overrides.van.yaw_rate_topic": "twist",
            "overrides.bus.use_yaw_rate": False,
        }
    )
    keys = [fleet.shard_key(topic) for topic in ("/car/a", "/car/b", "/van/a", "/bus/a")]
    assert keys == ["/car/twist", "/car/twist", "7", "/bus/a"]
    assert [fleet.for_topic(t).yaw_rate_topic for t in ("/car/a", "/van/a")] == ["/car/imu", None]
    assert FleetSettings().shard_key("/car/a") == "/car/a"
    private = FleetSettings.from_parameters({"speed_topic": "twist", "use_yaw_rate": False})
    assert fleet.may_use_yaw_rate and not private.may_use_yaw_rate


def test_the_topic_filter():
    fleet = FleetSettings.from_parameters({"topics": ["/car_*"], "exclude_topics": "*/sonar"})
    accepted = [fleet.accepts(t) for t in ("/car_1/range", "/car_1/sonar", "/van/range")]
    assert accepted == [True, False, False]
    assert FleetSettings.from_parameters({"topics": [], "exclude_topics": [""]}).accepts("/a")


@pytest.mark.parametrize(
    "given_, meant", [(0, "zero"), (float("nan"), "nan"), ("Held", "held"), (130, "130.0")]
)
def test_a_miss_is_a_name_or_a_number(given_, meant):
    assert FleetSettings.from_parameters({"miss": given_}).defaults.miss == meant


@pytest.mark.parametrize(
    "text, words",
    [
        ("/**: {ros__parameters: {speed: fast}}", "speed is 'fast'"),
        ("/**: {ros__parameters: {max_range: 0}}", "above 0"),
        ("/**: {ros__parameters: {miss: never}}", "one of auto"),
        ("/**: {ros__parameters: {overrides: {a: {angle: 1}}}}", "overrides.a.angle is not"),
        ("/**: {ros__parameters: {overrides: {speed: 1}}}", "names no topic"),
        ("/**: {ros__parameters: {speed: !!float ''}}", "not a YAML parameter file"),
        ("/**: {ros__parameters: {speed: [&a [1, 1], [*a, *a]]}}", "speed is nested"),
        pytest.param(f"/**: {{ros__parameters: {{vehicle: {1 << 16_000:#x}}}}}", "huge", id="huge"),
        ("speed: 5", "ros__parameters"),
        ("a: 1\nb: [", "params.yaml:2"),
        ("&a {a: *a}", "not a YAML parameter file"),
    ],
)
def test_a_bad_file_gets_one_clear_message(tmp_path, text, words):
    path = tmp_path / "params.yaml"
    path.write_text(text)
    with pytest.raises(InputError, match=words) as error:
        load_params_file(path)
    assert str(error.value).startswith(str(path))


def test_each_node_takes_its_own_sections(tmp_path):
    path = tmp_path / "params.yaml"
    sections = [
        "/**",
        "range_aggregator",
        "/north/range_aggregator",
        "/*/range_aggregator",
        "other",
    ]
    document = {name: {"ros__parameters": {f"p{k}": k}} for k, name in enumerate(sections)}
    path.write_text(yaml.safe_dump(document))
    for namespace, expected in ("north", [0, 1, 2, 3]), ("/south", [0, 1, 3]), ("", [0, 1]):
        assert sorted(node_parameters(path, "range_aggregator", namespace).values()) == expected


def test_the_mixed_fleet_example_gives_each_vehicle_a_beam_and_a_speed_topic():
    fleet = load_params_file(CONFIG / "mixed_fleet.yaml")
    for topic in (
        "/van/range",
        "/rover/left/range",
        "/rover/right/range",
        "/drone/tof",
        "/cart/scan",
    ):
        chosen = fleet.for_topic(topic)
        assert fleet.accepts(topic) and chosen.beam_angle is not None
        assert chosen.speed_topic.split("/")[1] == topic.split("/")[1]
    assert not fleet.accepts("/rover/cliff_front")

import numpy as np
import pytest

from fixedsense_ros._simulation import Conditions, paper_fleet, paper_shape
from fixedsense_ros._simulation.scoring import RIGHT, outline_error


def test_a_late_best_effort_subscriber_loses_no_reading(graph):
    from rclpy.qos import QoSProfile, ReliabilityPolicy
    from sensor_msgs.msg import Range

    parameters = {"fleet": "paper", "shape": "triangle", "vehicles": 3, "seed": 4, "speed": 2}
    simulator = graph.start("fleet_simulator", parameters)
    graph.wait_for(lambda: graph.node.count_publishers("/car_2/range"), "the topics")
    qos = QoSProfile(depth=1000, reliability=ReliabilityPolicy.BEST_EFFORT)
    conditions = Conditions(noise=0.03, speeds=(2.0,))
    streams = paper_fleet([paper_shape("triangle")], 3, 4, conditions).streams
    assert any(np.isfinite(stream.range).any() for stream in streams)
    # One after the other: the vehicles that nobody hears yet must wait, and hold up no other.
    for stream in reversed(streams):
        heard = graph.listen(Range, f"/{stream.name}/range", qos)
        graph.wait_for(lambda: len(heard) == len(stream.time), stream.name)  # noqa: B023
        stamps = np.array([m.header.stamp.sec * 10**9 + m.header.stamp.nanosec for m in heard])
        assert (stamps - stamps[0]) / 1e9 == pytest.approx(stream.time)
        assert [message.range for message in heard] == pytest.approx(stream.range, rel=1e-6)
    graph.wait_for(lambda: "played all 3 vehicles" in simulator.output)
    assert simulator.stop() == 0


def test_the_defaults_give_the_right_outline_with_only_beam_angle_and_speed_set(graph):
    graph.start("fleet_simulator")
    graph.start("range_aggregator", {"beam_angle": 1.5708, "speed": 1})
    graph.start("estimator")
    outline = graph.wait_for(lambda: graph.outline, "an outline")
    assert outline_error([np.array(outline)], [paper_shape("building_b")]) < RIGHT


def test_a_bad_shape_is_one_message_and_status_2(graph):
    simulator = graph.start("fleet_simulator", {"shape": "square"})
    assert graph.exit_status(simulator) == 2
    assert "no such shape" in simulator.output and "Traceback" not in simulator.output

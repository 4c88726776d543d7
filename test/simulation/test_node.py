import numpy as np
import pytest

from fixedsense_ros._simulation import Conditions, paper_fleet, paper_shape, simulate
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


def test_a_rig_publishes_its_ranges_and_its_rates_and_no_orientation(graph):
    from geometry_msgs.msg import TwistStamped
    from sensor_msgs.msg import Imu, Range

    simulator = graph.start("fleet_simulator", {"fleet": "lap", "shape": "triangle", "laps": 0.1})
    streams = simulate([paper_shape("triangle")], "lap", conditions=Conditions(laps=0.1)).streams
    twists = graph.listen(TwistStamped, "/car_0/twist", 1000)
    imus = graph.listen(Imu, "/car_0/imu", 1000)
    ranges = [graph.listen(Range, f"/{stream.name}/range", 1000) for stream in streams]
    graph.wait_for(lambda: {len(h) for h in (twists, imus, *ranges)} == {len(streams[0].time)})
    assert [message.twist.linear.x for message in twists] == streams[0].speed.tolist()
    assert [message.angular_velocity.z for message in imus] == streams[0].yaw_rate.tolist()
    assert all(message.orientation_covariance[0] == -1 for message in imus)
    for heard, stream in zip(ranges, streams, strict=True):
        assert [message.range for message in heard] == pytest.approx(stream.range, rel=1e-6)
        assert [m.header.stamp for m in heard] == [m.header.stamp for m in twists]
    assert "overrides.sensor_2.mount_x:=" in simulator.output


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

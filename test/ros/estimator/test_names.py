import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: install the extra [ros]")

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.serialization import serialize_message

from fixedsense_ros._model.result import Estimate
from fixedsense_ros._ros.estimator.names import Names
from fixedsense_ros._streams import stream_id, vehicle_id

from ...drives.support import only_drive, rover

VEHICLE, STREAM = f"vehicle {vehicle_id('rover'):016x}", f"stream {stream_id('rover/1'):016x}"


def told(values):
    status = DiagnosticStatus(values=[KeyValue(key=k, value=v) for k, v in values.items()])
    return serialize_message(DiagnosticArray(status=[status]))


def test_only_the_true_name_of_a_drive_at_hand_replaces_its_id():
    names, result = Names(), Estimate("partial", f"The {STREAM} of {VEHICLE} is off.")
    true = told({VEHICLE: "rover", STREAM: "rover/1"})
    assert not names.hear(true)
    names.follow([only_drive(rover(20))])
    assert not names.hear(told({VEHICLE: "another"}))
    assert names.hear(true) and not names.hear(true)
    assert names.put_into(result).reason == "The stream rover/1 of vehicle rover is off."
    names.follow([])
    assert names.put_into(result).reason == result.reason

import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: install the extra [ros]")

from fixedsense_ros._drives.live import Batch
from fixedsense_ros._ros.aggregator.statuses import Silences
from fixedsense_ros._settings import StreamSettings

ROW = [(1.0,)]
RIG = StreamSettings(speed_topic="/twist")


def test_only_a_sensor_that_is_overdue_is_named_and_only_until_it_is_back():
    silences = Silences()
    silences.hear(
        [Batch("/shared", RIG, ROW), Batch("/shy", StreamSettings(miss="silence"), ROW)], 0
    )
    for tick in range(1, 300):
        names = ["/shared/left"] + ["/dead"] * (tick < 200) + ["/slow"] * (tick % 50 == 1)
        silences.hear([Batch(name, RIG, ROW, ROW * (tick < 250)) for name in names], tick / 10)
    assert list(silences.status(30).values) == ["silent", "/twist", "/dead"]
    silences.hear([Batch("/dead", RIG, ROW, ROW)], 30)
    assert silences.status(30).message == "none"

import numpy as np
import pytest

from fixedsense_ros._model.stream import Twists
from fixedsense_ros._streams import with_rates
from fixedsense_ros._streams.runs import integral

from .support import SPEED, misses, split_passes, stream_of, wall

STREAM = stream_of(misses(100), wall(), misses(400), wall(seed=1), misses(100))
ZEROS = np.zeros(1000)
TURN = np.where(np.abs(np.arange(1000) - 500) < 20, 1.0, 0.0)


def rates(yaw_rate, speed=0.0):
    return Twists(STREAM.time, ZEROS + speed, ZEROS, yaw_rate)


@pytest.mark.parametrize("twists", [None, rates(ZEROS, SPEED), rates(ZEROS + np.nan, SPEED)])
def test_an_imu_s_turn_ends_a_pass_wherever_the_speed_comes_from(twists):
    assert len(split_passes(with_rates(STREAM, twists, None)).passes) == 1
    assert len(split_passes(with_rates(STREAM, twists, rates(TURN))).passes) == 2


def test_the_twist_stands_in_while_the_imu_is_silent():
    wheels = rates(ZEROS + 0.2, SPEED)
    gyro = Twists(STREAM.time[:400], ZEROS[:400], ZEROS[:400], ZEROS[:400] + 0.21)
    joined = with_rates(STREAM, wheels, gyro).twists
    assert joined.time[-1] == STREAM.time[-1] and set(joined.yaw_rate) == {0.2, 0.21}


def test_a_jump_of_the_odometry_between_the_imu_s_stamps_is_kept():
    time = np.sort(np.append(np.arange(100) / 10, [5.0001, 5.0002]))
    speed = np.where(time == 5.0001, 1e4, 1.0)
    gyro = Twists(np.arange(500) / 50 + 0.005, ZEROS[:500], ZEROS[:500], ZEROS[:500] + 0.1)
    joined = with_rates(STREAM, Twists(time, speed, 0 * time, 0 * time), gyro).twists
    assert integral(joined.time, joined.forward)[-1] == pytest.approx(10.98, abs=0.01)


def test_an_imu_in_degrees_leaves_the_straight_pass_whole():
    stream = with_rates(STREAM, None, rates(np.random.default_rng(0).normal(0, 5, 1000)))
    assert "degrees" in stream.yaw_fault[0] and len(split_passes(stream).passes) == 1

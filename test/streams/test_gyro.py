import numpy as np
import pytest

from fixedsense_ros._model.stream import Twists
from fixedsense_ros._streams import with_rates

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


def test_an_imu_that_is_upside_down_is_named():
    assert with_rates(STREAM, rates(TURN, SPEED), rates(TURN)).yaw_fault is None
    assert "z axis up" in with_rates(STREAM, rates(TURN, SPEED), rates(-TURN)).yaw_fault[1]


def test_an_imu_in_degrees_leaves_the_straight_pass_whole():
    stream = with_rates(STREAM, None, rates(np.random.default_rng(0).normal(0, 5, 1000)))
    assert "degrees" in stream.yaw_fault[0] and len(split_passes(stream).passes) == 1

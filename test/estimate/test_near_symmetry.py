"""Sides that differ by a little more than the noise are not to be taken for each other."""

import math

import pytest

import fixedsense_ros as fs

SKEWED_BOX = [(0, 0), (21, 0), (20.8, 9), (0.25, 8.85)]


@pytest.mark.parametrize("seed", [1, 2, 9])
def test_a_nearly_symmetric_box_is_right(seed):
    fleet = {"beam_angles": (math.pi / 2,), "speeds": (5.0,), "rate": 10.0, "noise": 0.02}
    log, truth = fs.simulate(SKEWED_BOX, vehicles=12, seed=seed, **fleet)
    result = fs.estimate_arrays(**log)
    assert fs.score(result, truth) < 0.01

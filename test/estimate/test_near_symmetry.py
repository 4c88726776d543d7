"""Sides that differ by a little more than the noise are not to be taken for each other."""

import math

import pytest

import fixedsense_ros as fs

SKEWED_BOX = [(0, 0), (21, 0), (20.8, 9), (0.25, 8.85)]


@pytest.mark.xfail(reason="the search lays opposite sides on each other, and closes by symmetry")
def test_a_nearly_symmetric_box_is_right_or_not_complete():
    fleet = {"beam_angles": (math.pi / 2,), "speeds": (5.0,), "rate": 10.0, "noise": 0.02}
    log, truth = fs.simulate(SKEWED_BOX, vehicles=12, seed=3, **fleet)
    result = fs.estimate_arrays(**log)
    assert result.status != "complete" or fs.score(result, truth) < 0.01

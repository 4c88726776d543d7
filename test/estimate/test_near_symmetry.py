"""Sides that differ by a little more than the noise are not to be taken for each other."""

import math

import fixedsense_ros as fs

SKEWED_BOX = [(0, 0), (21, 0), (20.8, 9), (0.25, 8.85)]


def test_a_nearly_symmetric_box_is_mostly_right_and_never_wrong():
    fleet = {"beam_angles": (math.pi / 2,), "speeds": (5.0,), "rate": 10.0, "noise": 0.02}
    errors = []
    for seed in (1, 2, 9, 10):
        log, truth = fs.simulate(SKEWED_BOX, vehicles=12, seed=seed, **fleet)
        if (result := fs.estimate_arrays(**log)).status == "complete":
            errors.append(fs.score(result, truth))
    assert len(errors) >= 3 and max(errors) < 0.01

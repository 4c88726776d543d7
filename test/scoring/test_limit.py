import numpy as np
import pytest

from benchmarks.truth import farthest_unseen, known_pose_limit, known_pose_outline
from fixedsense_ros._simulation import Conditions, simulate, street_passes

from .test_alignment import HOUSE, SQUARE


def test_without_noise_known_poses_give_the_scene_whatever_else_goes_wrong():
    scene = [HOUSE, SQUARE + [40, 0]]
    faults = Conditions(noise=0, wild=0.1, cone=0.03, wander=0.01, speed_error=0.02, clutter=0.5)
    outline = known_pose_outline(street_passes(scene, 20, 0, faults))
    assert np.concatenate(outline) == pytest.approx(np.concatenate(scene), abs=1e-9)


def test_the_limit_grows_in_step_with_the_noise():
    low, high = (
        known_pose_limit(street_passes([HOUSE], 30, 0, Conditions(noise=noise)))
        for noise in (0.003, 0.03)
    )
    assert 1e-5 < high < 1e-3
    assert high / low == pytest.approx(10, rel=0.1)


def test_the_limit_fails_where_an_edge_was_never_read():
    assert known_pose_limit(street_passes([HOUSE], 1)) == np.inf


def test_part_of_a_lap_leaves_much_unseen_and_two_laps_next_to_nothing():
    box = [np.array([(0, 0), (24, 0), (24, 11), (0, 11)], float)]
    half, two = (simulate(box, "lap", conditions=Conditions(laps=laps)) for laps in (0.3, 2))
    assert farthest_unseen(half) > 0.1 > 0.02 > farthest_unseen(two)

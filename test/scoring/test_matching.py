import numpy as np
import pytest

from benchmarks.truth import deviations
from fixedsense_ros._model.maps import Polygon

from .test_alignment import HOUSE, moved


def compare(estimate, sd):
    (vertices,) = moved([estimate])
    polygon = Polygon(vertices, np.roll(sd, 2), np.roll(sd, 2))
    return deviations(polygon, HOUSE)


def test_each_value_meets_its_own_truth_and_its_own_sd():
    wider = HOUSE + 0.1 * (HOUSE == 20)
    lengths, angles = compare(wider, np.array([0.06, 1e-3, 0.04, 1e-3, 1e-3, 1e-3]))
    assert lengths.estimated - lengths.true == pytest.approx([0.1, 0, 0.1, 0, 0, 0])
    assert lengths.within_two_sd.tolist() == [True, True, False, True, True, True]
    assert np.degrees(angles.estimated) == pytest.approx([90, 90, 90, 270, 90, 90])


def test_a_split_edge_matches_nothing_and_neither_do_its_angles():
    lengths, angles = compare(np.insert(HOUSE, 1, [10, 0.01], axis=0), np.ones(7))
    assert (lengths.unmatched, angles.unmatched) == (1, 2)
    assert lengths.true.tolist() == [8, 11, 7, 9, 15]

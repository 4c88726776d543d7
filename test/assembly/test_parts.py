"""The assembly's numerical parts, each against an answer found another way."""

import numpy as np
import pytest
from scipy import stats

from fixedsense_ros._assembly.fit.passes.intervals import interval_sites
from fixedsense_ros._assembly.outlines.overlay import overlay
from fixedsense_ros._assembly.outlines.rings import link
from fixedsense_ros._assembly.outlines.walls import Walls
from fixedsense_ros._assembly.verdicts.passes.all_sides import could_hide_a_side

from .scenes import HALL, VILLA


def walls(*segments, open_ends=()):
    ends = np.array(segments, complex)
    var = np.full(ends.shape, 0.02**2)
    return Walls(ends, ~np.isin(ends, open_ends), var, var[:, 0], np.full(len(ends), 50))


def ell(unseen):
    """An L whose concave corner is hidden for so many metres along both walls."""
    before, after = 10 + unseen + 10j, 10 + (10 + unseen) * 1j
    corners = [after, 10 + 20j, 20j, 0, 20, 20 + 10j, before]
    return walls(*zip(corners, corners[1:], strict=False), open_ends=(before, after))


def test_walls_meet_in_a_corner_just_out_of_sight():
    (ring,) = link(ell(1)).rings
    assert len(ring) == 6
    assert np.abs(ring - (10 + 10j)).min() < 1e-9


def test_a_corner_far_out_of_sight_leaves_the_ring_open():
    linked = link(ell(4))
    assert not linked.rings
    assert [len(chain) for chain in linked.chains] == [7]


def test_a_stray_wall_stays_out_of_the_ring():
    linked = link(walls((0, 20), (20, 20 + 9j), (20 + 9j, 9j), (9j, 0), (20, 22 - 1j)))
    assert [len(ring) for ring in linked.rings] == [4]
    assert len(linked.chains) == 1


def test_intervals_fix_a_value_as_their_overlap_does():
    readings = np.random.default_rng(1).uniform(-1, 1, 40)
    half, blur = np.ones(40), np.full(40, 1e-6)
    precision, aim = np.full(40, 3.0), np.zeros(40)
    for _ in range(20):
        value, var = np.average(readings - aim, weights=precision), 1 / precision.sum()
        precision, aim = interval_sites(
            readings - value, np.full(40, var), half, blur, precision, aim
        )
    assert readings.max() - 1 < value < readings.min() + 1
    assert var < 0.5 / (3 * 40)


@pytest.mark.parametrize("passes", [8, 12, 30, 60, 5000])
def test_disputes_are_weighed_by_the_binomial_law(passes):
    for disputes in {1, 2, 5, passes // 4, passes // 3}:
        expected = stats.binom.cdf(disputes, passes, 0.22) > 0.01
        assert could_hide_a_side(disputes, passes) == expected


def test_an_overlay_finds_the_motion_and_tells_shapes_apart():
    ring = VILLA @ [1, 1j]
    same = overlay(np.roll(ring, 3) * 1j + 5, ring)
    assert (same.turn, same.shift, same.gap) == pytest.approx((-1j, 5j, 0), abs=1e-9)
    assert overlay(HALL @ [1, 1j], ring).gap > 0.1

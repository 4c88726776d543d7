"""The assembly's numerical parts, each against an answer found another way."""

import numpy as np
import pytest

from fixedsense_ros._assembly.fit.silhouettes import interval_sites
from fixedsense_ros._assembly.fit.uncertainty import of_wall_offsets, shape_sd
from fixedsense_ros._assembly.outlines.overlay import overlay
from fixedsense_ros._assembly.outlines.rings import Scene

from .scenes import HALL, VILLA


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


def test_an_overlay_finds_the_motion_and_tells_shapes_apart():
    ring = VILLA @ [1, 1j]
    same = overlay(np.roll(ring, 3) * 1j + 5, ring)
    assert (same.turn, same.shift, same.gap) == pytest.approx((-1j, 5j, 0), abs=1e-9)
    assert overlay(HALL @ [1, 1j], ring).gap > 0.1


def test_walls_that_are_off_by_themselves_move_a_blunt_corner_most():
    ring = np.array([0, 10, 20 + 1j, 20 + 9j, 9j])
    length_sd, _ = shape_sd(Scene.of([ring]), of_wall_offsets(ring))
    assert length_sd[3] == pytest.approx(2**0.5)  # between two square corners
    assert length_sd[0] == pytest.approx((1 + 10**2 + 10**2 + 1) ** 0.5)

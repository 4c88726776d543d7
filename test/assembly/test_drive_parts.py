"""The pieces of a drive's assembly, each against an independent answer."""

from itertools import combinations

import numpy as np
import pytest

from fixedsense_ros._assembly.fit.calibration import DELAY
from fixedsense_ros._assembly.fit.least_squares import Equations, Solution
from fixedsense_ros._assembly.fit.track import Track
from fixedsense_ros._assembly.fit.vertices import untangled
from fixedsense_ros._assembly.outlines.carving.gaps import shut
from fixedsense_ros._assembly.outlines.chains import _driven_through, _seen
from fixedsense_ros._assembly.outlines.pockets import unfinished, with_pockets_shut
from fixedsense_ros._assembly.outlines.rings import Scene
from fixedsense_ros._assembly.verdicts.of_rings.breaches import Breach, _best_runs
from fixedsense_ros._assembly.verdicts.of_rings.casts import RingCast
from fixedsense_ros._assembly.verdicts.of_rings.rings import _hides_a_corner, _is_flush
from fixedsense_ros._model.plane import area, places_nearest, stretch_of
from fixedsense_ros._sensor.casting import cast
from fixedsense_ros._submaps.survey import survey

from .driving import plain_lap

SQUARE = np.array([0, 10, 10 + 10j, 10j])


def test_rays_that_meet_enter_and_cross_a_ring_are_told_apart():
    origin = np.array([2, 4, 6, 9, 12]) - 5j
    length = np.array([5.0, 8.0, 30.0, 30.0, 30.0])
    crossed = cast(SQUARE, origin, np.full(5, 1j), length, 0.1)
    assert crossed.ray.tolist() == [0, 1, 2, 3]
    assert crossed.place == pytest.approx([2, 4, 6, 9])
    assert crossed.depth == pytest.approx([0, 3, 4, 1])
    assert crossed.comes_out.tolist() == [False, False, True, True]


@pytest.mark.parametrize("seed", range(10))
def test_the_best_runs_are_as_good_as_any_that_a_search_finds(seed):
    gains = np.random.default_rng(seed).normal(0.5, 3, 10)

    def worth(runs):
        return sum(gains[start:stop].sum() - 2.5 for start, stop in runs)

    bounds = (b for count in range(0, 11, 2) for b in combinations(range(11), count))
    best = max(worth(zip(b[::2], b[1::2], strict=True)) for b in bounds)
    assert worth(_best_runs(gains, 2.5)) == pytest.approx(best)


def test_the_sparse_solution_is_the_dense_one():
    rng = np.random.default_rng(0)
    columns, slopes = rng.integers(0, 12, (80, 3)), rng.normal(size=(80, 3))
    equations = Equations(rng.normal(size=80), np.full(80, 4.0), columns, slopes)
    dense, solution = equations.matrix(12).toarray(), Solution([equations], 12)
    covariance = 4 * np.linalg.inv(dense.T @ dense)
    assert solution.step == pytest.approx(-covariance @ dense.T @ equations.residual / 4)
    assert solution.covariance(np.arange(12)) == pytest.approx(covariance)
    assert (solution.samples() ** 2).sum() == pytest.approx(np.trace(covariance), rel=0.25)


def test_hits_move_with_the_track_as_its_jacobian_says():
    track = Track.reckoned(survey(plain_lap(), 10.0))
    track.calibration.drives[:, DELAY] = 0.11
    hits = track.survey.hits
    step = np.random.default_rng(0).normal(0, 1e-6, track.unknowns)
    step[track.first_of_calibration + np.arange(3)] = 0
    columns, slopes = track.jacobian(hits)
    moved = track.moved(step, turning=False).points(hits) - track.points(hits)
    assert np.abs(moved - (slopes * step[columns]).sum(axis=1)).max() < 1e-8


def test_a_slot_is_shut_at_its_mouth_and_a_corner_is_left_alone():
    ring = np.insert(4 * SQUARE, 1, [20, 20 + 9j, 22 + 9j, 22])
    bottom = places_nearest(ring, np.array([20 + 9j, 22 + 9j]))
    closed, (pocket,) = with_pockets_shut(ring, [tuple(bottom)])
    assert area(closed) == pytest.approx(1600)
    assert pocket[[0, -1]] == pytest.approx([20, 22])
    assert with_pockets_shut(4 * SQUARE, [(39.0, 41.0)]) is None


@pytest.mark.parametrize(("glimpses", "pockets"), [(2, 1), (12, 0)])
def test_a_short_slot_whose_end_was_only_glimpsed_is_a_pocket(glimpses, pockets):
    ring = np.insert(4 * SQUARE, 1, [20, 20.3 + 2j, 22.2 + 2j, 22.5])
    mouth, end = places_nearest(ring, ring[[1, 4, 2, 3]]).reshape(2, 2)
    met = np.arange(0, 163, 0.1)
    met = np.sort([*met[(met < mouth[0]) | (met > mouth[1])], *np.linspace(*end, glimpses)])
    shut = with_pockets_shut(ring, unfinished(ring, met, np.empty((0, 2)), 0.05))
    assert len(shut[1] if shut else ()) == pockets


@pytest.mark.parametrize(("depth", "is_door"), [(0.5, False), (3, True)])
def test_a_pocket_at_an_inner_corner_is_a_door_only_if_it_is_deep(depth, is_door):
    ring, none = np.array([0, 40, 40 + 20j, 20 + 20j, 20 + 40j, 40j]), np.empty(0)
    pocket = np.array([23 + 20j, 21 + (20 - depth) * 1j, 20 + 20j])
    whole = RingCast(ring, 0.1, none, none, none, False, none, [], none, 0.0)
    (breach,) = whole.with_pockets([pocket]).breaches
    assert _hides_a_corner(ring, breach, 0.01) != is_door


@pytest.mark.parametrize(("step", "is_flush"), [(0.6, True), (1.5, False)])
def test_an_opening_between_offset_jambs_may_step_by_the_tolerance(step, is_flush):
    ring = np.array([0, 20, 22 + step * 1j, 40 + step * 1j, 40 + 20j, 20j])
    breach = Breach(20, 20 + np.hypot(2, step), 3, False, 0)
    assert _is_flush(ring, breach, 1.0) == is_flush


def test_a_passage_along_a_wall_is_shut_straight_across():
    room = np.array([0, 20j, 20 + 20j, 20 + 1.5j, 24 + 1.5j, 24])
    end = places_nearest(room, np.array([24 + 1.5j, 24]))
    closed, _ = with_pockets_shut(room, [tuple(end)])
    assert area(closed) == pytest.approx(-400, abs=0.1)
    assert (
        with_pockets_shut(closed, [tuple(places_nearest(closed, 20 + np.array([1.4j, 0.1j])))])
        is None
    )


def test_a_wing_with_an_unseen_side_is_not_cut_off():
    ring = np.insert(4 * SQUARE, 1, [20, 20 - 12j, 23 - 12j, 23])
    corners = stretch_of(ring, 32.0, 20.0 + 184)  # all but the wing's first side
    steps = [np.linspace(a, b, 60)[:-1] for a, b in zip(corners[:-1], corners[1:], strict=True)]
    assert shut(np.concatenate(steps)) is None


def test_a_small_loop_at_a_corner_becomes_the_corner():
    scene = Scene.of([np.array([0, 10.2, 10 - 0.2j, 10 + 10j, 10j])])
    assert untangled(scene).nodes == pytest.approx(SQUARE)
    assert untangled(Scene.of([SQUARE])) is None


def test_a_chain_is_not_drawn_across_a_door_that_a_track_went_through():
    ends = np.array([0, 10 + 0j])
    (doors,) = _driven_through(ends[None], np.array([[4.1 - 1j, 4.1 + 1j], [2j, 9 + 2j]]))
    walls = _seen(ends, np.arange(0.02, 1, 0.04), doors, 0.1)
    assert np.real(walls) == pytest.approx(np.array([[0, 3.8], [4.2, 10]]))

"""Small traces whose right segmentation is plain. The beam is at 90 degrees, so y = -distance."""

import numpy as np
import pytest

from fixedsense_ros._model.fragment import End
from fixedsense_ros._segmentation import segment_passes

from .scenes import make_pass

pytestmark = pytest.mark.filterwarnings("error")

STEP = 0.2
MISS = np.inf
CUT, SILHOUETTE, CORNER = End


def segment(*parts, noise=0.02, lost=(), **settings):
    ranges = np.concatenate([np.atleast_1d(part) for part in parts]).astype(float)
    ranges += np.random.default_rng(0).normal(0, noise, len(ranges)) * (ranges > 0)
    distance = STEP * np.arange(len(ranges))
    one = make_pass(np.delete(distance, lost), np.delete(ranges, lost), **settings)
    return segment_passes([one])[0]


def wall(first, last, readings=40):
    return np.linspace(first, last, readings)


def misses(readings=20):
    return np.full(readings, MISS)


def kinds(fragment):
    return fragment.pieces[["start_kind", "end_kind"]].tolist()


def interval(piece, name="end"):
    """In readings from the first."""
    middle, slack = -piece[name].imag / STEP, piece[f"{name}_slack"] / STEP
    return pytest.approx((middle - slack, middle + slack), abs=0.1)


def test_a_wall_among_misses_ends_within_a_step_on_both_sides():
    fragment = segment(misses(), wall(10, 14), misses())
    (piece,) = fragment.pieces
    assert kinds(fragment) == [(SILHOUETTE, SILHOUETTE)]
    assert (interval(piece, "start"), interval(piece)) == ((19, 20), (59, 60))
    assert fragment.clearings.view(float) == pytest.approx(-STEP * np.array([0, 19, 60, 79]))
    assert (piece["count"], fragment.strays, fragment.readings) == (40, 0, 80)
    assert piece["noise"] == pytest.approx(0.02, rel=0.3)


def test_two_walls_share_the_point_where_they_cross():
    fragment = segment(10 + np.abs(np.arange(60) - 30.4) * STEP)
    assert kinds(fragment) == [(CUT, CORNER), (CORNER, CUT)]
    assert fragment.pieces["end"][0] == fragment.pieces["start"][1]
    assert fragment.pieces["end"][0] == pytest.approx(10 - 30.4j * STEP, abs=0.02)


def test_at_a_jump_the_nearer_wall_ends_and_the_farther_is_hidden():
    fragment = segment(wall(20, 21), wall(10, 12), wall(30, 29))
    assert kinds(fragment) == [(CUT, CUT), (SILHOUETTE, SILHOUETTE), (CUT, CUT)]


def test_a_wall_that_leaves_the_range_or_meets_the_track_is_cut():
    assert kinds(segment(np.zeros(9), wall(0.5, 99.5, 100), misses())) == [(CUT, CUT)]


def test_a_beam_on_the_right_lists_the_last_wall_driven_past_first():
    fragment = segment(wall(10, 10), wall(20, 20), beam_angle=-np.pi / 2)
    assert fragment.pieces["start"] == pytest.approx([20 + 79j * STEP, 10 + 39.5j * STEP], abs=0.03)


def test_a_grazing_wall_of_four_readings_is_a_wall():
    fragment = segment(wall(10, 10), 10 + 4 * np.arange(0.5, 4), misses())
    assert kinds(fragment) == [(CUT, CORNER), (CORNER, SILHOUETTE)]


def test_two_readings_of_the_next_wall_do_not_tilt_a_line():
    fragment = segment(wall(10, 10), [10.2, 10.6], misses())
    assert (fragment.pieces["count"].tolist(), fragment.strays) == ([40], 2)
    assert kinds(fragment) == [(CUT, SILHOUETTE)]


@pytest.mark.parametrize("fault", [[MISS], [MISS, MISS], [70], [3], [10.5], [70, 25], [MISS, 70]])
@pytest.mark.parametrize("at", [2, 20, 37])
def test_faults_do_not_split_a_wall(fault, at):
    ranges = wall(10, 14, 42)
    ranges[at : at + len(fault)] = fault
    fragment = segment(ranges, lost=[10, 11, 30])
    assert kinds(fragment) == [(CUT, CUT)]
    assert len(fragment.clearings) == 0


def test_a_narrow_gap_stays_a_gap():
    fragment = segment(wall(10, 10), misses(3), wall(10, 10))
    assert kinds(fragment) == [(CUT, SILHOUETTE), (SILHOUETTE, CUT)]
    assert len(fragment.clearings) == 1


def test_a_recess_of_two_readings_is_not_walled_up():
    fragment = segment(wall(10, 10), [11, 11], wall(10, 10))
    assert kinds(fragment) == [(CUT, SILHOUETTE), (SILHOUETTE, CUT)]


def test_a_hole_in_the_data_is_neither_wall_nor_clearing():
    fragment = segment(wall(10, 14, 60), misses(60), lost=[*range(20, 40), *range(80, 100)])
    assert kinds(fragment) == [(CUT, CUT), (CUT, SILHOUETTE)]
    assert fragment.clearings.view(float) == pytest.approx(-STEP * np.array([60, 79, 100, 119]))


def test_a_clearing_runs_across_wild_readings_but_not_across_a_post():
    assert len(segment(misses(), 33, misses(), [80, 7], misses()).clearings) == 1
    assert len(segment(misses(), [33, 33.1], misses()).clearings) == 2


def test_a_silhouette_is_wider_across_lost_rows():
    assert interval(segment(wall(10, 14), misses(), lost=[40, 41]).pieces[0]) == (39, 42)


def test_one_miss_proves_nothing_in_a_pass_with_dropouts():
    assert interval(segment(wall(10, 10), MISS, wall(10, 10), misses()).pieces[0]) == (80, 82)


def test_a_dropout_before_a_nearer_wall_is_no_silhouette():
    assert kinds(segment(wall(20, 21), MISS, 10, MISS, wall(10, 10)))[0] == (CUT, CUT)


@pytest.mark.parametrize("step", [0.01, 0.0254])
def test_rounded_ranges_make_no_staircase(step):
    (piece,) = segment(np.float32(np.round(wall(10, 10.1, 150) / step) * step), noise=0).pieces
    assert piece["noise"] == pytest.approx(step, rel=0.05)


def test_stamps_that_jitter_do_not_shatter_a_steep_wall():
    distance = STEP * np.arange(120) + np.random.default_rng(0).normal(0, 0.005, 120)
    one = make_pass(distance, np.r_[wall(10, 10, 80), wall(10.5, 49.5)])
    assert kinds(segment_passes([one])[0]) == [(CUT, CORNER), (CORNER, CUT)]


def test_truly_uneven_steps_cost_no_precision():
    distance = np.cumsum(np.random.default_rng(0).uniform(0.1, 0.3, 100))
    (piece,) = segment_passes([make_pass(distance, 5 + 3 * distance)])[0].pieces
    assert piece["noise"] < 0.002


def test_a_wall_of_many_windows_is_one_piece():
    assert segment(wall(10, 60, 20_000)).pieces["count"].tolist() == [20_000]


@pytest.mark.parametrize("readings", [10, 300])
@pytest.mark.parametrize(
    "draw", [lambda rng, n: rng.uniform(0, 100, n), lambda rng, n: np.abs(rng.normal(30, 5, n))]
)
def test_pure_noise_is_strays(draw, readings):
    rng = np.random.default_rng(0)
    passes = [make_pass(STEP * np.arange(readings), draw(rng, readings)) for _ in range(100)]
    assert sum(each.strays for each in segment_passes(passes)) >= 98 * readings


@pytest.mark.parametrize("ranges", [[], [5], [MISS], [5, 5], [0] * 9, [5, MISS, 5], [MISS] * 9])
def test_too_little_gives_a_fragment_without_pieces(ranges):
    (fragment,) = segment_passes([make_pass(np.arange(len(ranges)), ranges, opens_track=False)])
    assert (len(fragment.pieces), fragment.readings) == (0, len(ranges))
    assert (fragment.key, fragment.opens_track) == ((1, 2), False)


def test_a_beam_along_the_track_proves_nothing():
    fragment = segment(misses(), wall(50, 42), beam_angle=0.0)
    assert (len(fragment.pieces), len(fragment.clearings), fragment.strays) == (0, 0, 40)

"""What must not change a fragment, and what holds for any input."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fixedsense_ros._model.fragment import End
from fixedsense_ros._segmentation import segment_passes

from .scenes import CONDITIONS, INTRICATE, drive, make_pass

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(scope="module")
def passes():
    rng = np.random.default_rng(0)
    kinds = [*CONDITIONS.values(), {"noise": 0.0}, {"cone": 0.47}, {"wander": 0.005}]
    return [drive(INTRICATE, rng, **kind)[0] for kind in kinds * 8]


def test_the_rest_of_the_batch_changes_nothing(passes):
    for one, together in zip(passes, segment_passes(passes), strict=True):
        (alone,) = segment_passes([one])
        assert alone.pieces.tolist() == together.pieces.tolist()
        assert alone.clearings.tolist() == together.clearings.tolist()
        assert alone.strays == together.strays


@pytest.mark.parametrize("unit", [0.01, 10.0])
def test_the_unit_of_length_changes_nothing(passes, unit):
    scaled = [
        replace(one, distance=one.distance * unit, range=one.range * unit, max_range=100 * unit)
        for one in passes
    ]
    for plain, other in zip(segment_passes(passes), segment_passes(scaled), strict=True):
        assert other.pieces["end"] / unit == pytest.approx(plain.pieces["end"], abs=1e-6)


def test_driving_the_other_way_changes_nothing(passes):
    backwards = [
        replace(
            one,
            distance=-one.distance[::-1],
            range=one.range[::-1],
            beam_angle=one.beam_angle - np.copysign(np.pi, one.beam_angle),
        )
        for one in passes
    ]
    for plain, other in zip(segment_passes(passes), segment_passes(backwards), strict=True):
        assert other.pieces["end"] == pytest.approx(plain.pieces["end"], abs=1e-6)


def test_a_beam_on_the_other_side_gives_the_mirror_image(passes):
    """The walls are found from one end, so a doubtful corner may go either way."""
    images = segment_passes([replace(one, beam_angle=-one.beam_angle) for one in passes])
    alike = [
        len(image.pieces) == len(plain.pieces)
        and np.allclose(image.pieces["start"][::-1].conj(), plain.pieces["end"], atol=plain.spacing)
        for plain, image in zip(segment_passes(passes), images, strict=True)
    ]
    assert np.mean(alike) > 0.85


STRETCH = st.tuples(
    st.sampled_from([0.0, np.inf]) | st.floats(1e-3, 99),
    st.sampled_from([0.0, 0.2]) | st.floats(-3, 3),
    st.integers(1, 12),
    st.sampled_from([0.2, 0.2, 0.01, 5.0]),
)


@settings(max_examples=200, deadline=None, derandomize=True)
@given(
    st.lists(STRETCH, min_size=1, max_size=8),
    st.floats(-3.14, 3.14),
    st.sampled_from([0.0, 0.035, 0.47, 3.0]),
    st.sampled_from([0.0, 0.03]),
)
def test_any_trace_gives_a_well_formed_fragment(stretches, beam_angle, cone, noise):
    ranges = np.concatenate([at + rise * np.arange(n) for at, rise, n, _ in stretches])
    ranges = np.maximum(ranges + np.random.default_rng(0).normal(0, noise, len(ranges)), 0)
    distance = np.cumsum([step for _, _, n, step in stretches for _ in range(n)])
    (fragment,) = segment_passes([make_pass(distance, ranges, beam_angle, field_of_view=cone)])
    pieces = fragment.pieces
    assert all(np.isfinite(pieces[name]).all() for name in pieces.dtype.names)
    assert np.all(pieces["start"].imag > pieces["end"].imag)
    assert np.all(np.diff(pieces["centre"]) < 0)
    assert np.all((pieces["count"] >= 3) & (pieces["noise"] > 0) & (pieces["spread"] > 0))
    assert pieces["count"].sum() + fragment.strays == np.sum((ranges > 0) & (ranges < np.inf))
    joined = pieces["end_kind"] == End.CORNER
    assert np.array_equal(np.roll(joined, 1), pieces["start_kind"] == End.CORNER)
    assert np.array_equal(pieces["end"][joined], np.roll(pieces["start"], -1)[joined])
    assert np.all(np.diff(fragment.clearings.view(float)) < 0)

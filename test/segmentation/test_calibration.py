"""Fragments of made-up buildings against the truth: do they err as little as they claim?"""

import numpy as np
import pytest

from fixedsense_ros._model.fragment import End
from fixedsense_ros._segmentation import segment_passes

from .scenes import BOX, CONDITIONS, ELL, INTRICATE, Score, drive

pytestmark = pytest.mark.filterwarnings("error")


def survey(shapes, **conditions):
    rng = np.random.default_rng(0)
    passes, truths = zip(*(drive(shape, rng, **conditions) for shape in shapes), strict=True)
    return list(zip(segment_passes(passes), truths, strict=True))


def figures(shapes, **conditions):
    score = Score()
    for fragment, truth in survey(shapes, **conditions):
        score.add(fragment, truth)
    return score.figures()


@pytest.mark.parametrize("name", CONDITIONS)
def test_lines_and_ends_are_as_good_as_they_claim(name):
    found = figures([BOX, ELL, INTRICATE] * 60, **CONDITIONS[name])
    assert found["false vertices"] < 0.01
    assert found["intervals that hold"] > 0.985
    assert found["mean interval"] < (2.1 if CONDITIONS[name].get("faults") else 1.2)
    assert 0.91 < found["lines within 2 sd"] < 0.98
    assert found["walls found"] > 0.94
    assert found["walls split"] < 0.01
    assert found["false clearings"] == 0


@pytest.mark.parametrize("cone", [0.0, np.radians(2)])
def test_without_noise_every_corner_is_exact(cone):
    errors = [
        np.abs(truth - point).min()
        for fragment, truth in survey([ELL] * 40, noise=0.0, cone=cone)
        for point in fragment.pieces["end"][fragment.pieces["end_kind"] == End.CORNER]
    ]
    assert len(errors) > 50
    assert max(errors) < 1e-3


def test_a_sonar_gives_few_false_vertices():
    assert figures([BOX, ELL] * 40, cone=0.47)["false vertices"] < 0.02


@pytest.mark.parametrize("others", [{}, CONDITIONS["cone and faults"]])
def test_wander_bends_walls_but_does_not_break_them(others):
    broken = [
        np.any(fragment.pieces["end_kind"][:-1] != End.CORNER)
        for fragment, _ in survey([BOX] * 40, wander=np.radians(0.3), **others)
    ]
    assert np.mean(broken) <= 0.1


def test_a_round_wall_is_a_chain_of_corners():
    circle = 12 * np.exp(2j * np.pi * np.arange(360) / 360)
    fragments = [fragment for fragment, _ in survey([circle] * 20)]
    pieces = np.concatenate([fragment.pieces[:-1] for fragment in fragments])
    assert len(pieces) > 100
    assert np.mean(pieces["end_kind"] == End.CORNER) > 0.97

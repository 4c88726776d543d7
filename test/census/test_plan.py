import numpy as np
import pytest

from fixedsense_ros._census.planning import Plan, Target, plan
from fixedsense_ros._cli.main import main
from fixedsense_ros._clusters import cluster_fragments
from fixedsense_ros._model.maps import Polygon

from .scenes import RADIUS, SHAPES, fleet


def run(capsys, *words):
    status = main(["plan", *map(str, words)])
    output = capsys.readouterr()
    return status, " ".join((output.out + output.err).split())


def test_the_answer_is_the_samples_wanted_over_the_paper_s_probability(capsys):
    # q_d of 30 degrees is (pi / 6) * 100 / (2 pi * 500) = 1 / 60.
    status, text = run(capsys, "--shape", "triangle", "--samples", 9.99)
    assert status == 0
    assert "Send 600 vehicles with the beam at 90 degrees" in text
    assert "the vertex of 30 degrees" in text


def test_the_plan_foretells_the_samples_of_a_simulated_fleet():
    outline = Polygon(SHAPES["ell"], None, None)
    target = Target(outline.edge_lengths, np.roll(outline.inner_angles, -1), closed=True)
    one = plan(target, np.pi / 2, 100.0, RADIUS, step=1.0)
    lengths, angles = cluster_fragments(fleet("ell"))
    assert sum(c.samples for c in lengths) == pytest.approx(700 * one.edges.sum(), rel=0.15)
    assert sum(c.samples for c in angles) == pytest.approx(700 * one.vertices.sum(), rel=0.15)


def test_seeing_one_edge_at_least_once_is_the_geometric_distribution():
    assert Plan(1.0, np.array([0.1]), np.empty(0)).vehicles_to_see_all() == 29  # 0.9 ** 29 < 0.05


@pytest.mark.parametrize(
    ("beam_angle", "warns"),
    [(1.571, False), (-0.53, False), (0.524, True), (-0.3, True), (2.618, True), (0, True)],
)
def test_a_shallow_beam_gets_a_warning(capsys, beam_angle, warns):
    status, text = run(capsys, "--edges", 40, "--angles", 1.57, "--beam-angle", beam_angle)
    assert status == 0
    assert ("Warning" in text) == warns


def test_an_edge_that_no_beam_sees_whole_is_named(capsys, tmp_path):
    path = tmp_path / "horseshoe.json"
    path.write_text("[[0, 0], [50, 0], [50, 30], [32, 30], [32, 9], [15, 9], [15, 30], [0, 30]]")
    status, text = run(capsys, "--shape", path)
    assert status == 0
    assert "No fleet with these beams sees the edge of 17 m whole" in text


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--beam-angle", 90], "radians"),
        (["--angles", 120], "radians"),
        (["--max-range", "nan"], "--max-range"),
        (["--edges", -3], "--edges"),
        (["--step", -1], "--step"),
        (["--region-radius", 10], "does not fit"),
        (["--shape", "triangle", "--edges", 5], "not both"),
        (["--shape", "no such shape"], "no such shape or file"),
    ],
)
def test_bad_input_gets_one_message(capsys, words, message):
    status, text = run(capsys, *words)
    assert status == 2
    assert text.startswith("fixedsense: error:") and message in text

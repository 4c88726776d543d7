"""`fixedsense inspect`, as a user runs it."""

from dataclasses import replace

import numpy as np
import pytest

from fixedsense_ros._cli.main import main
from fixedsense_ros._report.inspection import PassReport
from fixedsense_ros._report.trace import draw_traces
from fixedsense_ros._segmentation import segment_passes
from fixedsense_ros._simulation import Conditions, street_passes, write_log

from .scenes import make_pass

SHAPE = np.array([(0, 0), (24, 0), (21, 9), (11, 8), (9, 19), (-2, 14)], float)


@pytest.fixture(scope="module")
def log(tmp_path_factory):
    """24 passes, of which one is noise and one stands still."""
    streams = street_passes([SHAPE], 24, 0, conditions=Conditions(noise=0.03)).streams
    streams = [replace(stream, name=f"car_{number}") for number, stream in enumerate(streams)]
    noise = np.random.default_rng(0).uniform(1, 99, len(streams[1].time))
    streams[1] = replace(streams[1], name=r"$\noisy$", range=noise)
    streams[2] = replace(streams[2], name="parked", speed=0 * streams[2].speed)
    path = tmp_path_factory.mktemp("inspect") / "log.csv"
    write_log(streams, path)
    return str(path)


def test_it_shows_each_stream_and_why_some_were_set_aside(log, capsys, tmp_path):
    assert main(["inspect", log, "--plot", str(tmp_path / "traces.png")]) == 0
    text = capsys.readouterr().out
    row = next(line.split() for line in text.splitlines() if line.split()[:1] == ["car_5"])
    assert float(row[2]) == pytest.approx(40)
    assert float(row[3]) == pytest.approx(0.03, rel=0.25)
    aside = " ".join(text.partition("Set aside")[2].split())
    assert r"$\noisy$, pass 1:" in aside
    assert "parked: " in aside
    assert "car_5" not in aside
    assert (tmp_path / "traces.png").read_bytes().startswith(b"\x89PNG")


def test_one_stream_is_shown_with_its_pieces(log, capsys):
    assert main(["inspect", log, "--stream", "car_5"]) == 0
    text = capsys.readouterr().out
    assert "car_5, pass 1" in text
    assert "silhouette" in text
    assert "car_6" not in text


def test_an_unknown_stream_is_refused_with_examples(log, capsys):
    assert main(["inspect", log, "--stream", "bus*"]) == 2
    assert "'car_10'" in capsys.readouterr().err


@pytest.mark.parametrize("beam_angle", [0.8, -2.4])
def test_the_plot_lays_pieces_on_their_readings_and_marks_strays(beam_angle):
    distance = 0.2 * np.arange(50)
    ranges = 10 + 0.5 * distance
    ranges[20] = 40
    one = make_pass(distance, ranges, beam_angle)
    (axes,) = draw_traces([PassReport(r"$\bad$", segment_passes([one])[0])]).axes
    drawn = {line.get_label(): line.get_xydata() for line in axes.lines}
    assert np.sort(drawn["piece"][:2], axis=0) == pytest.approx(np.array([[0, 10], [9.8, 14.9]]))
    assert drawn["stray"].tolist() == [[4, 40]]

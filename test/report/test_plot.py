from itertools import combinations

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

from fixedsense_ros import Polygon, Result
from fixedsense_ros._report.plot import draw, save_plot


def star(vertices, centre=0, scale=1):
    turns = np.arange(vertices)
    ring = scale * (centre + (10 + 3 * (turns % 2)) * np.exp(2j * np.pi * turns / vertices))
    sd = np.full(vertices, 0.02)
    return Polygon(np.column_stack([ring.real, ring.imag]), scale * sd, sd)


def words(figure):
    return "\n".join(text.get_text() for text in figure.findobj(Text))


@pytest.mark.parametrize(
    "polygons",
    [[star(4)], [star(12, scale=0.01)], [star(32)], [star(32), star(6, 30), star(20, 30j)]],
    ids=lambda polygons: "+".join(str(len(p.vertices)) for p in polygons),
)
def test_every_measure_is_shown_and_no_text_covers_another(polygons):
    figure = draw(Result("complete", polygons=tuple(polygons)))
    assert words(figure).count("± 1") == sum(len(p.vertices) for p in polygons)  # the angles' sd
    renderer = FigureCanvasAgg(figure).get_renderer()
    figure.draw(renderer)
    boxes = [Text.get_window_extent(x, renderer) for x in [*figure.texts, *figure.axes[0].texts]]
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())
    across, up = np.diag(figure.axes[0].transData.get_matrix())[:2]
    assert across == pytest.approx(up) and up > 0


def test_chains_support_and_truth_are_drawn():
    corner = np.array([(0, 0), (4, 0), (4, 3)], float)
    result = Result("partial", "It is open.", chains=(corner,), _support=corner[None, :2])
    shown = words(draw(result, truth=[corner])).splitlines()
    assert {"Partial", "It is open.", "4.00 m", "90.0°", "open chain", "truth"} <= set(shown)
    assert "1 piece of wall seen" in shown


def test_each_rival_has_a_panel():
    figure = draw(Result("ambiguous", "Two fit.", rivals=((star(4),), (star(6),))))
    assert [len(axes.lines[0].get_xdata()) - 1 for axes in figure.axes] == [4, 6]


def test_a_streams_name_is_not_taken_for_mathematics(tmp_path):
    save_plot(Result("empty", r"$\frac{$ 車 \x00"), tmp_path / "plot.png")
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")

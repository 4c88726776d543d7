from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

from fixedsense_ros import Chain, Map, Polygon, Result
from fixedsense_ros._report.plot import draw, save_plot

from .scenes import (
    CRATE,
    CRATE_IN_ROOM,
    FAR_WALL,
    FLOOR,
    OFFICES,
    ROOM,
    ROOM_WITH_POST,
    TRACK,
    box,
    track,
)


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


def test_chains_and_truth_are_drawn():
    corner = np.array([(0, 0), (4, 0), (4, 3)], float)
    result = Result("partial", "It is open.", chains=(Chain(corner),))
    shown = words(draw(result, truth=[corner])).splitlines()
    assert {"Partial", "It is open.", "4.00 m", "90.0°", "open wall", "truth"} <= set(shown)


def test_a_stub_at_a_chain_s_end_gets_no_label():
    chain = Chain([(0, 0.002), (0, 0), (4, 0)])
    figure = draw(Result("partial", "It is open.", chains=(chain,)))
    assert [text.get_text() for text in figure.axes[0].texts] == ["4.00 m", "0", "1", "2"]


def test_each_rival_has_a_panel():
    figure = draw(Result("ambiguous", "Two fit.", rivals=((star(4),), (star(6),))))
    assert [len(axes.lines[0].get_xdata()) - 1 for axes in figure.axes] == [4, 6]


def test_a_streams_name_is_not_taken_for_mathematics(tmp_path):
    save_plot(Result("empty", r"$\frac{$ 車 \x00"), tmp_path / "plot.png")
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


def colour_at(figure, *point):
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    x, y = figure.axes[0].transData.transform(point)
    return tuple(np.asarray(canvas.buffer_rgba())[-int(y), int(x), :3])


def test_a_solid_is_shaded_inside_and_a_room_is_not():
    figure, white = draw(CRATE_IN_ROOM), (255, 255, 255)
    assert colour_at(figure, 0, 0) != white and colour_at(figure, 0, 0.7) == white
    figure = draw(ROOM_WITH_POST)
    assert colour_at(figure, 0, 0) == white and colour_at(figure, 2.2, 0.4) != white
    assert {"room", "opening", "track"} <= set(words(figure).splitlines())


def test_an_inferred_edge_is_dashed():
    house = box(20, 10, edge_passes=np.array([3, 1, 0, 2]))
    result = Result("complete", polygons=(house,), assumptions=("It is a box.",))
    figure = draw(result)
    lines = {line.get_label(): line for line in figure.axes[0].lines}
    for name, lengths in (("outline", [20, 10, 10]), ("inferred edge", [20])):
        steps = abs(np.diff(lines[name].get_xydata() @ (1, 1j)))
        assert list(steps[np.isfinite(steps)]) == lengths
    assert lines["inferred edge"].is_dashed() and not lines["outline"].is_dashed()
    assert "Assumed: It is a box." in words(figure)
    assert "inferred edge" not in words(draw(replace(result, polygons=(box(20, 10),))))


def test_each_vertex_has_its_number():
    numbers = {x.get_text(): x.xy for x in draw(CRATE_IN_ROOM).axes[0].texts}
    assert np.array([numbers[k] for k in "0123"]) == pytest.approx(CRATE.vertices)


def test_a_small_target_is_measured_in_a_close_up_beside_all_that_was_seen():
    near, whole = draw(CRATE_IN_ROOM).axes
    assert 1.2 < np.ptp(near.get_xlim()) < 5
    lengths = [text.get_text() for text in near.texts if text.get_text().endswith(" m")]
    assert sorted(lengths) == ["0.80 ± 0.02 m"] * 2 + ["1.20 ± 0.02 m"] * 2
    assert all(whole.viewLim.contains(*point) for point in (*ROOM.vertices, *FAR_WALL))


@pytest.mark.parametrize("status", ["partial", "ambiguous", "complete"])
def test_hundreds_of_chains_are_a_floor_plan_whatever_the_status(status):
    polygons = (box(20, 10, (25, 12)),) * (status == "complete")
    rivals = ((star(4),), (star(6),)) * (status == "ambiguous")
    figure = draw(replace(OFFICES, status=status, polygons=polygons, rivals=rivals))
    plan = figure.axes[-1]
    assert {"open wall", "track", "clutter"} <= set(words(figure).splitlines())
    assert all(plan.viewLim.contains(*point) for point in np.concatenate(OFFICES.chains))
    assert np.ptp(plan.get_xlim()) < 70 and len(plan.texts) < 55  # a wild hit widens nothing
    assert not any(line.get_markerfacecolor() == "w" for line in plan.lines)


def test_a_chain_s_inferred_edge_is_dashed():
    chain = Chain([(0, 0), (4, 0), (4, 3), (0, 3)], edge_passes=[2, 0, 1])
    seen, inferred = draw(Result("partial", "Open.", chains=(chain,))).axes[0].collections
    assert [line.tolist() for line in seen.get_segments()] == [[[0, 0], [4, 0]], [[4, 3], [0, 3]]]
    assert inferred.get_label() == "inferred edge"


def test_other_maps_get_a_panel_each_and_no_numbers_to_pin():
    others = Map(tracks=OFFICES.tracks), Map(chains=(FAR_WALL,)), Map(polygons=(CRATE,))
    figure = draw(Result("complete", polygons=(ROOM,), other_maps=others))
    _, wall, crate = figure.axes
    assert (wall.get_title(), crate.get_title()) == ("Map 3", "Map 4") and not wall.texts
    assert all(wall.viewLim.contains(*point) for point in FAR_WALL)
    assert "of its own: 3." in " ".join(words(figure).split())


def test_a_long_street_shows_its_ends_with_the_numbers_that_pins_use():
    fronts = tuple(Chain([(x, 15), (x, 8), (x + 10, 8)]) for x in range(0, 10_000, 14))
    driven = track([(0, 0), (10_000, 0.0)])
    whole, start, end = draw(Result("partial", "Open.", chains=fronts, tracks=(driven,))).axes
    assert np.ptp(whole.get_xlim()) > 10_000 > 20 * np.ptp(start.get_xlim())
    assert start.viewLim.contains(0, 8) and end.viewLim.contains(10_000, 8)
    for axes in (whole, start, end):
        numbers = {int(text.get_text()): text.xy for text in axes.texts}
        assert 5 < len(numbers) <= 40
        assert np.concatenate(fronts)[list(numbers)] == pytest.approx(np.array([*numbers.values()]))


def test_a_length_runs_along_its_edge():
    texts = draw(Result("complete", polygons=(box(20, 10),))).axes[0].texts
    turns = {x.get_text(): x.get_rotation() for x in texts if x.get_text().endswith(" m")}
    assert turns == {"20.00 ± 0.02 m": 0, "10.00 ± 0.02 m": 90}


def test_among_many_outlines_all_are_in_view_and_the_target_alone_is_measured():
    others = [box(1, 1, (2 * k, 0)) for k in range(1, 5)]
    figure = draw(Result("complete", polygons=(CRATE, *others)))
    assert figure.axes[0].get_xlim()[1] > 8.5
    assert "1.20 ± 0.02 m" in words(figure) and "1.00 ±" not in words(figure)


def test_a_drive_s_intricate_scene_is_a_map_with_only_the_long_edges_measured():
    shown = [text.get_text() for text in draw(FLOOR).axes[0].texts]
    lengths = sorted(float(text.split()[0]) for text in shown if text.endswith(" m"))
    assert lengths == [2.6, 6, 6, 7, 7.6, 8, 8, 12]
    assert {"Outline 1", "Outline 2", "0", "19", "39", "59"} <= set(shown)
    assert "inner angle" not in words(draw(FLOOR))
    assert "inner angle" in words(draw(replace(FLOOR, polygons=FLOOR.polygons[:1])))


def test_a_label_makes_way_for_a_track():
    def lower_length_s_gap(*tracks):
        result = Result("complete", polygons=(box(20, 16),), tracks=tuple(map(track, tracks)))
        texts = draw(result).axes[0].texts
        [label] = [text for text in texts if text.xy == pytest.approx((0, -8))]
        return abs(complex(*label.xyann))

    lines = [np.array([(-10, y), (10, y)]) for y in (-8.3, -7.7)]
    assert lower_length_s_gap(*lines) > lower_length_s_gap(TRACK)


def test_a_result_that_has_only_tracks_shows_them():
    assert "track" in words(draw(Result("partial", "No wall.", tracks=(track(TRACK),))))

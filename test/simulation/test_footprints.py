import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fixedsense_ros._model.errors import InputError
from fixedsense_ros._simulation import load_footprints, load_polygons, load_target

RING = [[0, 0], [4, 0], [0, 3]]
CLOSED = [*RING, RING[0]]
HOLE = [[0.5, 0.5], [0.5, 1], [1, 0.5], [0.5, 0.5]]
OTHER = [[10, 0], [14, 0], [10, 3]]
GEOMETRY = {"type": "Polygon", "coordinates": [CLOSED, HOLE]}
NAMED = [{"name": "a", "vertices": RING}, {"name": "b", "vertices": [[0, 0], [9, 0], [0, 9]]}]


@pytest.fixture
def file(tmp_path):
    def write(content):
        path = tmp_path / "shape"
        path.write_text(content if isinstance(content, str) else json.dumps(content), "utf-8")
        return path

    return write


@pytest.mark.parametrize(
    "content",
    [
        RING,
        RING[::-1],
        CLOSED,
        [CLOSED, HOLE],
        {"vertices": RING},
        {"polygons": [{"vertices": RING}]},
        GEOMETRY,
        {"type": "Feature", "properties": None, "geometry": GEOMETRY},
        {"features": [{"geometry": {"type": "Point"}}, {"geometry": GEOMETRY}]},
        "POLYGON ((0 0, 4 0, 0 3, 0 0), (.5 .5, .5 1, 1 .5, .5 .5))",
        "polygon z((0 0 7,4 0 7,0 3 7,0 0 7))",
        "#my house\n# a polygon, in m\n0,0  # the door\n4,0\n0,3",
        "\ufeffx,y\r\n0,0\r\n4,0\r\n0,3\r\n",
    ],
)
def test_each_spelling_gives_the_same_counter_clockwise_ring(file, content):
    (ring,) = load_polygons(file(content))
    assert np.roll(ring, -ring.tolist().index([0, 0]), axis=0).tolist() == RING


@pytest.mark.parametrize(
    "content",
    [
        [RING, OTHER],
        {"type": "MultiPolygon", "coordinates": [[CLOSED, HOLE], [OTHER]]},
        "MULTIPOLYGON (((0 0, 4 0, 0 3, 0 0)), ((10 0, 14 0, 10 3, 10 0)))",
    ],
)
def test_polygons_that_stand_apart_are_one_scene(file, content):
    assert [ring.tolist() for ring in load_polygons(file(content))] == [RING, OTHER]


def test_a_building_is_chosen_by_index_or_name(file):
    path = file(NAMED)
    assert [name for name, _ in load_footprints(path)] == ["a", "b"]
    for key in (1, "1", "b"):
        assert load_polygons(path, key)[0].tolist() == NAMED[1]["vertices"]
    with pytest.raises(InputError, match="index from 0 to 1, or a name such as 'a'"):
        load_polygons(path, 2)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (NAMED, "choose one building"),
        ("[1, 2", "holds no polygons"),
        ("[" * 100_000, "holds no polygons"),
        ([], "holds no polygons"),
        ([[0, 0], [4, 0], [0, 3e-320]], "3 different vertices"),
        ([[0, 0], [1, 1]], "3 different vertices"),
        ([[0, 0], [1, 1], [1, 0], [0, 1]], "crosses itself"),
        ([[0, 0], [1, "x"], [1, 0]], "two finite numbers"),
        ([[0, 0], [1, float("nan")], [1, 0]], "two finite numbers"),
        ([[7.42, 43.73], [7.4203, 43.73], [7.42, 43.7302]], "longitude and latitude"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_file_is_named_with_its_cause(file, content, message):
    with pytest.raises(InputError, match=f"shape: .*{message}"):
        load_polygons(file(content))


def test_an_unknown_shape_lists_the_known_ones():
    with pytest.raises(InputError, match="triangle, building_a, building_b"):
        load_target("square")


KEYS = st.sampled_from(["type", "vertices", "coordinates", "geometry", "features", "name"])
DOCUMENTS = st.recursive(
    st.none() | st.floats() | st.integers() | st.sampled_from(["Polygon", RING, OTHER]),
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(KEYS, inner),
    max_leaves=12,
)


@settings(derandomize=True, max_examples=200, deadline=None, database=None)
@given(DOCUMENTS.map(json.dumps) | st.text("POLYGON(), 0123e.\n").map("POLYGON((".__add__))
def test_any_file_gives_polygons_or_an_input_error(tmp_path_factory, text):
    path = tmp_path_factory.getbasetemp() / "any_shape"
    path.write_text(text)
    try:
        scene = load_polygons(path)
    except InputError as error:
        assert str(path) in str(error)
    else:
        assert scene and all(len(ring) >= 3 and np.isfinite(ring).all() for ring in scene)

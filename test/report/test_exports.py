"""Each outline file, as another program reads it."""

import json
from dataclasses import replace
from xml.etree import ElementTree

import ezdxf
import numpy as np
import pytest
from shapely import wkt
from shapely.geometry import box as rectangle
from shapely.geometry import shape

from fixedsense_ros import Chain, InputError, Map, Polygon, Result
from fixedsense_ros._report.exports import Export

from .scenes import CRATE, CRATE_IN_ROOM, ROOM_WITH_POST, as_nav2_loads, track

TRIANGLE = Polygon(np.array([(0, 0), (4, 0), (0, 3)], float), np.full(3, 0.02), np.full(3, 0.01))
FARTHER = Polygon(TRIANGLE.vertices + 10, np.full(3, np.nan), np.full(3, np.inf))
ALONE = Result("complete", polygons=(TRIANGLE,))
HALF_SEEN = replace(CRATE, edge_passes=np.array([2, 0, 1, 5]))
SCENE = replace(CRATE_IN_ROOM, polygons=(HALF_SEEN, *CRATE_IN_ROOM.polygons[1:]))
FRONT = Chain([(20, 0), (28, 0), (28, 6)], [0.1, 0.2], [2, 1])
STREET = Result("partial", "Open.", (TRIANGLE,), (FRONT,), tracks=(track([(0, -2), (30, -2.0)]),))
NORTHWARDS = {0: (100, 200), 1: (100, 204)}  # the triangle, turned left by a right angle


@pytest.fixture
def saved(tmp_path):
    """The file, as its usual reader gives it."""

    def save(result, suffix, **options):
        result.save(path := tmp_path / f"outline.{suffix}", **options)
        if suffix == "dxf":
            return ezdxf.readfile(path)
        if suffix == "yaml":
            return squares_of(path)
        if suffix == "geojson":
            return json.loads(path.read_text(), parse_constant=pytest.fail)["features"]
        return {"wkt": wkt.loads, "svg": ElementTree.fromstring}[suffix](path.read_text())

    return save


def squares_of(path):
    """Each cell of a mask as a square, and whether it is kept out."""
    grid = as_nav2_loads(path)
    (x, y), step = grid.origin, grid.resolution
    assert grid.cells.min() == 0
    return [
        (rectangle(x + step * i, y + step * j, x + step * (i + 1), y + step * (j + 1)), value)
        for (j, i), value in np.ndenumerate(grid.cells)
    ]


@pytest.mark.parametrize("polygons", [(TRIANGLE,), (TRIANGLE, FARTHER)])
def test_other_programs_read_the_outline(saved, polygons):
    result = Result("complete", polygons=polygons)
    assert saved(result, "wkt").area == 6 * len(polygons)
    features = saved(result, "geojson")
    shapes = [shape(feature["geometry"]) for feature in features]
    assert [(s.area, s.exterior.is_ccw) for s in shapes] == [(6, True)] * len(polygons)
    assert shapes == list(map(shape, polygons))
    assert features[0]["geometry"]["coordinates"] == [[[0, 0], [4, 0], [0, 3], [0, 0]]]
    assert features[0]["properties"]["edge_lengths"] == [4, 5, 3]


def test_the_svg_is_not_the_mirror_image(saved):
    _, polygon = saved(ALONE, "svg")
    points = [tuple(map(float, point.split(","))) for point in polygon.get("points").split()]
    assert points == [(0, 0), (4, 0), (0, -3)]  # y points down on the page


def test_an_outline_file_holds_nothing_that_is_not_settled_unless_all_is_asked_for(saved):
    result = Result("partial", "<b> & \x1b[2J\n0\nEOF", polygons=(TRIANGLE,))
    with pytest.warns(UserWarning, match="is empty.*export_all=True would write 1 outline") as told:
        assert saved(result, "wkt").is_empty and saved(result, "geojson") == []
        assert not any(black for _, black in saved(result, "yaml", pins=NORTHWARDS))
        [title], drawing = saved(result, "svg"), saved(result, "dxf")
    assert sum("is empty" in str(each.message) for each in told) == 5
    assert title.text == r"partial: <b> & \x1b[2J\n0\nEOF"
    assert saved(result, "wkt", export_all=True).area == 6
    assert not len(drawing.modelspace()) and drawing.header.custom_vars.get("verdict") == title.text


@pytest.mark.parametrize(
    ("result", "kinds", "area"),
    [(CRATE_IN_ROOM, ["solid", "solid"], 0.96 + 0.15**2), (ROOM_WITH_POST, ["room"], 35)],
)
def test_a_room_is_exported_only_as_the_target_and_then_alone(saved, result, kinds, area):
    geometry = saved(result, "wkt")
    assert geometry.is_valid and geometry.area == pytest.approx(area)
    assert [feature["properties"]["kind"] for feature in saved(result, "geojson")] == kinds
    shapes = saved(result, "svg").findall("{*}polygon")
    assert [shape.get("fill") == "none" for shape in shapes] == [kind == "room" for kind in kinds]


@pytest.mark.parametrize(
    ("result", "note"),
    [
        (ALONE, ""),
        (SCENE, "a.wkt leaves out 1 outline and 1 chain, which --export-all would add."),
        (Result("empty"), "a.wkt has no wall, since the result has none."),
        (replace(ALONE, other_maps=(Map(chains=(FRONT,)),)), "a.wkt leaves out 1 other map."),
        (
            replace(SCENE, status="partial", chains=()),
            "a.wkt is empty, since the result is not complete; "
            "--export-all or export_all=True would write 3 outlines.",
        ),
    ],
)
def test_what_a_file_leaves_out_is_told(result, note):
    assert Export("a.wkt").note(result) == note
    assert Export("a.png").note(result) == Export("a.wkt", None, True).note(SCENE) == ""


def test_with_everything_a_room_beside_solids_is_a_line(saved):
    types = ["Polygon", "LineString", "Polygon", "LineString"]
    *features, _ = saved(SCENE, "geojson", export_all=True)
    assert [x["properties"]["first_vertex"] for x in features] == [0, 4, 8, 12]
    assert [x["properties"]["first_vertex"] for x in saved(SCENE, "geojson")] == [0, 8]
    assert [x["geometry"]["type"] for x in features] == types
    assert [x["properties"]["kind"] for x in features] == ["solid", "room", "solid", "chain"]
    assert list(saved(SCENE, "wkt", export_all=True).geoms) == [
        shape(x["geometry"]) for x in features
    ]


def test_the_svg_tells_openings_inferred_edges_and_chains_from_walls(saved):
    parts = {part.get("class"): part for part in reversed(saved(SCENE, "svg", export_all=True))}
    assert parts["opening"].get("points") == "-1,-2.5 -0.2,-2.5"
    assert parts["inferred"].get("points") == "0.6,0.4 0.6,-0.4"
    dashed = {name for name, part in parts.items() if part.get("stroke-dasharray")}
    assert dashed == {"opening", "inferred"} and "chain" in parts
    assert parts["solid"].get("stroke") is None  # it would show through the dashes


def test_the_dxf_has_each_kind_and_the_dimensions_on_its_own_layer(saved):
    drawing = saved(SCENE, "dxf", export_all=True)
    assert not drawing.audit().errors and drawing.header["$INSUNITS"] == 6
    layers = drawing.modelspace().groupby("layer")
    counts = {"OUTLINE": 2, "ROOM": 1, "CHAIN": 1, "INFERRED": 1, "OPENING": 1, "TRACK": 1}
    counts |= {"DIMENSIONS": 14, "VERTICES": 15}
    assert {name: len(parts) for name, parts in layers.items()} == counts
    crate = layers["OUTLINE"][0]
    assert crate.closed and np.array(crate.get_points("xy")) == pytest.approx(CRATE.vertices)
    blocks = [dimension.get_geometry_block() for dimension in layers["DIMENSIONS"][:4]]
    assert [block.query("MTEXT")[0].text for block in blocks] == [
        "1.20 ± 0.02",
        "0.80 ± 0.02",
    ] * 2
    assert [text.dxf.text for text in layers["VERTICES"]] == list(map(str, range(15)))


def test_exports_carry_a_chain_s_measures_and_the_tracks(saved):
    _, chain, driven = (x["properties"] for x in saved(STREET, "geojson", export_all=True))
    assert (chain["edge_lengths"], chain["edge_length_sd"]) == ([8, 6], [0.1, 0.2])
    assert driven == {"kind": "track", "vehicle": "bot", "times": [0, 1], "headings": [0, 0]}
    parts = {part.get("class"): part for part in saved(STREET, "svg", export_all=True)}
    assert parts["chain"].get("data-edge-length-sd") == "0.1 0.2"
    assert parts["track"].get("points") == "0,2 30,2"
    texts = saved(STREET, "dxf", export_all=True).modelspace().query('TEXT[layer=="DIMENSIONS"]')
    assert [text.dxf.text for text in texts] == ["8.0 ± 0.1", "6.0 ± 0.2"]


@pytest.mark.parametrize(
    "pins", [{3: (100, 220), 5: (94, 228)}, {4: (100, 228), 0: (100, 200)}], ids=str
)
def test_any_vertices_pin_the_walls_and_the_tracks(saved, pins):
    _, chain, driven = saved(STREET, "geojson", pins=pins, export_all=True)
    assert np.allclose(chain["geometry"]["coordinates"], [(100, 220), (100, 228), (94, 228)])
    assert np.allclose(driven["geometry"]["coordinates"], [(102, 200), (102, 230)])
    assert driven["properties"]["headings"] == pytest.approx([np.pi / 2] * 2)


def test_each_other_map_gets_a_file_that_no_pin_moves(saved, tmp_path):
    result = replace(ALONE, other_maps=(Map(tracks=STREET.tracks), Map(chains=(FRONT,))))
    assert saved(result, "wkt", pins=NORTHWARDS, export_all=True).bounds == pytest.approx(
        (97, 200, 100, 204)
    )
    assert {path.name for path in tmp_path.iterdir()} == {"outline.wkt", "outline.map3.wkt"}
    assert wkt.loads((tmp_path / "outline.map3.wkt").read_text()).bounds == (20, 0, 28, 6)
    assert Export("a.wkt", export_all=True).note(result).endswith("are in a.map3.wkt.")


def test_pins_turn_and_shift_the_drawing_but_never_scale_or_mirror_it(saved):
    placed = saved(ALONE, "wkt", pins={0: (100, 200), 1: (100, 204.1)})
    expected = [(100, 200.05), (100, 204.05), (97, 200.05), (100, 200.05)]
    assert np.array(placed.exterior.coords) == pytest.approx(np.array(expected))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"pins": {0: (0, 0), 1: (0, 4.5)}}, "pins are 4.5 m apart, but vertices 0 and 1 are 4 m"),
        ({"pins": {0: (0, 0), 3: (0, 4)}}, "no vertex 3; pin two of 0 to 2"),
        ({"pins": {0: (0, 0)}}, "exactly two"),
        ({"pins": {0: (0, 0), 1: (0, np.nan)}}, "finite"),
        ({"lonlat_pins": {0: (10, 120), 1: (10, 120)}}, "off the globe"),
        ({"lonlat_pins": {0: (7, 43), 1: (-173, -43)}}, "longitude comes first"),
        ({"pins": NORTHWARDS, "lonlat_pins": NORTHWARDS}, "not in both"),
    ],
)
def test_pins_that_cannot_be_right_are_refused(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        ALONE.save(tmp_path / "outline.wkt", **options)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("west", [7.0, 179.99997])
def test_pins_on_the_globe_give_longitudes_and_latitudes(saved, west):
    # On WGS 84 at 60° north, a degree is 55,800 m to the east and 111,412 m to the north.
    east = (west + 4 / 55_800 + 180) % 360 - 180
    [feature] = saved(ALONE, "geojson", lonlat_pins={0: (west, 60), 1: (east, 60)})
    whole = shape(feature["geometry"])
    parts = getattr(whole, "geoms", [whole])
    assert len(parts) == 1 + (east < west) and all(part.exterior.is_ccw for part in parts)
    assert max(map(abs, whole.bounds)) <= 180
    assert (whole.bounds[3] - 60) * 111_412 == pytest.approx(3, abs=1e-3)
    assert whole.area * 55_800 * 111_412 == pytest.approx(6, abs=1e-3)


def test_a_mask_keeps_out_each_cell_that_a_solid_meets_and_few_others(saved):
    pins = {0: (-10.03, 20.01), 1: (-10.03 + 2.4, 20.01 + 3.2)}
    solid = saved(ALONE, "wkt", pins=pins)
    cells = saved(ALONE, "yaml", pins=pins, mask_resolution=0.2)
    assert sum(cell.intersection(solid).area for cell, black in cells if black) == pytest.approx(6)
    assert max(cell.distance(solid) for cell, black in cells if black) < 0.05
    with pytest.raises(InputError, match="too many cells.*0.05 m or more"):
        saved(ALONE, "yaml", pins=pins, mask_resolution=1e-5)


def test_a_room_s_mask_has_its_walls_and_leaves_its_floor_and_door_free(saved):
    cells = saved(
        ROOM_WITH_POST, "yaml", pins={0: (-3.5, -2.5), 1: (3.5, -2.5)}, mask_resolution=0.2
    )

    def is_black(x, y):
        return any(
            black and cell.intersects(rectangle(x, y, x + 0.01, y + 0.01)) for cell, black in cells
        )

    assert is_black(2, 2.5) and not is_black(0, 0) and not is_black(-0.6, 2.5)

import numpy as np
import pytest
from shapely.geometry import LineString, Point, Polygon

from fixedsense_ros._simulation import paper_shape
from fixedsense_ros._simulation.beams import Obstacles

SQUARE = np.array([0, 10, 10 + 10j, 10j])


def read(rings, position, beam, cone=0.0, max_range=100.0):
    found = Obstacles(rings).read(np.array([complex(position)]), np.array([beam]), cone, max_range)
    return tuple(column[0] for column in found)


def test_a_ray_reads_the_nearest_wall_and_names_it():
    assert read([SQUARE + 30, SQUARE], -3 + 5j, 0.0) == (3.0, 0.0, 7)


def test_a_miss_is_infinite_and_inside_is_zero():
    assert read([SQUARE], -3 + 5j, np.pi)[0] == np.inf
    assert read([SQUARE], -3 + 5j, 0.0, max_range=2.9)[0] == np.inf
    assert read([SQUARE], 5 + 5j, 1.0) == (0.0, 1.0, -1)


def test_a_ray_through_a_vertex_does_not_slip_between_its_edges():
    assert read([np.array([0, 5 - 5j, 10, 5 + 5j])], -3, 0.0)[0] == 3.0


def test_a_cone_reads_a_slanted_wall_with_its_flank():
    distance, bearing, _ = read([SQUARE], -3 + 1j, 0.5, cone=0.2)
    assert (distance, bearing) == pytest.approx((3 / np.cos(0.4), 0.4))


@pytest.mark.parametrize("cone", [0.0, 0.035, 0.5])
def test_readings_agree_with_shapely(cone):
    vertices = paper_shape("building_b")
    target, rng = Polygon(vertices), np.random.default_rng(0)
    position = rng.uniform(-110, 110, (300, 2)) @ [1, 1j]
    beam = rng.uniform(-np.pi, np.pi, 300)
    ranges, _, _ = Obstacles([vertices @ [1, 1j]]).read(position, beam, cone, 60.0)
    expected = []
    for origin, angle in zip(position, beam, strict=True):
        far = origin + 1000 * np.exp(1j * (angle + np.array([-cone, cone]) / 2))
        corners = [(z.real, z.imag) for z in (origin, *far)]
        seen = target.intersection(Polygon(corners) if cone else LineString(corners[:2]))
        distance = np.inf if seen.is_empty else seen.distance(Point(corners[0]))
        expected.append(distance if distance <= 60 else np.inf)
    assert ranges == pytest.approx(expected, abs=1e-9)
    assert ((ranges > 0) & (ranges < 60)).sum() > 30

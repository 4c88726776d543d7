"""Each formula against Monte Carlo: random tracks, and rays tried against the polygon's walls."""

from functools import cache

import numpy as np
import pytest

from fixedsense_ros._census.forecast import expected_places
from fixedsense_ros._census.probability import (
    Sensors,
    edge_probability,
    pair_probability,
    unblocked,
    vertex_probability,
)
from fixedsense_ros._census.traffic import Traffic
from fixedsense_ros._model.maps import Polygon

from .scenes import SHAPES

RADIUS, TRACKS = 80.0, 150_000
# Beam angle and range: both sides, forward and backward, with strips from 100 m down to 21 m wide.
BEAMS = [(np.pi / 2, 100), (-np.pi / 2, 40), (0.8, 100), (-0.8, 100), (2.6, 40), (-2.2, 60)]
RECESS = np.array([(-40, -20), (40, -20), (40, 20), (30, 20), (15, 5), (-15, 5), (-40, 25)], float)


def cross(a, b):
    return (np.conj(a) * b).imag


@cache
def throw(shape, beam_angle, max_range):
    """Which tracks see each vertex along its edge that starts, and that ends, there: two (t, n)."""
    points = (SHAPES.get(shape, RECESS) @ [1, 1j])[None]
    rng = np.random.default_rng(0)
    ahead = np.exp(2j * np.pi * rng.random(TRACKS))[:, None]
    beam, reach = ahead * np.exp(1j * beam_angle), max_range * np.sin(beam_angle)
    # The strip runs from the track to `reach` on its left, and must meet the disc.
    offset = rng.uniform(-RADIUS - max(reach, 0), RADIUS - min(reach, 0), (TRACKS, 1))
    distance = (cross(ahead, points) - offset) / np.sin(beam_angle)
    in_range = (distance > 0) & (distance <= max_range)

    edges = np.roll(points, -1) - points
    sides = []
    for nudge, edge in ((1e-7, edges), (-1e-7, np.roll(edges, 1))):
        target = points + nudge * edge
        clear = in_range & (cross(edge, beam) > 0)
        for start, wall in zip(points[0], edges[0], strict=True):
            back = cross(wall, target - start) / cross(wall, beam)
            along = cross(beam, target - start) / cross(beam, wall)
            clear &= ~((back > 1e-10) & (back < distance) & (along > 0) & (along < 1))
        sides.append(clear)
    return sides


def observed(shape, beam):
    """The share of tracks for edge k, the corner at its end, and their three combinations."""
    leaves, arrives = throw(shape, *beam)
    whole = leaves & np.roll(arrives, -1, axis=1)
    corner, following = np.roll(leaves & arrives, -1, axis=1), np.roll(whole, -1, axis=1)
    events = whole, corner, whole & corner, corner & following, whole & following
    return [event.mean(axis=0) for event in events]


def parts(shape):
    """(n, 1) each: the edges' lengths, and the angles at their starts and at their ends."""
    polygon = Polygon(SHAPES.get(shape, RECESS), None, None)
    angles = polygon.inner_angles[:, None]
    return polygon.edge_lengths[:, None], angles, np.roll(angles, -1, axis=0)


def sensors(beam, radius=RADIUS):
    return Sensors(np.array([beam[0]]), np.array([float(beam[1])]), radius)


def assert_agree(formula, share):
    formula = np.ravel(formula)
    assert np.all(np.abs(formula - share) <= 4 * np.sqrt(formula / TRACKS) + 1e-5), (formula, share)


@pytest.mark.parametrize("beam", BEAMS)
@pytest.mark.parametrize("shape", ["triangle", "building_a"])
def test_whole_edges_of_a_convex_target(shape, beam):
    lengths, _, _ = parts(shape)
    assert lengths.max() >= beam[1] * abs(np.sin(beam[0])) - 1e-9  # longer than the strip is wide
    assert_agree(edge_probability(sensors(beam), lengths), observed(shape, beam)[0])


@pytest.mark.parametrize("beam", BEAMS)
@pytest.mark.parametrize("shape", ["triangle", "building_a", "ell"])
def test_convex_and_concave_vertices(shape, beam):
    assert_agree(vertex_probability(sensors(beam), parts(shape)[2]), observed(shape, beam)[1])


@pytest.mark.parametrize("beam", BEAMS)
@pytest.mark.parametrize("shape", ["ell", "building_b"])
def test_edges_before_and_after_a_concave_vertex(shape, beam):
    lengths, start, end = parts(shape)
    corrected = edge_probability(sensors(beam), lengths, *unblocked(start, end))
    assert_agree(corrected, observed(shape, beam)[0])
    assert np.any(corrected < 0.95 * edge_probability(sensors(beam), lengths))


@pytest.mark.parametrize("beam", BEAMS)
def test_two_neighbouring_edges(beam):
    lengths, _, end = parts("building_a")
    formula = pair_probability(sensors(beam), lengths, end, np.roll(lengths, -1, axis=0))
    assert_agree(formula, observed("building_a", beam)[4])


@pytest.mark.parametrize("beam", BEAMS)
def test_every_combination_that_a_ring_is_weighed_by(beam):
    lengths, _, end = parts("building_b")
    places, _ = expected_places(
        lengths[:, 0], end[:, 0], Traffic(sensors(beam), np.zeros(1), np.ones(1))
    )
    assert_agree(places.flat(), np.concatenate(observed("building_b", beam)))


def test_the_far_wall_of_a_recess_hides_more_than_the_neighbours_do():
    beam = (np.pi / 2, 2000)  # so long that few sensors are within the recess
    lengths, start, end = parts("recess")
    places, _ = expected_places(
        lengths[:, 0], end[:, 0], Traffic(sensors(beam), np.zeros(1), np.ones(1))
    )
    assert_agree(places.flat(), np.concatenate(observed("recess", beam)))
    by_neighbours = edge_probability(sensors(beam), lengths, *unblocked(start, end))[:, 0]
    assert np.any(places.edges < 0.9 * by_neighbours)


@pytest.mark.parametrize("length", [25.0, 100.0, 300.0])
def test_the_open_edge_is_the_paper_s_closed_form(length):
    strip = 100 * np.sin(1.0)
    eta = np.arcsin(strip / length) if strip < length else np.pi / 2
    paper = (2 * eta * strip - 2 * length * (1 - np.cos(eta))) / (2 * np.pi * (400 + strip))
    assert edge_probability(sensors((1.0, 100), 200), length) == pytest.approx([paper])

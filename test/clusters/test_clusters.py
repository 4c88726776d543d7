from dataclasses import replace

import numpy as np
import pytest

from fixedsense_ros._clusters import cluster_fragments, take_samples
from fixedsense_ros._model.fragment import End
from fixedsense_ros._model.maps import Polygon

from ..census.scenes import SHAPES, fleet, fragment


def outline(vertices, sd=0.001):
    return Polygon(np.array(vertices, float), *np.full((2, len(vertices)), sd))


def test_only_pieces_from_vertex_to_vertex_give_lengths_and_each_corner_an_angle():
    seen = take_samples([fragment(9 + 8j, 6 + 4j, 14 - 2j, 11 - 6j, last=End.CUT)])
    assert np.exp(seen.lengths.value) == pytest.approx([5, 10])
    assert np.degrees(seen.angles.value) == pytest.approx([90, 270])


def test_no_corner_joins_two_fragments():
    lone = fragment(5 + 5j, 5 + 0j, first=End.CORNER, last=End.CORNER)
    assert len(take_samples([lone, lone]).angles.value) == 0


def test_a_silhouette_s_slack_counts_for_more_on_a_slanted_wall():
    walls = [fragment(20 + 10j, 20 + 0j), fragment(20 + 2j, 29.9 + 0j)]
    for wall in walls:
        wall.pieces["start_slack"] = wall.pieces["end_slack"] = 0.3
    assert take_samples(walls).lengths.sd == pytest.approx([0.0245, 0.1225], rel=0.01)


def test_walls_that_wander_bends_either_way_are_joined_and_a_true_shallow_vertex_is_not():
    bent = [fragment(20 + 20j, 20 + bulge + 10j, 20 + 0j) for bulge in (0.1, -0.1, 0.2, -0.15)]
    lengths, angles = cluster_fragments(bent)
    assert [(round(c.value), c.samples) for c in lengths] == [(20, 4)] and not angles
    lengths, angles = cluster_fragments([bent[3]] * 4)
    assert [round(c.value) for c in lengths] == [10]
    assert [round(np.degrees(c.value)) for c in angles] == [178]


def test_degenerate_pieces_are_left_out():
    broken = [fragment(5 + 0j, 5 + 0j), fragment(complex("nan"), 1j, 0j), fragment(0j, 5 + 0j)]
    assert cluster_fragments(broken * 3)[1] == ()
    assert cluster_fragments([]) == ((), ())


def test_without_an_outline_the_counts_are_unknown():
    lengths, angles = cluster_fragments(fleet("building_a")[:200])
    assert [c.value for c in lengths] == pytest.approx([25, 100, 106.07], rel=0.01)
    assert np.degrees([c.value for c in angles]) == pytest.approx([90, 135], abs=0.1)
    assert all(c.count == 0 and c.samples > 3 for c in lengths + angles)


def test_the_order_of_the_fragments_changes_nothing():
    fragments = fleet("building_a")
    renamed = [replace(f, stream_id=k) for k, f in enumerate(reversed(fragments))]
    assert cluster_fragments(renamed) == cluster_fragments(fragments)


def test_an_outline_gives_the_counts_and_the_samples_stay_those_of_the_mixture():
    fragments = fleet("building_a")
    lengths, angles = cluster_fragments(fragments, [outline(SHAPES["building_a"])])
    assert [(round(c.value), c.count) for c in lengths] == [(25, 2), (100, 2), (106, 1)]
    assert [c.count for c in angles] == [3, 2]
    free = [c.samples for c in cluster_fragments(fragments)[0]]
    assert [c.samples for c in lengths] == pytest.approx(free, rel=0.05)


def test_the_counts_add_up_to_the_edges_of_all_polygons_seen_or_not():
    polygons = [
        outline([(0, 0), (10, 0), (10, 4), (0, 4.02)]),
        outline([(20, 0), (24, 0), (20, 3)]),
    ]
    lengths, angles = cluster_fragments([], polygons)
    assert [(round(c.value), c.count, c.samples) for c in lengths] == [
        (3, 1, 0),
        (4, 3, 0),
        (5, 1, 0),
        (10, 2, 0),
    ]
    assert sum(c.count for c in angles) == 7

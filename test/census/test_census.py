"""From simulated readings to the verdict."""

import json
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.truth import deviations
from fixedsense_ros._census import census, search
from fixedsense_ros._model.errors import InputError
from fixedsense_ros._model.fragment import End
from fixedsense_ros._simulation import Conditions, paper_fleet, street_passes

from .scenes import RADIUS, SHAPES, error, fleet, fragment, fragments_of

CLUSTERS = {
    "triangle": ({50: 1, 86.6: 1, 100: 1}, {30: 1, 60: 1, 90: 1}),
    "building_a": ({25: 2, 100: 2, 106.07: 1}, {90: 3, 135: 2}),
    "building_b": ({30: 3, 50: 6}, {90: 6, 240: 3}),
    "ell": ({25: 1, 30: 2, 40: 1, 55: 1, 70: 1}, {90: 5, 270: 1}),
}
MIXED = {
    "beam_angles": (1.57, -1.57, 0.8, -2.3),
    "speeds": (0.5, 1.0, 1.5),
    "max_ranges": (60.0, 100.0, 140.0),
    "noise": 0.03,
}


def assert_right(result, shape):
    assert (result.status, result.reason, result.method) == ("complete", "", "census")
    assert error(result.polygons, SHAPES[shape]) < 0.01
    lengths, angles = CLUSTERS[shape]
    assert [c.count for c in result.length_clusters] == list(lengths.values())
    assert [c.count for c in result.angle_clusters] == list(angles.values())
    assert [c.value for c in result.length_clusters] == pytest.approx(list(lengths), rel=0.02)
    assert np.degrees([c.value for c in result.angle_clusters]) == pytest.approx(
        list(angles), abs=1
    )


def assert_partial(result, words):
    assert result.status == "partial"
    assert words in result.reason
    assert result.advice and not result.polygons and not result.rivals
    json.dumps(result.as_dict(), allow_nan=False)


@pytest.mark.parametrize("shape", CLUSTERS)
def test_every_count_is_right_and_the_outline_closes(shape):
    assert_right(census(fleet(shape), RADIUS), shape)


@pytest.mark.parametrize("shape", ["building_b", "ell"])
def test_vehicles_may_differ_in_beam_angle_side_speed_and_range(shape):
    assert_right(census(fleet(shape, **MIXED), RADIUS), shape)


def test_a_fleet_in_which_no_two_sensors_are_alike_gives_the_same_expectations():
    fragments = fleet("ell", **MIXED)
    unlike = [replace(f, max_range=f.max_range + k * 1e-6) for k, f in enumerate(fragments)]
    ours, exact = (census(f, RADIUS).details["edge_lengths"] for f in (unlike, fragments))
    expected = [row["expected_each"] for row in exact]
    assert [row["expected_each"] for row in ours] == pytest.approx(expected, rel=0.03)


def test_a_beam_on_the_right_keeps_the_handedness():
    result = census(fleet("ell", beam_angles=(-np.pi / 2,)), RADIUS)
    assert_right(result, "ell")
    assert error(result.polygons, SHAPES["ell"][::-1] * [-1, 1]) > 0.05


def test_errors_of_speed_and_mounting_split_no_cluster():
    faults = {"speed_error": 0.01, "mounting_error": 0.009, "noise": 0.03}
    assert_right(census(fleet("ell", **faults), RADIUS), "ell")


def test_the_standard_deviations_cover_the_errors_and_are_not_idle():
    [polygon] = census(fleet("ell", **MIXED), RADIUS).polygons
    for part in deviations(polygon, SHAPES["ell"]):
        assert part.unmatched == 0
        assert np.all(np.abs(part.estimated - part.true) < 3 * part.sd)
        assert np.all(part.sd < 0.01 * part.true)


def test_the_five_parts_are_in_the_details():
    details = json.loads(json.dumps(census(fleet("building_b"), RADIUS).details, allow_nan=False))

    def rounded(key, *names):
        scale = {"angle": 180 / np.pi}
        return [
            tuple(row[name] and round(row[name] * scale.get(name, 1)) for name in names)
            for row in details[key]
        ]

    assert details["tracks"] == 700
    assert rounded("edge_lengths", "length", "count") == [(30, 3), (50, 6)]
    assert rounded("inner_angles", "angle", "count") == [(90, 6), (240, 3)]
    vertices = rounded("combinations", "before", "angle", "after", "samples")
    often = {vertex[:3] for vertex in vertices if None not in vertex and vertex[3] > 10}
    assert often == {(30, 90, 50), (50, 90, 30), (50, 240, 50)}
    assert set(rounded("neighbours", "before", "after")[:3]) == {(30, 50), (50, 30), (50, 50)}
    assert rounded("order", "length", "angle") == [(30, 90), (50, 240), (50, 90)] * 3
    # Without the correction, the paper's ratio loses one or two of the six long edges.
    hidden, long = details["concave_correction"][-1], details["edge_lengths"][1]
    assert long["samples"] / hidden["expected_open"] < 5
    assert long["samples"] / hidden["expected_each"] == pytest.approx(6, abs=0.7)


def test_the_order_and_the_ids_of_the_fragments_change_nothing():
    fragments = fleet("ell", **MIXED)
    order = np.random.default_rng(0).permutation(len(fragments))
    shuffled = [replace(fragments[k], stream_id=new, pass_id=7) for new, k in enumerate(order)]
    assert census(shuffled, RADIUS).as_dict() == census(fragments, RADIUS).as_dict()


@pytest.mark.parametrize("scale", [0.01, 10])
def test_the_unit_of_length_changes_nothing(scale):
    result = census(fleet("quadrilateral", 300, scale=scale), RADIUS * scale)
    assert result.status == "complete"
    assert error(result.polygons, SHAPES["quadrilateral"] * scale) < 0.005


def test_passes_that_go_on_along_a_track_are_not_counted_as_tracks():
    fragments = fleet("ell")
    later = [replace(f, pass_id=1, opens_track=False) for f in fragments if not len(f.pieces)]
    assert census(fragments + later, RADIUS).as_dict() == census(fragments, RADIUS).as_dict()


def test_without_the_radius_the_clusters_and_chains_stand_and_the_reason_names_it():
    result = census(fleet("building_b"), None)
    assert_partial(result, "radius")
    assert "--region-radius" in result.advice[0]
    assert [(round(c.value), c.count) for c in result.length_clusters[:2]] == [(30, 0), (50, 0)]
    edges = np.hypot(*np.diff(result.chains[0], axis=0).T).round().tolist()
    assert len(edges) >= 3 and any(edges == ([50, 30, 50] * 3)[k:][: len(edges)] for k in range(3))


@pytest.mark.parametrize("radius", [0.0, -5.0, float("nan"), float("inf")])
def test_a_radius_that_is_no_length_is_refused(radius):
    with pytest.raises(InputError, match="radius"):
        census([], radius)


@pytest.mark.parametrize("shape", ["building_b", "ell"])
@pytest.mark.parametrize("radius", [10, 250, 2000])
def test_a_radius_that_is_far_off_gives_no_outline(shape, radius):
    assert_partial(census(fleet(shape), radius), "region")


def test_a_radius_that_is_a_little_off_still_gives_the_outline():
    assert_right(census(fleet("building_b"), 1.25 * RADIUS), "building_b")


def test_a_log_that_leaves_out_the_idle_tracks_is_told_so():
    result = census([f for f in fleet("ell") if len(f.pieces)], RADIUS)
    assert result.status == "partial"
    assert "saw nothing" in result.advice[0]


@pytest.mark.parametrize("size", [1, 5, 20, 60])
@pytest.mark.parametrize("shape", ["triangle", "ell"])
def test_a_small_fleet_is_never_wrong(shape, size):
    for first in range(0, 3 * size, size):
        result = census(fleet(shape)[first : first + size], RADIUS)
        if result.status == "complete":
            assert error(result.polygons, SHAPES[shape]) < 0.03
        else:
            assert result.reason and result.advice
        json.dumps(result.as_dict(), allow_nan=False)


def test_no_wall_is_empty():
    idle = [f for f in fleet("ell") if not len(f.pieces)]
    assert [census(f, RADIUS).status for f in ([], idle)] == ["empty", "empty"]


@pytest.mark.parametrize("share", [0.22, 0.5])
def test_a_partly_mirrored_fleet_gives_both_hands_as_rivals(share):
    result = census(fleet("ell", wrong_side=share), RADIUS)
    assert result.status == "ambiguous" and "mirror" in result.reason
    assert not result.polygons and "beam angle" in result.advice[0]
    for hand in (SHAPES["ell"], SHAPES["ell"][::-1] * [-1, 1]):
        assert min(error(rival, hand) for rival in result.rivals) < 0.01


def test_a_few_mirrored_sensors_are_outvoted():
    assert_right(census(fleet("ell", wrong_side=0.07), RADIUS), "ell")


def test_orders_that_a_small_fleet_cannot_tell_apart_are_rivals():
    results = [census(fleet("building_b")[k : k + 140], RADIUS) for k in range(0, 700, 140)]
    ambiguous = [result for result in results if result.status == "ambiguous"]
    assert ambiguous and all(len(result.rivals) > 1 for result in ambiguous)
    assert any(error(rival, SHAPES["building_b"]) < 0.01 for rival in ambiguous[0].rivals)


def test_twin_buildings_are_not_taken_for_one_whatever_the_radius():
    twins = [SHAPES["quadrilateral"] / 2 + [x, 0] for x in (-25, 25)]
    fragments = fragments_of(paper_fleet(twins, 500, 0, None, RADIUS).streams)
    for radius in (RADIUS, RADIUS / 4):
        assert_partial(census(fragments, radius), "several objects")


def test_one_corner_of_a_kite_seen_from_one_street_is_not_a_square():
    kite = np.array([(0, 0), (40, 0), (55, 55), (0, 40)], float) - 25
    conditions = Conditions(
        headings="one_side", bearing=-np.pi / 4, beam_angles=(np.pi / 2,), rate=10
    )
    fragments = fragments_of(street_passes([kite], 60, 0, conditions).streams)
    assert [round(c.value) for c in census(fragments, None).length_clusters] == [40]
    for radius in (30, 50, 200):
        assert_partial(census(fragments, radius), "evenly")


def test_a_right_triangle_s_legs_never_close_as_a_rectangle():
    fragments = fleet("triangle")

    def sees(one, length):
        return np.any(np.abs(np.abs(one.pieces["end"] - one.pieces["start"]) - length) < 3)

    # A lucky fleet: twice the usual samples of the legs, and few of the hypotenuse.
    legs = [f for f in fragments if not sees(f, 100) and (sees(f, 50) or sees(f, 86.6))]
    rest = [f for f in fragments if sees(f, 100)][:5] + [f for f in fragments if not len(f.pieces)]
    for idle in (20, 50, 80):
        assert census(legs[:40] + rest[:idle], RADIUS).status == "partial"


def test_a_notch_too_small_to_be_seen_does_not_turn_a_square_into_a_rectangle():
    notched = np.array([(0, 0), (20, 0), (20, 17.5), (17.5, 17.5), (17.5, 20), (0, 20)]) - 10
    fragments = fragments_of(
        paper_fleet([notched], 400, 1, Conditions(max_ranges=(40.0,)), 20).streams
    )
    for size in (60, 150, 400):
        result = census(fragments[:size], 20)
        assert result.status != "complete" or error(result.polygons, notched) < 0.03


def test_readings_too_far_apart_are_named_as_the_cause():
    assert_partial(census(fleet("ell", speeds=(7.0,)), RADIUS), "readings")


def test_a_search_that_runs_out_of_budget_says_so(monkeypatch):
    monkeypatch.setattr(search, "MOST_STEPS", 5)
    result = census(fleet("building_b"), RADIUS)
    assert_partial(result, "too many orders")
    # The counts are still chosen together: nine edges between nine vertices.
    assert [c.count for c in result.length_clusters if c.count] == [3, 6]
    assert [c.count for c in result.angle_clusters if c.count] == [6, 3]


@pytest.mark.parametrize(("slack", "status"), [(24.0, "complete"), (0.1, "partial")])
def test_only_exact_lengths_speak_against_a_ring(slack, status):
    # The hypotenuse does not touch the right angle, in the triangle or in its mirror image.
    odd = fragment(40 + 60j, 10 + 30j, 80.71 - 40.71j, first=End.CUT)
    odd.pieces["end_slack"][-1] = slack
    odd = replace(odd, opens_track=False)
    assert census(fleet("triangle") + [odd] * 14, RADIUS).status == status

"""The estimate as passes arrive."""

import numpy as np
import pytest

from fixedsense_ros import InputError
from fixedsense_ros._drives import find_drives
from fixedsense_ros._drives.clipping import between
from fixedsense_ros._drives.stretches import as_part
from fixedsense_ros._solve import Tracker, segmented, solve

from ..mapping.driving import plain_lap
from ..mapping.scenes import BOX, HALL, VILLA, error_of, streams_by
from ..streams.support import misses, stream_of


def drive(*scene, **options):
    """In the order of the streams."""
    return [one for s in streams_by(*scene, **options) for one in find_drives([s]).drives]


PASSES = drive(VILLA, 64)


def test_a_result_counts_its_edges_and_angles_in_clusters():
    result = solve(segmented(drive(BOX, 30)))
    lengths = sorted((round(c.value), c.count) for c in result.length_clusters)
    assert lengths == [(11, 2), (24, 2)]
    assert [(round(np.degrees(c.value)), c.count) for c in result.angle_clusters] == [(90, 4)]


def test_an_unknown_method_is_refused():
    with pytest.raises(InputError, match="assembly or census"):
        solve({}, "guess")


def test_a_pass_that_fits_is_only_checked_until_the_tracker_catches_up():
    tracker = Tracker()
    first = tracker.update(PASSES[:20])
    assert tracker.update(PASSES[:21]) is first
    assert tracker.is_behind
    caught_up = tracker.update(PASSES[:21])
    assert not tracker.is_behind
    expected = solve(segmented(PASSES[:21])).polygons[0].edge_lengths
    assert caught_up.polygons[0].edge_lengths == pytest.approx(expected, abs=1e-9)


def test_the_estimate_sharpens_as_passes_arrive():
    tracker = Tracker()
    results = [tracker.update(PASSES[:count]) for count in (16, 17, 32, 33, 64)]
    early, late = (r.polygons[0].edge_length_sd.mean() for r in (results[0], results[-1]))
    assert late < 0.7 * early
    assert error_of(results[-1], VILLA) < 0.001


def test_the_outline_keeps_its_place_when_another_edge_becomes_the_longest():
    def variant(bottom, top):
        return np.array([(0, 0), (bottom, 0), (bottom + 1, 8), (top, 15), (0, 15)], float)

    tracker = Tracker()
    before = tracker.update(drive(variant(20.05, 20), 20)).polygons[0].vertices
    after = tracker.update(drive(variant(20, 20.05), 30, seed=1)).polygons[0].vertices
    assert np.linalg.norm(before[:, None] - after, axis=2).min(axis=1).max() < 0.1


def test_evidence_against_the_outline_withdraws_and_then_replaces_it():
    tracker = Tracker()
    assert tracker.update(PASSES[:12]).status == "complete"
    others = drive(HALL, 90, prefix="van")
    assert tracker.update(PASSES[:12] + others[:1]).status == "complete"
    assert tracker.update(PASSES[:12] + others[:24]).status == "ambiguous"
    assert error_of(tracker.update(PASSES[:12] + others), HALL) < 0.001


def test_a_growing_drive_closes_its_outline_waits_with_a_little_more_and_keeps_its_place():
    lap, tracker = plain_lap(), Tracker()
    *earlier, latest = (between(lap, 0, share * lap.time[-1]) for share in (0.25, 0.7, 0.8))
    results = [tracker.update([part]) for part in earlier]
    assert tracker.update([latest]) is results[-1] and tracker.is_behind
    results.append(tracker.update([latest]))
    assert results[2] is not results[1] and not tracker.is_behind
    assert [result.status for result in results] == ["partial", "complete", "complete"]
    before, after = (result.polygons[0].vertices for result in results[1:])
    assert np.linalg.norm(before[:, None] - after, axis=2).min(axis=1).max() < 0.2


def test_an_open_outline_is_not_solved_for_every_stretch_either():
    lap, tracker = plain_lap(), Tracker()
    results = [tracker.update([between(lap, 0, s * lap.time[-1])]) for s in (0.2, 0.21, 0.3)]
    assert results[0].status == "partial"
    assert results[0] is results[1] is not results[2]


def test_a_pass_that_saw_nothing_waits_too():
    lap, tracker = between(plain_lap(), 0, 0.2 * plain_lap().time[-1]), Tracker()
    [blank], first = find_drives([stream_of(misses(100))]).drives, tracker.update([lap])
    assert tracker.update([blank, lap]) is first and tracker.is_behind


def test_a_long_drive_that_trades_old_readings_for_new_ones_waits():
    lap, tracker = plain_lap(), Tracker()
    early, late = (between(lap, s * lap.time[-1], (s + 0.1) * lap.time[-1]) for s in (0, 0.01))
    first = tracker.update([early])
    assert tracker.update([as_part(late)]) is first and tracker.is_behind

"""What repeats is let go, and what was seen once is not. The bounds are scaled down."""

import numpy as np
import pytest

from fixedsense_ros import estimate_log
from fixedsense_ros._api import estimate_streams
from fixedsense_ros._drives.stretches import cut_up
from fixedsense_ros._mapping import SETTINGS
from fixedsense_ros._solve import Tracker
from fixedsense_ros._storage import Evidence

from ..mapping.driving import driven, drives_of, target_error

MANY = 2500


@pytest.fixture(autouse=True)
def few_are_many(monkeypatch):
    monkeypatch.setitem(vars(SETTINGS), "many_readings", MANY)
    monkeypatch.setattr("fixedsense_ros._drives.stretches.STRETCH_ROWS", 300)


def played(simulation, journal, updates):
    """The last result, and the readings that are kept after each update."""
    [drive] = drives_of(simulation)
    evidence, tracker, kept = Evidence(journal), Tracker(), []
    for stretches in np.array_split(np.array(list(cut_up(drive)), object), updates):
        evidence.add(stretches)
        result = tracker.update(drives := evidence.news())
        result = tracker.update(drives) if tracker.is_behind else result
        evidence.let_go(tracker.gaps)
        kept.append(evidence.store.readings)
    evidence.commit(urgent=True)
    return result, kept


def test_one_slow_lap_keeps_every_reading_in_a_file_live_and_in_the_journal(tmp_path):
    lap = driven(rate=20.0, speeds=(0.6,), laps=1.2)
    count = sum(len(stream.range) for stream in lap.streams)
    live, kept = played(lap, tmp_path / "journal.db", 2)
    from_file = estimate_streams(lap.streams)
    assert count > 4 * MANY and kept[-1] == count
    assert not from_file.details["account"]["left_out"]
    for result in from_file, live, estimate_log(tmp_path / "journal.db"):
        assert target_error(result, lap.truth.polygons[0]) < 0.005


def test_laps_round_a_room_level_off(tmp_path, monkeypatch):
    monkeypatch.setitem(vars(SETTINGS), "fleet", 1)  # the visits that are kept
    monkeypatch.setitem(vars(SETTINGS), "repeats", 3)
    room = driven("room", rate=1.5, laps=21.0)
    count = sum(len(stream.range) for stream in room.streams)
    live, kept = played(room, tmp_path / "journal.db", 2)
    from_file = estimate_streams(room.streams)
    assert max(kept) < 1.2 * MANY < count / 3
    assert from_file.details["account"]["left_out"]["let_go"] > count / 3
    assert Evidence(tmp_path / "journal.db").store.readings == kept[-1]
    for result in from_file, live:
        assert target_error(result, room.truth.polygons[0]) < 0.005


def test_a_bias_that_adds_up_to_many_turns_does_not_tear_the_track(monkeypatch):
    monkeypatch.setitem(vars(SETTINGS), "many_readings", 10**6)
    room = driven("room", rate=2.0, laps=12.0, gyro_bias=0.02)
    result = estimate_streams(room.streams)
    assert target_error(result, room.truth.polygons[0]) < 0.005
    assert not any("slipped" in warning for warning in result.warnings)

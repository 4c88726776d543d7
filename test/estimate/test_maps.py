"""Chains, tracks and further maps, and what the readers add to them."""

import copy
import json
import pickle

import numpy as np
import pytest

from fixedsense_ros import Chain, Map, Result, Track
from fixedsense_ros._account import Account
from fixedsense_ros._drives import find_drives
from fixedsense_ros._drives.stretches import cut_up, joined
from fixedsense_ros._explain import explained
from fixedsense_ros._model.result import moved_by
from fixedsense_ros._readers import read_arrays, supplied_settings

from ..streams.support import split_passes

CHAIN = Chain([(0, 0), (4, 0), (4, 3)], [0.1, 0.2], [2, 1])
TRACK = Track("bot", np.array([5.0, 6.0]), np.array([(0, 1, 0), (2, 1, 0.5)]))
EPOCH = 1.7e9


def inputs_of(rows=400, yaw_rate=0.2, vehicle="007", **settings):
    time = np.arange(rows) / 10
    columns = {"time": EPOCH + time, "range": 2 + np.sin(time), "speed": 1.0, "yaw_rate": yaw_rate}
    columns |= {"beam_angle": 1.5, "max_range": 5.0}
    return read_arrays(vehicle, "left", columns, supplied_settings(**settings))


def test_a_chain_is_the_array_of_its_vertices():
    assert CHAIN.shape == (3, 2) and CHAIN.edge_lengths.tolist() == [4, 3]
    assert {type(x) for x in (CHAIN.vertices, CHAIN[::-1], CHAIN + 1, CHAIN @ (1, 1j), *CHAIN)} == {
        np.ndarray
    }
    assert isinstance(CHAIN.max(), float)


@pytest.mark.parametrize(
    "copied", [copy.copy, copy.deepcopy, Chain.copy, lambda x: pickle.loads(pickle.dumps(x))]
)
def test_a_copy_of_a_chain_keeps_its_edges(copied):
    assert copied(CHAIN).as_dict() == {
        "vertices": [[0, 0], [4, 0], [4, 3]],
        "edge_lengths": [4, 3],
        "edge_length_sd": [0.1, 0.2],
        "edge_passes": [2, 1],
    }
    assert not np.shares_memory(copied(CHAIN), CHAIN)


def test_a_bare_chain_s_edges_are_unknown():
    written = Chain(CHAIN.vertices).as_dict()
    assert (written["edge_length_sd"], written["edge_passes"]) == ([None, None], [])


def test_moving_a_result_turns_the_headings_and_leaves_other_maps():
    other = Map((), (CHAIN,), (TRACK,))
    result = Result("partial", "Open.", chains=(CHAIN,), tracks=(TRACK,), other_maps=(other,))
    written = json.loads(json.dumps(moved_by(result, 1j, 10).as_dict()))
    assert written["chains"] == [CHAIN.as_dict() | {"vertices": [[10, 0], [10, 4], [7, 4]]}]
    poses = [[9, 0, np.pi / 2], [9, 2, 0.5 + np.pi / 2]]
    assert written["tracks"] == [{"vehicle": "bot", "times": [5, 6], "poses": poses}]
    assert written["other_maps"] == [other.as_dict()]


@pytest.mark.parametrize("delay", [0.0, 0.3, -0.3])
def test_drives_and_passes_know_the_log_s_stamps(delay):
    [drive] = find_drives(inputs_of(delay=delay).streams).drives
    [straight] = split_passes(inputs_of(yaw_rate=0.0, delay=delay).streams[0]).passes
    for stamps, ranges in (
        (drive.origin + drive.reading_time, drive.range),
        (straight.time, straight.range),
    ):
        hits = np.isfinite(ranges)
        assert ranges[hits] == pytest.approx(2 + np.sin(stamps[hits] - EPOCH), abs=1e-5)
    assert joined(cut_up(drive))[0].origin == 0


@pytest.mark.parametrize("cell", ["007", "fleet/Car 1"])
def test_a_track_gets_the_log_s_own_vehicle(cell):
    inputs = inputs_of(vehicle=cell)
    driving = find_drives(inputs.streams)
    [drive] = driving.drives
    ids = drive.vehicle_id, drive.sensors[0].stream_id
    tracks = tuple(Track(f"{key:016x}", TRACK.times, TRACK.poses) for key in ids)
    result = Result("partial", "Open.", tracks=tracks, other_maps=(Map(tracks=tracks),))
    result = explained(result, Account(inputs, driving))
    assert [track.vehicle for track in (*result.tracks, *result.other_maps[0].tracks)] == [cell] * 4

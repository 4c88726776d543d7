import gc
import sys
from dataclasses import replace

import numpy as np
import pytest

from fixedsense_ros._storage import FragmentStore

from .samples import fragment, with_readings


def test_a_pass_is_kept_once_at_its_longest():
    store = FragmentStore()
    assert [store.add(fragment(readings=n)) for n in (10, 10, 30, 20)] == [True, False, True, False]
    assert [one.readings for one in store.fragments()] == [30]


def test_a_revised_pass_of_the_same_length_replaces_the_first():
    store = FragmentStore()
    store.add(fragment(pieces=1))
    assert store.add(fragment(pieces=3))
    assert [len(one.pieces) for one in store.fragments()] == [3]


@pytest.mark.parametrize("pieces", [2, 3])
def test_a_pass_keeps_its_readings_whichever_of_its_two_copies_comes_first(pieces):
    copies = [fragment(pieces=pieces), with_readings(fragment())]
    for order, taken in (copies, [True, True]), (copies[::-1], [True, False]):
        store = FragmentStore()
        assert [store.add(one) for one in order] == taken
        assert store.fragments() == copies[1:] and store.with_readings == 1
    assert store.add(fragment(readings=101)) and store.with_readings == 0


def test_readings_take_room():
    store = FragmentStore(budget=1140)
    for stream in range(30):
        store.add(with_readings(fragment(stream), 1000))
    assert len(store) == store.with_readings == 10


def test_a_withdrawn_pass_is_not_counted_and_does_not_come_back():
    store = FragmentStore()
    store.add(fragment(readings=10))
    store.add(fragment(readings=11, pieces=0, strays=0, opens_track=False))
    assert not store.add(fragment(readings=10))
    assert (len(store), store.fragments()) == (0, [])


def test_the_order_of_arrival_does_not_show():
    store = FragmentStore()
    for key in [(2, 1), (1, 9), (1, 3)]:
        store.add(fragment(*key))
    assert [one.key for one in store.fragments()] == [(1, 3), (1, 9), (2, 1)]


@pytest.mark.parametrize("pieces", [0, 2, 400])
def test_a_flooding_stream_pushes_out_only_itself(pieces):
    store = FragmentStore(budget=10_000)
    for stream in range(40):
        store.add(fragment(stream))
    flood = fragment(99, pieces=pieces)
    for index in range(3000):
        store.add(replace(flood, pass_id=index))
    assert store.let_go > 2000
    assert {one.stream_id for one in store.fragments()} == {*range(40), 99}
    assert (99, 2999) in store


@pytest.mark.parametrize("streams", [5, 1000, 10**9])
def test_letting_go_keeps_the_share_of_tracks_that_saw_nothing(streams):
    store, rng = FragmentStore(budget=40_000), np.random.default_rng(0)
    seeing, blind = fragment(pieces=12), fragment(pieces=0)
    for index, sees in enumerate(rng.random(15_000) < 0.3):
        store.add(replace(seeing if sees else blind, stream_id=index % streams, pass_id=index))
    assert store.let_go > 10_000
    share = np.mean([len(one.pieces) > 0 for one in store.fragments()])
    assert share == pytest.approx(0.3, abs=0.03)


def test_nothing_is_remembered_of_streams_that_have_gone():
    store, model = FragmentStore(budget=1400), fragment()
    blocks = []
    for first in (0, 10_000):
        for index in range(first, first + 10_000):
            store.add(replace(model, stream_id=index))
        gc.collect()
        blocks.append(sys.getallocatedblocks())
    assert (len(store), len(store.stream_ids)) == (100, 100)
    assert blocks[1] - blocks[0] < 1000

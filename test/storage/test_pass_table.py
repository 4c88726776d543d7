import zlib
from dataclasses import replace

import numpy as np
import pytest

from fixedsense_ros._storage import (
    TableError,
    pass_record,
    table_of,
    unpack_passes,
    unpacked_size,
    with_source,
)
from fixedsense_ros._storage.pass_table import HEAD, MOST_IN_A_PASS, MOST_UNPACKED

from .samples import content, fragment, with_readings

SENT = [with_readings(fragment(2**63 - 1, misses_inferred=True)), fragment(pieces=0)]


def packed(fragments, epoch=0):
    return table_of(map(pass_record, fragments), epoch)


def test_passes_come_back_unchanged_with_and_without_readings():
    table = unpack_passes(packed(SENT, epoch=7))
    assert (content(table.fragments), table.refused, table.epoch) == (content(SENT), [], 7)


def test_a_long_way_loses_nothing_that_a_sensor_could_show():
    distance = np.cumsum(np.random.default_rng(0).uniform(0.001, 1, MOST_IN_A_PASS))
    sent = with_readings(fragment(), MOST_IN_A_PASS, distance=distance)
    [got] = unpack_passes(packed([sent])).fragments
    assert got.source.distance == pytest.approx(distance, abs=1e-5)


@pytest.mark.parametrize("count", [MOST_IN_A_PASS, MOST_IN_A_PASS + 1, 100_000])
def test_a_long_pass_is_thinned_evenly_from_end_to_end(count):
    whole = with_readings(fragment(), count, distance=np.arange(float(count))).source
    [got] = unpack_passes(packed([with_source(fragment(), whole)])).fragments
    [step] = set(np.diff(got.source.distance))
    assert MOST_IN_A_PASS // 2 < len(got.source.range) <= MOST_IN_A_PASS
    assert np.array_equal(got.source.range, whole.range[:: int(step)])


def test_a_pass_that_saw_nothing_needs_no_readings_but_one_with_only_strays_does():
    source = SENT[0].source
    assert with_source(fragment(pieces=0, strays=0), source).source is None
    assert with_source(fragment(pieces=0, strays=9), source).source


@pytest.mark.parametrize(
    "bad",
    [
        with_readings(fragment(), distance=np.zeros(100)),
        with_readings(fragment(), distance=np.arange(100) * 1e11),
        with_readings(fragment(), distance=np.full(100, np.nan)),
        with_readings(fragment(), range=np.full(100, np.nan)),
        with_readings(fragment(), range=np.full(100, -1.0)),
        with_readings(fragment(), variance=np.nan),
        with_readings(fragment(), distance=np.ones(1), range=np.ones(1)),
        with_readings(fragment(), MOST_IN_A_PASS + 1),
        replace(with_readings(fragment()), spacing=np.nan),
    ],
)
def test_a_faulty_pass_is_refused_alone(bad):
    table = unpack_passes(packed([bad, *SENT]))
    assert len(table.refused) == 1 and content(table.fragments) == content(SENT)


def test_a_table_may_not_unpack_to_more_than_its_limit_or_than_it_says():
    record = pass_record(with_readings(fragment(), MOST_IN_A_PASS))
    with pytest.raises(TableError, match="unpacks to more"):
        unpack_passes(table_of([record] * (MOST_UNPACKED // unpacked_size(record) + 1)))
    zeros = zlib.compress(bytes(10**7))
    with pytest.raises(TableError, match="as long as its head says"):
        unpack_passes(table_of([HEAD.pack(len(zeros), 1, 0, 0, 0), zeros]))


def test_a_damaged_table_is_refused_or_gives_sound_passes():
    whole, rng, refused = packed(SENT[:1]), np.random.default_rng(0), 0
    for place in range(len(whole)):
        changed = whole[:place] + bytes([whole[place] ^ rng.integers(1, 256)]) + whole[place + 1 :]
        for data in changed, whole[:place]:
            try:
                for one in unpack_passes(data).fragments:
                    assert np.array_equal(one.source.range, SENT[0].source.range)
            except TableError:
                refused += 1
    assert refused > 1.9 * len(whole)

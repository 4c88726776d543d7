from dataclasses import replace

import numpy as np
import pytest

from fixedsense_ros._storage import TableError, byte_count, pack_stretches, unpack_stretches

from .samples import content, stretch

SENT = [stretch(0, vehicle=2**63 - 1), stretch(1, readings=0), stretch(2)]
SENSOR = stretch().sensors[0]


def test_stretches_come_back_unchanged():
    data = pack_stretches(SENT, epoch=5)
    table = unpack_stretches(data)
    assert (content(table.stretches), table.refused, table.epoch) == (content(SENT), [], 5)
    assert len(data) == len(pack_stretches([])) + sum(map(byte_count, SENT))


def test_a_newer_version_and_a_cut_table_are_refused():
    data = pack_stretches(SENT[:1])
    with pytest.raises(TableError, match="version 2.*upgrade"):
        unpack_stretches(b"\2" + data[1:])
    for size in (0, 5, 20, 100, len(data) - 1):
        with pytest.raises(TableError, match="cut short"):
            unpack_stretches(data[:size])


@pytest.mark.parametrize(
    "change",
    [
        {"vehicle": 2**63},
        {"time": np.arange(5.0)[::-1]},
        {"time": np.arange(5.0) - 1},
        {"time": np.arange(5.0) * 1e8},
        {"yaw_rate": np.full(5, np.nan)},
        {"yaw_rate": np.full(5, 1e4)},
        {"velocity": np.full(5, np.inf + 0j)},
        {"velocity": np.full(5, 1e8 + 0j)},
        {"range": np.full(20, np.nan)},
        {"range": np.full(20, -1.0)},
        {"sensor": np.full(20, 2)},
        {"sensors": (SENSOR, SENSOR)},
        {"sensors": (replace(SENSOR, stream_id=1, max_range=0.0), SENSOR)},
        {"sensors": (replace(SENSOR, stream_id=1, mount_y=np.inf), SENSOR)},
    ],
)
def test_an_impossible_stretch_is_refused_alone(change):
    table = unpack_stretches(pack_stretches([stretch(**change), *SENT]))
    assert len(table.refused) == 1 and content(table.stretches) == content(SENT)

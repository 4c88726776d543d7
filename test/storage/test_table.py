from dataclasses import replace

import numpy as np
import pytest

from fixedsense_ros._storage import TableError, unpacked

from .samples import content, stored_pieces, stretch, table_of

SENT = [
    stretch(0, vehicle=2**63 - 1),
    stretch(1, readings=0),
    stretch(2, silent_after=True, opens_track=False),
    stored_pieces(),
    stretch(3, echoes=np.arange(60.0).reshape(20, 3) / 64, range=np.ones(20)),
    stretch(4, readings=0, echoes=np.zeros((0, 3))),
]
SENSOR = stretch().sensors[0]


def test_stretches_come_back_unchanged():
    table = unpacked(table_of(SENT))
    assert (content(table.stretches), table.refused) == (content(SENT), [])


def test_a_table_that_is_cut_short_is_refused():
    data = table_of(SENT[:1])
    for size in (5, 20, 100, len(data) - 1):
        with pytest.raises(TableError, match="cut short"):
            unpacked(data[:size])


def test_a_small_table_cannot_unpack_to_fill_the_memory():
    dull = stretch(readings=20_000, range=np.ones(20_000), reading_time=np.zeros(20_000))
    with pytest.raises(TableError, match="unpack to over"):
        unpacked(table_of([dull] * 12))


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
        {"echoes": np.full((20, 3), np.inf), "range": np.ones(20)},
        {"echoes": np.zeros((20, 3))},
        {"sensor": np.full(20, 2)},
        {"fragment": stored_pieces().fragment},
        {"sensors": (SENSOR, SENSOR)},
        {"sensors": (replace(SENSOR, stream_id=1, max_range=0.0), SENSOR)},
        {"sensors": (replace(SENSOR, stream_id=1, mount_y=np.inf), SENSOR)},
    ],
)
def test_an_impossible_stretch_is_refused_alone(change):
    table = unpacked(table_of([stretch(**change), *SENT]))
    assert len(table.refused) == 1 and content(table.stretches) == content(SENT)

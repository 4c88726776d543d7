import random

import pytest

from fixedsense_ros._drives import stretches as module
from fixedsense_ros._drives.stretches import cut_up, joined

from .support import assert_same_drive, only_drive, rover

DRIVE = only_drive(rover())


def cut(monkeypatch, rows):
    monkeypatch.setattr(module, "STRETCH_ROWS", rows)
    return list(cut_up(DRIVE))


@pytest.mark.parametrize("seed", range(3))
def test_order_repeats_and_overlaps_change_nothing(monkeypatch, seed):
    stretches = cut(monkeypatch, 100) * 2 + cut(monkeypatch, 77)[3:9] + cut(monkeypatch, 2)[50:99]
    random.Random(seed).shuffle(stretches)
    [drive] = joined(stretches)
    assert drive.key == DRIVE.key
    assert_same_drive(drive, DRIVE)


def test_what_follows_a_lost_stretch_is_a_drive_whose_id_lasts_while_it_grows(monkeypatch):
    stretches = cut(monkeypatch, 100)
    lost = stretches.pop(5)
    before, after = joined(stretches)
    assert before.key == DRIVE.key != after.key == joined(stretches[:8])[1].key
    assert after.time[0] == 0 and after.time[-1] >= after.reading_time[-1]
    assert len(before.range) + len(after.range) == len(DRIVE.range) - len(lost.range)

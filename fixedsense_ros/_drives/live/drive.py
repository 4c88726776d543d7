"""A drive that is still going on: how far it has been sent, and the next stretches."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..._model.drive import Drive, Stretch
from ..._streams.clock import JUMP_SECONDS
from ..._streams.twists import STALE_SECONDS
from ..clipping import (
    between,
    clipped_to_readings,
    has_moved,
    with_origin,
    with_readings,
    with_samples,
)
from ..drives import identified
from ..rigs import Rig, timeline_of
from ..stretches import cut_up
from ..thinning import BLOCK_SAMPLES, BLOCK_SECONDS, REST_SECONDS, is_at_rest, spaced_out, thinned

# The newest rows wait, since those that follow may show a value to be held or a speed to be stale.
HELD_BACK = STALE_SECONDS


@dataclass(frozen=True)
class _Begun:
    drive_id: int
    stamp: float  # s; its clock reads 0 here


class LiveDrive:
    """One rig's drives, one after the other. ``counts`` gains what became of each reading."""

    def __init__(self, counts: Counter[str]) -> None:
        self.done_until = -math.inf  # s; the rates up to this stamp are dealt with
        self._read_until: dict[int, float] = {}  # likewise each sensor's readings, by stream id
        self._begun: _Begun | None = None
        self._counts = counts

    def stretches(self, rig: Rig, is_over: bool) -> Iterator[Stretch]:
        """What is new in the rig's rows. Unless it ``is_over``, the very newest is kept back."""
        rows, runs = timeline_of(rig)
        if runs and rows.time[runs[-1]][-1] < self.done_until - JUMP_SECONDS:
            self.start_again()
        for run in runs:
            time, may_wait = rows.time[run], run == runs[-1] and not is_over
            if time[0] > self.done_until:
                self._begun = None
            start = max(int(time.searchsorted(self.done_until, "right")) - 1, 0)
            stop = int(time.searchsorted(time[-1] - HELD_BACK * may_wait, "right"))
            if start < stop and time[stop - 1] >= self.done_until:
                news = self._unread(with_samples(rows, slice(run.start + start, run.start + stop)))
                if ripe := self._go_on(news, may_wait) if self._begun else self._begin(news):
                    yield from self._send(ripe, news)

    def start_again(self) -> None:
        """The clock was reset, so what comes next is another drive."""
        self.done_until, self._read_until, self._begun = -math.inf, {}, None

    def _unread(self, rows: Drive) -> Drive:
        until = np.array([self._read_until.get(s.stream_id, -math.inf) for s in rows.sensors])
        time = rows.reading_time
        return with_readings(rows, (time > until[rows.sensor]) & (time <= rows.time[-1]))

    def _begin(self, news: Drive) -> Drive | None:
        if not (read := clipped_to_readings(news)):
            return None
        if is_at_rest(news):  # a parked vehicle begins no drive
            before = with_samples(
                news, news.time <= max(news.time[-1] - BLOCK_SECONDS, news.time[0])
            )
            self._counts["thinned"] += self._done_with(self._unread(before))
            return None
        if not has_moved(read):
            return None
        self._begun = _Begun(identified(read).drive_id, float(read.time[0]))
        return between(news, read.time[0], news.time[-1])

    def _go_on(self, news: Drive, may_wait: bool) -> Drive | None:
        assert self._begun
        if may_wait and len(news.time) < BLOCK_SAMPLES:
            return None
        if may_wait and news.time[-1] - news.time[0] < REST_SECONDS and is_at_rest(news):
            return None
        return with_readings(news, news.reading_time >= self._begun.stamp)

    def _send(self, ripe: Drive, news: Drive) -> Iterator[Stretch]:
        assert self._begun
        drive = replace(spaced_out(ripe), drive_id=self._begun.drive_id)
        drive = thinned(with_origin(drive, self._begun.stamp))
        self._counts["without_rates"] += self._done_with(news) - len(ripe.range)
        self._counts["thinned"] += len(ripe.range) - len(drive.range)
        self._counts["sent"] += len(drive.range)
        return cut_up(drive)

    def _done_with(self, news: Drive) -> int:
        self.done_until = float(news.time[-1])
        for index, sensor in enumerate(news.sensors):
            if len(own := news.reading_time[news.sensor == index]):
                self._read_until[sensor.stream_id] = float(own[-1])
        return len(news.range)

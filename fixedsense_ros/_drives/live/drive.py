"""Drives that are still going on: how far each has been sent, and the next stretches."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..._model.arrays import Array
from ..._model.drive import Drive, Stretch
from ..._model.fates import Fate
from ..._streams.clock import JUMP_SECONDS
from ..._streams.ids import part_id
from ..._streams.runs import are_hits
from ..._streams.twists import STALE_SECONDS
from ..clipping import (
    between,
    clipped_to_readings,
    has_moved,
    with_origin,
    with_readings,
    with_samples,
)
from ..drives import with_id
from ..legs import Leg, Ride
from ..stretches import cut_up
from ..thinning import BLOCK_SAMPLES, BLOCK_SECONDS, REST_SECONDS, is_at_rest, thinned

# The newest rows wait, since those that follow may show a value to be held or a speed to be stale.
HELD_BACK = STALE_SECONDS
MOST_HELD = 120_000  # detections of one radar wait out a stop; its buffer holds little more


@dataclass(frozen=True)
class _Progress:
    """The stamps up to which all is dealt with."""

    rates: float = -math.inf
    tracks: float = -math.inf  # the straight tracks that began by then are counted


@dataclass(eq=False)
class _Begun:
    drive: Drive  # as it began, with its id, on the clock of the stamps
    before: _Progress
    hits: int = 0  # that are dealt with
    thinned: int = 0  # of those


class LiveDrive:
    """One ride's drives, one after the other. ``counts`` gains the hits that are left out."""

    def __init__(self, counts: Counter[Fate]) -> None:
        self._counts = counts
        self._withdrawals = 0
        self.start_again()

    def start_again(self) -> None:
        """The clock was reset, so what comes next is another drive."""
        self._done = _Progress()
        self._read_until: dict[int, float] = {}  # each sensor's readings, by stream id
        self._open: _Begun | None = None
        self._begun: list[_Begun] = []  # those whose rows are all still at hand
        self._blank: _Begun | None = None  # the last track that saw nothing, as it was sent
        self._hits = 0  # in the rows at hand that are dealt with

    @property
    def done_until(self) -> float:
        return self._done.rates

    def stretches(self, ride: Ride, is_over: bool) -> Iterator[Stretch]:
        """What is new in the ride. Unless it ``is_over``, the very newest is kept back."""
        if ride.end < self.done_until - JUMP_SECONDS:
            self.start_again()
        if self._begun and self._hits_dealt_with(ride) != self._hits:  # a driver's habit has shown
            yield from self.withdraw(is_all_wrong=False)
        for leg in ride.legs:
            yield from self._follow(leg, ride, ride.end - HELD_BACK * (not is_over))
        self.note(ride)

    def withdraw(self, is_all_wrong: bool) -> list[Stretch]:
        """The rows read otherwise now. What is no longer at hand stays, unless all is wrong."""
        if is_all_wrong and self._open and not self._begun:
            self._begun = [self._open]
            self._counts[Fate.WITHDRAWN] += max(self._open.hits - self._hits, 0)
        if begun := self._begun:
            self._begun, self._open, self._done = [], None, begun[0].before
            self._withdrawals += 1
            self._read_until = dict.fromkeys(self._read_until, self._done.rates)
            self._counts[Fate.THINNED] -= sum(each.thinned for each in begun)
        return [_withdrawal(each.drive) for each in begun]

    def note(self, ride: Ride) -> None:
        """These are the rows at hand, as they read now."""
        self._begun = [each for each in self._begun if each.drive.time[0] >= ride.start]
        self._hits = self._hits_dealt_with(ride) if self._begun or self._open else 0

    def _hits_dealt_with(self, ride: Ride) -> int:
        return sum(
            int(np.sum(are_hits(leg.drive.range) & self._are_read(leg.drive))) for leg in ride.legs
        )

    def _follow(self, leg: Leg, ride: Ride, ripe_until: float) -> Iterator[Stretch]:
        drive, time, span, blank = leg.drive, leg.drive.time, leg.span, self._blank
        if span and blank and span.track[0] <= blank.drive.time[-1] < span.track[1]:
            self._blank, self._done = None, blank.before  # it had only stalled
            yield _withdrawal(blank.drive)
        before = self._done
        if span and span.track[0] <= before.tracks:
            drive = replace(drive, opens_track=False)
        start = max(int(time.searchsorted(self.done_until, "right")) - 1, 0)
        stop = int(time.searchsorted(ripe_until, "right"))
        may_wait = stop < len(time)
        is_counted = not drive.opens_track
        if span and not are_hits(drive.range).any():
            if not (is_counted or may_wait):
                is_counted, self._blank = True, _Begun(with_id(drive), before)
                yield from cut_up(with_origin(self._blank.drive, time[0]))
        elif start < stop and time[stop - 1] >= self.done_until:
            began = max(self._open.drive.time[0], ride.start) if self._open else -math.inf
            if time[0] > min(self.done_until, began + HELD_BACK):
                self._open = None
            news = self._unread(with_samples(drive, slice(start, stop)))
            news = replace(news, silent_after=news.silent_after and not may_wait)
            if not self._open and (first := self._beginning(news, bool(span))):
                self._open = _Begun(first, before)
                self._begun.append(self._open)
                news = between(news, first.time[0], news.time[-1])
            elif not span and may_wait and _can_wait(news):
                return
            if self._open:
                is_counted = True
                yield from self._send(news, self._open)
        if span and is_counted:
            self._done = replace(self._done, tracks=max(span.track[1], before.tracks))

    def _are_read(self, rows: Drive) -> Array:
        until = np.array([self._read_until.get(s.stream_id, -math.inf) for s in rows.sensors])
        return rows.reading_time <= until[rows.sensor]

    def _unread(self, rows: Drive) -> Drive:
        return with_readings(rows, ~self._are_read(rows) & (rows.reading_time <= rows.time[-1]))

    def _beginning(self, news: Drive, is_pass: bool) -> Drive | None:
        """The start of a new drive, with its id, if the news make one."""
        if not (read := clipped_to_readings(news)):
            return None
        if not is_pass and is_at_rest(news):  # a parked vehicle begins no drive
            until = max(news.time[-1] - BLOCK_SECONDS, news.time[0])
            parked = self._unread(with_samples(news, news.time <= until))
            self._counts[Fate.THINNED] += int(are_hits(parked.range).sum())
            self._done_with(parked)
            return None
        if not (are_hits(read.range).any() if is_pass else has_moved(read)):
            return None
        read = with_id(read)
        if self._withdrawals:
            read = replace(read, drive_id=part_id(read.drive_id, -self._withdrawals))
        return with_readings(with_samples(read, np.arange(2)), np.arange(0))

    def _send(self, news: Drive, begun: _Begun) -> Iterator[Stretch]:
        first = begun.drive
        ripe = replace(
            with_readings(news, news.reading_time >= first.time[0]),
            drive_id=first.drive_id,
            opens_track=first.opens_track,
            silent_before=first.silent_before and news.silent_before,
        )
        drive = thinned(with_origin(ripe, first.time[0]))
        hits = int(are_hits(news.range).sum())
        lost = hits - int(are_hits(drive.range).sum())
        begun.hits += hits
        begun.thinned += lost
        self._counts[Fate.THINNED] += lost
        self._done_with(news)
        return cut_up(drive)

    def _done_with(self, news: Drive) -> None:
        self._done = replace(self._done, rates=float(news.time[-1]))
        for index, sensor in enumerate(news.sensors):
            if len(own := np.unique(news.reading_time[news.sensor == index])):
                # Mended stamps move a little from one look to the next.
                slack = np.diff(own).min() / 4 if len(own) > 1 else 0.0
                self._read_until[sensor.stream_id] = float(own[-1] + slack)


def _withdrawal(drive: Drive) -> Stretch:
    first = next(cut_up(with_origin(drive, drive.time[0])))
    return replace(with_readings(with_samples(first, slice(1)), slice(0)), withdraws=True)


def _can_wait(news: Drive) -> bool:
    """A few samples tell little, and a standstill is thinned better when it is long."""
    if len(news.time) < BLOCK_SAMPLES:
        return True
    if np.bincount(news.sensor).max(initial=0) > MOST_HELD:
        return False
    return news.time[-1] - news.time[0] < REST_SECONDS and is_at_rest(news)

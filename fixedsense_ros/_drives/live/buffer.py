"""The readings and rates of one live stream, kept until they are no longer needed."""

import math
from array import array
from bisect import bisect_left
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._model.arrays import Array, Floats
from ..._model.stream import Habits, Reading, Stream, Twist, Twists
from ..._settings import StreamSettings
from ..._streams.clock import read_clock
from ..._streams.gyro import with_rates

MOST_VOTES = 200  # a driver that changes its description is believed after this many messages
WAITING_TWISTS = 2_000  # without stamps, and with no reading after them yet to date them by


class Description(NamedTuple):
    """What a message says about its sensor."""

    field_of_view: float
    min_range: float
    max_range: float
    angle: float | None = None  # rad, of the chosen beam within a scan, or of a radar's sector


class Buffer:
    """Columns in the order of arrival."""

    def __init__(self, name: str, settings: StreamSettings) -> None:
        self._name = name
        self.settings = settings
        self.habits = Habits()
        self._time, self._range = array("d"), array("f")
        self._twists, self._gyro = array("d"), array("d")  # rows of four
        self._stamped = True
        self._undated: deque[Twist] = deque(maxlen=WAITING_TWISTS)
        self._last: Reading | None = None
        self._described: tuple = (0.0, 0.0, math.nan)
        self._votes = 0
        self._variance = 0.0  # the least that was stated; some drivers state a huge one on a miss

    def __len__(self) -> int:
        return len(self._time) + (len(self._twists) + len(self._gyro)) // 4

    @property
    def readings(self) -> int:
        return len(self._time)

    def add_readings(self, readings: Sequence[Reading]) -> None:
        delay = self.settings.delay or 0.0
        for stamp, value, variance, described, _ in readings:
            self._time.append(stamp and stamp - delay)
            self._range.append(value)
            # A running majority, so that one corrupt message does not redefine the sensor.
            if described == self._described:
                self._votes = min(self._votes + 1, MOST_VOTES)
            elif self._votes:
                self._votes -= 1
            else:
                self._described, self._votes = described, 1
            if variance > 0:
                self._variance = min(variance, self._variance or variance)
        if self._undated:
            self._date_twists([self._last, *readings] if self._last else readings)
        self._last = readings[-1]

    def add_twists(self, twists: Sequence[Twist]) -> None:
        """Twists without a stamp must be added before the readings that arrived with them."""
        for twist in twists:
            self._stamped = twist[0] != 0
            if self._stamped:
                self._twists.extend(twist[:4])
            else:
                self._undated.append(twist)

    def add_gyro(self, rows: Sequence[Twist]) -> None:
        for row in rows:
            self._gyro.extend(row[:4])

    def stream(self, miss: str) -> Stream:
        """The buffer as a file would give it, with the settings in place of what they override."""
        settings, described = self.settings, Description(*self._described)
        beam_angle = _given_or(settings.beam_angle, math.nan if described.angle is None else 0.0)
        stream = Stream(
            self._name,
            np.array(self._time),
            np.array(self._range, dtype=np.float64) * _given_or(settings.range_scale, 1.0),
            np.full(len(self._time), _given_or(settings.speed, math.nan)),
            beam_angle + (described.angle or 0.0),
            _given_or(settings.max_range, described.max_range),
            _given_or(settings.min_range, described.min_range),
            _given_or(settings.field_of_view, described.field_of_view),
            self._variance,
            miss=miss,
            habits=self.habits,
            mount_x=_given_or(settings.mount_x, math.nan),
            mount_y=_given_or(settings.mount_y, math.nan),
        )
        twists = _as_twists(self._twists, self._stamped) if settings.speed_topic else None
        gyro = _as_twists(self._gyro, True) if settings.yaw_rate_topic else None
        return with_rates(stream, twists, gyro)

    def keep_since(self, stamp: float, context: int = 0) -> None:
        """Let go of all but a number of rows before this stamp, and of those before a reset."""
        time = np.array(self._time)
        rows = _rows_since(time, stamp, context)
        # The clock lists one row for each stamp, but its others may be readings too.
        first = rows.min(initial=len(time))
        self._keep_readings(first + np.isin(time[first:], time[rows]).nonzero()[0])
        self._twists = _rates_since(self._twists, stamp, max(context, 1))
        self._gyro = _rates_since(self._gyro, stamp, max(context, 1))

    def keep_last(self, count: int) -> None:
        """Let go of all but the newest readings and rates."""
        self._keep_readings(slice(-count, None) if count else slice(0))
        self._twists, self._gyro = (r[-4 * max(count, 2) :] for r in (self._twists, self._gyro))

    def overflow(self, count: int, used_until: float) -> int:
        """As ``keep_last``. Returns how many readings it let go from after this stamp."""
        unused = sum(stamp > used_until for stamp in self._time[:-count])
        self.keep_last(count)
        return unused

    def _keep_readings(self, rows: Array | slice) -> None:
        self._time = array("d", np.array(self._time)[rows].tobytes())
        self._range = array("f", np.array(self._range)[rows].tobytes())

    def _date_twists(self, readings: Sequence[Reading]) -> None:
        """Give each twist the stamp that a reading would have had on arriving with it."""
        stamps, arrivals = [row[0] for row in readings], [row[-1] for row in readings]
        while self._undated and self._undated[0][-1] <= arrivals[-1]:
            _, *velocity, arrival = self._undated.popleft()
            after = bisect_left(arrivals, arrival)
            stamp, before = stamps[after], max(after - 1, 0)
            if stamps[before] < stamp and arrivals[before] < arrivals[after]:
                share = (arrivals[after] - arrival) / (arrivals[after] - arrivals[before])
                stamp -= share * (stamp - stamps[before])
            self._twists.extend((stamp, *velocity))


def _given_or(setting: float | None, otherwise: float) -> float:
    return otherwise if setting is None else setting


def _as_twists(rows: "array[float]", stamped: bool) -> Twists:
    time, forward, left, yaw_rate = np.array(rows).reshape(-1, 4).T
    return Twists(time, forward, left, yaw_rate, stamped)


def _rates_since(rows: "array[float]", since: float, before: int) -> "array[float]":
    if not rows:
        return rows
    wanted = _rows_since(np.array(rows)[::4], since, before)
    # Of twists that share a stamp the clock lists the first, but it is the last that holds.
    return rows[4 * wanted.min(initial=len(rows)) :]


def _rows_since(stamps: Floats, since: float, before: int) -> Array:
    """The rows after the last reset from a stamp on, and a number of rows before those."""
    with np.errstate(all="ignore"):
        clock = read_clock(stamps)
    start = int(clock.resets[-1]) if len(clock.resets) else 0
    start += max(int(np.searchsorted(clock.time[start:], since)) - before, 0)
    return np.arange(len(stamps))[clock.rows][start:]

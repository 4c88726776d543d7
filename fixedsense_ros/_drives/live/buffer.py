"""The readings and rates of one live stream, kept until they are no longer needed."""

import math
from array import array
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._model.arrays import Array, Floats
from ..._model.stream import Habits, Reading, Stream, Twist, Twists
from ..._settings import StreamSettings
from ..._streams.clock import read_clock
from ..._streams.logs import SensorLog, Stated, settled, stream_of

MOST_VOTES = 200  # a driver that changes its description is believed after this many messages
DESCRIPTION = "field_of_view", "min_range", "max_range", "beam_offset"


class Buffer:
    """Rows in the order of arrival."""

    def __init__(self, name: str, settings: StreamSettings) -> None:
        self.settings = settings
        self.habits = Habits()
        self.miss = settings.miss or "auto"  # or as rows that are gone have shown it
        self._name = name
        self._readings = array("d")  # the stamp, the range and the arrival of each
        self._twists, self._gyro = array("d"), array("d")  # rows of four
        self._stamped = True  # if not, the twists have their times of arrival
        self._described: tuple = ()
        self._votes = 0
        self._variance = 0.0  # the least that was stated; some drivers state a huge one on a miss

    def __len__(self) -> int:
        return self.readings + (len(self._twists) + len(self._gyro)) // 4

    @property
    def readings(self) -> int:
        return len(self._readings) // 3

    @property
    def longest(self) -> int:
        """The most rows of one topic."""
        return max(self.readings, len(self._twists) // 4, len(self._gyro) // 4)

    @property
    def last_stamp(self) -> float:
        return self._readings[-3] - (self.settings.delay or 0.0) if self._readings else -math.inf

    def add(
        self, readings: Sequence[Reading], twists: Sequence[Twist], gyro: Sequence[Twist]
    ) -> None:
        for stamp, value, variance, described, arrival in readings:
            self._readings.extend((stamp, value, arrival))
            # A running majority, so that one corrupt message does not redefine the sensor.
            if described == self._described:
                self._votes = min(self._votes + 1, MOST_VOTES)
            elif self._votes:
                self._votes -= 1
            else:
                self._described, self._votes = described, 1
            if variance > 0:
                self._variance = min(variance, self._variance or variance)
        for stamp, forward, left, yaw_rate, arrival in twists:
            self._stamped = stamp != 0
            self._twists.extend((stamp or arrival, forward, left, yaw_rate))
        for row in gyro:
            self._gyro.extend(row[:4])

    def stream(self) -> Stream:
        """As a bag of the same messages would give it. There must be a reading."""
        time, ranges, arrival = _rows(self._readings, 3).T.copy()
        stated: dict[str, Stated] = dict(zip(DESCRIPTION, self._described, strict=False))
        log = SensorLog(self._name, time, ranges, stated | {"variance": self._variance}, arrival)
        settings = self.settings
        twists = _as_twists(self._twists, self._stamped) if settings.speed_topic else None
        gyro = _as_twists(self._gyro, True) if settings.yaw_rate_topic else None
        log = settled(log, settings)
        stream = stream_of(self._name, log, replace(settings, miss=self.miss), twists, gyro)
        return replace(stream, habits=self.habits)

    def keep_since(self, stamp: float, context: int = 0) -> None:
        """Let go of all but a number of rows before this stamp, and of those before a reset."""
        readings = _rows(self._readings, 3)
        time = readings[:, 0]
        rows = _rows_since(time, stamp + (self.settings.delay or 0.0), context)
        # The clock lists one row for each stamp, but its others may be readings too.
        first = rows.min(initial=len(time))
        readings = readings[first + np.isin(time[first:], time[rows]).nonzero()[0]]
        self._readings = array("d", readings.tobytes())
        before = max(context, 1)
        self._gyro = _rates_since(self._gyro, stamp, before)
        if self._stamped or len(readings):
            since = stamp if self._stamped else readings[0, 2]
            self._twists = _rates_since(self._twists, since, before)

    def keep_last(self, count: int) -> None:
        """Let go of all but the newest readings and rates."""
        self._readings = self._readings[-3 * count :]
        self._twists, self._gyro = self._twists[-4 * count :], self._gyro[-4 * count :]


def _rows(values: "array[float]", width: int) -> Floats:
    return np.array(values).reshape(-1, width)


def _as_twists(values: "array[float]", stamped: bool) -> Twists:
    time, forward, left, yaw_rate = _rows(values, 4).T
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

"""The readings and rates of one live stream, kept until they are no longer needed."""

import math
from array import array
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from ..._model.arrays import Array, Floats
from ..._model.stream import DETECTION, Habits, Mount, Reading, Stream, Twist, Twists
from ..._settings import StreamSettings
from ..._streams.clock import read_clock
from ..._streams.logs import DESCRIPTION, SensorLog, Stated, dated, settled, stream_of, twists_of

MOST_VOTES = 200  # a driver that changes its description is believed after this many messages
RATES = 5  # values in a row of rates, which is a Twist
PER_ROW = 8  # so many detections count as one row, so that a radar may wait as long as a beam
SCANS = 16  # of a radar stay after they were sent, which is enough to show its clock


class Buffer:
    """Rows in the order of arrival."""

    def __init__(self, name: str, settings: StreamSettings) -> None:
        self.settings = settings
        self.habits = Habits()
        self.mount: Mount | None = None
        self.miss = settings.miss or "auto"  # or as rows that are gone have shown it
        self._name = name
        self._readings = array("d")  # the stamp, the range and the arrival of each
        self._echoes = array("d")  # the DETECTION of each, if they are a radar's
        self._twists, self._gyro = array("d"), array("d")
        self.is_radar = False
        self._described: tuple = ()
        self._votes = 0
        self._variance = 0.0  # the least that was stated; some drivers state a huge one on a miss

    def __len__(self) -> int:
        return self.readings + (len(self._twists) + len(self._gyro)) // RATES

    @property
    def readings(self) -> int:
        return len(self._readings) // 3

    @property
    def longest(self) -> int:
        """The most rows of one topic."""
        readings = self.readings // PER_ROW if self.is_radar else self.readings
        return max(readings, len(self._twists) // RATES, len(self._gyro) // RATES)

    @property
    def last_stamp(self) -> float:
        if not self._readings:
            return -math.inf
        stamp, _, arrival = self._readings[-3:]
        if not stamp:  # as ``dated`` has it
            latest = (rows[-RATES:] for rows in (self._twists, self._gyro) if rows)
            stamp = arrival + next((row[0] - row[-1] for row in latest if row[0]), 0.0)
        return stamp - (self.settings.delay or 0.0)

    def add(
        self, readings: Sequence[Reading], twists: Sequence[Twist], gyro: Sequence[Twist]
    ) -> None:
        for stamp, value, variance, described, arrival in readings:
            if (is_scan := isinstance(value, np.ndarray)) != self.is_radar:  # the topic's new type
                self._keep(slice(0))
                self.is_radar = is_scan
            if isinstance(value, np.ndarray):
                rows = np.insert(value[:, :1], [0, 1], [stamp, arrival], axis=1)
                self._readings.frombytes(rows.tobytes())
                self._echoes.frombytes(value[:, 1:].tobytes())
            else:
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
        self._twists.extend(chain.from_iterable(twists))
        self._gyro.extend(chain.from_iterable(gyro))

    def stream(self) -> Stream:
        """As a bag of the same messages would give it. There must be a reading."""
        log, settings = settled(self._log(), self.settings), replace(self.settings, miss=self.miss)
        return replace(stream_of(self._name, log, settings, *self._rates()), habits=self.habits)

    def keep_since(self, stamp: float, context: int = 0) -> None:
        """Let go of all but a number of rows before this stamp, and of those before a reset."""
        twists, gyro = self._rates()
        time, since = dated(self._log(), twists, gyro), stamp + (self.settings.delay or 0.0)
        if self.is_radar:
            firsts = np.flatnonzero(np.diff(time, prepend=np.nan))
            rows = firsts[_rows_since(time[firsts], since, min(context, SCANS))]
        else:
            rows = _rows_since(time, since, context)
        # The clock lists one row for each stamp, but its others may be readings too.
        first = rows.min(initial=len(time))
        self._keep(first + np.isin(time[first:], time[rows]).nonzero()[0])
        for values, rates in (self._twists, twists), (self._gyro, gyro):
            if rates and values and (rates.stamped or self._readings):
                since = stamp if rates.stamped else self._readings[2]
                # Of twists that share a stamp the clock lists the first, but the last one holds.
                wanted = _rows_since(rates.time, since, max(context, 1))
                del values[: RATES * wanted.min(initial=len(values))]

    def keep_last(self, count: int) -> None:
        """Let go of all but the newest readings and rates."""
        self._keep(slice(-count * (PER_ROW if self.is_radar else 1), None))
        self._twists, self._gyro = self._twists[-RATES * count :], self._gyro[-RATES * count :]

    def _keep(self, rows: Array | slice) -> None:
        self._readings = array("d", _rows(self._readings, 3)[rows].tobytes())
        if self.is_radar:
            self._echoes = array("d", _rows(self._echoes, len(DETECTION))[rows].tobytes())

    def _log(self) -> SensorLog:
        time, ranges, arrival = _rows(self._readings, 3).T.copy()
        stated: dict[str, Stated] = dict(zip(DESCRIPTION, self._described, strict=False))
        stated["variance"] = self._variance
        if self.is_radar:
            stated.update(zip(DETECTION, _rows(self._echoes, len(DETECTION)).T, strict=True))
        return SensorLog(self._name, time, ranges, stated, arrival, mount=self.mount)

    def _rates(self) -> tuple[Twists | None, Twists | None]:
        twists, gyro = (twists_of(*_rows(rows, RATES).T) for rows in (self._twists, self._gyro))
        has_twists, has_gyro = self.settings.speed_topic, self.settings.yaw_rate_topic
        return twists if has_twists else None, gyro if has_gyro else None


def _rows(values: "array[float]", width: int) -> Floats:
    return np.array(values).reshape(-1, width)


def _rows_since(stamps: Floats, since: float, before: int) -> Array:
    """The rows after the last reset from a stamp on, and a number of rows before those."""
    clock = read_clock(stamps)
    start = int(clock.resets.max(initial=0))
    start += max(int(np.searchsorted(clock.time[start:], since)) - before, 0)
    return np.arange(len(stamps))[clock.rows][start:]

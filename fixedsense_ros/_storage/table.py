"""Stretches as bytes, which the topic ``fragments`` and the journal both carry.

A table is a row of records, each a HEAD and a zlib stream of the columns that it counts. Rates and
ranges have the 32 bits of a Range. Times are steps in whole ticks, which pack to next to nothing.
"""

import zlib
from dataclasses import astuple, dataclass, field
from functools import lru_cache
from io import BytesIO
from struct import Struct

import numpy as np

from .._drives.rates import TICK
from .._model.arrays import Array
from .._model.drive import MOST_SENSORS, Sensor, Stretch
from .._model.fragment import CLEARING, PIECE, Fragment
from .checks import fault_in

VERSION = 2
# Vehicle, drive and flags; the numbers of sensors, samples and readings, and of zlib's bytes.
HEAD = Struct("<QQBHIII")
SENSOR = Struct("<Q6d?")  # the fields of a Sensor, in their order
PIECES = Struct("<dIIII")  # spacing; the numbers of readings, strays, pieces and clearings
FLAGS = "opens_track", "silent_before", "silent_after", "withdraws"
HAS_PIECES, HAS_ECHOES = 16, 32  # the flags after those
MOST_UNPACKED = 3_000_000  # bytes in one table; reading it holds up the node


class TableError(ValueError):
    """The table as a whole cannot be read."""


@dataclass(frozen=True)
class Table:
    """What a table held. A faulty stretch is refused alone, and does not spoil its neighbours."""

    stretches: list[Stretch] = field(default_factory=list)
    refused: list[str] = field(default_factory=list)  # why, for each stretch that was left out

    def admit(self, stretch: Stretch) -> None:
        if fault := fault_in(stretch):
            self.refused.append(f"vehicle {stretch.vehicle_id:016x}: {fault}")
        else:
            self.stretches.append(stretch)


class Reader(BytesIO):
    """Hands out bytes in order, and is true while any are left. Raises TableError."""

    def __bool__(self) -> bool:
        return self.tell() < len(self.getbuffer())

    def take(self, size: int) -> bytes:
        if len(data := self.read(size)) < size:
            raise TableError("it is cut short")
        return data

    def numbers(self, layout: Struct) -> tuple:
        return layout.unpack(self.take(layout.size))

    def column(self, kind: "np.dtype | str", count: int) -> Array:
        return np.frombuffer(self.take(np.dtype(kind).itemsize * count), kind)

    def inflated(self, size: int, most: int) -> "Reader":
        """The zlib stream of this size, which must unpack to at most so many bytes."""
        stream = zlib.decompressobj()
        try:
            body = stream.decompress(self.take(size), max(most, 1))
        except zlib.error as error:
            raise TableError(f"a record cannot be unpacked ({error})") from None
        if not stream.eof or stream.unused_data:
            raise TableError(f"a record is damaged, or all unpack to over {MOST_UNPACKED} bytes")
        return Reader(body)


def packed(stretch: Stretch) -> bytes:
    """One record. Several in a row are a table."""
    steps = (
        np.diff(np.round(time / TICK), prepend=0).astype("<i8")
        for time in (stretch.time, stretch.reading_time)
    )
    values = stretch.velocity.real, stretch.velocity.imag, stretch.yaw_rate, stretch.range
    columns = [*steps, np.concatenate(values).astype("<f4"), stretch.sensor.astype("<u2")]
    if stretch.echoes is not None:
        columns.append(stretch.echoes.T.astype("<f4"))
    body = [SENSOR.pack(*astuple(sensor)) for sensor in stretch.sensors]
    body += [column.tobytes() for column in columns]
    if own := stretch.fragment:
        body.append(
            PIECES.pack(own.spacing, own.readings, own.strays, len(own.pieces), len(own.clearings))
        )
        body += [own.pieces.tobytes(), own.clearings.tobytes()]
    flags = sum(bool(getattr(stretch, name)) << bit for bit, name in enumerate(FLAGS))
    flags += HAS_PIECES * bool(own) + HAS_ECHOES * (stretch.echoes is not None)
    data = zlib.compress(b"".join(body))
    counts = len(stretch.sensors), len(stretch.time), len(stretch.range), len(data)
    return HEAD.pack(*stretch.key, flags, *counts) + data


def unpacked(data: bytes) -> Table:
    """Read bytes from anywhere. Raises TableError."""
    records, table, room = Reader(data), Table(), MOST_UNPACKED
    while records:
        vehicle, drive, flags, *counts, size = records.numbers(HEAD)
        body = records.inflated(size, room)
        room -= len(body.getbuffer())
        table.admit(_stretch(vehicle, drive, flags, counts, body))
        if body:
            raise TableError("a record is longer than its head says")
    return table


@np.errstate(all="ignore")
def _stretch(vehicle: int, drive: int, flags: int, counts: list[int], body: Reader) -> Stretch:
    sensors, (samples, readings) = read_sensors(body, counts[0]), counts[1:]
    time, reading_time = (np.cumsum(body.column("<i8", count)) * TICK for count in counts[1:])
    forward, left, yaw_rate, ranges = (
        body.column("<f4", count).astype(float) for count in (samples, samples, samples, readings)
    )
    sensor = body.column("<u2", readings).astype(np.intp)
    opens, before, after, withdraws = (bool(flags >> bit & 1) for bit in range(len(FLAGS)))
    echoes = fragment = None
    if flags & HAS_ECHOES:
        echoes = body.column("<f4", 3 * readings).reshape(3, readings).T.astype(float)
    if flags & HAS_PIECES and sensors:
        spacing, had, strays, pieces, clearings = body.numbers(PIECES)
        walls, gaps = body.column(PIECE, pieces).copy(), body.column(CLEARING, clearings).copy()
        first = sensors[0]
        stated = first.beam_angle, first.max_range, first.field_of_view, spacing, had, strays
        fragment = Fragment(
            first.stream_id, drive, walls, gaps, *stated, first.misses_inferred, opens
        )
    rows = time, forward + 1j * left, yaw_rate, sensors, reading_time, ranges, sensor
    return Stretch(vehicle, drive, *rows, 0.0, echoes, opens, before, after, fragment, withdraws)


def read_sensors(reader: Reader, count: int) -> tuple[Sensor, ...]:
    """The stretches of a drive share one copy. A list longer than a rig's is not worth keeping."""
    read = _shared_sensors if count <= MOST_SENSORS else _sensors
    return read(reader.take(count * SENSOR.size))


def _sensors(data: bytes) -> tuple[Sensor, ...]:
    return tuple(Sensor(*fields) for fields in SENSOR.iter_unpack(data))


_shared_sensors = lru_cache(maxsize=1024)(_sensors)

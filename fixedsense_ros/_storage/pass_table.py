"""Fragments with their readings, which the ``passes`` topic and the journal both carry.

A table is a TABLE record and then, for each pass, a HEAD record and a zlib stream. That holds the
fragment's rows, the steps from each reading to the next, and the ranges.
"""

import math
import zlib
from dataclasses import replace
from struct import Struct

import numpy as np

from .._model.fragment import Fragment
from .._model.stream import Pass
from .checks import MOST_IN_A_PASS, fault_in_pass
from .fragment_table import ROW, FragmentTable, TableError, from_rows, to_rows
from .records import Records

HEAD = Struct("<IIIdd")  # the numbers of zlib's bytes, rows and readings; first distance, variance
VALUE = np.dtype("<f4")  # the 32 bits of a Range, which hold a step to a ten-millionth of itself

MOST_UNPACKED = 3_000_000  # bytes in one table, about as many as the largest table of fragments


def with_source(fragment: Fragment, source: Pass) -> Fragment:
    """The fragment with its readings, evenly thinned if they are many. A blank one needs none."""
    if not (len(fragment.pieces) or fragment.strays):
        return fragment
    rows = slice(None, None, math.ceil(len(source.range) / MOST_IN_A_PASS))
    thinned = replace(source, distance=source.distance[rows], range=source.range[rows])
    return replace(fragment, source=thinned)


def pass_record(fragment: Fragment) -> bytes:
    rows, source = to_rows([fragment]), fragment.source
    values, head = np.zeros(0), (0, 0.0, 0.0)
    if source:
        values = np.append(np.diff(source.distance, prepend=source.distance[0]), source.range)
        head = len(source.range), source.distance[0], source.variance
    packed = zlib.compress(rows.tobytes() + values.astype(VALUE).tobytes())
    return HEAD.pack(len(packed), len(rows), *head) + packed


def unpacked_size(record: bytes) -> int:
    _, rows, readings, *_ = HEAD.unpack_from(record)
    return int(ROW.itemsize * rows + 2 * VALUE.itemsize * readings)


def unpack_passes(data: bytes) -> FragmentTable:
    """Read bytes from anywhere. Raises TableError."""
    records, room = Records(data), MOST_UNPACKED
    table = FragmentTable([], [], records.epoch)
    while records:
        head = records.take(HEAD.size)
        size, rows, readings, start, variance = HEAD.unpack(head)
        if (room := room - unpacked_size(head)) < 0:
            raise TableError(f"it unpacks to more than {MOST_UNPACKED} bytes")
        body = _inflated(records.take(size), unpacked_size(head))
        own = from_rows(np.frombuffer(body, ROW, rows))
        if len(own.fragments) + len(own.refused) != 1:
            raise TableError("a record does not hold exactly one pass")
        table.refused.extend(own.refused)
        for fragment in own.fragments:
            source = _source(fragment, body[rows * ROW.itemsize :], start, variance)
            if readings and (fault := fault_in_pass(source)):
                table.refused.append(f"stream {fragment.stream_id:016x}: {fault}")
            else:
                table.fragments.append(replace(fragment, source=source if readings else None))
    return table


def _inflated(packed: bytes, size: int) -> bytes:
    stream = zlib.decompressobj()
    try:
        body = stream.decompress(packed, size + 1)
    except zlib.error as error:
        raise TableError(f"a record cannot be unpacked ({error})") from None
    if len(body) != size or not stream.eof or stream.unused_data:
        raise TableError("a record is not as long as its head says")
    return body


@np.errstate(all="ignore")
def _source(fragment: Fragment, values: bytes, start: float, variance: float) -> Pass:
    steps, ranges = np.frombuffer(values, VALUE).reshape(2, -1)
    return Pass(
        *fragment.key,
        start + np.cumsum(steps, dtype=float),
        ranges.astype(float),
        fragment.beam_angle,
        fragment.max_range,
        fragment.field_of_view,
        variance,
        fragment.misses_inferred,
        fragment.opens_track,
    )

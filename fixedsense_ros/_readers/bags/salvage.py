"""Bags that rosbags refuses, read record by record: cut short, damaged, or converted from ROS 1.

Both formats are a chain of records that each state their length, with the messages in chunks.
A damaged chunk costs only its own messages, and a damaged length all that follows.
"""

import io
import struct
from collections.abc import Iterator
from typing import BinaryIO

from ..compression import decompress
from .listener import Channel, Listener

MCAP_MAGIC_BYTES = 8
MCAP_FOOTER, MCAP_SCHEMA, MCAP_CHANNEL, MCAP_MESSAGE, MCAP_CHUNK = range(2, 7)
ROS1_MESSAGE, ROS1_CHUNK, ROS1_CONNECTION = b"\2", b"\5", b"\7"
LARGEST_RECORD = 1 << 30  # recorders close a chunk at about a megabyte, or after one message


def salvage_mcap(file: BinaryIO, listener: Listener) -> bool:
    """Returns whether the file is whole."""
    schemas: dict[int, tuple[str, str]] = {}
    channels: dict[int, Channel | None] = {}
    is_whole, has_ended = True, False

    def read(records: BinaryIO, in_chunk: bool) -> None:
        nonlocal is_whole, has_ended
        while len(head := records.read(9)) == 9 and head[0] and not has_ended:
            kind, size = struct.unpack("<BQ", head)
            body = io.BytesIO(records.read(min(size, LARGEST_RECORD)))
            if len(body.getbuffer()) < size and kind != MCAP_CHUNK:
                raise EOFError
            if kind == MCAP_MESSAGE:
                key, _, received, _ = struct.unpack("<HIQQ", body.read(22))
                if channel := channels.get(key):
                    listener.hear(channel, received, body.read())
            elif kind == MCAP_SCHEMA:
                key = int.from_bytes(body.read(2), "little")
                name, _, definition = (_text(_sized(body)) for _ in range(3))
                schemas[key] = _type_name(name), definition
            elif kind == MCAP_CHANNEL:
                key, schema = struct.unpack("<HH", body.read(4))
                name, definition = schemas.get(schema, ("", ""))
                channel = Channel(_text(_sized(body)), name, _text(_sized(body)), definition)
                channels[key] = channel if listener.wants(channel) else None
            elif kind == MCAP_CHUNK and not in_chunk:
                try:
                    body.seek(28)
                    compression = _text(_sized(body))
                    data, is_sound = decompress(body.read()[8:], compression)
                    is_whole &= is_sound
                    read(io.BytesIO(data), True)
                except (EOFError, struct.error):
                    is_whole = False
            has_ended = kind == MCAP_FOOTER and not in_chunk

    listener.expect(None)
    file.seek(MCAP_MAGIC_BYTES)
    try:
        read(file, False)
    except (EOFError, struct.error, MemoryError):
        return False
    return is_whole and has_ended


def salvage_ros1(file: BinaryIO, listener: Listener) -> bool:
    """Returns False, since rosbags reads every ROS 1 bag that is whole."""
    channels: dict[bytes, Channel | None] = {}

    def read(records: BinaryIO, in_chunk: bool) -> None:
        for fields, data in _ros1_records(records):
            kind, key = fields.get(b"op"), fields.get(b"conn", b"")
            if kind == ROS1_CHUNK and not in_chunk:
                # The chunk that was being written has no length yet, and is all that follows.
                data = data or records.read(LARGEST_RECORD)
                compression = _text(fields.get(b"compression", b"")).replace("none", "")
                read(io.BytesIO(decompress(data, compression)[0]), True)
            elif kind == ROS1_CONNECTION:
                own = _ros1_fields(data)
                name, definition = (
                    _text(own.get(k, b"")) for k in (b"type", b"message_definition")
                )
                found = Channel(
                    _text(fields.get(b"topic", b"")), _type_name(name), "ros1", definition
                )
                channels[key] = found if listener.wants(found) else None
            elif kind == ROS1_MESSAGE and (channel := channels.get(key)):
                time = fields.get(b"time", b"")
                sec, nanosec = (int.from_bytes(part, "little") for part in (time[:4], time[4:8]))
                listener.hear(channel, sec * 10**9 + nanosec, data)

    listener.expect(None)
    file.readline(64)
    read(file, False)
    return False


def _ros1_records(records: BinaryIO) -> Iterator[tuple[dict[bytes, bytes], bytes]]:
    """Up to the first that is damaged. Only a chunk is of any use in part."""
    try:
        while fields := _ros1_fields(_sized(records)):
            yield fields, _sized(records, in_part=fields.get(b"op") == ROS1_CHUNK)
    except (EOFError, MemoryError):
        return


def _ros1_fields(header: bytes) -> dict[bytes, bytes]:
    fields, at = {}, 0
    while at < len(header) and (size := int.from_bytes(header[at : at + 4], "little")):
        name, _, value = header[at + 4 : at + 4 + size].partition(b"=")
        fields[name], at = value, at + 4 + size
    return fields


def _sized(source: BinaryIO, in_part: bool = False) -> bytes:
    head = source.read(4)
    size = int.from_bytes(head, "little")
    if len(head) < 4 or size > LARGEST_RECORD:
        raise EOFError
    if len(data := source.read(size)) < size and not in_part:
        raise EOFError
    return data


def _text(data: bytes) -> str:
    return data.decode(errors="replace")


def _type_name(name: str) -> str:
    return name.replace("/", "/msg/") if name.count("/") == 1 else name

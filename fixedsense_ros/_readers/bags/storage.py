"""The messages in one file of a bag, from its first record to its last whole one.

The readers of rosbags need the index that a recorder writes last, so they refuse a bag that was
cut short. Reading every bag from the front serves the whole and the damaged ones alike.
"""

import io
import os
import shutil
import sqlite3
import zlib
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, BinaryIO, NamedTuple

from ..._model.errors import InputError
from ..._model.stages import advance, stage
from ..compression import LARGEST_CHUNK, decompress
from .layout import bag_suffix


class Channel(NamedTuple):
    """A topic, as a bag describes it. ROS 1 calls it a connection."""

    topic: str
    kind: str  # as package/msg/Name
    encoding: str  # cdr or ros1; Foxglove's MCAP files have others
    definition: str  # the type's, or "" where the bag has none


class Damaged(Exception):
    """Follows the last message that is whole."""


Wants = Callable[[Channel], bool]
Messages = Iterator[tuple[Channel, int, bytes]]  # with the recorder's time in ns


def read_messages(path: Path, wants: Wants) -> Messages:
    """The messages of the channels that are wanted."""
    try:
        if (suffix := bag_suffix(path)) == ".db3":
            yield from _sqlite(path, wants)
        else:
            stage("Reading messages", path.stat().st_size)
            with open(path, "rb") as file:
                yield from (_ros1 if suffix == ".bag" else _mcap)(file, wants)
    except ImportError as error:  # the extra [bags] has no rosdep keys
        package = "mcap" if suffix == ".mcap" else "rosbags"
        raise InputError(f"this bag needs {package}; run: pip install rosbags mcap") from error
    except (InputError, OSError):
        raise
    except Exception as error:  # of any library, or of memory for a damaged length
        raise Damaged from error


def _mcap(file: BinaryIO, wants: Wants) -> Messages:
    from mcap import records

    schemas: dict[int, tuple[str, str]] = {}
    channels: dict[int, Channel | None] = {}
    for record in _mcap_records(file):
        if isinstance(record, records.Message):
            if channel := channels.get(record.channel_id):
                yield channel, record.log_time, record.data
        elif isinstance(record, records.Schema):
            schemas[record.id] = _type_name(record.name), record.data.decode(errors="replace")
        elif isinstance(record, records.Channel):
            kind, definition = schemas.get(record.schema_id, ("", ""))
            channel = Channel(record.topic, kind, record.message_encoding, definition)
            channels[record.id] = channel if wants(channel) else None


def _mcap_records(file: BinaryIO) -> Iterator[Any]:
    """The chunks are opened here, so that a damaged one costs only its own messages."""
    from mcap.data_stream import ReadDataStream
    from mcap.exceptions import EndOfFile
    from mcap.opcode import Opcode
    from mcap.records import Chunk
    from mcap.stream_reader import StreamReader

    is_whole, end = True, 0

    def inside(chunk: Chunk) -> Iterator[Any]:
        nonlocal is_whole
        advance(len(chunk.data))
        data = decompress(chunk.data) if chunk.compression else chunk.data
        is_full = len(data) == chunk.uncompressed_size
        is_sound = is_full and chunk.uncompressed_crc in (0, zlib.crc32(data))
        is_whole &= is_sound
        if is_sound or not is_full:
            with suppress(EndOfFile if is_sound else Exception):
                yield from StreamReader(io.BytesIO(data), skip_magic=True).records

    try:
        for record in StreamReader(file, emit_chunks=True).records:
            end = file.tell()
            yield from inside(record) if isinstance(record, Chunk) else [record]
    except EndOfFile:  # a bag of ranges alone may have most of its messages in its last chunk
        file.seek(end)
        if file.read(9)[0] == Opcode.CHUNK:
            yield from inside(Chunk.read(ReadDataStream(file)))
        raise
    if not is_whole:
        raise Damaged


def _ros1(file: BinaryIO, wants: Wants) -> Messages:
    from rosbags.rosbag1 import ReaderError
    from rosbags.rosbag1.reader import Header, RecordType, read_bytes, read_uint32

    def inside(chunk: io.BytesIO, size: int) -> Messages:
        while chunk.tell() < size:
            header = Header.read(chunk)
            if header.get_uint8("op") == RecordType.CONNECTION:
                text = Header.read(chunk).get_string
                kind, definition = _type_name(text("type")), text("message_definition")
                found = Channel(header.get_string("topic"), kind, "ros1", definition)
                channels[header["conn"]] = found if wants(found) else None
                continue
            data = read_bytes(chunk, read_uint32(chunk))
            if channel := channels.get(header["conn"]):
                yield channel, header.get_time("time"), data

    channels: dict[bytes, Channel | None] = {}
    file.readline(64)
    bag = Header.read(file, RecordType.BAGHEADER)
    read_bytes(file, read_uint32(file))
    is_whole = True
    # A bag that was never closed has 0 for the place of its index, and ends in an error.
    while file.tell() != bag.get_uint64("index_pos"):
        header = Header.read(file)
        is_chunk = header.get_uint8("op") == RecordType.CHUNK
        # The chunk that was being written has no length yet, and is all that follows.
        data = file.read(read_uint32(file) or is_chunk * LARGEST_CHUNK)
        advance(len(data))
        if is_chunk:
            data = data if header["compression"] == b"none" else decompress(data)
            try:
                yield from inside(io.BytesIO(data), header.get_uint32("size") or len(data))
            except (ReaderError, KeyError, UnicodeError):
                is_whole = False
    if not is_whole:
        raise Damaged


def _type_name(name: str) -> str:
    return name.replace("/", "/msg/") if name.count("/") == 1 else name


def _sqlite(path: Path, wants: Wants) -> Messages:
    """rosbags would also skip a -wal file, and a topic whose QoS is not the metadata's."""
    with TemporaryDirectory() as folder, closing(_connect(path, Path(folder))) as database:
        database.execute("PRAGMA writable_schema = ON")  # or a file cut short will not open
        tables = {name for (name,) in database.execute("SELECT name FROM sqlite_master")}
        if tables and not {"topics", "messages"} <= tables:
            raise InputError("this SQLite database is neither a bag nor a journal")
        definitions = {}
        if "message_definitions" in tables:
            query = "SELECT topic_type, encoded_message_definition FROM message_definitions"
            definitions = dict(database.execute(query))
        rows = database.execute("SELECT id, name, type, serialization_format FROM topics")
        channels = {k: Channel(*map(str, (*row, definitions.get(row[1], "")))) for k, *row in rows}
        wanted = ", ".join(str(int(key)) for key, channel in channels.items() if wants(channel))
        # SQLite would take IS NOT NULL from the schema, and not look at a damaged row.
        for key, received, data in database.execute(
            "SELECT topic_id, timestamp, CAST(data AS BLOB) FROM messages NOT INDEXED WHERE "
            f"topic_id IN ({wanted}) AND typeof(timestamp) = 'integer' AND typeof(data) != 'null'"
        ):
            yield channels[key], received, data


def _connect(path: Path, scratch: Path) -> sqlite3.Connection:
    """The user's files must stay as they are, so a bag that needs mending is copied."""
    log, copy = Path(f"{path}-wal"), scratch / "bag.db3"
    if log.is_file() and log.stat().st_size:  # the last messages of a recorder that was killed
        shutil.copyfile(log, f"{copy}-wal")
        return sqlite3.connect(shutil.copyfile(path, copy))
    with open(path, "rb") as file:
        page = int.from_bytes(file.read(18)[16:], "big")
    if loose := path.stat().st_size % (page if page > 1 else 65_536):
        # SQLite would fill the last page with zeros, and so make up the end of a message.
        path = shutil.copyfile(path, copy)
        os.truncate(path, path.stat().st_size - loose)
    return sqlite3.connect(f"{path.resolve().as_uri()}?immutable=1", uri=True)

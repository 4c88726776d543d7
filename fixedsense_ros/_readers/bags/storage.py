"""The messages in one file of a bag: by its index where that is whole, and else one by one."""

import os
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ..._model.errors import InputError
from .listener import Channel, Listener
from .recognition import bag_suffix
from .salvage import salvage_mcap, salvage_ros1


def read_storage(path: Path, listener: Listener) -> bool:
    """Give the listener the messages that it wants. Returns whether the file is whole."""
    suffix = bag_suffix(path)
    if suffix == ".db3":
        return _read_sqlite(path, listener)
    try:
        from rosbags import rosbag1, rosbag2
    except ImportError:
        raise InputError(
            "reading a bag needs the rosbags package; run: pip install rosbags"
        ) from None
    try:
        opened = rosbag1.Reader if suffix == ".bag" else rosbag2.Reader
        with _plainly_named(path, suffix or "") as source, opened(source) as reader:
            _read_indexed(reader, listener, cdr=suffix != ".bag")
        return True
    except Exception:  # of rosbags, zstd, lz4, or of memory for a damaged length
        listener.start_again()
    with open(path, "rb") as file:
        return (salvage_ros1 if suffix == ".bag" else salvage_mcap)(file, listener)


def _read_indexed(reader: Any, listener: Listener, cdr: bool) -> None:
    channels = {}
    for own in reader.connections:
        encoding = own.ext.serialization_format if cdr else "ros1"
        channel = Channel(own.topic, own.msgtype, encoding, own.msgdef.data)
        if listener.wants(channel):
            channels[own.id] = channel
    wanted = [own for own in reader.connections if own.id in channels]
    listener.expect(sum(own.msgcount for own in wanted))
    for own, received, data in reader.messages(wanted) if wanted else ():
        listener.hear(channels[own.id], received, data)


def _read_sqlite(path: Path, listener: Listener) -> bool:
    with _database(path) as database:
        try:
            database.execute("PRAGMA writable_schema = ON")  # or a file cut short will not open
            tables = {name for (name,) in database.execute("SELECT name FROM sqlite_master")}
            if not {"topics", "messages"} <= tables:
                if not tables:
                    return False
                raise InputError("this SQLite database is neither a bag nor a journal")
            definitions = {}
            if "message_definitions" in tables:
                query = "SELECT topic_type, encoded_message_definition FROM message_definitions"
                definitions = dict(database.execute(query))
            rows = database.execute("SELECT id, name, type, serialization_format FROM topics")
            channels = {
                k: Channel(*map(str, (*row, definitions.get(row[1], "")))) for k, *row in rows
            }
            channels = {
                key: channel for key, channel in channels.items() if listener.wants(channel)
            }
            listener.expect(None)
            query = "SELECT topic_id, timestamp, CAST(data AS BLOB) FROM messages NOT INDEXED"
            chosen = f"topic_id IN ({', '.join(str(key) for key in channels if type(key) is int)})"
            # SQLite would take IS NOT NULL from the schema, and not look at a damaged row.
            sound = "typeof(timestamp) = 'integer' AND typeof(data) != 'null'"
            for key, received, data in database.execute(f"{query} WHERE {chosen} AND {sound}"):
                listener.hear(channels[key], received, data)
        except (sqlite3.Error, UnicodeDecodeError):
            return False
    return True


@contextmanager
def _database(path: Path) -> Iterator[sqlite3.Connection]:
    """With the last messages, which a recorder that was killed leaves in a file beside it."""
    with ExitStack() as stack:
        log, mode = path.with_name(path.name + "-wal"), "?immutable=1"
        if log.is_file() and log.stat().st_size:
            # SQLite would merge the two, and the user's files must stay as they are.
            copy = Path(stack.enter_context(TemporaryDirectory())) / "bag.db3"
            shutil.copyfile(log, f"{copy}-wal")
            path, mode = shutil.copyfile(path, copy), ""
        elif loose := _bytes_past_a_page(path):
            # SQLite would fill the last page with zeros, and so make up the end of a message.
            copy = Path(stack.enter_context(TemporaryDirectory())) / "bag.db3"
            path = shutil.copyfile(path, copy)
            os.truncate(path, path.stat().st_size - loose)
        address = path.resolve().as_uri() + mode
        yield stack.enter_context(closing(sqlite3.connect(address, uri=True)))


def _bytes_past_a_page(path: Path) -> int:
    with open(path, "rb") as file:
        page = int.from_bytes(file.read(18)[16:], "big")
    return path.stat().st_size % (page if page > 1 else 65_536)


@contextmanager
def _plainly_named(path: Path, suffix: str) -> Iterator[Path]:
    """The path, or a link to it: rosbags goes by the suffix."""
    if path.suffix == suffix:
        yield path
        return
    with TemporaryDirectory() as folder:
        link = Path(folder) / f"bag{suffix}"
        link.symlink_to(path.resolve())
        yield link

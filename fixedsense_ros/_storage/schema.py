"""The journal's tables, and how a stretch is written to them."""

import sqlite3
import zlib

from .._model.drive import Stretch
from .._streams.ids import content_id
from .table import packed

VERSION = 3
APPLICATION_ID = b"FXSN"
STRETCHES = """
CREATE TABLE stretches (
    id INTEGER PRIMARY KEY,
    target INTEGER NOT NULL,
    vehicle_id INTEGER NOT NULL,
    drive_id INTEGER NOT NULL,
    stretch_id INTEGER NOT NULL,
    kept INTEGER NOT NULL,
    readings INTEGER NOT NULL,
    crc INTEGER NOT NULL,
    stretch BLOB NOT NULL,
    UNIQUE (target, vehicle_id, drive_id, stretch_id)
)
"""
SCHEMA = f"""
BEGIN IMMEDIATE;
PRAGMA application_id = {int.from_bytes(APPLICATION_ID, "big")};
PRAGMA user_version = {VERSION};
CREATE TABLE targets (target INTEGER PRIMARY KEY);
CREATE TABLE epochs (epoch INTEGER PRIMARY KEY, target INTEGER NOT NULL);
{STRETCHES};
INSERT INTO targets VALUES (1);
COMMIT;
"""


def write(
    database: sqlite3.Connection, target: int, stretch: Stretch, is_kept: bool = True
) -> None:
    """A stretch that is there already is only marked anew."""
    blob = packed(stretch)
    values = *stretch.key, content_id(blob), is_kept, len(stretch.range), zlib.crc32(blob), blob
    database.execute(
        "INSERT INTO stretches VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?) "
        "ON CONFLICT (target, vehicle_id, drive_id, stretch_id) DO UPDATE SET kept = excluded.kept",
        (target, *values),
    )


def checked(crc: int, blob: bytes, what: str) -> bytes:
    if zlib.crc32(blob) != crc:
        raise ValueError(f"a {what} fails its checksum")
    return blob

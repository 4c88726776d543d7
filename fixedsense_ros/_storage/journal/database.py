"""The journal's file: its format, and opening and reading it with suspicion."""

import os
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ..._model.drive import Stretch
from ..._model.errors import InputError
from ..._model.fragment import Fragment
from .. import ROW, from_rows, unpack_passes, unpack_stretches
from ..fragment_store import in_order

VERSION = 2
FIRST_VERSION = 1  # a file keeps it until it gets a stretch, so that earlier releases can open it
APPLICATION_ID = b"FXSN"
_SQLITE_MAGIC = b"SQLite format 3\0"
READ_PATIENCE = 10.0  # s; an estimator locks the file only while it commits
LARGEST_COUNT = 2**62  # leaves room to count on within SQLite's 64 bits

SCHEMA = f"""
BEGIN IMMEDIATE;
PRAGMA application_id = {int.from_bytes(APPLICATION_ID, "big")};
PRAGMA user_version = {FIRST_VERSION};
CREATE TABLE targets (target INTEGER PRIMARY KEY);
CREATE TABLE epochs (epoch INTEGER PRIMARY KEY, target INTEGER NOT NULL);
CREATE TABLE passes (
    id INTEGER PRIMARY KEY,
    target INTEGER NOT NULL,
    stream_id INTEGER NOT NULL,
    pass_id INTEGER NOT NULL,
    kept INTEGER NOT NULL,
    crc INTEGER NOT NULL,
    fragment BLOB NOT NULL,
    UNIQUE (target, stream_id, pass_id)
);
INSERT INTO targets VALUES (1);
COMMIT;
"""
_STRETCHES = """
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
# Earlier releases overlook this table, and may replace a pass without it; hence ``fragment_crc``.
READINGS = """
CREATE TABLE IF NOT EXISTS readings (
    target INTEGER NOT NULL,
    stream_id INTEGER NOT NULL,
    pass_id INTEGER NOT NULL,
    fragment_crc INTEGER NOT NULL,
    crc INTEGER NOT NULL,
    pass BLOB NOT NULL,
    UNIQUE (target, stream_id, pass_id)
)
"""
_KEPT_READINGS = """
SELECT readings.crc, pass FROM passes JOIN readings USING (target, stream_id, pass_id)
WHERE target = ? AND kept AND passes.crc = fragment_crc
"""


@dataclass(frozen=True)
class Kept:
    """What a journal holds of the current target and has not let go, oldest first."""

    fragments: list[Fragment] = field(default_factory=list)
    stretches: list[Stretch] = field(default_factory=list)
    readings_let_go: int = 0  # of drives


def is_journal(path: str | os.PathLike[str]) -> bool:
    """Whether the file says that it is a journal, of any version and in any state."""
    if not os.path.isfile(path):  # reading from a pipe would take its first bytes away
        return False
    try:
        with open(path, "rb") as file:
            header = file.read(72)
    except OSError:
        return False
    return header.startswith(_SQLITE_MAGIC) and header[68:72] == APPLICATION_ID


def read_evidence(path: str | os.PathLike[str]) -> Kept:
    """What the journal's estimator holds. Raises InputError."""
    with opened(Path(path)) as database:
        kept = read_kept(database) if database else Kept()
        return replace(kept, fragments=in_order(kept.fragments))


def migrate(database: sqlite3.Connection) -> None:
    """Bring a journal up to ``VERSION``, within the caller's transaction."""
    if _version(database) < VERSION:
        database.execute(_STRETCHES)
        database.execute(f"PRAGMA user_version = {VERSION}")


def connect(path: Path, mode: str, patience: float) -> sqlite3.Connection:
    # SQLite's default rollback mode, not WAL: what is committed is then in this one file.
    return sqlite3.connect(f"{path.absolute().as_uri()}?mode={mode}", timeout=patience, uri=True)


@contextmanager
def opened(path: Path) -> Iterator[sqlite3.Connection | None]:
    """A checked journal, or None for an empty file. Any fault within becomes an InputError."""
    try:
        if not is_journal(path) and (not path.is_file() or path.stat().st_size):
            path.stat()  # says why, if the file is missing
            raise InputError(
                f"{path}: not a fixedsense journal, or damaged in its first bytes; "
                "it was left as it is, so give another path"
            )
        # Not read-only, so that SQLite can undo a commit that a crash cut short.
        with closing(connect(path, "rw", READ_PATIENCE)) as database:
            database.execute("BEGIN")  # one view, though an estimator may be writing
            yield database if _check(database, path) else None
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{path}: cannot read the journal: {error.strerror}") from None
    except (sqlite3.Error, ValueError, TypeError) as error:
        if "locked" in str(error):
            raise InputError(f"{path}: another program keeps the journal locked") from None
        raise InputError(
            f"{path}: the journal is damaged ({error}); it was left as it is, "
            "so restore a copy, or give another path to start afresh"
        ) from None


def current_target(database: sqlite3.Connection) -> int:
    """Targets are numbered from 1, and each reset begins the next."""
    return _count(database.execute("SELECT max(target) FROM targets"), "its latest target")


def read_kept(database: sqlite3.Connection) -> Kept:
    """It ends the transaction that ``opened`` began."""
    target = current_target(database)
    passes, stretches, let_go = _blobs(database, "fragment", "passes", target), [], 0
    if _version(database) > FIRST_VERSION:
        stretches = _blobs(database, "stretch", "stretches", target)
        query = "SELECT total(readings) FROM stretches WHERE target = ? AND NOT kept"
        let_go = _count(database.execute(query, [target]), "its count of readings")
    readings = []
    if database.execute("SELECT 1 FROM sqlite_master WHERE name = 'readings'").fetchone():
        readings = _checked(database.execute(_KEPT_READINGS, [target]).fetchall(), "pass")
    database.rollback()  # lets the estimator write while these are unpacked
    fragments = from_rows(np.frombuffer(b"".join(passes), ROW))
    tables = [unpack_stretches(blob) for blob in stretches]
    read = [unpack_passes(blob) for blob in readings]
    for refused in (fragments.refused, *(t.refused for t in tables), *(t.refused for t in read)):
        if refused:
            raise ValueError(refused[0])
    with_readings = {one.key: one for table in read for one in table.fragments}
    return Kept(
        [with_readings.get(one.key, one) for one in fragments.fragments],
        [one for table in tables for one in table.stretches],
        let_go,
    )


def _count(answer: sqlite3.Cursor, what: str) -> int:
    """SQLite lets a column hold any value, whatever its type."""
    [value] = answer.fetchone()
    if not 0 <= value <= LARGEST_COUNT:
        raise ValueError(f"{what} is {value}")
    return int(value)


def _blobs(database: sqlite3.Connection, column: str, table: str, target: int) -> list[bytes]:
    query = f"SELECT crc, {column} FROM {table} WHERE target = ? AND kept ORDER BY id"
    return _checked(database.execute(query, [target]).fetchall(), column)


def _checked(rows: list[tuple[int, bytes]], what: str) -> list[bytes]:
    if any(zlib.crc32(blob) != crc for crc, blob in rows):
        raise ValueError(f"a {what} fails its checksum")
    return [blob for _, blob in rows]


def _version(database: sqlite3.Connection) -> int:
    return int(database.execute("PRAGMA user_version").fetchone()[0])


def _check(database: sqlite3.Connection, path: Path) -> bool:
    """False if nothing was ever committed."""
    version = _version(database)
    if not path.stat().st_size:
        return False
    if version > VERSION:
        raise InputError(
            f"{path}: the journal has format version {version}, which is newer than this "
            f"release's {VERSION}; it was left as it is, so upgrade fixedsense_ros or give "
            "another path"
        )
    if version < FIRST_VERSION:
        raise ValueError(f"no format has version {version}")
    [finding] = database.execute("PRAGMA integrity_check(1)").fetchone()
    if finding != "ok":
        raise ValueError(finding.splitlines()[-1])
    return True

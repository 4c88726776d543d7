"""The journal's file: its format, and opening and reading it with suspicion."""

import os
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np

from ..._model.errors import InputError
from ..._model.fragment import Fragment
from .. import ROW, unpack
from ..store import in_order

VERSION = 1
APPLICATION_ID = b"FXSN"
_SQLITE_MAGIC = b"SQLite format 3\0"
READ_PATIENCE = 10.0  # s; an estimator locks the file only while it commits

SCHEMA = f"""
BEGIN IMMEDIATE;
PRAGMA application_id = {int.from_bytes(APPLICATION_ID, "big")};
PRAGMA user_version = {VERSION};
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


def read_journal(path: str | os.PathLike[str]) -> list[Fragment]:
    """The fragments that the journal's estimator holds. Raises InputError."""
    with reading(Path(path)) as database:
        return in_order(kept_fragments(database) if database else [])


def connect(path: Path, mode: str, patience: float) -> sqlite3.Connection:
    # SQLite's default rollback mode, not WAL: what is committed is then in this one file.
    return sqlite3.connect(f"{path.absolute().as_uri()}?mode={mode}", timeout=patience, uri=True)


@contextmanager
def reading(path: Path) -> Iterator[sqlite3.Connection | None]:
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
    return int(database.execute("SELECT max(target) FROM targets").fetchone()[0])


def kept_fragments(database: sqlite3.Connection) -> list[Fragment]:
    """Those of the current target that were not let go, oldest first. Ends the reading."""
    blobs = []
    query = "SELECT crc, fragment FROM passes WHERE target = ? AND kept ORDER BY id"
    for crc, blob in database.execute(query, [current_target(database)]):
        if zlib.crc32(blob) != crc:
            raise ValueError("a pass fails its checksum")
        blobs.append(blob)
    database.rollback()  # lets the estimator write while these are unpacked
    table = unpack(np.frombuffer(b"".join(blobs), ROW))
    if table.refused:
        raise ValueError(table.refused[0])
    return table.fragments


def _check(database: sqlite3.Connection, path: Path) -> bool:
    """False if nothing was ever committed."""
    [version] = database.execute("PRAGMA user_version").fetchone()
    if not path.stat().st_size:
        return False
    if version > VERSION:
        raise InputError(
            f"{path}: the journal has format version {version}, which is newer than this "
            f"release's {VERSION}; it was left as it is, so upgrade fixedsense_ros or give "
            "another path"
        )
    if version != VERSION:
        raise ValueError(f"no format has version {version}")
    [finding] = database.execute("PRAGMA integrity_check(1)").fetchone()
    if finding != "ok":
        raise ValueError(finding.splitlines()[-1])
    return True

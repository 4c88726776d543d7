"""Opening and locking the journal's file, and reading it with suspicion."""

import os
import re
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from ..._model.drive import Stretch
from ..._model.errors import InputError
from ..migrations import migrate
from ..schema import APPLICATION_ID, VERSION, checked
from ..table import unpacked

_SQLITE_MAGIC = b"SQLite format 3\0"
_NO_WRITING = re.compile("readonly|is full|I/O error|unable to open")
READ_PATIENCE = 10.0  # s; an estimator locks the file only while it commits
LARGEST_COUNT = 2**62  # leaves room to count on within SQLite's 64 bits


@dataclass(frozen=True)
class Journal:
    """What an open journal holds of its current target."""

    database: sqlite3.Connection
    notes: list[str]  # what a user should know of it

    @property
    def target(self) -> int:
        """Targets are numbered from 1, and each reset begins the next."""
        return self._count("its latest target", "SELECT max(target) FROM targets")

    @property
    def repeats(self) -> int:
        """The readings that were let go."""
        query = "SELECT total(readings) FROM stretches WHERE target = ? AND NOT kept"
        return self._count("its count of readings", query, self.target)

    def epochs(self, most: int) -> list[tuple[int, int]]:
        query = "SELECT epoch, target FROM epochs ORDER BY target DESC LIMIT ?"
        return self.database.execute(query, [most]).fetchall()[::-1]

    def stretches(self) -> Iterator[Stretch]:
        """Those that are kept, oldest first."""
        query = "SELECT crc, stretch FROM stretches WHERE target = ? AND kept ORDER BY id"
        rows = self.database.execute(query, [self.target]).fetchall()
        self.database.commit()  # lets the estimator write while these are unpacked
        for crc, blob in rows:
            table = unpacked(checked(crc, blob, "stretch"))
            if table.refused:
                raise ValueError(table.refused[0])
            yield from table.stretches

    def _count(self, what: str, query: str, *values: int) -> int:
        """SQLite lets a column hold any value, whatever its type."""
        [value] = self.database.execute(query, values).fetchone()
        if not 0 <= value <= LARGEST_COUNT:
            raise ValueError(f"{what} is {value}")
        return int(value)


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


def connect(path: Path, mode: str, patience: float) -> sqlite3.Connection:
    # SQLite's default rollback mode, not WAL: what is committed is then in this one file.
    return sqlite3.connect(f"{path.absolute().as_uri()}?mode={mode}", timeout=patience, uri=True)


def lock_journal(path: Path) -> Callable[[], None]:
    """Hold the journal until the returned function is called, or the process ends in any way.

    With two estimators, a reset of one would hide the other's target.
    The lock is SQLite's own, on an empty file beside the journal, so readers are not kept out.
    A path that cannot be a journal is not locked; whoever opens it next says what is wrong.
    """
    with suppress(OSError, RuntimeError):  # the latter is a loop of links
        if is_journal(path) or not (path.exists() and path.stat().st_size):
            path.parent.mkdir(parents=True, exist_ok=True)
            try:
                lock = connect(Path(f"{path.resolve()}-lock"), "rwc", patience=0.0)
                lock.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
                return lock.close
            except sqlite3.Error as error:
                if "locked" in str(error):
                    raise InputError(
                        f"{path}: another estimator is writing this journal; "
                        "stop that one, or give this one another path"
                    ) from None
    return lambda: None


@contextmanager
def opened(path: Path, upgrades: bool = False) -> Iterator[Journal | None]:
    """A checked journal, or None for an empty file. Any fault within becomes an InputError.

    One of an earlier release is migrated: in its file if this ``upgrades``, and else in memory.
    """
    try:
        if not is_journal(path) and (not path.is_file() or path.stat().st_size):
            path.stat()  # says why, if the file is missing
            raise InputError(
                f"{path}: not a fixedsense journal, or damaged in its first bytes; "
                "it was left as it is, so give another path"
            )
        # Not read-only, so that SQLite can undo a commit that a crash cut short.
        with ExitStack() as stack:
            database = stack.enter_context(closing(connect(path, "rw", READ_PATIENCE)))
            database.execute("BEGIN")  # one view, though an estimator may be writing
            version = _checked_version(database, path)
            if 0 < version < VERSION and not upgrades:
                original, database = database, sqlite3.connect(":memory:")
                original.backup(stack.enter_context(closing(database)))
                database.execute("BEGIN")
            notes = migrate(database) if 0 < version < VERSION else []
            yield Journal(database, notes) if version else None
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{path}: cannot read the journal: {error.strerror}") from None
    except (sqlite3.Error, ValueError, TypeError) as error:
        if "locked" in str(error):
            raise InputError(f"{path}: another program keeps the journal locked") from None
        if isinstance(error, sqlite3.OperationalError) and _NO_WRITING.search(str(error)):
            raise InputError(
                f"{path}: the journal is of an earlier release, and cannot be upgraded ({error}); "
                "it was left as it is, so make room, or give a copy that can be written"
            ) from None
        raise InputError(
            f"{path}: the journal is damaged ({error}); it was left as it is, "
            "so restore a copy, or give another path to start afresh"
        ) from None


def _checked_version(database: sqlite3.Connection, path: Path) -> int:
    """0 if nothing was ever committed."""
    [version] = database.execute("PRAGMA user_version").fetchone()
    if not path.stat().st_size:
        return 0
    if version > VERSION:
        raise InputError(
            f"{path}: the journal has format version {version}, which is newer than this "
            f"release's {VERSION}; it was left as it is, so upgrade fixedsense_ros or give "
            "another path"
        )
    if version < 1:
        raise ValueError(f"no format has version {version}")
    [finding] = database.execute("PRAGMA integrity_check(1)").fetchone()
    if finding != "ok":
        raise ValueError(finding.splitlines()[-1])
    return int(version)

"""Writing the journal. What cannot be written waits, and is tried again."""

import errno
import sqlite3
import time
import zlib
from contextlib import closing
from pathlib import Path

from ..._model.drive import Stretch
from ..._model.errors import InputError
from ..._model.fragment import Fragment
from .. import pack_stretches, pass_record, table_of, to_rows
from ..stretch_table import stretch_key
from .database import READINGS, SCHEMA, connect, migrate

WRITE_PATIENCE = 0.2  # s; a reader's lock may hold up the node's intake no longer than this
RETRY_PERIOD = 2.0  # s; with a long backlog, even a commit that fails takes a while

Key = tuple[int, ...]  # two numbers for a pass, and three for a stretch
_LET_GO = {
    2: "UPDATE passes SET kept = 0 WHERE (target, stream_id, pass_id) = (?, ?, ?)",
    3: "UPDATE stretches SET kept = 0 "
    "WHERE (target, vehicle_id, drive_id, stretch_id) = (?, ?, ?, ?)",
}


class Writer:
    """Gathers changes, and stores them all or none at ``commit``."""

    def __init__(self, path: Path, target: int) -> None:
        self.path = path
        self.target = target
        self.fault = ""  # why the last commit failed
        self._retry_at = 0.0
        self._changed = True
        self._added: dict[Key, Fragment | Stretch] = {}
        self._let_go: set[Key] = set()
        self._epochs: dict[int, int] = {}
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.open("ab").close()
        except OSError as error:
            if error.errno not in (errno.ENOSPC, errno.EDQUOT):  # these two may pass
                raise InputError(
                    f"{path}: cannot write the journal: {error.strerror}; give another path"
                ) from None

    @property
    def waiting(self) -> int:
        """Passes and stretches."""
        return len(self._added)

    def add(self, item: Fragment | Stretch) -> None:
        key = _key(item)
        self._added[key] = item
        self._let_go.discard(key)
        self._changed = True

    def let_go(self, item: Fragment | Stretch) -> None:
        """It stays in the file, but is no longer loaded from it."""
        key = _key(item)
        if self.fault and key in self._added:
            # It must not wait for ever, or a full disk would fill the memory too.
            del self._added[key]
        else:
            self._let_go.add(key)
        self._changed = True

    def note_epoch(self, epoch: int) -> None:
        self._epochs[epoch] = self.target
        self._changed = True

    def begin_target(self) -> None:
        self.commit(urgent=True)
        self.target += 1
        self._added.clear()
        self._let_go.clear()
        self._changed = True

    def commit(self, urgent: bool = False) -> None:
        """After a failure, only an urgent commit is tried again at once."""
        if not self._changed or (time.monotonic() < self._retry_at and not urgent):
            return
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            # A connection for each commit, so that a failure leaves no state behind.
            with closing(connect(self.path, "rwc", WRITE_PATIENCE)) as database:
                if not database.execute("PRAGMA page_count").fetchone()[0]:
                    database.executescript(SCHEMA)
                with database:
                    self._write(database)
        except (sqlite3.Error, OSError) as error:
            self.fault, self._retry_at = str(error), time.monotonic() + RETRY_PERIOD
            return
        self.fault, self._retry_at, self._changed = "", 0.0, False
        for gathered in (self._added, self._let_go, self._epochs):
            gathered.clear()

    def _write(self, database: sqlite3.Connection) -> None:
        database.execute("INSERT OR IGNORE INTO targets VALUES (?)", [self.target])
        database.executemany("INSERT OR IGNORE INTO epochs VALUES (?, ?)", self._epochs.items())
        for key, item in self._added.items():
            if isinstance(item, Fragment):
                self._write_pass(database, item)
            else:
                migrate(database)
                blob = pack_stretches([item])
                database.execute(
                    "INSERT OR REPLACE INTO stretches VALUES (NULL, ?, ?, ?, ?, 1, ?, ?, ?)",
                    (self.target, *key, len(item.range), zlib.crc32(blob), blob),
                )
        for key in self._let_go:
            database.execute(_LET_GO[len(key)], (self.target, *key))

    def _write_pass(self, database: sqlite3.Connection, fragment: Fragment) -> None:
        rows = to_rows([fragment]).tobytes()
        head = self.target, *fragment.key, zlib.crc32(rows)
        database.execute(
            "INSERT OR REPLACE INTO passes VALUES (NULL, ?, ?, ?, 1, ?, ?)", (*head, rows)
        )
        if fragment.source:
            database.execute(READINGS)
            blob = table_of([pass_record(fragment)])
            database.execute(
                "INSERT OR REPLACE INTO readings VALUES (?, ?, ?, ?, ?, ?)",
                (*head, zlib.crc32(blob), blob),
            )


def _key(item: Fragment | Stretch) -> Key:
    return item.key if isinstance(item, Fragment) else stretch_key(item)

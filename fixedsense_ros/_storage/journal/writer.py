"""Writing the journal. What cannot be written waits, and is tried again."""

import errno
import sqlite3
import time
from collections import OrderedDict
from contextlib import closing
from pathlib import Path

from ..._model.drive import Stretch
from ..._model.errors import InputError
from ..checks import size_of
from ..schema import SCHEMA, write
from .database import connect

WRITE_PATIENCE = 0.2  # s; a reader's lock may hold up the node's intake no longer than this
RETRY_PERIOD = 2.0  # s; with a long backlog, even a commit that fails takes a while


class Writer:
    """Gathers changes, and stores them all or none at ``commit``."""

    def __init__(self, path: Path, target: int, room: int) -> None:
        self.path = path
        self.target = target
        self.fault = ""  # why the last commit failed
        self._retry_at = 0.0
        self._changed = True
        self._room = room  # for what waits, in readings
        self._waiting: OrderedDict[Stretch, bool] = OrderedDict()  # whether each is kept
        self._size = 0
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
        return len(self._waiting)

    def add(self, stretch: Stretch, is_kept: bool = True) -> None:
        self._size += size_of(stretch) * (stretch not in self._waiting)
        self._waiting[stretch], self._changed = is_kept, True
        while self.fault and self._size > self._room:  # or a full disk would fill the memory too
            self._size -= size_of(self._waiting.popitem(last=False)[0])

    def let_go(self, stretch: Stretch) -> None:
        """It stays in the file, but is no longer loaded from it."""
        self.add(stretch, is_kept=False)

    def note_epoch(self, epoch: int) -> None:
        self._epochs[epoch] = self.target
        self._changed = True

    def begin_target(self) -> None:
        self.commit(urgent=True)
        self.target += 1
        self._waiting.clear()
        self._size, self._changed = 0, True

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
        self._waiting, self._size, self._epochs = OrderedDict(), 0, {}

    def _write(self, database: sqlite3.Connection) -> None:
        database.execute("INSERT OR IGNORE INTO targets VALUES (?)", [self.target])
        database.executemany("INSERT OR IGNORE INTO epochs VALUES (?, ?)", self._epochs.items())
        for stretch, is_kept in self._waiting.items():
            write(database, self.target, stretch, is_kept)

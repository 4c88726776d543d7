"""All that the estimator knows of the current target, with or without a journal."""

from collections import OrderedDict
from collections.abc import Iterable
from pathlib import Path

from .._model.drive import Drive, Gap, Stretch
from .journal import Writer, opened
from .store import ROOM, Store

# One for each run of each aggregator: enough for an aggregator on each of 100,000 vehicles.
MAX_EPOCHS = 200_000


class Evidence:
    """The store, the senders that a reset has retired, and the journal of both."""

    def __init__(self, journal: Path | None = None, room: int = ROOM) -> None:
        self.journal: Writer | None = None
        self.store = Store(room)
        self.repeats = 0  # readings that were let go for showing nothing new
        self.notes: list[str] = []  # on the journal, as it was found
        self._room = room
        self._target = 1
        self._target_of_epoch: OrderedDict[int, int] = OrderedDict()
        self._news = False
        if journal:
            if journal.exists():
                self._load(journal)
            self.journal = Writer(journal, self._target, room)
            self.journal.commit()

    def add(self, stretches: Iterable[Stretch], epoch: int = 0) -> bool:
        """Take a table in. False if its sender has not heard of the last reset."""
        if epoch and self._note_epoch(epoch) != self._target:
            return False
        for stretch in filter(self.store.is_new, stretches):
            self._news = True
            self.store.add(stretch)
            if self.journal:
                self.journal.add(stretch)
        return True

    def let_go(self, gaps: Iterable[Gap]) -> None:
        """Of the drives that ``news`` gave last."""
        for stretch in (each for gap in gaps for each in self.store.let_go(gap)):
            self.repeats += len(stretch.range)
            if self.journal:
                self.journal.let_go(stretch)

    def commit(self, urgent: bool = False) -> None:
        if self.journal:
            self.journal.commit(urgent)

    def news(self) -> list[Drive] | None:
        """Everything, if anything has come since the last call. It is journalled first."""
        if not self._news:
            return None
        self.commit()
        self._news = False
        return self.store.drives()

    def reset(self) -> None:
        """Begin a new target. The journal keeps the old one, but no longer hands it out."""
        self._target += 1
        self.store, self.repeats, self._news = Store(self._room), 0, False
        if self.journal:
            self.journal.begin_target()
        self.commit(urgent=True)

    def _load(self, path: Path) -> None:
        with opened(path, upgrades=True) as journal:
            if journal:
                self._target, self.repeats = journal.target, journal.repeats
                self.notes = journal.notes
                self._target_of_epoch.update(journal.epochs(MAX_EPOCHS))
                # Unchecked: one that was new when it came may not seem so among those that stayed.
                for stretch in journal.stretches():
                    self._news = True
                    self.store.add(stretch)

    def _note_epoch(self, epoch: int) -> int:
        """The target under which this epoch was first heard."""
        if epoch not in self._target_of_epoch:
            if len(self._target_of_epoch) >= MAX_EPOCHS:
                self._target_of_epoch.popitem(last=False)
            self._target_of_epoch[epoch] = self._target
            if self.journal:
                self.journal.note_epoch(epoch)
        return self._target_of_epoch[epoch]

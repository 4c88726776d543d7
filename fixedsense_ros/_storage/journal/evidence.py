"""All that the estimator knows of the current target, with or without a journal."""

from collections import OrderedDict
from pathlib import Path

from ..._model.drive import Drive, Stretch
from ..._model.fragment import Fragment
from .. import DriveStore, FragmentStore, FragmentTable, StretchTable
from ..fragment_store import BUDGET
from .database import current_target, opened, read_kept
from .writer import Writer

# One for each run of each aggregator: enough for an aggregator on each of 100,000 vehicles.
MAX_EPOCHS = 200_000


class Evidence:
    """The stores, the senders that a reset has retired, and the journal of them all."""

    def __init__(
        self, journal: Path | None = None, budget: int = BUDGET, uses_drives: bool = True
    ) -> None:
        self._uses_drives = uses_drives
        self.journal: Writer | None = None
        self._budget = budget
        self._target = 1
        self._target_of_epoch: OrderedDict[int, int] = OrderedDict()
        self._news = False
        self.store = FragmentStore(budget, self._let_go)
        self.drives = DriveStore(on_let_go=self._let_go)
        if journal:
            if journal.exists():
                self._load(journal)
            self.journal = Writer(journal, self._target)
            self.journal.commit()

    def add(self, table: FragmentTable | StretchTable) -> bool:
        """Take a table in. False if its sender has not heard of the last reset."""
        if table.epoch and self._note_epoch(table.epoch) != self._target:
            return False
        if isinstance(table, FragmentTable):
            self._add_fragments(table.fragments)
        else:
            self._add_stretches(table.stretches)
        return True

    def commit(self, urgent: bool = False) -> None:
        if self._news and self._uses_drives:
            self.store.trim(self.drives.streams)
        if self.journal:
            self.journal.commit(urgent)

    def news(self) -> tuple[list[Fragment], list[Drive]] | None:
        """Everything, if anything has come since the last call. It is journalled first."""
        if not self._news:
            return None
        self.commit()
        self._news = False
        return self.everything()

    def everything(self) -> tuple[list[Fragment], list[Drive]]:
        return self.store.fragments(), self.drives.drives()

    def reset(self) -> None:
        """Begin a new target. The journal keeps the old one, but no longer hands it out."""
        self._target += 1
        self._news = False
        self.store = FragmentStore(self._budget, self._let_go)
        self.drives = DriveStore(on_let_go=self._let_go)
        if self.journal:
            self.journal.begin_target()
        self.commit(urgent=True)

    def _add_fragments(self, fragments: list[Fragment]) -> None:
        for fragment in filter(self.store.add, fragments):
            self._news = True
            if self.journal:
                self.journal.add(fragment)
            if fragment.key not in self.store:  # so large that it had to go at once
                self._let_go(fragment)

    def _add_stretches(self, stretches: list[Stretch]) -> None:
        for stretch in filter(self.drives.is_new, stretches):
            # Rates alone change no drive, unless they fill a hole in it.
            self._news |= len(stretch.range) > 0 or not self.drives.is_at_the_end(stretch)
            if self.journal:
                self.journal.add(stretch)
            self.drives.add(stretch)

    def _load(self, path: Path) -> None:
        with opened(path) as database:
            if database:
                self._target = current_target(database)
                latest = "SELECT epoch, target FROM epochs ORDER BY target DESC LIMIT ?"
                self._target_of_epoch.update(reversed([*database.execute(latest, [MAX_EPOCHS])]))
                kept = read_kept(database)
                self.drives.let_go = kept.readings_let_go
                self._add_fragments(kept.fragments)
                # Unchecked: one that was new when it came may not seem so among those that stayed.
                for stretch in kept.stretches:
                    self._news = True
                    self.drives.add(stretch)

    def _note_epoch(self, epoch: int) -> int:
        """The target under which this epoch was first heard."""
        if epoch not in self._target_of_epoch:
            if len(self._target_of_epoch) >= MAX_EPOCHS:
                self._target_of_epoch.popitem(last=False)
            self._target_of_epoch[epoch] = self._target
            if self.journal:
                self.journal.note_epoch(epoch)
        return self._target_of_epoch[epoch]

    def _let_go(self, item: Fragment | Stretch) -> None:
        if self.journal:
            self.journal.let_go(item)

"""The stretches of drives that the estimator keeps, within a fixed budget."""

from bisect import insort
from collections import Counter, OrderedDict
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from .._drives.budget import HEAD, MOST_READINGS
from .._drives.repeats import without_repeats
from .._drives.stretches import joined
from .._model.arrays import Array
from .._model.drive import Drive, Stretch
from .stretch_table import size_of

# Sizes are in readings. All drives together may hold this many times what one may:
DRIVES_IN_BUDGET = 4
VEHICLE_SHARE = 2  # and those of one vehicle this many, so that a flood pushes out only itself
SHORTEST = 0.2  # of what one may hold; to make room, a drive goes whole rather than shrink below
ROOM = 0.2  # of its limit is freed at a time, so that the newest part keeps its id for a while
NEWS = 0.1  # of a stretch's readings; two aggregators differ by fewer, in what they thin out


@dataclass
class _HeldDrive:
    stretches: list[Stretch] = field(default_factory=list)  # by their beginnings
    size: int = 0
    end: float = -1.0  # s, of the rates
    parts: list[Drive] | None = None  # joined, unless a stretch has come or gone since


class DriveStore:
    """Each stretch once. Of a drive that grows too long, the beginning and the newest part stay."""

    def __init__(
        self, limit: int = MOST_READINGS, on_let_go: Callable[[Stretch], None] = lambda _: None
    ) -> None:
        self.readings = 0
        self.let_go = 0  # readings
        self._limit = limit
        self._on_let_go = on_let_go
        # The longest unheard first.
        self._kept: OrderedDict[tuple[int, int], _HeldDrive] = OrderedDict()
        self._size = 0
        self._size_of: Counter[int] = Counter()  # by vehicle

    def __len__(self) -> int:
        return len(self._kept)

    @property
    def streams(self) -> set[int]:
        return {s.stream_id for kept in self._kept.values() for s in kept.stretches[-1].sensors}

    def drives(self) -> list[Drive]:
        """A drive that has not changed is the same object as before."""
        for kept in self._kept.values():
            if kept.parts is None:
                kept.parts = joined(kept.stretches)
        return without_repeats(part for kept in self._kept.values() for part in kept.parts or ())

    def is_at_the_end(self, stretch: Stretch) -> bool:
        kept = self._kept.get(stretch.key)
        return kept is None or bool(stretch.time[-1] > kept.end)

    def is_new(self, stretch: Stretch) -> bool:
        """Whether it adds rates or readings to those that are kept."""
        if self.is_at_the_end(stretch):
            return True
        kept = self._kept[stretch.key]
        covered = stretch.time[0]
        for other in kept.stretches:
            if other.time[0] <= covered:
                covered = max(covered, other.time[-1])
        if covered < stretch.time[-1] or not len(stretch.range):
            return bool(covered < stretch.time[-1])
        first, last = stretch.reading_time[[0, -1]]
        known = [
            _marks(other)
            for other in kept.stretches
            if len(other.range)
            and other.reading_time[0] <= last
            and other.reading_time[-1] >= first
        ]
        return not known or np.isin(_marks(stretch), np.concatenate(known)).mean() < 1 - NEWS

    def add(self, stretch: Stretch) -> None:
        """Keep a stretch that ``is_new``, and make room for it."""
        kept = self._kept.setdefault(stretch.key, _HeldDrive())
        self._kept.move_to_end(stretch.key)
        insort(kept.stretches, stretch, key=lambda one: one.time[0])
        kept.end = max(kept.end, stretch.time[-1])
        self._count(kept, stretch, 1)
        if kept.size > self._limit:
            self._shorten(stretch.key, self._limit)
        while self._size_of[stretch.vehicle_id] > VEHICLE_SHARE * self._limit:
            self._shorten(next(key for key in self._kept if key[0] == stretch.vehicle_id), 0)
        while self._size > DRIVES_IN_BUDGET * self._limit:
            key, largest = max(self._kept.items(), key=lambda item: item[1].size)
            if largest.size > SHORTEST * self._limit:
                self._shorten(key, largest.size)
            else:
                self._shorten(next(iter(self._kept)), 0)

    def _shorten(self, key: tuple[int, int], limit: int) -> None:
        """Let go of the drive's middle, until it is well below the limit."""
        kept = self._kept[key]
        sizes = np.cumsum([size_of(stretch) for stretch in kept.stretches])
        head = int(sizes.searchsorted(HEAD * limit, "right"))
        # The head takes the stretch that crosses its share, so that it is the same every time.
        head += bool(limit and sizes[head] <= (1 - ROOM) * limit)
        while kept.size > (1 - ROOM) * limit:
            stretch = kept.stretches.pop(head)
            self._count(kept, stretch, -1)
            self.let_go += len(stretch.range)
            self._on_let_go(stretch)
        if not kept.stretches:
            del self._kept[key]

    def _count(self, kept: _HeldDrive, stretch: Stretch, sign: int) -> None:
        size = sign * size_of(stretch)
        kept.size, kept.parts = kept.size + size, None
        self.readings += sign * len(stretch.range)
        self._size += size
        self._size_of[stretch.vehicle_id] += size
        if not self._size_of[stretch.vehicle_id]:
            del self._size_of[stretch.vehicle_id]


def _marks(stretch: Stretch) -> Array:
    """A number for each reading, from its sensor and its time."""
    streams = np.array([sensor.stream_id for sensor in stretch.sensors], np.int64)
    return np.asarray(streams[stretch.sensor] ^ stretch.reading_time.view(np.int64))

"""The stretches that a node keeps."""

from bisect import insort
from collections import Counter, OrderedDict
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from .._drives.repeats import without_repeats
from .._drives.stretches import joined
from .._model.arrays import Array
from .._model.drive import Drive, Gap, Stretch
from .checks import size_of

# In readings: about 400 MB. Only a flood, or a fleet too large for one estimator, comes to this.
ROOM = 5_000_000
SHARES = 256  # a vehicle that holds more than one in so many of the room gives way first
NEWS = 0.1  # of a stretch's readings; two aggregators differ by fewer, in what they thin out

Key = tuple[int, int]


@dataclass
class _Held:
    stretches: list[Stretch] = field(default_factory=list)  # by their beginnings
    end: float = -1.0  # s, of the rates
    parts: list[Drive] | None = None  # joined, unless a stretch has come or gone since
    is_withdrawn: bool = False


class Store:
    """Each stretch once. When it is full, the largest vehicle gives way, or else the oldest drive.

    So a flood pushes out only itself. What a pass saw plays no part in its turn, and the ratio of
    empty tracks to seeing ones, which the census counts on, stays as it arrived.
    """

    def __init__(self, room: int = ROOM) -> None:
        self.readings = 0
        self.crowded_out = 0  # readings for which there was no room
        self._room = room
        self._held: OrderedDict[Key, _Held] = OrderedDict()  # the longest unheard first
        self._drives_of: dict[int, OrderedDict[int, None]] = {}  # likewise, by vehicle
        self._whole_of: dict[Key, Key] = {}  # of each part that was last handed out
        self._size = 0
        self._size_of: Counter[int] = Counter()  # by vehicle
        self._over_share: set[int] = set()

    def drives(self) -> list[Drive]:
        """A drive that has not changed is the same object as before."""
        parts, self._whole_of = [], {}
        for key, held in self._held.items():
            if held.parts is None:
                held.parts = joined(held.stretches)
            parts += held.parts
            self._whole_of.update((part.key, key) for part in held.parts)
        return without_repeats(parts)

    def is_new(self, stretch: Stretch) -> bool:
        """Whether it adds rates or readings to those that are kept."""
        held = self._held.get(stretch.key)
        if held and (held.is_withdrawn or stretch.withdraws):
            return not held.is_withdrawn
        if held is None or stretch.time[-1] > held.end:
            return True
        covered = stretch.time[0]
        for other in held.stretches:
            if other.time[0] <= covered:
                covered = max(covered, other.time[-1])
        if covered < stretch.time[-1] or not len(stretch.range):
            return bool(covered < stretch.time[-1])
        first, last = stretch.reading_time[[0, -1]]
        others = (other for other in held.stretches if len(other.range))
        near = (o for o in others if o.reading_time[0] <= last and o.reading_time[-1] >= first)
        known = list(map(_fingerprints, near))
        return not known or np.isin(_fingerprints(stretch), np.concatenate(known)).mean() < 1 - NEWS

    def add(self, stretch: Stretch) -> None:
        """Keep a stretch, and make room for it."""
        if stretch.withdraws and stretch.key in self._held:
            self._remove(stretch.key, self._held[stretch.key].stretches)
        held = self._held.setdefault(stretch.key, _Held(is_withdrawn=stretch.withdraws))
        own = self._drives_of.setdefault(stretch.vehicle_id, OrderedDict())
        own[stretch.drive_id] = None
        own.move_to_end(stretch.drive_id)
        self._held.move_to_end(stretch.key)
        insort(held.stretches, stretch, key=lambda one: one.time[0])
        held.end, held.parts = max(held.end, stretch.time[-1]), None
        self._count(stretch, 1)
        while self._size > self._room:
            key = next(iter(self._held))
            count = len(self._held[key].stretches)
            if self._over_share:
                vehicle = max(self._over_share, key=self._size_of.__getitem__)
                key, count = (vehicle, next(iter(self._drives_of[vehicle]))), 1
            oldest = self._held[key].stretches[:count]
            self.crowded_out += sum(len(each.range) for each in oldest)
            self._remove(key, oldest)

    def let_go(self, gap: Gap) -> list[Stretch]:
        """Those that lie within a gap of a drive that was last handed out."""
        key = self._whole_of.get(gap.key, gap.key)
        own = self._held[key].stretches if key in self._held else []
        inside = [s for s in own if gap.start - 1e-3 <= s.time[0] and s.time[-1] <= gap.end + 1e-3]
        if inside:
            self._remove(key, inside)
        return inside

    def _remove(self, key: Key, stretches: Iterable[Stretch]) -> None:
        held, gone = self._held[key], set(stretches)
        held.stretches, held.parts = [each for each in held.stretches if each not in gone], None
        for stretch in gone:
            self._count(stretch, -1)
        if not held.stretches:
            del self._held[key], self._drives_of[key[0]][key[1]]
        if not self._drives_of[key[0]]:
            del self._drives_of[key[0]], self._size_of[key[0]]

    def _count(self, stretch: Stretch, sign: int) -> None:
        size, vehicle = sign * size_of(stretch), stretch.vehicle_id
        self.readings += sign * len(stretch.range)
        self._size += size
        self._size_of[vehicle] += size
        if self._size_of[vehicle] * SHARES > self._room:
            self._over_share.add(vehicle)
        else:
            self._over_share.discard(vehicle)


def _fingerprints(stretch: Stretch) -> Array:
    """A number for each reading, from its sensor and its time."""
    streams = np.array([sensor.stream_id for sensor in stretch.sensors], np.int64)
    return np.asarray(streams[stretch.sensor] ^ stretch.reading_time.view(np.int64))

"""The fragments that a node keeps, within a fixed budget of memory."""

from collections import OrderedDict
from collections.abc import Callable, Iterable, KeysView
from itertools import filterfalse

from .._model.fragment import Fragment
from .fragment_table import row_count, to_rows

Key = tuple[int, int]

# Sizes are in rows of the table. A fragment's Python objects weigh about as much as ten rows.
OVERHEAD = 10
READINGS_IN_A_ROW = 10  # so a store that is full of readings takes under 50 MB
# About 22,000 passes of the paper's fleet, ten times what the paper uses, in some 25 MB.
BUDGET = 300_000
# A stream that holds more than one in this many of the budget makes room before the others do.
SHARES = 256
# Passes of a stream that serves in a drive. They stand by in case its yaw rate is unsound.
MOST_IN_A_DRIVE = 200


class FragmentStore:
    """Each pass once, at its longest. When full, it lets the oldest passes go.

    Streams that hold more than their share go first, the largest of them foremost, so a flood
    pushes out only itself. What a pass saw plays no part in its turn, so the ratio of empty
    tracks to seeing ones, which the census counts on, stays as it arrived.
    """

    def __init__(
        self, budget: int = BUDGET, on_let_go: Callable[[Fragment], None] = lambda _: None
    ) -> None:
        self.let_go = self.with_readings = 0
        self._budget = budget
        self._on_let_go = on_let_go
        self._size = self._withdrawn = 0
        # Both are in order of arrival. A plain dict gets slow when emptied from the front.
        self._kept: OrderedDict[Key, Fragment] = OrderedDict()
        self._passes_of: dict[int, OrderedDict[int, None]] = {}
        self._size_of: dict[int, int] = {}
        self._over_share: set[int] = set()

    def __len__(self) -> int:
        return len(self._kept) - self._withdrawn

    def __contains__(self, key: Key) -> bool:
        return key in self._kept

    @property
    def stream_ids(self) -> KeysView[int]:
        return self._passes_of.keys()

    def fragments(self) -> list[Fragment]:
        return in_order(self._kept.values())

    def add(self, fragment: Fragment) -> bool:
        """Keep a fragment, unless it is a repeat or a shorter view of a known pass."""
        if old := self._kept.get(fragment.key):
            if old.readings > fragment.readings or _adds_nothing(fragment, old):
                return False
            self._remove(old)
        self._kept[fragment.key] = fragment
        self._passes_of.setdefault(fragment.stream_id, OrderedDict())[fragment.pass_id] = None
        self._resize(fragment.stream_id, _size(fragment))
        self._withdrawn += _is_withdrawal(fragment)
        self.with_readings += bool(fragment.source)
        while self._size > self._budget:
            self._let_go(self._next_to_go())
        return True

    def trim(self, driven: Iterable[int]) -> None:
        """Keep only the newest passes of these streams, so that endless laps level off."""
        for stream in driven:
            while len(self._passes_of.get(stream, ())) > MOST_IN_A_DRIVE:
                self._let_go(self._oldest_of(stream))

    def _let_go(self, fragment: Fragment) -> None:
        self._remove(fragment)
        self.let_go += 1
        self._on_let_go(fragment)

    def _next_to_go(self) -> Fragment:
        if not self._over_share:
            return next(iter(self._kept.values()))
        return self._oldest_of(max(self._over_share, key=self._size_of.__getitem__))

    def _oldest_of(self, stream: int) -> Fragment:
        return self._kept[stream, next(iter(self._passes_of[stream]))]

    def _remove(self, fragment: Fragment) -> None:
        stream = fragment.stream_id
        del self._kept[fragment.key], self._passes_of[stream][fragment.pass_id]
        self._resize(stream, -_size(fragment))
        self._withdrawn -= _is_withdrawal(fragment)
        self.with_readings -= bool(fragment.source)
        if not self._passes_of[stream]:
            del self._passes_of[stream], self._size_of[stream]

    def _resize(self, stream: int, change: int) -> None:
        self._size += change
        size = self._size_of[stream] = self._size_of.get(stream, 0) + change
        if size * SHARES > self._budget:
            self._over_share.add(stream)
        else:
            self._over_share.discard(stream)


def in_order(fragments: Iterable[Fragment]) -> list[Fragment]:
    """Without withdrawals, and by key, which does not depend on who sent them or when."""
    return sorted(filterfalse(_is_withdrawal, fragments), key=lambda fragment: fragment.key)


def _is_withdrawal(fragment: Fragment) -> bool:
    """It tells nothing, and only keeps an earlier fragment with its key from coming back."""
    return not (len(fragment.pieces) or fragment.strays or fragment.opens_track)


def _size(fragment: Fragment) -> int:
    readings = len(fragment.source.range) if fragment.source else 0
    return OVERHEAD + row_count(fragment) + readings // READINGS_IN_A_ROW


def _adds_nothing(new: Fragment, old: Fragment) -> bool:
    """An aggregator sends each fragment twice, with its readings and without."""
    if new.readings == old.readings and bool(new.source) != bool(old.source):
        return not new.source
    return to_rows([new]).tobytes() == to_rows([old]).tobytes()

"""A stream that is still arriving, split by the same function as one from a file.

Each look at the buffer splits it afresh, and offers the passes that differ from what was offered
before. So nothing depends on how the messages were grouped, or on how fast they came.
"""

import math
from collections import Counter
from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass, replace

import numpy as np

from ..._model.fates import Fate
from ..._model.stream import Pass, Reading, Twist
from ..._settings import StreamSettings
from ..._streams.gyro import ONLY_ZEROS
from ..._streams.habits import Drivers, kind_of
from ..._streams.twists import STALE_SECONDS
from ..passes.split import Context, Split, split_passes
from .buffer import Buffer

REFRESH_SECONDS = 30.0  # a pass that keeps seeing something is offered at least this often
TRIM_ROWS = 2_048  # a buffer this short is split whole, since that costs no more than trimming
MOST_ROWS = 100_000  # of one stream, twists included: 40 minutes at 40 Hz, 1.2 to 3.2 MB


@dataclass(frozen=True, eq=False)
class Offer:
    """A pass, with a count of readings that is higher than in any earlier offer of it.

    A pass that has lost its name, such as an empty track that then saw something, is withdrawn
    by an offer that sees nothing and opens no track.
    """

    pass_: Pass
    readings: int


@dataclass(frozen=True, eq=False)
class _Offered:
    shape: tuple | None  # None once withdrawn
    readings: int
    withdrawal: Pass


class LiveStream:
    """One topic's passes. Times called ``now`` are seconds on any steady clock."""

    def __init__(
        self,
        name: str,
        settings: StreamSettings,
        flush_after: float,
        drivers: Drivers | None = None,
    ) -> None:
        self.split = Split()  # the latest, without its passes
        self.heard = -math.inf  # when the last reading came
        self.cuts = 0  # passes that were ended early to bound the memory
        self.fed = -math.inf  # when the last row of any kind came
        self.vehicle = settings.rig or name
        # The same rows again, for the vehicle's drive to use up. None until it is seen to turn.
        self.drive_rows: Buffer | None = None
        self._buffer = Buffer(name, settings)
        self._yaw_fault: tuple[str, str] | None = None
        self._miss = settings.miss or "auto"
        self._flush_after = flush_after
        self._context = Context()
        self._offered: dict[int, _Offered] = {}
        self._changed = self._flushed = False
        self._looked = self._refreshed = self._last_stamp = -math.inf
        self._seen: float | None = None
        self._seen_is_offered = False
        self._past_gaps = self._past_lost = 0
        self._past_fates: Counter[Fate] = Counter()
        self._drivers = drivers or Drivers()
        self._kind: tuple[float, ...] = ()

    def __len__(self) -> int:
        return len(self._buffer)

    @property
    def gaps(self) -> int:
        return self._past_gaps + self.split.gaps

    @property
    def lost(self) -> int:
        return self._past_lost + self.split.lost

    @property
    def fates(self) -> Counter[Fate]:
        """Of its readings so far, in straight passes."""
        split = self.split
        latest = Counter({Fate.UNUSABLE: split.fates.total()}) if self._is_unusable else split.fates
        return latest + self._past_fates

    @property
    def _is_unusable(self) -> bool:
        return self.split.problem is not None and self.drive_rows is None

    @property
    def yaw_fault(self) -> tuple[str, str] | None:
        """Why its yaw_rate_topic has given it no drive."""
        settings = self._buffer.settings
        if self.drive_rows is not None or not self.split.rate or settings.use_yaw_rate is False:
            return None
        return (self._yaw_fault or ONLY_ZEROS) if settings.yaw_rate_topic else None

    def add_readings(self, readings: Sequence[Reading], now: float) -> None:
        if self.heard == -math.inf:
            self._refreshed = now
        self._buffer.add_readings(readings)
        if self.drive_rows is not None:
            self.drive_rows.add_readings(readings)
        self.fed = now
        self._last_stamp = readings[-1][0]
        self.heard, self._changed, self._flushed = now, True, False

    def add_twists(self, twists: Sequence[Twist], now: float) -> None:
        self._note_rates(twists, now, gives_yaw_rate=not self._buffer.settings.yaw_rate_topic)
        self._buffer.add_twists(twists)
        if self.drive_rows is not None:
            self.drive_rows.add_twists(twists)

    def add_gyro(self, rows: Sequence[Twist], now: float) -> None:
        self._note_rates(rows, now, gives_yaw_rate=True)
        self._buffer.add_gyro(rows)
        if self.drive_rows is not None:
            self.drive_rows.add_gyro(rows)

    def begin_drive(self) -> None:
        """Its vehicle has been seen to turn."""
        if self.drive_rows is None and self._buffer.settings.use_yaw_rate is not False:
            self.drive_rows = deepcopy(self._buffer)

    def offers(self, now: float) -> list[Offer]:
        """The passes that are new or have changed, if it is time to look."""
        if len(self) >= MOST_ROWS:
            return self.cut()
        if self.heard == -math.inf:
            if len(self) > TRIM_ROWS:
                self._buffer.keep_last(TRIM_ROWS // 2)
            return []
        if (habits := self._drivers.habits(self._kind)) != self._buffer.habits:
            self._buffer.habits = habits
            if self.drive_rows is not None:
                self.drive_rows.habits = habits
            self._changed, self._flushed = True, False
        silent = now - self.heard >= self._flush_after
        is_due = self._changed and now - self._looked >= self._flush_after
        if not (is_due or (silent and not self._flushed)):
            return []
        self._looked, self._changed, self._flushed = now, False, silent
        split = self._split(self._context)
        offers = self._differences(split, None if silent else self._unripe(split, now))
        if len(self) > TRIM_ROWS:
            self._trim(split)
        return offers

    def last_offers(self) -> list[Offer]:
        """What is left at a shutdown. An empty track that goes on is the next reader's to count."""
        if self._flushed or self.heard == -math.inf:
            return []
        split = self._split(self._context)
        tail = split.tail
        return self._differences(split, tail.open_pass if tail and tail.last_seen is None else None)

    def close(self) -> list[Offer]:
        """What is left of a stream that is about to be forgotten."""
        return [] if self._flushed else self.cut()

    def cut(self) -> list[Offer]:
        """End the open pass here, and free its memory."""
        split = self._split(replace(self._context, cut_after=not self._flushed))
        offers = self._differences(split, None)
        self.cuts += not self._flushed and split.tail is not None
        self._buffer.keep_last(0)
        counted = self._context.track_counted or bool(split.passes)
        self._let_go(split, None, Context(track_counted=counted, cut_before=not self._flushed))
        return offers

    def _note_rates(self, rows: Sequence[Twist], now: float, gives_yaw_rate: bool) -> None:
        self.fed = now
        # Rates go on while a sensor is silent, but only those beside its readings change a pass.
        self._changed |= 0 < rows[0][0] <= self._last_stamp + STALE_SECONDS
        if self.drive_rows is None and gives_yaw_rate and any(row[3] for row in rows):
            self.begin_drive()

    def _split(self, context: Context) -> Split:
        with np.errstate(all="ignore"):
            stream = self._buffer.stream(self._miss)
            split = split_passes(stream, context)
        self._yaw_fault = stream.yaw_fault
        if split.fates[Fate.HIT]:
            self._kind = kind_of(stream)
            self._drivers.learn(stream, split.shows_holding)
        self.split = replace(split, passes=())
        return split

    def _unripe(self, split: Split, now: float) -> int | None:
        """The open pass, unless it has stopped seeing anything or has waited long enough."""
        if split.tail is None or split.tail.last_seen is None:
            self._refreshed = now
            return split.tail.open_pass if split.tail else None
        if split.tail.last_seen != self._seen:
            self._seen, self._seen_is_offered = split.tail.last_seen, False
            if now - self._refreshed < REFRESH_SECONDS:
                return split.tail.open_pass
        elif self._seen_is_offered:
            return split.tail.open_pass
        self._seen_is_offered, self._refreshed = True, now
        return None

    def _differences(self, split: Split, unripe: int | None) -> list[Offer]:
        offers = []
        for pass_ in split.passes:
            shape = _shape(pass_)
            before = self._offered.get(pass_.pass_id)
            if pass_.pass_id != unripe and (before is None or before.shape != shape):
                # A better reading of the stream can shorten a pass, and must still replace it.
                readings = max(len(pass_.range), before.readings + 1 if before else 0)
                self._offered[pass_.pass_id] = _Offered(shape, readings, _withdrawal(pass_))
                offers.append(Offer(pass_, readings))
        present = {pass_.pass_id for pass_ in split.passes}
        for key, before in self._offered.items():
            if key not in present and before.shape is not None:
                self._offered[key] = replace(before, shape=None, readings=before.readings + 1)
                offers.append(Offer(before.withdrawal, before.readings + 1))
        return offers

    def _trim(self, split: Split) -> None:
        rows = len(self)
        if split.tail is None:
            self._buffer.keep_last(TRIM_ROWS // 4)
            self._let_go(split, None, Context())
            return
        self._buffer.keep_since(split.tail.since)
        if len(self) < rows:
            still_cut = self._context.cut_before and len(split.passes) <= 1
            context = Context(split.tail.track_counted, cut_before=still_cut)
            self._let_go(split, split.tail.open_pass, context)

    def _let_go(self, split: Split, open_pass: int | None, context: Context) -> None:
        """Carry over what the rows that are gone had shown."""
        self._offered = {key: o for key, o in self._offered.items() if key == open_pass}
        self._context = context
        # How a driver spells a miss shows only after a hit, and silence is never proved.
        is_shown = any(p.range[-1] == np.inf > p.range.min() for p in split.passes)
        if is_shown and split.spelling != "silence":
            self._miss = split.spelling
        gaps, lost, fates = self.gaps, self.lost, self.fates
        self._past_fates = Counter()
        if split.problem is None:
            self._split(context)
            self._past_gaps, self._past_lost = gaps - self.split.gaps, lost - self.split.lost
        else:
            left = self._split(context).fates
            self.split = replace(split, passes=(), fates=left)
        fates.subtract(self.fates)
        self._past_fates = fates


def _shape(pass_: Pass) -> tuple:
    """Equal for two versions of a pass if there is nothing new in the later."""
    hits = int(np.count_nonzero(pass_.range < np.inf))
    length = float(pass_.distance[-1] - pass_.distance[0]) if hits else 0.0
    flags = pass_.misses_inferred, pass_.opens_track, pass_.max_range
    return len(pass_.range), hits, f"{length:.6g} {pass_.beam_angle:.5f}", flags


def _withdrawal(pass_: Pass) -> Pass:
    distance = pass_.distance[:2].copy()
    return replace(pass_, distance=distance, range=np.full(2, np.inf), opens_track=False)

"""What was learnt about a stream on its way into drives."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from .._model.errors import Problem
from .._model.fates import Fate
from .._model.stream import Stream
from .._streams.prepare import Prepared
from .._streams.ranges import SPELLING_NOTES
from .._streams.runs import are_hits


@dataclass(eq=False)
class Report:
    fates: Counter[Fate] = field(default_factory=Counter)  # of all its rows
    problem: Problem | None = None  # why it is in no drive
    notes: tuple[str, ...] = ()  # what was inferred or mended
    rate: float = 0.0  # Hz, by the stamps; 0 if unknown
    misses: int = 0  # rows that say "nothing there"
    spelling: str = "auto"  # how they say it, as a value of the ``miss`` setting
    shows_spelling: bool = False  # a miss has followed a hit, so the spelling is no guess
    shows_holding: bool = False  # most of its walls end in a held value
    gaps: int = 0  # silences too long for chance, in a stream that is not silent on a miss
    lost: int = 0  # rows missing here and there, by the stamps

    @property
    def outcome(self) -> Counter[Fate]:
        """The fates, which are all one if it has a problem."""
        return Counter({Fate.UNUSABLE: self.fates.total()}) if self.problem else self.fates


def all_of(stream: Stream, fate: Fate) -> Counter[Fate]:
    return Counter({fate: len(stream.time) + sum(stream.fates.values())})


def report_on(sensor: Prepared) -> Report:
    """With every hit still counted as used."""
    stream, clock, ranges = sensor
    is_miss, is_hit = ranges.range == np.inf, are_hits(ranges.range)
    fates, is_counted = Counter(stream.fates), np.zeros(len(is_miss), bool)
    used = {Fate.MISS: is_miss, Fate.HIT: is_hit, Fate.INSIDE: ranges.range == 0}
    for fate, rows in (*ranges.left_out.items(), *used.items()):
        fates[fate] += int(np.count_nonzero(rows & ~is_counted))
        is_counted |= rows
    is_silent = ranges.spelling == "silence"
    return Report(
        +fates,
        notes=_notes(sensor, bool(fates[Fate.HIT])),
        rate=1 / clock.period,
        misses=int(np.count_nonzero(is_miss | ranges.left_out.get(Fate.MISS, False))),
        spelling=ranges.spelling,
        shows_spelling=bool(not is_silent and is_hit.any() and is_miss[is_hit.argmax() :].any()),
        shows_holding=ranges.shows_holding,
        gaps=0 if is_silent else len(clock.gaps),
        lost=clock.lost,
    )


def _notes(sensor: Prepared, has_hits: bool) -> tuple[str, ...]:
    stream, clock, ranges = sensor
    notes, spelling = [*stream.notes, *ranges.notes], ranges.spelling
    # Without a gap, silence gives only the ends of the walls in a straight pass.
    is_idle = spelling == "silence" and not len(clock.gaps)
    is_idle = is_idle and (stream.yaw_rate is not None or not has_hits)
    if spelling in SPELLING_NOTES and stream.miss != spelling and not is_idle:
        notes.append(SPELLING_NOTES[spelling])
    if len(clock.resets):
        times = "once" if len(clock.resets) == 1 else f"{len(clock.resets)} times"
        notes.append(f"its clock jumps back {times}")
    return tuple(notes)

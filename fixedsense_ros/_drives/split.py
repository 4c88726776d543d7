"""A stream, split into passes."""

import math
from dataclasses import dataclass, replace

import numpy as np

from .._model.arrays import Floats
from .._model.errors import Problem
from .._model.stream import Pass, Stream
from .._streams.checks import Unusable, check_spacing, checked_clock
from .._streams.clock import Clock
from .._streams.ids import pass_id, stream_id
from .._streams.misses import INFERRED, Ranges, translate
from .legs import Leg, straight_legs
from .passes import LONG_MISS, MARGIN, Span, spans_of, with_silent_misses

ALONG_TRACK = 0.05  # |sin(beam angle)|; under 3° from the track, a beam sweeps next to nothing

NOT_IN_A_PASS = "readings are faulty, or were taken standing, turning or without speed"
_SPELLING_NOTES = {
    "negative": "a negative range is taken as a miss",
    "zero": "0 is taken as a miss",
    "nan": "NaN or an empty range is taken as a miss",
    "held": "a value that is repeated is taken as a miss",
    "silence": "it reports no miss, so silence is taken as one",
}


@dataclass(frozen=True)
class Context:
    """What is known beyond the rows in hand, when they are only part of a live stream."""

    track_counted: bool = False  # they go on along a track that an earlier pass has opened
    cut_before: bool = False  # the sensor was not silent before them
    cut_after: bool = False  # or after them


_WHOLE = Context()


@dataclass(frozen=True)
class Tail:
    """The end of a stream, which later readings may still change."""

    open_pass: int | None  # the id of the pass that they would join
    last_seen: float | None  # s, when that pass last saw something
    since: float  # s; rows from before this stamp are no longer needed
    track_counted: bool  # a pass from before that stamp has opened the present track


@dataclass(frozen=True, eq=False)
class Split:
    """A stream's passes, and what was learnt about the stream on the way."""

    passes: tuple[Pass, ...] = ()
    problem: Problem | None = None  # set only if the stream cannot be used at all
    notes: tuple[str, ...] = ()  # what was inferred, mended or left out
    rate: float = 0.0  # Hz, by the stamps; 0 if unknown
    misses: int = 0  # rows that say "nothing there"
    spelling: str = "auto"  # how they say it, as a value of the ``miss`` setting
    gaps: int = 0  # silences too long for chance, in a stream that is not silent on a miss
    lost: int = 0  # rows missing here and there, by the stamps
    tail: Tail | None = None

    @property
    def misses_inferred(self) -> bool:
        return self.spelling in INFERRED


def split_passes(stream: Stream, context: Context = _WHOLE) -> Split:
    """Split a stream into straight passes, or say why it cannot be used."""
    try:
        with np.errstate(all="ignore"):  # any value can arrive, and each is dealt with by name
            clock = checked_clock(stream)
            if not clock.period > 0:
                return Split(notes=("it has too few readings for a pass",))
            readings = translate(stream, clock)
            legs = list(straight_legs(stream, clock, readings))
            if legs:
                check_spacing(stream, max((leg.distance for leg in legs), key=len))
            if legs and context.track_counted:
                legs[0] = replace(legs[0], new_track=False)
            if legs and context.cut_before:
                legs[0] = replace(legs[0], silent_before=False)
            if legs and context.cut_after:
                legs[-1] = replace(legs[-1], silent_after=False)
            return _collect(stream, clock, readings, legs)
    except Unusable as error:
        return Split(problem=Problem(stream.name, *error.args))


def _collect(stream: Stream, clock: Clock, readings: Ranges, legs: list[Leg]) -> Split:
    silent = readings.spelling == "silence"
    silence = _shortest_gap(clock) if silent else math.inf
    identity = stream_id(stream.name)
    passes: dict[int, Pass] = {}
    tail = None
    for leg in legs:
        beam_angle = math.remainder(stream.beam_angle - leg.course, 2 * math.pi)
        if _is_along_track(stream, leg):
            tail = Tail(None, None, float(leg.time[-1]), False)
            continue
        if silent:
            leg = with_silent_misses(leg, silence, clock.period, stream.max_range)
        for index, span in enumerate(spans_of(leg, stream.max_range)):
            opens_track = leg.new_track and index == 0
            key = pass_id(identity, *span.anchor)
            tail = _tail(leg, span, key, opens_track, stream.max_range)
            # The same key twice is the same pass twice: a doubled file, or a bag that loops.
            is_longer = key not in passes or len(span.range) > len(passes[key].range)
            if is_longer and (opens_track or span.last_seen is not None):
                passes[key] = Pass(
                    identity,
                    key,
                    span.distance,
                    span.range,
                    beam_angle,
                    readings.max_range,
                    *stream.stated_errors,
                    readings.inferred,
                    opens_track,
                )
    if legs and not passes and all(_is_along_track(stream, leg) for leg in legs):
        raise Unusable(
            "its beam points along its track, and so sweeps no wall",
            "mount the sensor to a side, correct beam_angle (pi/2 is to the left), or give the "
            "yaw rate of a vehicle that turns",
        )
    if not legs and not np.any(np.abs(stream.speed) > 0) and not _moves_sideways(stream):
        raise Unusable("its speed is 0 throughout", "drive on, or correct the speed")
    return Split(
        tuple(passes.values()),
        notes=_notes(stream, clock, readings, legs),
        rate=1 / clock.period,
        misses=int(np.count_nonzero(readings.range == np.inf)),
        spelling=readings.spelling,
        gaps=0 if silent else len(clock.gaps),
        lost=clock.lost,
        tail=tail,
    )


def _is_along_track(stream: Stream, leg: Leg) -> bool:
    return abs(math.sin(stream.beam_angle - leg.course)) < ALONG_TRACK


def _moves_sideways(stream: Stream) -> bool:
    return stream.side_speed is not None and bool(np.any(np.abs(stream.side_speed) > 0))


def _shortest_gap(clock: Clock) -> float:
    waits: Floats = clock.time[clock.gaps] - clock.time[clock.gaps - 1]
    return float(waits.min(initial=math.inf))


def _tail(leg: Leg, span: Span, key: int, opens_track: bool, max_range: float) -> Tail:
    end = leg.distance[-1]
    if span.last_seen is not None and end - span.distance[-1] <= (LONG_MISS - MARGIN) * max_range:
        return Tail(key, span.last_seen, span.began, not opens_track)
    since = float(leg.time[max(int(leg.distance.searchsorted(end - MARGIN * max_range)) - 4, 0)])
    if span.last_seen is None:
        return Tail(key, None, since, not opens_track)
    return Tail(None, None, max(since, span.last_seen), True)


def _notes(stream: Stream, clock: Clock, readings: Ranges, legs: list[Leg]) -> tuple[str, ...]:
    notes = []
    if readings.spelling in _SPELLING_NOTES:
        notes.append(_SPELLING_NOTES[readings.spelling])
    if dropped := len(stream.time) - len(clock.time):
        notes.append(f"{dropped} rows with a repeated or unset stamp are left out")
    if len(clock.resets):
        notes.append(f"its clock jumps back {len(clock.resets)} times")
    if unused := len(clock.time) - sum(len(leg.time) for leg in legs):
        notes.append(f"{unused} {NOT_IN_A_PASS}")
    return tuple(notes)

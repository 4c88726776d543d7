"""A stream, split into passes."""

import math
from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np

from ..._model.arrays import Floats
from ..._model.errors import Problem
from ..._model.fates import Fate
from ..._model.stream import Pass, Stream
from ..._streams.checks import CREEPING, Unusable, check_spacing, is_standing
from ..._streams.clock import Clock
from ..._streams.ids import pass_id, stream_id
from ..._streams.prepare import prepare
from ..._streams.ranges import INFERRED, SPELLING_NOTES, Ranges
from ..._streams.runs import are_hits
from .counting import count_fates
from .legs import Leg, straight_legs
from .spans import LONG_MISS, MARGIN, Span, spans_of, with_silent_misses
from .straight import BEND

ALONG_TRACK = 0.05  # |sin(beam angle)|; under 3° from the track, a beam sweeps next to nothing

BIASED = "its yaw rate is steady but not 0, which straight passes take for a bias of the gyro"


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
    notes: tuple[str, ...] = ()  # what was inferred or mended
    fates: Counter[Fate] = field(default_factory=Counter)  # of all its rows
    rate: float = 0.0  # Hz, by the stamps; 0 if unknown
    misses: int = 0  # rows that say "nothing there"
    spelling: str = "auto"  # how they say it, as a value of the ``miss`` setting
    gaps: int = 0  # silences too long for chance, in a stream that is not silent on a miss
    lost: int = 0  # rows missing here and there, by the stamps
    tail: Tail | None = None
    shows_holding: bool = False  # most of its walls end in a held value

    @property
    def misses_inferred(self) -> bool:
        return self.spelling in INFERRED


def split_passes(stream: Stream, context: Context = _WHOLE) -> Split:
    """Split a stream into straight passes, or say why it cannot be used."""
    with np.errstate(all="ignore"):  # any value can arrive, and each is dealt with by name
        try:
            if not (prepared := prepare(stream)):
                return Split(fates=_all_of(stream, Fate.TOO_FEW))
        except Unusable as error:
            return Split((), Problem(stream.name, *error.args), (), _all_of(stream, Fate.UNUSABLE))
        stream, clock, readings = prepared
        try:
            return _collect(stream, clock, readings, _legs(stream, clock, readings, context))
        except Unusable as error:  # it may still serve in a drive
            fates = count_fates(stream, clock, readings)
            problem = Problem(stream.name, *error.args)
            return Split((), problem, _notes(stream, clock, readings), fates)


def _legs(stream: Stream, clock: Clock, readings: Ranges, context: Context) -> list[Leg]:
    legs = list(straight_legs(stream, clock, readings))
    _check_moving(stream, clock)
    if legs:
        check_spacing(stream, max((leg.distance for leg in legs), key=len))
    if legs and context.track_counted:
        legs[0] = replace(legs[0], new_track=False)
    if legs and context.cut_before:
        legs[0] = replace(legs[0], silent_before=False)
    if legs and context.cut_after:
        legs[-1] = replace(legs[-1], silent_after=False)
    return legs


def _all_of(stream: Stream, fate: Fate) -> Counter[Fate]:
    return Counter({fate: len(stream.time) + sum(stream.fates.values())})


def _check_moving(stream: Stream, clock: Clock) -> None:
    speed = stream.speed[clock.rows]
    if speed.min() > CREEPING * stream.max_range:  # spares the usual stream the rest
        return
    velocity = speed if stream.side_speed is None else speed + 1j * stream.side_speed[clock.rows]
    if is_standing(clock.time, velocity, stream.range, stream.max_range):
        size = "0" if not np.any(np.abs(velocity) > 0) else "almost 0"
        raise Unusable(
            f"its speed is {size} throughout, as if it stood still",
            "drive on, or correct the speed, in m/s",
        )


def _collect(stream: Stream, clock: Clock, readings: Ranges, legs: list[Leg]) -> Split:
    silent = readings.spelling == "silence"
    silence = _shortest_gap(clock) if silent else math.inf
    identity = stream_id(stream.name)
    passes: dict[int, Pass] = {}
    tail = None
    replayed = 0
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
            if key in passes and span.last_seen is not None:
                replayed += min(_hit_count(span.range), _hit_count(passes[key].range))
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
                    span.time + stream.delay,
                )
    if legs and not passes and all(_is_along_track(stream, leg) for leg in legs):
        raise Unusable(
            "its beam points along its track, and so sweeps no wall",
            "mount the sensor to a side, correct beam_angle (pi/2 is to the left), or give the "
            "yaw rate of a vehicle that turns",
        )
    along_track = [_is_along_track(stream, leg) for leg in legs]
    in_passes = sum(_hit_count(pass_.range) for pass_ in passes.values())
    return Split(
        tuple(passes.values()),
        notes=_notes(stream, clock, readings) + (BIASED,) * any(map(_is_biased, legs)),
        fates=count_fates(stream, clock, readings, legs, along_track, in_passes, replayed),
        rate=1 / clock.period,
        misses=int(np.count_nonzero(readings.range == np.inf)),
        spelling=readings.spelling,
        gaps=0 if silent else len(clock.gaps),
        lost=clock.lost,
        tail=tail,
        shows_holding=readings.shows_holding,
    )


def _is_along_track(stream: Stream, leg: Leg) -> bool:
    return abs(math.sin(stream.beam_angle - leg.course)) < ALONG_TRACK


def _is_biased(leg: Leg) -> bool:
    return abs(leg.bias) * (leg.time[-1] - leg.time[0]) > BEND


def _hit_count(ranges: Floats) -> int:
    return int(np.count_nonzero(are_hits(ranges)))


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


def _notes(stream: Stream, clock: Clock, readings: Ranges) -> tuple[str, ...]:
    notes = [*stream.notes, *readings.notes]
    # Without a gap, silence gives only the ends of the walls in a straight pass.
    is_idle = readings.spelling == "silence" and not len(clock.gaps)
    is_idle = is_idle and (stream.yaw_rate is not None or not _hit_count(readings.range))
    if readings.spelling in SPELLING_NOTES and stream.miss != readings.spelling and not is_idle:
        notes.append(SPELLING_NOTES[readings.spelling])
    if len(clock.resets):
        times = "once" if len(clock.resets) == 1 else f"{len(clock.resets)} times"
        notes.append(f"its clock jumps back {times}")
    return tuple(notes)

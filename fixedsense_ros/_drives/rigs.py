"""Which sensors rode together: those of one vehicle, on one clock, whose rates agree."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from .._model.arrays import Array, Floats
from .._model.drive import Sensor
from .._model.errors import Problem
from .._model.stream import Stream
from .._streams.checks import Unusable, check_mounting, check_spacing, checked_clock
from .._streams.clock import Clock
from .._streams.ids import stream_id
from .._streams.misses import translate
from .._streams.runs import quantile
from .rates import Rates, disagree, rates_by_epoch

MOST_SENSORS = 64  # more streams than this under one name are a fleet, and no rig


@dataclass(frozen=True, eq=False)
class Trace:
    """One sensor's readings between two resets of its clock."""

    name: str
    sensor: Sensor
    epoch: int  # counted back from the last, which is 0
    time: Floats  # (n,) s, strictly rising
    range: Floats  # (n,) m, as in a drive
    period: float  # s
    gaps: Array  # the positions that follow a silence which stands for misses
    rates: Rates | None


@dataclass(frozen=True, eq=False)
class Rig:
    vehicle: str
    traces: list[Trace]


def rigs_of(vehicle: str, streams: Sequence[Stream]) -> tuple[list[Rig], list[Problem]]:
    """The rigs among one vehicle's streams, and what their owner should know."""
    problems: list[Problem] = []
    traces: list[Trace] = []
    for stream in sorted(streams, key=lambda stream: stream.name):
        traces += _traces(stream, problems)
    if _most_at_once(traces) > MOST_SENSORS:
        cause = f"more than {MOST_SENSORS} sensors share it, so each is taken for a vehicle"
        problems.append(Problem(vehicle, cause, "set vehicle for each stream"))
        return [Rig(trace.name, [trace]) for trace in traces if trace.rates], problems
    rigs: list[Rig] = []
    for trace in sorted(traces, key=lambda trace: (trace.rates is None, -trace.epoch)):
        # Where the rates leave a choice, as in a bag that loops, the clocks were reset together.
        near = sorted(rigs, key=lambda rig: rig.traces[0].epoch != trace.epoch)
        if rig := next((rig for rig in near if _fits(trace, rig)), None):
            rig.traces.append(trace)
        elif trace.rates:
            is_apart = any(rig.traces[0].epoch == trace.epoch for rig in rigs)
            rigs.append(Rig(trace.name if is_apart else vehicle, [trace]))
            if is_apart:
                cause = f"its rates are not those of {vehicle}, so it is taken for another vehicle"
                problems.append(Problem(trace.name, cause, "correct its vehicle, or its stamps"))
    return rigs, problems


def _traces(stream: Stream, problems: list[Problem]) -> Iterator[Trace]:
    try:
        clock = checked_clock(stream)
        if not clock.period > 0:
            return
        ranges = translate(stream, clock)
        steps = np.abs(stream.speed[clock.rows]) * clock.period
        check_spacing(stream, np.cumsum(steps[steps > 0]), too_fine=False)
    except Unusable:
        return  # splitting the stream into passes reports it
    try:
        rates = rates_by_epoch(stream, clock)
    except Unusable as error:
        problems.append(Problem(stream.name, *error.args))
        return
    mount = stream.mount_x, stream.mount_y
    try:
        check_mounting(stream)
    except Unusable as error:
        problems.append(Problem(stream.name, *error.args))
        mount = math.nan, math.nan
    sensor = Sensor(
        stream_id(stream.name),
        math.remainder(stream.beam_angle, 2 * math.pi),
        ranges.max_range,
        *mount,
        *stream.stated_errors,
        ranges.inferred,
    )
    gaps = clock.gaps if ranges.spelling == "silence" else clock.gaps[:0]
    for epoch, rows in enumerate(reversed(_epochs(clock))):
        own = gaps[(gaps > rows.start) & (gaps < rows.stop)] - rows.start
        time, values = clock.time[rows], ranges.range[rows]
        yield Trace(stream.name, sensor, epoch, time, values, clock.period, own, rates[epoch])


def _epochs(clock: Clock) -> list[slice]:
    bounds = [0, *clock.resets.tolist(), len(clock.time)]
    return list(map(slice, bounds[:-1], bounds[1:]))


def _most_at_once(traces: Sequence[Trace]) -> int:
    last = [trace for trace in traces if trace.epoch == 0]
    if len(last) <= MOST_SENSORS:
        return len(last)
    starts, ends = np.sort([(trace.time[0], trace.time[-1]) for trace in last], axis=0).T
    return int(quantile(np.arange(1.0, len(last) + 1) - ends.searchsorted(starts), 1.0))


def _fits(trace: Trace, rig: Rig) -> bool:
    if any(other.name == trace.name for other in rig.traces):
        return False
    for other in rig.traces:
        if trace.rates and other.rates and trace.rates.overlaps(other.rates):
            return not disagree(trace.rates, other.rates)
    return trace.epoch == rig.traces[0].epoch

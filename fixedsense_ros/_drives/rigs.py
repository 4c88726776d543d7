"""Which sensors rode together: those of one vehicle, on one clock, whose rates agree."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median

import numpy as np

from .._model.arrays import Array, Floats
from .._model.drive import MOST_SENSORS, Drive, Sensor
from .._model.errors import Problem
from .._model.stream import Stream
from .._streams.clock import GAP_PERIODS, Clock, silent_rows
from .._streams.ids import stream_id, vehicle_id
from .._streams.ranges import Ranges
from .._streams.runs import quantile
from .rates import BodyRates, disagree, merged
from .sharing import shared_by_a_fleet


@dataclass(frozen=True, eq=False)
class SensorRun:
    """One sensor's readings between two resets of its clock."""

    name: str
    sensor: Sensor
    epoch: int  # counted back from the last, which is 0
    time: Floats  # (n,) s, strictly rising unless they are detections
    range: Floats  # (n,) m, as in a drive
    period: float  # s
    gaps: Array  # the positions that follow a silence which stands for misses
    rates: BodyRates | None
    spelling: str  # of its misses, as a value of the ``miss`` setting
    delay: float  # s by which the log's stamps are later than ``time``
    echoes: Floats | None  # (n, 3), as in a drive


@dataclass(frozen=True, eq=False)
class Rig:
    vehicle: str
    runs: list[SensorRun]


def sensor_runs(
    stream: Stream, clock: Clock, ranges: Ranges, rates: Sequence[BodyRates | None]
) -> list[SensorRun]:
    """One for each epoch, from the last backwards, as ``rates`` are."""
    sensor = Sensor(
        stream_id(stream.name),
        math.remainder(stream.beam_angle, 2 * math.pi),
        ranges.max_range,
        stream.mount_x,
        stream.mount_y,
        *stream.stated_errors,
        ranges.inferred,
    )
    gaps = clock.gaps if ranges.spelling == "silence" else clock.gaps[:0]
    scan = np.arange(len(clock.time)) if ranges.scan is None else ranges.scan
    bounds, runs = [len(clock.time), *clock.resets[::-1].tolist(), 0], []
    for epoch, (stop, start) in enumerate(zip(bounds[:-1], bounds[1:], strict=True)):
        own = gaps[(gaps > start) & (gaps < stop)] - start
        rows = slice(*scan.searchsorted([start, stop]))
        columns = clock.time[scan[rows]], ranges.range[rows], clock.period, own, rates[epoch]
        habits = ranges.spelling, stream.delay
        echoes = None if ranges.echoes is None else ranges.echoes[rows]
        runs.append(SensorRun(stream.name, sensor, epoch, *columns, *habits, echoes))
    return runs


def rigs_of(
    vehicle: str, runs: Sequence[SensorRun], is_a_fleet: bool = False
) -> tuple[list[Rig], list[Problem]]:
    """The rigs among one vehicle's sensors, and what their owner should know."""
    problems: list[Problem] = []
    if is_a_fleet:  # the first keeps the name, under which a live drive is withdrawn
        own = (Rig(vehicle if r.name == runs[0].name else r.name, [r]) for r in runs if r.rates)
        return sorted(own, key=lambda rig: -rig.runs[0].epoch), [shared_by_a_fleet(vehicle)]
    if _most_at_once(runs) > MOST_SENSORS:
        cause = f"more than {MOST_SENSORS} sensors share it, so each is taken for a vehicle"
        problems.append(Problem(vehicle, cause, "set vehicle for each stream"))
        return [Rig(run.name, [run]) for run in runs if run.rates], problems
    rigs: list[Rig] = []
    for run in sorted(runs, key=lambda run: (run.rates is None, -run.epoch)):
        # Where the rates leave a choice, as in a bag that loops, the clocks were reset together.
        near = sorted(rigs, key=lambda rig: rig.runs[0].epoch != run.epoch)
        if rig := next((rig for rig in near if _fits(run, rig)), None):
            rig.runs.append(run)
        elif run.rates:
            is_apart = any(rig.runs[0].epoch == run.epoch for rig in rigs)
            rigs.append(Rig(run.name if is_apart else vehicle, [run]))
            if is_apart:
                cause = f"it does not move as {vehicle} does, so it is taken for another vehicle"
                problems.append(Problem(run.name, cause, "check its vehicle and its stamps"))
    return rigs, problems


def timeline_of(rig: Rig) -> tuple[Drive, BodyRates]:
    """All its rates and readings, by their stamps and over every gap."""
    rates = merged([run.rates for run in rig.runs if run.rates])
    runs = sorted(rig.runs, key=lambda run: run.sensor.rank)
    columns = [_readings(run, rates.time if len(runs) > 1 else None) for run in runs]
    time, ranges = (np.concatenate(column) for column in zip(*columns, strict=True))
    sensor = np.repeat(np.arange(len(runs)), [len(stamps) for stamps, _ in columns])
    order = np.argsort(time, kind="stable")
    motion = rates.time, rates.velocity, rates.yaw_rate
    sensors = tuple(run.sensor for run in runs)
    readings = time[order], ranges[order], sensor[order]
    delay = median(run.delay for run in runs)
    echoes = None
    if radars := [(k, run, run.echoes) for k, run in enumerate(runs) if run.echoes is not None]:
        echoes = np.full((len(time), 3), np.nan)
        for index, run, own in radars:
            echoes[readings[2] == index] = own[~np.isnan(run.range)]
    return Drive(vehicle_id(rig.vehicle), 0, *motion, sensors, *readings, delay, echoes), rates


def _readings(run: SensorRun, heard: Floats | None) -> tuple[Floats, Floats]:
    """Stamps and ranges without the faulty ones, and with the misses that silences stand for.

    ``heard`` has the stamps of a rig's rates. Where those are silent too, messages were lost.
    """
    sound = ~np.isnan(run.range)
    time = np.append(run.time[sound], silent_rows(run.time, run.gaps, run.period)[1])
    ranges = np.append(run.range[sound], np.full(len(time) - sound.sum(), np.inf))
    if heard is None or run.spelling != "silence":
        return time, ranges
    waits = np.diff(heard)
    is_lost = waits > (GAP_PERIODS - 1) * max(run.period, quantile(waits))
    kept = (ranges < np.inf) | ~is_lost[(heard.searchsorted(time) - 1).clip(0, len(waits) - 1)]
    return time[kept], ranges[kept]


def _most_at_once(runs: Sequence[SensorRun]) -> int:
    last = [run for run in runs if run.epoch == 0]
    if len(last) <= MOST_SENSORS:
        return len(last)
    starts, ends = np.sort([(run.time[0], run.time[-1]) for run in last], axis=0).T
    return int((np.arange(1, len(last) + 1) - ends.searchsorted(starts)).max())


def _fits(run: SensorRun, rig: Rig) -> bool:
    if any(other.name == run.name for other in rig.runs):
        return False
    for other in rig.runs:
        if run.rates and other.rates and run.rates.overlaps(other.rates):
            return not disagree(run.rates, other.rates)
    return run.epoch == rig.runs[0].epoch

"""Which sensors rode together: those of one vehicle, on one clock, whose rates agree."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import median
from typing import NamedTuple

import numpy as np

from .._model.arrays import Floats
from .._model.drive import MOST_SENSORS, Drive, Sensor
from .._model.errors import Problem
from .._streams.clock import GAP_PERIODS, silent_rows
from .._streams.ids import stream_id, vehicle_id
from .._streams.prepare import Prepared
from .._streams.runs import quantile
from .clipping import pooled
from .rates import BodyRates, disagree, rates_by_epoch


@dataclass(frozen=True, eq=False)
class SensorRun:
    """One sensor's readings between two resets of its clock."""

    sensor: Prepared
    epoch: int  # counted back from the last, which is 0
    rows: tuple[int, int]  # its start and its stop on the clock
    rates: BodyRates | None

    @property
    def name(self) -> str:
        return self.sensor.stream.name


class Rig(NamedTuple):
    vehicle: str
    runs: list[SensorRun]


def sensor_runs(sensor: Prepared, turns: bool) -> list[SensorRun]:
    """One for each epoch, from the last backwards. Raises Unusable."""
    rows = list(pairwise([0, *sensor.clock.resets.tolist(), len(sensor.clock.time)]))[::-1]
    rates = rates_by_epoch(sensor, turns)
    return [SensorRun(sensor, epoch, own, rates[epoch]) for epoch, own in enumerate(rows)]


def rigs_of(vehicle: str, runs: Sequence[SensorRun]) -> tuple[list[Rig], list[Problem]]:
    """The rigs among one vehicle's sensors, and what their owner should know."""
    problems: list[Problem] = []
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


def timeline_of(rig: Rig, rates: BodyRates, cuts: Floats | Sequence[float] = ()) -> Drive:
    """All its readings, by their stamps. A silence that ends at one of the cuts is no miss."""
    whole = pooled([_as_drive(run, rates, cuts, len(rig.runs) > 1) for run in rig.runs])
    delay = median(run.sensor.stream.delay for run in rig.runs)
    return replace(whole, vehicle_id=vehicle_id(rig.vehicle), origin=delay)


def _as_drive(
    run: SensorRun, rates: BodyRates, cuts: Floats | Sequence[float], has_others: bool
) -> Drive:
    """Without the faulty readings, and with the misses that silences stand for."""
    stream, clock, ranges = run.sensor
    scan = np.arange(len(clock.time)) if ranges.scan is None else ranges.scan
    rows = np.arange(*scan.searchsorted(run.rows))
    rows = rows[~np.isnan(ranges.range[rows])]
    time, values = clock.time[scan[rows]], ranges.range[rows]
    if ranges.spelling == "silence":
        gaps = clock.gaps[(clock.gaps > run.rows[0]) & (clock.gaps < run.rows[1])]
        silent = silent_rows(clock.time, gaps[~np.isin(clock.time[gaps], cuts)], clock.period)[1]
        time, values = np.append(time, silent), np.append(values, np.full(len(silent), np.inf))
        if has_others:  # where the rig's rates are silent too, messages were lost
            waits = np.diff(rates.time)
            is_lost = waits > (GAP_PERIODS - 1) * max(clock.period, quantile(waits))
            is_lost = is_lost[(rates.time.searchsorted(time) - 1).clip(0, len(waits) - 1)]
            time, values = (column[(values < np.inf) | ~is_lost] for column in (time, values))
    angle, place = math.remainder(stream.beam_angle, 2 * math.pi), (stream.mount_x, stream.mount_y)
    described = angle, ranges.max_range, *place, *stream.stated_errors, ranges.inferred
    readings = (Sensor(stream_id(stream.name), *described),), time, values, np.zeros(len(time), int)
    echoes = None if ranges.echoes is None else ranges.echoes[rows]
    return Drive(0, 0, rates.time, rates.velocity, rates.yaw_rate, *readings, echoes=echoes)


def _most_at_once(runs: Sequence[SensorRun]) -> int:
    last = [run for run in runs if run.epoch == 0]
    if len(last) <= MOST_SENSORS:
        return len(last)
    starts, ends = np.sort([run.sensor.clock.time[[run.rows[0], -1]] for run in last], axis=0).T
    return int((np.arange(1, len(last) + 1) - ends.searchsorted(starts)).max())


def _fits(run: SensorRun, rig: Rig) -> bool:
    if any(other.name == run.name for other in rig.runs):
        return False
    for other in rig.runs:
        if run.rates and other.rates and run.rates.overlaps(other.rates):
            return not disagree(run.rates, other.rates)
    return run.epoch == rig.runs[0].epoch

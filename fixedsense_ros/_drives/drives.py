"""From the streams of vehicles that report a yaw rate to their drives."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from .._model.arrays import Floats
from .._model.drive import Drive
from .._model.errors import Problem
from .._model.stream import Stream
from .._streams.ids import drive_id, stream_id, vehicle_id
from .rates import TICK, merged, reports_turns, unbroken
from .rigs import Rig, Trace, rigs_of
from .thinning import thinned

FEWEST_READINGS = 3  # fewer show no wall
MOST_MISSES = 200_000  # made up for one sensor's silences; over an hour at 40 Hz


@dataclass(frozen=True, eq=False)
class Driving:
    """The drives of a fleet, and what was learnt on the way."""

    drives: list[Drive] = field(default_factory=list)
    vehicles: dict[int, str] = field(default_factory=dict)  # names by id
    problems: list[Problem] = field(default_factory=list)  # of yaw rates, mountings and rigs
    # Readings by stream id: those outside every drive, and those thinned out of a standstill.
    without_rates: Counter[int] = field(default_factory=Counter)
    at_rest: Counter[int] = field(default_factory=Counter)

    @property
    def streams(self) -> set[int]:
        """The ids of the streams that serve in a drive."""
        return {sensor.stream_id for drive in self.drives for sensor in drive.sensors}


def find_drives(streams: Iterable[Stream]) -> Driving:
    """The drives, each once, in an order that does not depend on that of the streams."""
    by_vehicle = defaultdict(list)
    for stream in streams:
        if stream.use_yaw_rate:
            by_vehicle[stream.vehicle or stream.name].append(stream)
    found = Driving()
    drives: dict[tuple[int, int], Drive] = {}
    for vehicle, own in sorted(by_vehicle.items()):
        stamped = stamped_drives(vehicle, own)
        found.vehicles.update(stamped.vehicles)
        found.problems.extend(stamped.problems)
        found.without_rates.update(stamped.without_rates)
        for whole in filter(has_moved, stamped.drives):
            drive = thinned(since(identified(whole), whole.time[0]))
            found.at_rest.update(readings_by_stream(whole) - readings_by_stream(drive))
            # The same key twice is the same drive twice: a doubled file, or a bag that loops.
            if len(drive.range) >= len(drives.get(drive.key, drive).range):
                drives[drive.key] = drive
    found.drives.extend(drives.values())
    return found


@np.errstate(all="ignore")  # any value can arrive, and each is dealt with by name
def stamped_drives(vehicle: str, streams: Sequence[Stream]) -> Driving:
    """One vehicle's drives with every row, still on the clock of the stamps and without ids."""
    if not any(stream.yaw_fault or reports_turns(stream) for stream in streams):
        return Driving()
    return every_drive(vehicle, streams)


def every_drive(vehicle: str, streams: Sequence[Stream]) -> Driving:
    """As ``stamped_drives``, for a vehicle that is known to report its turns."""
    rigs, problems = rigs_of(vehicle, streams)
    found = Driving(problems=list(dict.fromkeys(problems)))
    for rig in rigs:
        found.vehicles[vehicle_id(rig.vehicle)] = rig.vehicle
        found.drives.extend(_drives_of(rig, found.without_rates))
    return found


def has_moved(drive: Drive) -> bool:
    """Whether it has a yaw rate, and has gone somewhere or has looked round."""
    if len(drive.range) < FEWEST_READINGS or not drive.yaw_rate.any():
        return False
    heading = np.cumsum(drive.yaw_rate[1:] * np.diff(drive.time))
    return bool(drive.velocity.any() or np.ptp(heading) > math.pi)


def identified(stamped: Drive) -> Drive:
    """The drive with an id that its beginning decides."""
    turn = int((stamped.yaw_rate != 0).argmax())
    marks = stamped.time[0], stamped.time[turn], stamped.yaw_rate[turn], stamped.range[0]
    return replace(stamped, drive_id=drive_id(stamped.vehicle_id, *marks))


def since(drive: Drive, origin: float) -> Drive:
    """The drive on a clock that reads 0 at this time, in whole ticks."""
    time = np.round((drive.time - origin) / TICK) * TICK
    fresh = np.diff(time, prepend=-np.inf) > 0
    return replace(
        drive,
        time=time[fresh],
        velocity=drive.velocity[fresh],
        yaw_rate=drive.yaw_rate[fresh],
        reading_time=np.round((drive.reading_time - origin) / TICK) * TICK,
    )


def between(drive: Drive, start: float, end: float) -> Drive:
    """The part from one time to another, with the readings at both."""
    inner = drive.time[(drive.time > start) & (drive.time < end)]
    time = np.concatenate(([start], inner, [end]))
    rows = (drive.reading_time >= start) & (drive.reading_time <= end)
    return replace(
        drive,
        time=time,
        velocity=np.interp(time, drive.time, drive.velocity),
        yaw_rate=np.interp(time, drive.time, drive.yaw_rate),
        reading_time=drive.reading_time[rows],
        range=drive.range[rows],
        sensor=drive.sensor[rows],
    )


def readings_by_stream(drive: Drive) -> Counter[int]:
    counts = np.bincount(drive.sensor, minlength=len(drive.sensors)).tolist()
    return Counter({s.stream_id: count for s, count in zip(drive.sensors, counts, strict=True)})


def _drives_of(rig: Rig, without_rates: Counter[int]) -> Iterator[Drive]:
    rates = merged([trace.rates for trace in rig.traces if trace.rates])
    traces = sorted(rig.traces, key=lambda trace: stream_id(trace.name))
    columns = [_readings(trace) for trace in traces]
    time, ranges = (np.concatenate(column) for column in zip(*columns, strict=True))
    order = np.argsort(time, kind="stable")
    sensor = np.repeat(np.arange(len(traces)), [len(stamps) for stamps, _ in columns])
    time, ranges, sensor = time[order], ranges[order], sensor[order]
    unused = np.ones(len(time), dtype=bool)
    for run in unbroken(rates):
        stamps = rates.time[run]
        rows = slice(time.searchsorted(stamps[0]), time.searchsorted(stamps[-1], "right"))
        if rows.stop - rows.start < 2 or time[rows][-1] - time[rows][0] < 2 * TICK:
            continue
        unused[rows] = False
        present, index = np.unique(sensor[rows], return_inverse=True)
        sensors = tuple(traces[k].sensor for k in present)
        motion = stamps, rates.velocity[run], rates.yaw_rate[run]
        whole = Drive(vehicle_id(rig.vehicle), 0, *motion, sensors, time[rows], ranges[rows], index)
        yield between(whole, time[rows][0], time[rows][-1])
    for trace, count in zip(traces, np.bincount(sensor[unused]).tolist(), strict=False):
        without_rates[trace.sensor.stream_id] += count


def _readings(trace: Trace) -> tuple[Floats, Floats]:
    """Stamps and ranges without the faulty ones, and with the misses that silences stand for."""
    sound = ~np.isnan(trace.range)
    before, after = trace.time[trace.gaps - 1], trace.time[trace.gaps]
    counts = np.round((after - before) / trace.period)
    fits = (counts < MOST_MISSES) & (np.cumsum(counts * (counts < MOST_MISSES)) < MOST_MISSES)
    silent = [
        np.linspace(start, stop, int(count) + 1)[1:-1]
        for start, stop, count in zip(before[fits], after[fits], counts[fits], strict=True)
    ]
    time = np.concatenate([trace.time[sound], *silent])
    return time, np.append(trace.range[sound], np.full(len(time) - sound.sum(), np.inf))

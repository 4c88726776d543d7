"""The one way from a vehicle's streams to its drives, for files and for topics alike.

The sensors of a vehicle that turns or has a radar's detections ride together, and its drives end
only at long gaps in the rates. Any other sensor rides alone, and its drives are its straight
passes.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from .._model.drive import Drive
from .._model.errors import Problem
from .._model.fates import Fate, leave_out
from .._model.stream import Stream
from .._streams.checks import CREEPING, Unusable, check_spacing, is_standing, mounting_problem
from .._streams.ids import stream_id
from .._streams.prepare import Prepared, prepare
from .._streams.runs import are_hits
from .._streams.twists import at_readings
from .clipping import has_moved, hits_by_stream, within
from .disputes import Disputes
from .passes import LONG_MISS, Span, as_drive, cut_into_passes
from .radars import BY_DOPPLER, with_a_yaw_rate, with_doppler_speed
from .rates import TICK, merged, rigid_runs, unbroken_runs
from .reports import Report, all_of, report_on
from .rigs import Rig, SensorRun, rigs_of, sensor_runs, timeline_of

FILL_IN = "correct the speed, in m/s; some drivers never fill in their twist"
BIASED = "its yaw rate is steady but not 0, so it is taken for a bias of the gyro"


@dataclass(frozen=True, eq=False)
class Leg:
    """A drive with all its rows, on the clock of the stamps, and without an id."""

    drive: Drive
    span: Span | None = None  # if it is a straight pass


@dataclass(frozen=True, eq=False)
class Ride:
    """What sensors that rode together read between two resets of their clock."""

    vehicle: str
    streams: list[str]
    epoch: int  # counted back from the last, which is 0
    start: float  # s, the first stamp of its rates
    end: float  # s, the last
    legs: list[Leg]
    is_rig: bool = False  # or else a sensor by itself, whose legs are straight passes


@dataclass(eq=False)
class Legs:
    rides: list[Ride] = field(default_factory=list)  # those from before a reset come first
    reports: dict[str, Report] = field(default_factory=dict)  # by stream
    problems: list[Problem] = field(default_factory=list)  # of yaw rates, mountings and rigs


@np.errstate(all="ignore")  # any value can arrive, and each is dealt with by name
def legs_of(
    vehicle: str, streams: Sequence[Stream], turns: bool, disputes: Disputes, is_all: bool = True
) -> Legs:
    """``turns`` says that the vehicle reports a yaw rate which is to be used.

    There are no rides if it turns out to be a fleet. Nor are there while its rates are in dispute,
    unless this ``is_all`` that there is.
    """
    found, sensors = Legs(), []
    for stream in sorted(streams, key=lambda stream: stream.name):
        try:
            sensor = prepare(stream)
            report = report_on(sensor) if sensor else Report(all_of(stream, Fate.TOO_FEW))
            sensors += [sensor] if sensor else []
        except Unusable as error:
            report = Report(all_of(stream, Fate.UNUSABLE), Problem(stream.name, *error.args))
        found.reports[stream.name] = report
    has_radar = any(sensor.stream.echoes is not None for sensor in sensors)
    if turns or has_radar:
        disputes.hear(sensors, is_all)
        if disputes.is_pending or disputes.is_a_fleet:
            return found
        sensors = [disputes.mended(sensor) for sensor in sensors]
        found.problems += disputes.problems(vehicle)
        sensors = _with_radars_rates(sensors, found) if has_radar else sensors
        _ride_together(vehicle, sensors, found)
    aboard = {name for ride in found.rides for name in ride.streams}
    moving = (ride for ride in found.rides if any(has_moved(leg.drive) for leg in ride.legs))
    moved = {name for ride in moving for name in ride.streams}
    for sensor in sensors:
        name, size = sensor.stream.name, _size_at_rest(sensor.stream)
        if size and name in moved:
            cause = f"its speed is {size} throughout, as if it only turned on the spot"
            found.problems.append(Problem(name, cause, "if it drove, " + FILL_IN))
        elif size:
            cause = f"its speed is {size} throughout, as if it stood still"
            found.reports[name].problem = Problem(name, cause, "drive the vehicle, or " + FILL_IN)
        elif name not in aboard:
            try:
                found.rides += _ride_alone(sensor, found.reports[name])
            except Unusable as error:
                found.reports[name].problem = Problem(name, *error.args)
    return found


def _with_radars_rates(sensors: list[Prepared], found: Legs) -> list[Prepared]:
    sensors = list(with_a_yaw_rate(sensors, found.problems))
    has_speed = any(np.isfinite(sensor.stream.speed).any() for sensor in sensors)
    if has_speed or not (by_doppler := with_doppler_speed(sensors)):
        return sensors
    for sensor in sensors:
        found.reports[sensor.stream.name].notes += (BY_DOPPLER,)
    return by_doppler


def _ride_together(vehicle: str, sensors: Sequence[Prepared], found: Legs) -> None:
    runs = [run for sensor in sensors for run in _rig_runs(sensor, found.problems)]
    rigs, problems = rigs_of(vehicle, runs)
    found.problems += problems
    for rig in rigs:
        rates = merged([run.rates for run in rig.runs if run.rates])
        whole, names = timeline_of(rig, rates), [run.name for run in rig.runs]
        legs, (start, end) = (
            [Leg(within(whole, r)) for r in unbroken_runs(rates)],
            rates.time[[0, -1]],
        )
        found.rides.append(Ride(rig.vehicle, names, rig.runs[0].epoch, start, end, legs, True))
    used = hits_by_stream(*(leg.drive for ride in found.rides for leg in ride.legs))
    for name in {name for ride in found.rides for name in ride.streams}:
        fates = found.reports[name].fates
        leave_out(fates, Fate.NO_SPEED, fates[Fate.HIT] - used[stream_id(name)])


def _rig_runs(sensor: Prepared, problems: list[Problem]) -> list[SensorRun]:
    """Empty for a stream that must ride alone."""
    stream = sensor.stream
    try:
        if stream.echoes is None:
            check_spacing(stream, sensor.clock.period, too_fine=False)
    except Unusable:
        return []  # it is reported when the stream is tried alone
    if problem := mounting_problem(stream):
        sensor = sensor.changed(mount_x=math.nan, mount_y=math.nan)
    try:
        runs = sensor_runs(sensor, turns=True)
    except Unusable as error:
        runs, problem = [], Problem(stream.name, *error.args)
    problems += [problem] if problem else []
    return runs


def _ride_alone(sensor: Prepared, report: Report) -> list[Ride]:
    """A sensor's straight passes. Raises Unusable."""
    stream, clock, ranges = sensor
    # Nothing but the want of a speed keeps a radar out of a rig.
    if not np.isfinite(stream.speed).any() or stream.echoes is not None:
        raise Unusable(
            "it has no speed",
            "set speed, or a speed_topic whose stamps are on the same clock as the ranges",
        )
    check_spacing(stream, clock.period, too_fine=True)
    runs = sensor_runs(sensor.changed(mount_x=math.nan, mount_y=math.nan), turns=False)
    is_silent, rides, cuts = ranges.spelling == "silence", [], []
    longest = LONG_MISS * stream.max_range if is_silent else math.inf
    with_rates = 0
    for run in reversed(runs):
        if not (rates := run.rates):
            continue
        parts = rigid_runs(rates, is_silent, longest)
        starts = rates.time[[part.start for part, _ in parts]]
        rows, legs = timeline_of(Rig(stream.name, [run]), rates, starts), []
        for part, opens_track in parts:
            drive = replace(within(rows, part), opens_track=opens_track)
            drive = replace(drive, silent_before=is_silent, silent_after=is_silent)
            cuts.append(cut_into_passes(drive, has_gyro=stream.yaw_rate is not None))
            found = (Leg(as_drive(span, drive), span) for span in cuts[-1].spans)
            legs += [leg for leg in found if leg.drive.time[-1] - leg.drive.time[0] >= TICK]
            with_rates += int(are_hits(drive.range).sum())
        start, end = rates.time[[0, -1]]
        rides.append(Ride(stream.name, [stream.name], run.epoch, start, end, legs))
    if any(cut.is_along_track for cut in cuts) and not any(cut.spans for cut in cuts):
        raise Unusable(
            "its beam points along its track, and so sweeps no wall",
            "mount the sensor to a side, correct beam_angle (pi/2 is to the left), or give the "
            "yaw rate of a vehicle that turns",
        )
    leave_out(report.fates, Fate.NO_SPEED, report.fates[Fate.HIT] - with_rates)
    for fate, hits in (each for cut in cuts for each in cut.left_out.items()):
        leave_out(report.fates, fate, hits)
    report.notes += (BIASED,) * any(cut.is_biased for cut in cuts)
    return rides


def _size_at_rest(stream: Stream) -> str:
    """The speed in words, if it takes the vehicle nowhere."""
    if stream.speed.min() > CREEPING * stream.max_range or np.isnan(stream.speed).all():
        return ""
    velocity = stream.speed + 1j * at_readings(stream).left
    if not is_standing(stream.time, velocity, stream.range, stream.max_range):
        return ""
    return "almost 0" if np.any(np.abs(velocity) > 0) else "0"

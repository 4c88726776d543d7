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
from .._streams.checks import CREEPING, Unusable, check_mounting, check_spacing, is_standing
from .._streams.clock import Clock
from .._streams.prepare import prepare
from .._streams.ranges import Ranges
from .._streams.runs import are_hits, dwell
from .clipping import has_moved, hits_by_stream, within
from .disputes import Disputes
from .passes import LONG_MISS, Span, as_drive, cut_into_passes
from .radars import with_a_speed, with_a_yaw_rate
from .rates import TICK, rates_by_epoch, rigid, unbroken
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
    vehicle: str,
    streams: Sequence[Stream],
    turns: bool,
    disputes: Disputes | None = None,
    is_all: bool = True,
) -> Legs:
    """``turns`` says that the vehicle reports a yaw rate which is to be used.

    Unless this ``is_all`` that there is, there are no rides while its rates are in dispute.
    """
    found, prepared = Legs(), {}
    for stream in sorted(streams, key=lambda stream: stream.name):
        try:
            if ready := prepare(stream):
                prepared[stream.name], report = ready, report_on(*ready)
            else:
                report = Report(all_of(stream, Fate.TOO_FEW))
        except Unusable as error:
            report = Report(all_of(stream, Fate.UNUSABLE), Problem(stream.name, *error.args))
        found.reports[stream.name] = report
    has_radar = any(stream.echoes is not None for stream, _, _ in prepared.values())
    if turns or has_radar:
        disputes = disputes or Disputes()
        disputes.hear(list(prepared.values()), is_all)
        if disputes.is_pending:
            return found
        prepared = {name: (disputes.mended(s), c, r) for name, (s, c, r) in prepared.items()}
        found.problems += disputes.problems(vehicle)
        if has_radar:
            prepared = with_a_speed(with_a_yaw_rate(prepared, found.problems), found.reports)
        runs = [run for ready in prepared.values() for run in _rig_runs(*ready, found.problems)]
        rigs, problems = rigs_of(vehicle, runs, disputes.is_a_fleet)
        found.rides += map(_together, rigs)
        found.problems += problems
        _count_without_rates(found, runs)
    aboard = {name for ride in found.rides for name in ride.streams}
    moved = {
        name
        for ride in found.rides
        if any(has_moved(leg.drive) for leg in ride.legs)
        for name in ride.streams
    }
    for name in sorted(prepared):
        size = _size_at_rest(*prepared[name][:2])
        if name in moved:
            cause = f"its speed is {size} throughout, as if it only turned on the spot"
            found.problems += [Problem(name, cause, "if it drove, " + FILL_IN)] * bool(size)
            continue
        try:
            if size:
                cause = f"its speed is {size} throughout, as if it stood still"
                raise Unusable(cause, "drive the vehicle, or " + FILL_IN)
            if name not in aboard:
                found.rides += _alone(*prepared[name], found.reports[name])
        except Unusable as error:
            found.reports[name].problem = Problem(name, *error.args)
    return found


def _rig_runs(
    stream: Stream, clock: Clock, ranges: Ranges, problems: list[Problem]
) -> list[SensorRun]:
    """Empty for a stream that must ride alone."""
    try:
        if stream.echoes is None:
            _check_spacing(stream, clock, too_fine=False)
    except Unusable:
        return []  # it is reported when the stream is tried alone
    try:
        rates = rates_by_epoch(stream, clock, turns=True)
    except Unusable as error:
        problems.append(Problem(stream.name, *error.args))
        return []
    try:
        check_mounting(stream)
    except Unusable as error:
        problems.append(Problem(stream.name, *error.args))
        stream = replace(stream, mount_x=math.nan, mount_y=math.nan)
    return sensor_runs(stream, clock, ranges, rates)


def _together(rig: Rig) -> Ride:
    rows, rates = timeline_of(rig)
    legs = [Leg(within(rows, run)) for run in unbroken(rates)]
    names = [run.name for run in rig.runs]
    return Ride(rig.vehicle, names, rig.runs[0].epoch, rates.time[0], rates.time[-1], legs, True)


def _count_without_rates(found: Legs, runs: Sequence[SensorRun]) -> None:
    used = hits_by_stream(*(leg.drive for ride in found.rides for leg in ride.legs))
    ids = {run.name: run.sensor.stream_id for run in runs}
    for name in {name for ride in found.rides for name in ride.streams}:
        fates = found.reports[name].fates
        leave_out(fates, Fate.NO_SPEED, fates[Fate.HIT] - used[ids[name]])


def _alone(stream: Stream, clock: Clock, ranges: Ranges, report: Report) -> list[Ride]:
    """A sensor's straight passes. Raises Unusable."""
    stream = replace(stream, mount_x=math.nan, mount_y=math.nan)
    runs = sensor_runs(stream, clock, ranges, rates_by_epoch(stream, clock, turns=False))
    has_speed = any(run.rates for run in runs) or np.isfinite(stream.speed).any()
    if not has_speed or stream.echoes is not None:  # nothing else keeps a radar out of a rig
        raise Unusable(
            "it has no speed",
            "set speed, or a speed_topic whose stamps are on the same clock as the ranges",
        )
    _check_spacing(stream, clock, too_fine=True)
    is_silent, rides, cuts = ranges.spelling == "silence", [], []
    longest = LONG_MISS * stream.max_range if is_silent else math.inf
    with_rates = 0
    for run in reversed(runs):
        if not (rates := run.rates):
            continue
        parts = rigid(rates, is_silent, longest)
        starts = rates.time[[part.start for part, _ in parts]]
        run = replace(run, gaps=run.gaps[~np.isin(run.time[run.gaps], starts)])
        rows, legs = timeline_of(Rig(stream.name, [run]))[0], []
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


def _check_spacing(stream: Stream, clock: Clock, too_fine: bool) -> None:
    steps = np.abs(stream.speed[clock.rows]) * np.minimum(dwell(clock.time), clock.period)
    check_spacing(stream, np.cumsum(steps[steps > 0]), too_fine)


def _size_at_rest(stream: Stream, clock: Clock) -> str:
    """The speed in words, if it takes the vehicle nowhere."""
    speed = stream.speed[clock.rows]
    if speed.min() > CREEPING * stream.max_range or np.isnan(speed).all():
        return ""
    velocity = speed if stream.side_speed is None else speed + 1j * stream.side_speed[clock.rows]
    if not is_standing(clock.time, velocity, stream.range, stream.max_range):
        return ""
    return "almost 0" if np.any(np.abs(velocity) > 0) else "0"

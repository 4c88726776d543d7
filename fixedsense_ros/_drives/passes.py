"""The straight passes within a drive: what one sensor saw, with the misses on both sides.

::

    . . . . . . # # # . . # # . . . . . . . . . . . # # # # . . . . . .   # hit, . miss
          |------- one pass -------|           |---- another ----|
"""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from .._model.arrays import Floats
from .._model.drive import Drive
from .._model.fates import Fate
from .._model.stream import Pass
from .._streams.ids import part_id
from .._streams.runs import are_hits, integral
from .gyro_errors import bias_of, noise_density
from .straight import BEND, StraightRun, standing, straight_runs

ALONG_TRACK = 0.05  # |sin(beam angle)|; under 3° from the track, a beam sweeps next to nothing
# In max_ranges. Things this far apart are not one scene, and the vehicle has had room to turn.
LONG_MISS = 1.5
MARGIN = LONG_MISS / 2  # the misses kept on each side of what was seen
EDGE_MISSES = 16  # stand for a silence; far more in a row than dropouts would explain
EDGE_SHARE = 0.25  # of the length seen: how far a silence before or after it is taken to be free
MOST_MISSES = 1000  # for one silence; past this they are spread out, to bound the memory


@dataclass(frozen=True, eq=False)
class Span:
    """One pass. A straight track that saw nothing has one too, of its last two readings."""

    time: Floats  # (n,) s
    distance: Floats  # (n,) m along the track, strictly rising
    range: Floats  # (n,) m
    beam_angle: float  # rad from the direction of travel
    opens_track: bool
    track: tuple[float, float]  # s, when its straight track began and ended
    since: float  # s; were the track to go on, rows from before this would not matter


@dataclass(eq=False)
class Cut:
    """One sensor's passes, and what became of the hits that are in none."""

    spans: list[Span] = field(default_factory=list)
    left_out: Counter[Fate] = field(default_factory=Counter)
    is_biased: bool = False  # a steady yaw rate was taken for the gyro's bias
    is_along_track: bool = False  # on some track, the beam swept nothing


def cut_into_passes(drive: Drive, index: int = 0, has_gyro: bool = True) -> Cut:
    """The passes of the sensor with this index. Without a gyro, a stop may hide a turn."""
    cut, sensor, own = Cut(), drive.sensors[index], drive.sensor == index
    own &= ~drive.are_detections  # which trace no wall
    time, ranges = drive.reading_time[own], drive.range[own]
    is_left = are_hits(ranges)
    if len(time) < 2:
        return cut
    velocity = drive.velocity if drive.velocity.imag.any() else drive.velocity.real
    every = np.union1d(drive.time, time)
    velocity, rows, noise = np.interp(every, drive.time, velocity), every.searchsorted(time), 0.0
    travel, velocity = integral(every, velocity)[rows], velocity[rows]
    yaw_rate = np.interp(time, drive.time, drive.yaw_rate) if has_gyro else None
    if yaw_rate is not None and drive.turns:
        bias = bias_of(time, velocity, yaw_rate, ranges, sensor)
        noise, yaw_rate = noise_density(drive, time, yaw_rate), yaw_rate - bias
        cut.is_biased = abs(bias) * (time[-1] - time[0]) > BEND
    opens_track = drive.opens_track
    for run in straight_runs(time, travel, velocity, yaw_rate, ranges, noise):
        hits, is_left[run.rows] = int(np.count_nonzero(is_left[run.rows])), False
        beam_angle = math.remainder(sensor.beam_angle - run.course, 2 * math.pi)
        if abs(math.sin(beam_angle)) < ALONG_TRACK:
            cut.left_out[Fate.ALONG_TRACK] += hits
            cut.is_along_track = True
        else:
            opens = opens_track and not run.same_track
            spans = list(_spans(run, time, ranges, sensor.max_range, beam_angle, opens))
            cut.left_out[Fate.STRAY] += hits - sum(int(are_hits(s.range).sum()) for s in spans)
            cut.spans += spans
        opens_track = True
    if is_left.any():
        is_still = standing(np.abs(velocity))
        cut.left_out[Fate.STANDING] += int(np.sum(is_left & is_still))
        cut.left_out[Fate.TURNING] += int(np.sum(is_left & ~is_still))
    return cut


def _spans(
    run: StraightRun, time: Floats, ranges: Floats, reach: float, beam_angle: float, opens: bool
) -> Iterator[Span]:
    time, ranges, distance = time[run.rows], ranges[run.rows], run.distance
    track = float(time[0]), float(time[-1])
    lately = float(time[max(int(distance.searchsorted(distance[-1] - MARGIN * reach)) - 4, 0)])
    # Wild readings come alone or in pairs, and must not keep a pass open.
    hits = np.flatnonzero(are_hits(ranges))
    seen = hits[:-2][hits[2:] - hits[:-2] == 2]
    # Rows that are neighbours can still be far apart, if those between them said nothing.
    seen = seen[distance[seen + 2] - distance[seen] <= LONG_MISS * reach]
    if not len(seen):
        ends = time[-2:].copy(), distance[-2:].copy(), np.full(2, np.inf)
        yield Span(*ends, beam_angle, opens, track, lately)
        return
    breaks = np.flatnonzero(np.diff(distance[seen]) > LONG_MISS * reach)
    firsts, lasts = seen[np.append(0, breaks + 1)], seen[np.append(breaks, -1)] + 2
    for first, last in zip(firsts, lasts, strict=True):
        bounds = distance[first] - MARGIN * reach, distance[last] + MARGIN * reach
        start, stop = distance.searchsorted(bounds).tolist()
        # However far apart the readings are, the miss beside a wall is what ends it.
        start -= int(start == first > 0 and ranges[start - 1] == np.inf)
        stop += int(stop == last + 1 < len(ranges) and ranges[stop] == np.inf)
        may_go_on = distance[-1] - distance[last] <= LONG_MISS * reach
        since = float(time[start]) if may_go_on else max(lately, float(time[last]))
        rows = slice(start, stop)
        yield Span(time[rows], distance[rows], ranges[rows], beam_angle, opens, track, since)
        opens = False


def as_drive(span: Span, drive: Drive) -> Drive:
    """A pass of a drive of one sensor, as a drive of its own that tells nothing of the turns."""
    inner = drive.time[slice(*drive.time.searchsorted(span.time[[0, -1]]))]
    time = np.union1d(inner, span.time[[0, -1]])
    return replace(
        drive,
        time=time,
        velocity=np.interp(time, drive.time, drive.velocity),
        yaw_rate=np.zeros(len(time)),
        reading_time=span.time,
        range=span.range,
        sensor=np.zeros(len(span.time), np.intp),
        opens_track=span.opens_track,
        silent_before=drive.silent_before and span.time[0] == drive.reading_time[0],
        silent_after=drive.silent_after and span.time[-1] == drive.reading_time[-1],
    )


def straightened(drive: Drive) -> Iterator[Drive]:
    """The passes that saw something, of a drive whose yaw rate is not to be followed."""
    if drive.echoes is not None:
        yield replace(drive, yaw_rate=np.zeros(len(drive.time)))
        return
    for index, sensor in enumerate(drive.sensors):
        for span in cut_into_passes(drive, index).spans:
            if are_hits(span.range).any():
                yield as_drive(span, replace(drive, sensors=(sensor,)))


@np.errstate(all="ignore")
def passes_of(drive: Drive) -> list[Pass]:
    """Every sensor's, as the segmenter and the census take them."""
    passes = []
    for index, sensor in enumerate(drive.sensors):
        for span in cut_into_passes(drive, index).spans:
            if are_hits(span.range).any():
                span = _with_silences(span, drive, sensor.max_range)
            elif not span.opens_track:
                continue
            passes.append(
                Pass(
                    sensor.stream_id,
                    part_id(drive.drive_id, span.time[0]),
                    span.distance,
                    span.range,
                    span.beam_angle,
                    sensor.max_range,
                    sensor.field_of_view,
                    sensor.variance,
                    sensor.misses_inferred,
                    span.opens_track,
                    span.time + drive.origin,
                )
            )
    return passes


def _with_silences(span: Span, drive: Drive, reach: float) -> Span:
    """With the misses that a silence before or after the drive stands for."""
    if not (drive.silent_before or drive.silent_after):
        return span
    distance = span.distance
    free = min(EDGE_SHARE * (distance[-1] - distance[0]), MARGIN * reach)
    before = _offsets(distance[1] - distance[0], free)[::-1] if drive.silent_before else np.zeros(0)
    after = _offsets(distance[-1] - distance[-2], free) if drive.silent_after else np.zeros(0)
    added = len(before), len(after)
    return replace(
        span,
        time=np.pad(span.time, added, "edge"),
        distance=np.concatenate([distance[0] - before, distance, distance[-1] + after]),
        range=np.pad(span.range, added, constant_values=np.inf),
    )


def _offsets(step: float, free: float) -> Floats:
    """Distances of such misses from the last reading. The first is one step away."""
    count = int(min(max(free / step, EDGE_MISSES) + 1e-9, MOST_MISSES))
    return np.linspace(step, free if count == MOST_MISSES else step * count, count)

"""What a vehicle that turns says of itself, and its readings refute.

That is one of two yaw rates, a velocity that holds a heading, a beam angle's unit, or that the
sensors which share a topic are one rig.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from .._model.arrays import Array, Floats
from .._model.errors import Problem
from .._model.stream import Stream, Twists
from .._streams.checks import are_possible
from .._streams.clock import Clock, read_clock
from .._streams.ranges import Ranges
from .._streams.runs import are_hits, integral, quantile
from .._streams.twists import motion_at
from .misfit import Rays, clash, misfit

STEP = 1.0  # s over which turns are compared, so that neither noise nor a late stamp counts
BIAS = 0.02  # rad/s; the fit finds a bias of this size by itself
APART = 0.18  # of the larger turns; the fit finds a gain that is nearer to 1
NOTICED, ENOUGH = 0.2, 1.5  # rad by which two headings have parted: a dispute, and one to judge
LONGEST_WAIT = 30.0  # s for which a live drive is kept back for that
MARGIN = 0.03  # in the log of the misfits; less may be chance
CLEARLY = 0.25  # likewise; two beam angles that are both wrong differ by less
SETTLED = 1.0  # likewise, summed over a live vehicle's looks
FOLLOWS = 0.8  # a correlation above this makes one rate a multiple of the other
COURSE_STEP, COURSE_TURNS = 0.3, 1.4  # rad of turning: between two looks at the course, and in all
WITH_THE_HEADING = 0.4  # of the turns; a course that strays less from them is a world frame's
SIDEWAYS = 0.3  # of the way; wheels that slide and sensors on a lever report less
HEADINGS = np.arange(12) * math.pi / 6  # in which a drone may have started
FAR_BETTER = 2.0  # times the misfit, for the best of so many tracks
CLASH = 1.45  # sound rigs stay below 1.1, and vehicles in one room reach about 1.7
GAINS = 1.0, 0.8, 1.25  # of the yaw rate; a wrong one sets a rig's beams against each other too
REVIEW = 20.0  # s of a live drive between two looks at the costly questions

IN_DEGREES = (
    "the walls show that its beam_angle is in degrees, and it is taken so",
    "give it in radians",
)
HOLDS_A_HEADING = (
    "its velocity turns with its heading, so it is in a world frame, whatever its frame_id says; "
    "only the speed is used, and the vehicle is taken to drive forward",
    "publish the twist in the vehicle's own frame",
)
MAY_HOLD_A_HEADING = (
    "its velocity seems to be in a world frame, since that would give far sharper walls",
    HOLDS_A_HEADING[1],
)

Prepared = tuple[Stream, Clock, Ranges]


class _Track(NamedTuple):
    time: Floats
    velocity: Array
    heading: Floats


@dataclass(eq=False)
class Disputes:
    """What is known of one vehicle's rates. A live one keeps it from look to look."""

    is_in_world: bool = False
    is_a_fleet: bool = False  # the beams of its sensors pass through each other's walls
    against_imu: float = 0.0  # the evidence; above 0, the twist's yaw rate is used
    is_pending: bool = False  # more rows must come before any can be placed
    _in_degrees: dict[str, bool] = field(default_factory=dict)  # of the beams that were in doubt
    _ratio: float | None = None  # of the Imu's to the twist's; NaN if they are unrelated
    _seems_in_world: bool = False  # though it does not move nose first, so nothing can mend it
    _reviewed: float = -math.inf  # s, the last stamp of the last review

    @property
    def verdicts(self) -> tuple[int, bool]:
        """How many faults spoil all that was driven, and whether the twist's yaw rate is used."""
        faults = self.is_in_world + self.is_a_fleet + sum(self._in_degrees.values())
        return faults, self.against_imu > 0

    def hear(self, sensors: Sequence[Prepared], is_all: bool) -> None:
        """Unless these rows are all that there will be, a dispute may be left pending."""
        self.is_pending = False
        streams = [stream for stream, _, _ in sensors]
        if sideways := next((s for s in streams if np.any(s.side_speed)), None):
            tracks = filter(None, (_track(sideways, rates) for rates in _opinions(sideways)))
            if found := [each for each in map(_holds_a_heading, tracks) if each is not None]:
                self.is_in_world = any(found)
        sensors = [each for each in sensors if each[0].echoes is None]  # these trace walls
        if abs(self.against_imu) < SETTLED:
            both = [(self._of_body(s), c, r) for s, c, r in sensors if s.second_opinion]
            self._weigh(both, is_all)
        for index, (stream, _, _) in enumerate(sensors):
            is_round = stream.beam_angle and stream.beam_angle % 1 == 0  # as radians hardly are
            if is_round and stream.name not in self._in_degrees and not self.is_pending:
                mended = [(self.mended(s), c, r) for s, c, r in sensors]
                if abs(evidence := _for_degrees(mended, index)) > CLEARLY:
                    self._in_degrees[stream.name] = evidence > 0
        if sensors and not self.is_pending:
            self._review([(self.mended(s), c, r) for s, c, r in sensors], is_all)

    def mended(self, stream: Stream) -> Stream:
        stream = self._of_body(stream)
        if self._in_degrees.get(stream.name):
            stream = replace(stream, beam_angle=math.radians(stream.beam_angle))
        if self.against_imu > 0 and (twists := stream.second_opinion):
            yaw_rate = motion_at(stream.time, twists)[2]
            return replace(stream, yaw_rate=yaw_rate, twists=twists if twists.stamped else None)
        return stream

    def problems(self, vehicle: str) -> Iterator[Problem]:
        yield from (Problem(name, *IN_DEGREES) for name, is_so in self._in_degrees.items() if is_so)
        if self.is_in_world:
            yield Problem(vehicle, *HOLDS_A_HEADING)
        elif self._seems_in_world:
            yield Problem(vehicle, *MAY_HOLD_A_HEADING)
        if (ratio := self._ratio) is None:
            return
        wrong, right, remedy = "Imu", "twist", "correct the Imu's scale, or its frame on /tf_static"
        if self.against_imu <= 0:
            wrong, right, remedy, ratio = right, wrong, "correct the twist's angular.z", 1 / ratio
            if abs(ratio - 1) < APART:
                return
        how = "does not follow" if math.isnan(ratio) else f"is {ratio:.3g} times"
        fit = "better" if abs(self.against_imu) > MARGIN else "no worse"
        cause = (
            f"the {wrong}'s yaw rate {how} the {right}'s, which fits the walls {fit} and is used"
        )
        yield Problem(vehicle, cause, remedy)

    def _of_body(self, stream: Stream) -> Stream:
        if not self.is_in_world or stream.side_speed is None:
            return stream
        twists, second = (
            rates
            and replace(rates, forward=np.hypot(rates.forward, rates.left), left=0 * rates.left)
            for rates in (stream.twists, stream.second_opinion)
        )
        speed = np.hypot(stream.speed, stream.side_speed)
        return replace(
            stream, speed=speed, side_speed=0 * speed, twists=twists, second_opinion=second
        )

    def _review(self, sensors: Sequence[Prepared], is_all: bool) -> None:
        """Whether the walls refute the frame of a sideways speed, or else an assumed rig."""
        first = sensors[0][0]
        may_be_fleet = first.vehicle_assumed and len(sensors) > 1
        if not (may_be_fleet or np.any(first.side_speed)) or not (track := _own_track(first)):
            return
        end = track.time[-1]
        if abs(end - self._reviewed) < REVIEW or (end - track.time[0] < REVIEW and not is_all):
            return
        self._reviewed = end
        if np.abs(track.velocity.imag).sum() > SIDEWAYS * np.abs(track.velocity).sum():
            turns = np.exp(1j * (HEADINGS[:, None] - track.heading))
            tracks = (track._replace(velocity=track.velocity * turn) for turn in turns)
            own, *others = (misfit([_rays(*s, one) for s in sensors]) for one in (track, *tracks))
            self._seems_in_world |= own > FAR_BETTER * min(others)
        if may_be_fleet and not self._seems_in_world:
            tracks = (track._replace(heading=track.heading * gain) for gain in GAINS)
            given, *scaled = ([_rays(*each, one) for each in sensors] for one in tracks)
            if clash(given) > CLASH:
                best = min(given, *scaled, key=lambda rays: sum(misfit([own]) for own in rays))
                self.is_a_fleet |= clash(best) > CLASH

    def _weigh(self, sensors: Sequence[Prepared], is_all: bool) -> None:
        if not sensors:
            return
        first = sensors[0][0]
        imu, twist = (_track(first, rates) for rates in _opinions(first))
        if not (imu and twist):
            return
        start, end = max(imu.time[0], twist.time[0]), min(imu.time[-1], twist.time[-1])
        time = np.unique(imu.time[(imu.time >= start) & (imu.time <= end)] // STEP)[1:] * STEP
        own, theirs = (np.diff(np.interp(time, one.time, one.heading)) for one in (imu, twist))
        if not len(own):
            return
        apart = np.abs(own - theirs - np.clip(np.median(own - theirs), -BIAS, BIAS) * STEP)
        parted, sizes = (
            np.cumsum(apart * (apart > BIAS * STEP)),
            np.linalg.norm([own, theirs], axis=1),
        )
        if not (parted[-1] > NOTICED and np.linalg.norm(apart) > APART * sizes.max()):
            return
        misfits = [misfit([_rays(*each, track) for each in sensors]) for track in (imu, twist)]
        # In doubt, a gyro is better than wheels, but a rate that hardly turns is likely dead.
        evidence = math.log(misfits[0] / misfits[1]) + MARGIN * (
            1 if 2 * sizes[0] < sizes[1] else -1
        )
        may_wait = (
            not (is_all or self.against_imu) and end - time[(parted > 0).argmax()] < LONGEST_WAIT
        )
        self.is_pending = may_wait and (parted[-1] < ENOUGH or abs(evidence) < 2 * MARGIN)
        if not self.is_pending:
            self.against_imu += evidence
            follows = abs(own @ theirs) > FOLLOWS * sizes.prod()
            self._ratio = float(own @ theirs / sizes[1] ** 2) if follows else math.nan


def _opinions(stream: Stream) -> list[Twists]:
    if stream.twists:
        return [stream.twists, *filter(None, [stream.second_opinion])]
    if stream.yaw_rate is None:
        return []
    left = 0 * stream.time if stream.side_speed is None else stream.side_speed
    return [Twists(stream.time, stream.speed, left, stream.yaw_rate)]


def _own_track(stream: Stream) -> _Track | None:
    return next((_track(stream, rates) for rates in _opinions(stream)), None)


def _track(stream: Stream, rates: Twists) -> _Track | None:
    """Since the clock's last reset."""
    if not rates.stamped:  # each holds until the next
        rates = Twists(stream.time, *motion_at(stream.time, rates))
    clock = read_clock(rates.time)
    rows = np.arange(len(rates.time))[clock.rows][clock.resets.max(initial=0) :]
    time, velocity = rates.time[rows], (rates.forward + 1j * rates.left)[rows]
    known = are_possible(time, velocity, rates.yaw_rate[rows], stream.max_range)
    if known.sum() < 2:
        return None
    return _Track(time[known], velocity[known], integral(time[known], rates.yaw_rate[rows][known]))


def _holds_a_heading(track: _Track) -> bool | None:
    """Whether the velocity's direction turns as the vehicle does; None before it has turned.

    In the frame of a body that spins along a straight line, it turns the opposite way.
    """
    speed = np.abs(track.velocity)
    moving = np.flatnonzero(speed > 0.3 * quantile(speed, 0.9))
    # The first of each level only, since noise takes a heading to and fro across one.
    levels = track.heading[moving] // COURSE_STEP
    looks = moving[np.sort(np.unique(levels, return_index=True)[1])]
    turns = np.exp(1j * np.diff(track.heading[looks]))
    swings = track.velocity[looks[1:]] / track.velocity[looks[:-1]]
    turned, strayed = np.abs(np.angle([turns, swings / turns])).sum(axis=1)
    return bool(strayed < WITH_THE_HEADING * turned) if turned > COURSE_TURNS else None


def _for_degrees(sensors: Sequence[Prepared], index: int) -> float:
    """The evidence that this sensor's beam angle is in degrees. Only other beams can give any."""
    stream = sensors[index][0]
    track = _own_track(stream)
    if len(sensors) < 2 or not track or np.ptp(track.heading) < math.pi:
        return 0.0
    rays = [_rays(*each, track) for each in sensors]
    as_given = misfit(rays)
    turn = np.exp(1j * (math.radians(stream.beam_angle) - stream.beam_angle))
    rays[index] = rays[index]._replace(direction=rays[index].direction * turn)
    return math.log(as_given / misfit(rays))


def _rays(stream: Stream, clock: Clock, ranges: Ranges, track: _Track) -> Rays:
    rows = slice(clock.resets.max(initial=0), None)
    time, values = clock.time[rows], ranges.range[rows]
    place = integral(track.time, track.velocity * np.exp(1j * track.heading))
    way = integral(track.time, np.abs(track.velocity))
    way, place, heading = (np.interp(time, track.time, one) for one in (way, place, track.heading))
    ahead, arm = np.exp(1j * heading), complex(*np.nan_to_num([stream.mount_x, stream.mount_y]))
    is_hit = are_hits(values) & (time >= track.time[0]) & (time <= track.time[-1])
    beam = ahead * np.exp(1j * stream.beam_angle)
    return Rays(time, way, place + arm * ahead, beam, np.where(is_hit, values, np.nan))

"""What a vehicle that turns says of itself, and its readings refute.

That is one of two yaw rates, a velocity that holds a heading, a beam angle's unit, or that the
sensors which share a topic are one rig.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from .._model.drive import MOST_SENSORS
from .._model.errors import Problem
from .._streams.prepare import Prepared
from .._streams.runs import quantile
from .._streams.twists import motion_at
from .misfit import Track, misfit, rays_of, track_of
from .sharing import twins_agree, walls_differ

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


@dataclass(eq=False)
class Disputes:
    """What is known of one vehicle's rates. A live one keeps it from look to look."""

    is_in_world: bool = False
    is_a_fleet: bool = False  # its sensors only share a topic, and are to be read one by one
    against_imu: float = 0.0  # the evidence; above 0, the twist's yaw rate is used
    is_pending: bool = False  # more rows must come before any can be placed
    _in_degrees: dict[str, bool] = field(default_factory=dict)  # of the beams that were in doubt
    _ratio: float | None = None  # of the Imu's to the twist's; NaN if they are unrelated
    _seems_in_world: bool = False  # though it does not move nose first, so nothing can mend it
    _agreeing: set[str] = field(default_factory=set)  # sensors whose twins have read the same
    _awaited: set[str] = field(default_factory=set)  # and those for which that was waited for
    _reviewed: float = -math.inf  # s, the last stamp of the last review

    @property
    def verdicts(self) -> tuple[int, bool]:
        """How many faults spoil all that was driven, and whether the twist's yaw rate is used."""
        faults = self.is_in_world + self.is_a_fleet + sum(self._in_degrees.values())
        return faults, self.against_imu > 0

    def hear(self, sensors: Sequence[Prepared], is_all: bool) -> None:
        """Unless these rows are all that there will be, a dispute may be left pending."""
        self.is_pending, names = False, {sensor.stream.name for sensor in sensors}
        if not names <= self._agreeing and sensors[0].stream.vehicle_assumed:
            agree = twins_agree(sensors, is_all)
            self._agreeing |= names if agree else set()
            self._awaited |= names if is_all else set()
            self.is_a_fleet = agree is False
            self.is_pending = agree is None and not names <= self._awaited
        if self.is_a_fleet or self.is_pending:
            return
        if sideways := next((s.stream for s in sensors if np.any(s.stream.side_speed)), None):
            tracks = (track_of(sideways, rates) for rates in {None, sideways.second_opinion})
            if found := {_holds_a_heading(track) for track in tracks if track} - {None}:
                self.is_in_world = any(found)
        beams = [sensor for sensor in sensors if sensor.stream.echoes is None]  # these trace walls
        if abs(self.against_imu) < SETTLED and (
            both := [s for s in beams if s.stream.second_opinion]
        ):
            self._weigh_yaw_rates(list(map(self._in_body_frame, both)), is_all)
        if self.is_pending or not beams:
            return
        for index, (stream, _, _) in enumerate(beams):
            is_round = stream.beam_angle and stream.beam_angle % 1 == 0  # as radians hardly are
            if is_round and stream.name not in self._in_degrees:
                evidence = _for_degrees(list(map(self.mended, beams)), index)
                if abs(evidence) > CLEARLY:
                    self._in_degrees[stream.name] = evidence > 0
        self._review(list(map(self.mended, beams)), is_all)

    def mended(self, sensor: Prepared) -> Prepared:
        stream = (sensor := self._in_body_frame(sensor)).stream
        if self._in_degrees.get(stream.name):
            sensor = sensor.changed(beam_angle=math.radians(stream.beam_angle))
        if self.against_imu > 0 and (twists := stream.second_opinion):
            yaw_rate = motion_at(stream.time, twists)[2]
            return sensor.changed(yaw_rate=yaw_rate, twists=twists if twists.stamped else None)
        return sensor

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

    def _in_body_frame(self, sensor: Prepared) -> Prepared:
        if not self.is_in_world or (stream := sensor.stream).side_speed is None:
            return sensor
        own, other = (
            one and replace(one, forward=np.hypot(one.forward, one.left), left=0 * one.left)
            for one in (stream.twists, stream.second_opinion)
        )
        speed = np.hypot(stream.speed, stream.side_speed)
        return sensor.changed(speed=speed, side_speed=0 * speed, twists=own, second_opinion=other)

    def _review(self, sensors: Sequence[Prepared], is_all: bool) -> None:
        """Whether the walls refute the frame of a sideways speed, or else an assumed rig."""
        first = sensors[0].stream
        may_be_fleet = first.vehicle_assumed and 1 < len(sensors) <= MOST_SENSORS
        if not (may_be_fleet or np.any(first.side_speed)) or not (track := track_of(first)):
            return
        end = track.time[-1]
        if abs(end - self._reviewed) < REVIEW or (end - track.time[0] < REVIEW and not is_all):
            return
        self._reviewed = end
        if np.abs(track.velocity.imag).sum() > SIDEWAYS * np.abs(track.velocity).sum():
            turns = np.exp(1j * (HEADINGS[:, None] - track.heading))
            tracks = (track._replace(velocity=track.velocity * turn) for turn in turns)
            own, *others = (misfit(rays_of(sensors, one)) for one in (track, *tracks))
            self._seems_in_world |= own > FAR_BETTER * min(others)
        self.is_a_fleet = may_be_fleet and not self._seems_in_world and walls_differ(sensors, track)

    def _weigh_yaw_rates(self, sensors: Sequence[Prepared], is_all: bool) -> None:
        first = sensors[0].stream
        imu, twist = track_of(first), track_of(first, first.second_opinion)
        if not (imu and twist):
            return
        start, end = max(imu.time[0], twist.time[0]), min(imu.time[-1], twist.time[-1])
        time = np.unique(imu.time[(imu.time >= start) & (imu.time <= end)] // STEP)[1:] * STEP
        own, theirs = (np.diff(np.interp(time, one.time, one.heading)) for one in (imu, twist))
        if not len(own):
            return
        apart = np.abs(own - theirs - np.clip(np.median(own - theirs), -BIAS, BIAS) * STEP)
        parted = np.cumsum(apart * (apart > BIAS * STEP))
        sizes = np.linalg.norm([own, theirs], axis=1)
        if not (parted[-1] > NOTICED and np.linalg.norm(apart) > APART * sizes.max()):
            return
        evidence = math.log(misfit(rays_of(sensors, imu)) / misfit(rays_of(sensors, twist)))
        # In doubt, a gyro is better than wheels, but a rate that hardly turns is likely dead.
        evidence += MARGIN if 2 * sizes[0] < sizes[1] else -MARGIN
        waited = end - time[(parted > 0).argmax()]
        may_wait = not (is_all or self.against_imu) and waited < LONGEST_WAIT
        self.is_pending = may_wait and (parted[-1] < ENOUGH or abs(evidence) < 2 * MARGIN)
        if not self.is_pending:
            self.against_imu += evidence
            follows = abs(own @ theirs) > FOLLOWS * sizes.prod()
            self._ratio = float(own @ theirs / sizes[1] ** 2) if follows else math.nan


def _holds_a_heading(track: Track) -> bool | None:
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
    stream = sensors[index].stream
    if len(sensors) < 2 or not (track := track_of(stream)) or np.ptp(track.heading) < math.pi:
        return 0.0
    turned = list(sensors)
    turned[index] = sensors[index].changed(beam_angle=math.radians(stream.beam_angle))
    return math.log(misfit(rays_of(sensors, track)) / misfit(rays_of(turned, track)))

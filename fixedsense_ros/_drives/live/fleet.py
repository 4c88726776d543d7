"""All the live streams of one aggregator: when each is looked at, within a budget of memory."""

import traceback
from collections import Counter, OrderedDict
from collections.abc import Sequence
from dataclasses import dataclass, field

from ..._model.drive import Stretch
from ..._model.errors import Problem
from ..._model.fates import Fate, leave_out
from ..._model.stream import Mount, Reading, Twist
from ..._settings import StreamSettings
from ..._streams.habits import Drivers
from ..._streams.ids import stream_id
from ..._streams.ranges import INFERRED
from ..._streams.rate_topics import ONLY_ZEROS
from ..._streams.twists import STALE_SECONDS
from .buffer import Buffer
from .vehicle import CONTEXT_ROWS, LiveVehicle, Member

MOST_WAITING = 20_000  # rows of one topic; half of them stay, which is twice what DDS queues
ROW_BUDGET = 5_000_000  # in all, about 100 MB
MOST_STREAMS = 10_000  # twice the topics that one aggregator subscribes to at a time
FORGET_SECONDS = 600.0  # a stream that returns later than this starts a new drive
STREAMS_A_SECOND = 50  # are looked at, which takes about a tenth of a core; more take turns
BURST = 2  # times the rows that may wait bring a vehicle's turn forward


@dataclass(frozen=True)
class Batch:
    """Rows for one stream."""

    name: str
    settings: StreamSettings
    readings: Sequence[Reading] = ()
    twists: Sequence[Twist] = ()
    gyro: Sequence[Twist] = ()
    mount: Mount | None = None

    def __len__(self) -> int:
        return len(self.readings) + len(self.twists) + len(self.gyro)


@dataclass(frozen=True)
class Totals:
    """For the diagnostics. Gaps, lost rows and fates are since the start."""

    names: dict[int, str] = field(default_factory=dict)  # of the streams, by id
    rows: int = 0
    inferred: int = 0  # streams whose misses are inferred
    gaps: int = 0
    lost: int = 0
    fates: Counter[Fate] = field(default_factory=Counter)
    notes: Counter[str] = field(default_factory=Counter)  # how many streams have each
    problems: tuple[Problem, ...] = ()  # of the streams that are in no drive
    yaw_problems: tuple[Problem, ...] = ()  # of yaw rates, mountings and rigs
    vehicles: tuple[str, ...] = ()  # that turn
    driven: tuple[str, ...] = ()  # the streams that have served in their drives


class LiveFleet:
    """A fault in one vehicle costs only its own buffers. ``now`` is on any steady clock, in s."""

    def __init__(self, flush_after: float, most_streams: int = MOST_STREAMS) -> None:
        self.failure = ""  # the latest traceback
        self._flush_after = flush_after
        self._most_streams = most_streams
        self._members: OrderedDict[str, Member] = OrderedDict()  # the longest unfed first
        self._vehicles: dict[tuple[str, bool], LiveVehicle] = {}  # by name, and whether it turns
        self._drivers = Drivers()
        self._counts: Counter[Fate] = Counter()  # of the hits that the drives have left out
        self._gone: Counter[Fate | str] = Counter()

    def add(self, batch: Batch, now: float) -> None:
        name, settings = batch.name, batch.settings
        if not (member := self._members.get(name)):
            member = self._members[name] = Member(Buffer(name, settings), stream_id(name))
        self._members.move_to_end(name)
        member.buffer.add(batch.readings, batch.twists, batch.gyro)
        member.buffer.mount = batch.mount or member.buffer.mount
        member.fed, member.heard = now, now if batch.readings else member.heard
        vehicle, rates = self._seat(name, now), batch.twists or batch.gyro
        turns = (abs(row[3]) > 0 for row in (*batch.twists, *batch.gyro))
        if not vehicle.turns and _may_ride_along(member) and (member.buffer.is_radar or any(turns)):
            # Its drive begins with the rows at hand, and takes the place of the passes in those.
            vehicle = self._vehicle(rig := settings.rig or name, True, now)
            for other, each in self._members.items():
                if (each.buffer.settings.rig or other) == rig:
                    self._seat(other, now)
        # Rates go on while a sensor is silent, but only those beside its readings change a pass.
        is_beside = not rates or 0 < rates[0][0] <= member.buffer.last_stamp + STALE_SECONDS
        vehicle.has_news |= vehicle.turns or is_beside

    def stretches(self, now: float) -> list[Stretch]:
        """The new stretches of the vehicles whose turn it is, and of those that are forgotten."""
        stretches = []
        for name, member in list(self._members.items()):
            if len(self._members) <= self._most_streams and now - member.fed < FORGET_SECONDS:
                break
            if name in self._members:
                stretches += self._look(self._seat(name, now), True, self._most_rows)
                self._forget(name)
        busy = sorted((v for v in self._vehicles.values() if v.is_busy), key=lambda v: v.looked)
        streams = sum(len(vehicle.members) for vehicle in busy)
        pause, most_rows = max(self._flush_after, streams / STREAMS_A_SECOND), self._most_rows
        allowance = STREAMS_A_SECOND  # so that one call holds up nothing else for long
        for vehicle in busy:
            members = vehicle.members.values()
            latest = max(member.fed if vehicle.turns else member.heard for member in members)
            is_over = now - latest >= self._flush_after
            is_full = any(member.buffer.longest > BURST * most_rows for member in members)
            is_due = now - vehicle.looked >= pause or is_over and not vehicle.is_flushed
            if allowance > 0 and (is_due or is_full):
                allowance -= len(members)
                vehicle.looked = now
                stretches += self._look(vehicle, is_over, most_rows)
        self._share_habits()
        return stretches

    def last_stretches(self) -> list[Stretch]:
        """What is left at a shutdown."""
        vehicles = list(self._vehicles.values())
        return [one for vehicle in vehicles for one in self._look(vehicle, True, MOST_WAITING)]

    def totals(self) -> Totals:
        members, counts = self._members.values(), self._gone.copy()
        for member in members:
            counts.update(member.counts)
        fates = +Counter({fate: n for fate, n in counts.items() if isinstance(fate, Fate)})
        for fate, hits in self._counts.items():
            leave_out(fates, fate, hits)
        vehicles = self._vehicles.values()
        return Totals(
            {member.stream_id: name for name, member in self._members.items()},
            sum(len(member.buffer) for member in members),
            sum(member.report.spelling in INFERRED for member in members),
            counts["gaps"],
            counts["lost"],
            +fates,
            Counter(note for member in members for note in member.report.notes),
            tuple(m.report.problem for m in members if m.report.problem and not m.is_driven),
            (*self._without_turns(), *(p for vehicle in vehicles for p in vehicle.problems)),
            tuple(rig for vehicle in vehicles for rig in vehicle.rigs),
            tuple(name for name, member in self._members.items() if member.is_driven),
        )

    def _without_turns(self) -> list[Problem]:
        """Why the yaw_rate_topic of a stream has never shown it to turn."""
        return [
            Problem(name, *(member.yaw_fault or ONLY_ZEROS))
            for name, member in self._members.items()
            if member.buffer.settings.yaw_rate_topic
            and member.buffer.settings.use_yaw_rate is not False
            and member.report.rate
            and not (member.vehicle and member.vehicle.turns)
        ]

    @property
    def _most_rows(self) -> int:
        share = ROW_BUDGET // (2 * len(self._members) or 1)  # most have ranges and twists
        return max(min(MOST_WAITING, share), 2 * CONTEXT_ROWS)

    def _vehicle(self, name: str, turns: bool, now: float) -> LiveVehicle:
        if (name, turns) not in self._vehicles:
            self._vehicles[name, turns] = LiveVehicle(name, turns, self._drivers, self._counts)
            self._vehicles[name, turns].looked = now
        return self._vehicles[name, turns]

    def _seat(self, name: str, now: float) -> LiveVehicle:
        """Put a stream in its vehicle. Until that turns or shows a radar, each rides alone."""
        member = self._members[name]
        rig = member.buffer.settings.rig or name
        rides_along = (rig, True) in self._vehicles and _may_ride_along(member)
        vehicle = self._vehicle(rig if rides_along else name, rides_along, now)
        if vehicle is not member.vehicle:
            self._leave(name)
            vehicle.add(name, member)
        return vehicle

    def _look(self, vehicle: LiveVehicle, is_over: bool, most_rows: int) -> list[Stretch]:
        if not vehicle.is_busy:
            return []
        vehicle.has_news, vehicle.is_flushed = False, is_over
        try:
            return vehicle.stretches(is_over, most_rows)
        except Exception:
            self.failure = f"{vehicle.name}: {traceback.format_exc()}"
            for name in list(vehicle.members):
                self._forget(name)
            return []

    def _share_habits(self) -> None:
        """A stream is read again once sensors of its kind have shown a habit."""
        kinds = {member.kind for member in self._members.values()}
        habits = {kind: self._drivers.habits(kind) for kind in kinds}
        for member in self._members.values():
            if habits[member.kind] != member.buffer.habits and (vehicle := member.vehicle):
                member.buffer.habits = habits[member.kind]
                vehicle.has_news, vehicle.is_flushed = True, False

    def _leave(self, name: str) -> None:
        if vehicle := self._members[name].vehicle:
            vehicle.remove(name)
            if not vehicle.members:
                del self._vehicles[vehicle.name, vehicle.turns]

    def _forget(self, name: str) -> None:
        if name in self._members:
            self._leave(name)
            self._gone.update(self._members.pop(name).counts)
            self._drivers.forget(name)


def _may_ride_along(member: Member) -> bool:
    return member.buffer.is_radar or member.buffer.settings.use_yaw_rate is not False

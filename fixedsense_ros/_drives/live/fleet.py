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
from ..._streams.gyro import ONLY_ZEROS
from ..._streams.habits import Drivers
from ..._streams.ids import stream_id
from ..._streams.ranges import INFERRED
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
        self._ids: dict[str, int] = {}
        self._vehicles: dict[tuple[str, bool], LiveVehicle] = {}  # by name, and whether it turns
        self._drivers = Drivers()
        self._counts: Counter[Fate] = Counter()  # of the hits that the drives have left out
        self._gone: Counter[Fate | str] = Counter()

    def add(self, batch: Batch, now: float) -> None:
        name, settings = batch.name, batch.settings
        if name not in self._members:
            self._members[name], self._ids[name] = Member(Buffer(name, settings)), stream_id(name)
            self._board(name, now)
        self._members.move_to_end(name)
        member, before = self._members[name], self._key(name)
        member.buffer.add(batch.readings, batch.twists, batch.gyro)
        if self._key(name) != before:  # it has shown what kind of sensor it is
            self._leave(name, before)
            self._board(name, now)
        member.buffer.mount = batch.mount or member.buffer.mount
        member.fed, member.heard = now, now if batch.readings else member.heard
        turns = (abs(row[3]) > 0 for row in (*batch.twists, *batch.gyro))
        may_begin = _may_ride_along(member) and not self._key(name)[1]
        if may_begin and (member.buffer.is_radar or any(turns)):
            self._begin_to_turn(settings.rig or name, now)
        vehicle, rates = self._vehicles[self._key(name)], batch.twists or batch.gyro
        # Rates go on while a sensor is silent, but only those beside its readings change a pass.
        if (
            vehicle.turns
            or not rates
            or 0 < rates[0][0] <= member.buffer.last_stamp + STALE_SECONDS
        ):
            vehicle.has_news = True

    def stretches(self, now: float) -> list[Stretch]:
        """The new stretches of the vehicles whose turn it is, and of those that are forgotten."""
        stretches = []
        for name, member in list(self._members.items()):
            if len(self._members) <= self._most_streams and now - member.fed < FORGET_SECONDS:
                break
            if name in self._members:
                stretches += self._look(self._key(name), True, self._most_rows)
                self._forget(name)
        busy = {key: v for key, v in self._vehicles.items() if v.has_news or not v.is_flushed}
        streams = sum(len(vehicle.members) for vehicle in busy.values())
        pause, most_rows = max(self._flush_after, streams / STREAMS_A_SECOND), self._most_rows
        allowance = STREAMS_A_SECOND  # so that one call holds up nothing else for long
        for key, vehicle in sorted(busy.items(), key=lambda item: item[1].looked):
            members = vehicle.members.values()
            is_over = (
                now - max(m.fed if vehicle.turns else m.heard for m in members) >= self._flush_after
            )
            is_full = any(member.buffer.longest > BURST * most_rows for member in members)
            is_due = now - vehicle.looked >= pause or is_over and not vehicle.is_flushed
            if allowance > 0 and (is_due or is_full):
                allowance -= len(members)
                vehicle.looked = now
                stretches += self._look(key, is_over, most_rows)
        self._share_habits()
        return stretches

    def last_stretches(self) -> list[Stretch]:
        """What is left at a shutdown."""
        busy = [key for key, v in self._vehicles.items() if v.has_news or not v.is_flushed]
        return [stretch for key in busy for stretch in self._look(key, True, MOST_WAITING)]

    def totals(self) -> Totals:
        members, counts = self._members.values(), self._gone.copy()
        for member in members:
            counts.update(member.counts)
        fates = +Counter({fate: n for fate, n in counts.items() if isinstance(fate, Fate)})
        for fate, hits in self._counts.items():
            leave_out(fates, fate, hits)
        vehicles = self._vehicles.values()
        return Totals(
            {identity: name for name, identity in self._ids.items()},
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
            and not self._key(name)[1]
        ]

    @property
    def _most_rows(self) -> int:
        share = ROW_BUDGET // (2 * len(self._members) or 1)  # most have ranges and twists
        return max(min(MOST_WAITING, share), 2 * CONTEXT_ROWS)

    def _key(self, name: str) -> tuple[str, bool]:
        """That of the stream's vehicle. Until it turns or shows a radar, each rides alone."""
        member = self._members[name]
        key = member.buffer.settings.rig or name, True
        return key if key in self._vehicles and _may_ride_along(member) else (name, False)

    def _board(self, name: str, now: float) -> None:
        key = self._key(name)
        vehicle = self._vehicles[key] if key in self._vehicles else self._new_vehicle(key, now)
        vehicle.add(name, self._members[name])

    def _new_vehicle(self, key: tuple[str, bool], now: float) -> LiveVehicle:
        vehicle = self._vehicles[key] = LiveVehicle(*key, self._drivers, self._counts)
        vehicle.looked = now
        return vehicle

    def _begin_to_turn(self, vehicle: str, now: float) -> None:
        """Its drive begins with the rows at hand, and takes the place of the passes in those."""
        self._new_vehicle((vehicle, True), now)
        for name, member in self._members.items():
            if (member.buffer.settings.rig or name) == vehicle and self._key(name)[1]:
                del self._vehicles[name, False]
                self._board(name, now)

    def _look(self, key: tuple[str, bool], is_over: bool, most_rows: int) -> list[Stretch]:
        vehicle = self._vehicles[key]
        if vehicle.is_flushed and not vehicle.has_news:
            return []
        vehicle.has_news, vehicle.is_flushed = False, is_over
        try:
            return vehicle.stretches(is_over, most_rows)
        except Exception:
            self.failure = f"{key[0]}: {traceback.format_exc()}"
            for name in list(vehicle.members):
                self._forget(name)
            return []

    def _share_habits(self) -> None:
        """A stream is read again once sensors of its kind have shown a habit."""
        kinds = {
            kind: self._drivers.habits(kind) for kind in {m.kind for m in self._members.values()}
        }
        for name, member in self._members.items():
            if kinds[member.kind] != member.buffer.habits:
                member.buffer.habits = kinds[member.kind]
                vehicle = self._vehicles[self._key(name)]
                vehicle.has_news, vehicle.is_flushed = True, False

    def _leave(self, name: str, key: tuple[str, bool]) -> None:
        self._vehicles[key].remove(name)
        if not self._vehicles[key].members:
            del self._vehicles[key]

    def _forget(self, name: str) -> None:
        if name in self._members:
            self._leave(name, self._key(name))
            self._gone.update(self._members.pop(name).counts)
            del self._ids[name]
            self._drivers.forget(name)


def _may_ride_along(member: Member) -> bool:
    return member.buffer.is_radar or member.buffer.settings.use_yaw_rate is not False

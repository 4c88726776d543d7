"""The live streams of one vehicle. Each look reads their buffers, and sends what is new."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field

import numpy as np

from ..._model.drive import Stretch
from ..._model.errors import Problem
from ..._model.fates import Fate
from ..._model.stream import Stream
from ..._streams.habits import Drivers, kind_of
from ..disputes import Disputes
from ..legs import Legs, legs_of
from ..reports import Report
from ..sharing import shared_by_a_fleet
from .buffer import Buffer
from .drive import LiveDrive

CONTEXT_ROWS = 512  # of a rig stay after they were sent, to show the clock's period and the noise
TRIM_ROWS = 4 * CONTEXT_ROWS  # a topic with no more is read whole, which costs less than trimming


@dataclass(eq=False)
class Member:
    """One stream. Times are seconds on any steady clock."""

    buffer: Buffer
    stream_id: int
    heard: float = -math.inf  # when the last reading came
    fed: float = -math.inf  # when the last row of any kind came
    report: Report = field(default_factory=Report)  # on the rows at hand
    past: Counter[Fate | str] = field(default_factory=Counter)  # the counts of those that are gone
    kind: tuple[float, ...] = ()  # of its sensor, once it has seen something
    yaw_fault: tuple[str, str] | None = None
    vehicle: "LiveVehicle | None" = None
    rig: str = ""  # if it was taken for another vehicle, that one's name
    parted: Problem | None = None  # and why
    is_driven: bool = False  # it has served in a drive that turns

    @property
    def counts(self) -> Counter[Fate | str]:
        """The fates of its readings since the start, and its gaps and lost rows."""
        report = self.report
        counts: Counter[Fate | str] = Counter({"gaps": report.gaps, "lost": report.lost})
        counts.update(report.fates if self.is_driven else report.outcome)
        counts.update(self.past)
        return counts


class LiveVehicle:
    """A stream by itself, or all the streams of a vehicle that has a radar or has turned."""

    def __init__(self, name: str, turns: bool, drivers: Drivers, counts: Counter[Fate]) -> None:
        self.members: dict[str, Member] = {}
        self.name, self.turns = name, turns
        self.looked = -math.inf
        self.has_news = self.is_flushed = False
        self._drivers, self._counts = drivers, counts
        self._drives: dict[str, LiveDrive] = {}  # by ride
        self._disputes: dict[str, Disputes] = defaultdict(Disputes)  # by rig
        self._faults: list[Problem] = []
        self._withdrawals: list[Stretch] = []  # these go out with what replaces them
        self._is_a_fleet = False

    def __len__(self) -> int:
        return sum(len(member.buffer) for member in self.members.values())

    @property
    def is_busy(self) -> bool:
        return self.has_news or not self.is_flushed

    @property
    def rigs(self) -> list[str]:
        return list(self._drives) if self.turns else []

    @property
    def problems(self) -> list[Problem]:
        parted = [member.parted for member in self.members.values() if member.parted]
        return [*self._faults, *parted, *[shared_by_a_fleet(self.name)] * self._is_a_fleet]

    def add(self, name: str, member: Member) -> None:
        self.members[name], member.vehicle, self.has_news = member, self, True

    def remove(self, name: str) -> None:
        del self.members[name]
        self._disputes.pop(name, None)
        rides = {member.rig or self.name for member in self.members.values()} | {*self.members}
        self._drives = {ride: drive for ride, drive in self._drives.items() if ride in rides}

    @np.errstate(all="ignore")  # any value can arrive, and each is dealt with by name
    def stretches(self, is_over: bool, most_rows: int) -> list[Stretch]:
        """What is new. Afterwards, no topic of a stream has more than ``most_rows`` at hand."""
        streams = self._streams()
        is_full = any(2 * m.buffer.longest > most_rows for m in self.members.values())
        found, met = self._read(streams, is_over or is_full), set()
        stretches, self._withdrawals = self._withdrawals, []
        for ride in found.rides:
            drive = self._drives.setdefault(ride.vehicle, LiveDrive(self._counts))
            if ride.vehicle in met:
                drive.start_again()
            met.add(ride.vehicle)
            stretches += (own := list(drive.stretches(ride, is_over or ride.epoch > 0)))
            for name in ride.streams:
                self.members[name].is_driven |= any(stretch.turns for stretch in own)
        for stream in streams:
            member = self.members[stream.name]
            member.yaw_fault = stream.yaw_fault
            if member.report.fates[Fate.HIT] and stream.echoes is None:
                member.kind = kind_of(stream)
                self._drivers.learn(stream, member.report.shows_holding)
        if not any(disputes.is_pending for disputes in self._disputes.values()):
            self._trim(found, most_rows)
        return stretches

    def _streams(self) -> list[Stream]:
        return [m.buffer.stream() for _, m in sorted(self.members.items()) if m.buffer.readings]

    def _read(self, streams: list[Stream], is_all: bool) -> Legs:
        groups, found = defaultdict(list), Legs()
        for stream in streams:
            rig = stream.name if self._is_a_fleet else self.members[stream.name].rig or self.name
            groups[rig].append(stream)
        for rig, own in groups.items():
            before = (disputes := self._disputes[rig]).verdicts
            legs = legs_of(rig, own, self.turns, disputes, is_all)
            if disputes.verdicts != before and rig in self._drives:
                self._withdrawals += self._drives[rig].withdraw(disputes.verdicts[0] > before[0])
            if disputes.is_a_fleet:
                self._is_a_fleet = True
                self._drives.pop(rig, None)
                del self._disputes[rig]
                return self._read(streams, is_all)
            found.rides += legs.rides
            found.reports |= legs.reports
            found.problems += legs.problems
            for ride in (ride for ride in legs.rides if ride.is_rig and ride.vehicle != rig):
                for name in ride.streams:  # for good, though later rows may not show it again
                    why = next((p for p in legs.problems if p.stream == name), None)
                    self.members[name].rig, self.members[name].parted = ride.vehicle, why
        self._faults = found.problems
        for name, member in self.members.items():
            member.report = found.reports.get(name, Report())
        return found

    def _trim(self, found: Legs, most_rows: int) -> None:
        """Let go of the rows that are sent, and carry over what they had shown."""
        is_short = all(m.buffer.longest <= min(TRIM_ROWS, most_rows) for m in self.members.values())
        if is_short and not any(ride.epoch for ride in found.rides):
            return
        rows, counts = len(self), {name: member.counts for name, member in self.members.items()}
        needed = dict.fromkeys(self.members, (-math.inf, 0))
        for ride in (ride for ride in found.rides if ride.legs):
            if span := ride.legs[-1].span:
                since = span.since, 0
            else:  # a sensor that lags needs the rates at its next readings
                stamps = (self.members[name].buffer.last_stamp for name in ride.streams)
                since = min(self._drives[ride.vehicle].done_until, *stamps), CONTEXT_ROWS
            needed |= dict.fromkeys(ride.streams, since)
        for name, member in self.members.items():
            member.buffer.keep_since(*needed[name])
            if member.buffer.longest > most_rows:
                member.buffer.keep_last(most_rows // 2)
        if len(self) == rows:
            return
        for member in self.members.values():
            if member.report.shows_spelling:
                member.buffer.miss = member.report.spelling
        for ride in self._read(self._streams(), is_all=True).rides:
            if drive := self._drives.get(ride.vehicle):
                drive.note(ride)
        for name, member in self.members.items():
            counts[name].subtract(member.counts)
            member.past.update(counts[name])

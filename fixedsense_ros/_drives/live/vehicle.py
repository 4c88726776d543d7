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
from ..sharing import are_one_vehicle, shared_by_a_fleet
from .buffer import Buffer
from .drive import LiveDrive

CONTEXT_ROWS = 512  # of a rig stay after they were sent, to show the clock's period and the noise
TRIM_ROWS = 4 * CONTEXT_ROWS  # a topic with no more is read whole, which costs less than trimming


@dataclass(eq=False)
class Member:
    """One stream. Times are seconds on any steady clock."""

    buffer: Buffer
    heard: float = -math.inf  # when the last reading came
    fed: float = -math.inf  # when the last row of any kind came
    report: Report = field(default_factory=Report)  # on the rows at hand
    past: Counter[Fate | str] = field(default_factory=Counter)  # the counts of those that are gone
    kind: tuple[float, ...] = ()  # of its sensor, once it has seen something
    yaw_fault: tuple[str, str] | None = None
    rig: str | None = None  # None until its ranges show whether it is on this vehicle
    parted: Problem | None = None  # why it was taken for another vehicle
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
        self.turns = turns
        self.looked = -math.inf
        self.has_news = self.is_flushed = False
        self._name = name
        self._drivers = drivers
        self._counts = counts
        self._drives: dict[str, LiveDrive] = {}  # by ride
        self._disputes: dict[str, Disputes] = defaultdict(Disputes)  # by rig
        self._faults: list[Problem] = []
        self._is_a_fleet = False
        self._placed: set[str] = set()  # the members of which the ranges have told

    def __len__(self) -> int:
        return sum(len(member.buffer) for member in self.members.values())

    @property
    def rigs(self) -> list[str]:
        return list(self._drives) if self.turns else []

    @property
    def problems(self) -> list[Problem]:
        parted = [member.parted for member in self.members.values() if member.parted]
        return [*self._faults, *parted, *[shared_by_a_fleet(self._name)] * self._is_a_fleet]

    def add(self, name: str, member: Member) -> None:
        is_sure = not self.turns or member.buffer.settings.vehicle
        member.rig = self._name if is_sure else name if self._is_a_fleet else None
        self.members[name], self.has_news = member, True

    def remove(self, name: str) -> None:
        del self.members[name]
        self._disputes.pop(name, None)
        self._placed.discard(name)
        rigs = {member.rig or self._name for member in self.members.values()}
        self._drives = {
            k: drive for k, drive in self._drives.items() if k in rigs | {*self.members}
        }

    @np.errstate(all="ignore")  # any value can arrive, and each is dealt with by name
    def stretches(self, is_over: bool, most_rows: int) -> list[Stretch]:
        """What is new. Afterwards, no topic of a stream has more than ``most_rows`` at hand."""
        streams = self._streams()
        self._place(streams, is_over, most_rows)
        is_full = any(2 * m.buffer.longest > most_rows for m in self.members.values())
        found, stretches, met = self._read(streams, is_over, is_full), [], set()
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
            self._trim(found, is_over, most_rows)
        return stretches

    def _streams(self) -> list[Stream]:
        return [m.buffer.stream() for _, m in sorted(self.members.items()) if m.buffer.readings]

    def _read(self, streams: list[Stream], is_over: bool, is_full: bool = True) -> Legs:
        groups, found = defaultdict(list), Legs()
        for stream in streams:
            if rig := self.members[stream.name].rig or (is_over and self._name):
                groups[rig].append(stream)
        for rig, own in groups.items():
            disputes = self._disputes[rig]
            before = disputes.verdicts
            legs = legs_of(rig, own, self.turns, disputes, is_over or is_full)
            if disputes.verdicts != before and rig in self._drives:
                self._drives[rig].doubt(is_all_wrong=disputes.verdicts[0] > before[0])
            self._is_a_fleet |= disputes.is_a_fleet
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

    def _trim(self, found: Legs, is_over: bool, most_rows: int) -> None:
        """Let go of the rows that are sent, and carry over what they had shown."""
        has_reset = any(ride.epoch for ride in found.rides)
        if not has_reset and all(
            m.buffer.longest <= min(TRIM_ROWS, most_rows) for m in self.members.values()
        ):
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
        for ride in self._read(self._streams(), is_over).rides:
            if drive := self._drives.get(ride.vehicle):
                drive.note(ride)
        for name, member in self.members.items():
            counts[name].subtract(member.counts)
            member.past.update(counts[name])

    def _place(self, streams: list[Stream], is_over: bool, most_rows: int) -> None:
        """Give a rig to the streams that only share a topic, as the ranges tell.

        The question stays open until they have told it for every stream, so a vehicle that joins
        later can still show the topic to be a fleet's.
        """
        own = {
            s.name: m for s in streams if not (m := self.members[s.name]).buffer.settings.vehicle
        }
        if not self.turns or own.keys() <= self._placed:
            return
        aboard = [s for s in streams if self.members[s.name].rig in (None, self._name)]
        is_full = any(2 * member.buffer.longest > most_rows for member in own.values())
        verdict = not self._is_a_fleet and are_one_vehicle(aboard, is_over or is_full)
        self._is_a_fleet = verdict is False
        if verdict is not None:
            self._placed |= own.keys()
        for name, member in own.items():
            if member.rig in (None, self._name) and (verdict is not None or is_full):
                member.rig = name if self._is_a_fleet else self._name
        if self._is_a_fleet and all(m.rig != self._name for m in self.members.values()):
            self._drives.pop(self._name, None)

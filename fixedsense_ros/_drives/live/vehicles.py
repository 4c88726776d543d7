"""All the vehicles of one aggregator that report their turns, and when each is looked at."""

import traceback
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

from ..._model.drive import Stretch
from ..._model.errors import Problem
from .stream import LiveStream
from .vehicle import CONTEXT_ROWS, LiveVehicle

MOST_WAITING = 10_000  # rows of one topic that wait for another's; twice what DDS queues
ROW_BUDGET = 5_000_000  # that wait in all, about 130 MB
STREAMS_A_SECOND = 50  # are looked at, which takes about a tenth of a core; more take turns
BURST = 5  # times the rows that may wait bring a vehicle's turn forward


@dataclass(frozen=True)
class DriveTotals:
    """For the diagnostics. The counts are of readings, since the start."""

    vehicles: tuple[str, ...] = ()
    streams: frozenset[str] = frozenset()  # those that have served in a drive
    problems: tuple[Problem, ...] = ()
    counts: Mapping[str, int] = field(default_factory=dict)  # sent, thinned, without_rates
    rows: int = 0


@dataclass
class _Followed:
    vehicle: LiveVehicle
    looked: float
    streams: dict[str, LiveStream] = field(default_factory=dict)
    is_flushed: bool = False


class LiveVehicles:
    """Follows the streams of a fleet. A fault in one vehicle costs only its own buffers."""

    def __init__(self, flush_after: float) -> None:
        self.failure = ""  # the latest traceback
        self._flush_after = flush_after
        self._entries: dict[str, _Followed] = {}
        self._streams: dict[str, LiveStream] = {}
        self._counts: Counter[str] = Counter()

    def stretches(self, turning: Mapping[str, LiveStream], now: float) -> list[Stretch]:
        """The new stretches of the vehicles whose turn it is. ``turning`` has all their streams."""
        stretches = self._follow(turning, now)
        pause = max(self._flush_after, len(self._streams) / STREAMS_A_SECOND)
        allowance = STREAMS_A_SECOND  # so that one call holds up nothing else for long
        for name, entry in sorted(self._entries.items(), key=lambda item: item[1].looked):
            fed = max(stream.fed for stream in entry.streams.values())
            is_silent = now - fed >= self._flush_after
            if is_silent:
                is_due = not entry.is_flushed or fed >= entry.looked
            else:
                is_full = len(entry.vehicle) > BURST * self._most_rows * len(entry.streams)
                is_due = is_full or now - entry.looked >= pause
            if is_due and allowance > 0:
                allowance -= len(entry.streams)
                entry.looked, entry.is_flushed = now, is_silent
                stretches += self._look(name, is_silent)
        return stretches

    def last_stretches(self, turning: Mapping[str, LiveStream]) -> list[Stretch]:
        """What is left at a shutdown."""
        stretches = self._follow(turning, 0.0)
        return stretches + [one for name in list(self._entries) for one in self._look(name, True)]

    def totals(self) -> DriveTotals:
        vehicles = [entry.vehicle for entry in self._entries.values()]
        return DriveTotals(
            tuple(rig for vehicle in vehicles for rig in vehicle.rigs),
            frozenset(name for vehicle in vehicles for name in vehicle.driven),
            tuple(dict.fromkeys(problem for vehicle in vehicles for problem in vehicle.problems)),
            dict(self._counts),
            sum(map(len, vehicles)),
        )

    @property
    def _most_rows(self) -> int:
        share = ROW_BUDGET // (3 * len(self._streams) or 1)  # ranges, twists and an Imu for each
        return max(min(MOST_WAITING, share), CONTEXT_ROWS)

    def _follow(self, turning: Mapping[str, LiveStream], now: float) -> list[Stretch]:
        """Take on the streams that are new, and return what is left of those that are gone."""
        stretches = []
        gone = {name: s for name, s in self._streams.items() if turning.get(name) is not s}
        for vehicle in {stream.vehicle for stream in gone.values()}:
            stretches += self._look(vehicle, True)
        for name in gone.keys() & self._streams.keys():
            self._remove(name)
        for name in turning.keys() - self._streams.keys():
            stream = turning[name]
            if stream.drive_rows is not None:
                fresh = _Followed(LiveVehicle(stream.vehicle, self._counts), now)
                entry = self._entries.setdefault(stream.vehicle, fresh)
                entry.vehicle.add(name, stream.drive_rows)
                entry.streams[name] = self._streams[name] = stream
        return stretches

    def _look(self, name: str, is_silent: bool) -> list[Stretch]:
        entry = self._entries[name]
        try:
            return entry.vehicle.stretches(is_silent, self._most_rows)
        except Exception:
            self.failure = f"{name}: {traceback.format_exc()}"
            for topic, stream in list(entry.streams.items()):
                stream.drive_rows = None
                self._remove(topic)
            return []

    def _remove(self, name: str) -> None:
        vehicle = self._streams.pop(name).vehicle
        entry = self._entries[vehicle]
        entry.vehicle.remove(name)
        del entry.streams[name]
        if not entry.streams:
            del self._entries[vehicle]

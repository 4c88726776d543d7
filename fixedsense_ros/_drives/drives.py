"""From the streams of vehicles that report a yaw rate to their drives."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from .._model.drive import Drive, Stretch
from .._model.errors import Problem
from .._model.stream import Stream
from .._streams.ids import drive_id, vehicle_id
from .budget import MOST_READINGS, shortened
from .clipping import clipped_to_readings, has_moved, readings_by_stream, with_origin, with_samples
from .rates import reports_turns
from .repeats import without_repeats
from .rigs import Rig, rigs_of, timeline_of
from .sharing import are_one_vehicle, shared_by_a_fleet
from .stretches import joined
from .thinning import spaced_out, thinned


@dataclass(frozen=True, eq=False)
class Driving:
    """The drives of a fleet, and what was learnt on the way."""

    drives: list[Drive] = field(default_factory=list)
    vehicles: dict[int, str] = field(default_factory=dict)  # names by id
    problems: list[Problem] = field(default_factory=list)  # of yaw rates, mountings and rigs
    # Readings that are in no drive, by stream id:
    without_rates: Counter[int] = field(default_factory=Counter)
    thinned: Counter[int] = field(default_factory=Counter)  # they say what their neighbours do
    let_go: Counter[int] = field(default_factory=Counter)  # the middle of a drive that is too long

    @property
    def streams(self) -> set[int]:
        """The ids of the streams that serve in a drive."""
        return {sensor.stream_id for drive in self.drives for sensor in drive.sensors}


@np.errstate(all="ignore")  # any value can arrive, and each is dealt with by name
def find_drives(streams: Iterable[Stream], stretches: Iterable[Stretch] = ()) -> Driving:
    """The drives, each once, in an order that does not depend on that of the input."""
    found = Driving()
    drives = joined(stretches)
    for rig in _rigs(streams, found.problems):
        found.vehicles[vehicle_id(rig.vehicle)] = rig.vehicle
        for whole in filter(has_moved, _stamped_drives(rig, found.without_rates)):
            drive = thinned(with_origin(identified(whole), whole.time[0]))
            drives.append(spaced_out(drive) if len(drive.range) > MOST_READINGS else drive)
            found.thinned.update(readings_by_stream(whole) - readings_by_stream(drives[-1]))
    for drive in without_repeats(drives):
        parts = shortened(drive)
        found.drives.extend(parts)
        found.let_go.update(readings_by_stream(drive) - readings_by_stream(*parts))
    return found


def identified(stamped: Drive) -> Drive:
    """The drive with an id that its beginning decides."""
    turn = int((stamped.yaw_rate != 0).argmax())
    marks = stamped.time[0], stamped.time[turn], stamped.yaw_rate[turn], stamped.range[0]
    return replace(stamped, drive_id=drive_id(stamped.vehicle_id, *marks))


def _rigs(streams: Iterable[Stream], problems: list[Problem]) -> Iterator[Rig]:
    by_vehicle = defaultdict(list)
    for stream in sorted(streams, key=lambda stream: stream.name):
        if stream.use_yaw_rate:
            by_vehicle[stream.vehicle or stream.name].append(stream)
    for vehicle, own in sorted(by_vehicle.items()):
        if not any(stream.yaw_fault or reports_turns(stream) for stream in own):
            continue
        groups: dict[str, Sequence[Stream]] = {vehicle: own}
        if own[0].vehicle_assumed and are_one_vehicle(own) is False:
            groups = {stream.name: [stream] for stream in own}
            problems.append(shared_by_a_fleet(vehicle))
        for name, group in groups.items():
            rigs, theirs = rigs_of(name, group)
            problems.extend(dict.fromkeys(theirs))
            yield from rigs


def _stamped_drives(rig: Rig, without_rates: Counter[int]) -> list[Drive]:
    """With every row, still on the clock of the stamps, and without ids."""
    rows, runs = timeline_of(rig)
    drives = [drive for run in runs if (drive := clipped_to_readings(with_samples(rows, run)))]
    without_rates.update(readings_by_stream(rows) - readings_by_stream(*drives))
    return drives

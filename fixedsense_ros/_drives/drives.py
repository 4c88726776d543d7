"""The drives in whole files and journals."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from .._model.drive import Drive, Stretch
from .._model.errors import Problem
from .._model.fates import Fate, leave_out
from .._model.stream import Stream
from .._streams.ids import drive_id, stream_id, vehicle_id
from .._streams.runs import are_hits
from .clipping import clipped_to_readings, has_moved, hits_by_stream, with_origin
from .disputes import Disputes
from .legs import Leg, legs_of
from .passes import straightened
from .rates import reports_turns
from .repeats import without_repeats
from .reports import Report
from .sharing import shared_by_a_fleet
from .stretches import joined
from .thinning import thinned


@dataclass(frozen=True, eq=False)
class Driving:
    """The drives of a fleet, and what was learnt on the way."""

    drives: list[Drive] = field(default_factory=list)
    vehicles: dict[int, str] = field(default_factory=dict)  # names by id
    problems: list[Problem] = field(default_factory=list)  # of yaw rates, mountings and rigs
    reports: dict[int, Report] = field(default_factory=dict)  # by stream id

    @property
    def turning(self) -> list[Drive]:
        return [drive for drive in self.drives if drive.turns]

    @property
    def turning_streams(self) -> set[int]:
        return {sensor.stream_id for drive in self.turning for sensor in drive.sensors}

    def leave_out(self, fate: Fate, before: Sequence[Drive], after: Sequence[Drive] = ()) -> None:
        """Count the hits that the first drives have and the second have not."""
        for stream, hits in (hits_by_stream(*before) - hits_by_stream(*after)).items():
            if stream in self.reports:
                leave_out(self.reports[stream].fates, fate, hits)


@np.errstate(all="ignore")
def find_drives(
    streams: Iterable[Stream], stretches: Iterable[Stretch] = (), use_yaw_rate: bool = True
) -> Driving:
    """The drives, each once, in an order that does not depend on that of the input.

    ``use_yaw_rate`` is for the stretches.
    """
    found, drives = Driving(), joined(stretches)
    if not use_yaw_rate:
        passes = [each for drive in drives if drive.turns for each in straightened(drive)]
        drives = [drive for drive in drives if not drive.turns]
        drives += [with_origin(with_id(each), each.time[0]) for each in passes]
    undated = len(drives)
    for vehicle, own, turns in (vehicles := list(_vehicles(streams))):
        legs = legs_of(vehicle, own, turns, disputes := Disputes())
        if disputes.is_a_fleet:
            found.problems.append(shared_by_a_fleet(vehicle))
            vehicles += [(stream.name, [stream], turns) for stream in own]  # for this very loop
        found.problems.extend(dict.fromkeys(legs.problems))
        found.reports.update({stream_id(name): report for name, report in legs.reports.items()})
        for ride in legs.rides:
            found.vehicles[vehicle_id(ride.vehicle)] = ride.vehicle
            drives += filter(None, (_finished(leg, found) for leg in ride.legs))
    found.drives.extend(without_repeats(drives, {d for d in drives[undated:] if not d.turns}))
    found.leave_out(Fate.REPLAYED, list(set(drives) - set(found.drives)))
    return found


def with_id(stamped: Drive) -> Drive:
    """The drive with an id that its beginning decides: its first turn, or else its first hit."""
    turn, hit = int((stamped.yaw_rate != 0).argmax()), int(are_hits(stamped.range).argmax())
    marks = stamped.time[turn], stamped.yaw_rate[turn], stamped.range[0]
    if not stamped.turns:
        marks = stamped.reading_time[hit], stamped.sensors[0].beam_angle, stamped.range[hit]
    return replace(stamped, drive_id=drive_id(stamped.vehicle_id, stamped.time[0], *marks))


def _finished(leg: Leg, found: Driving) -> Drive | None:
    if not leg.span:
        whole = clipped_to_readings(leg.drive)
        if not (whole and has_moved(whole)):
            found.leave_out(Fate.STANDING, [leg.drive])
            return None
    elif not ((whole := leg.drive).opens_track or are_hits(whole.range).any()):
        return None
    drive = thinned(with_origin(with_id(whole), whole.time[0]))
    if len(drive.range) < len(whole.range):
        found.leave_out(Fate.THINNED, [whole], [drive])
    return drive


def _vehicles(streams: Iterable[Stream]) -> Iterator[tuple[str, list[Stream], bool]]:
    """Each one's name and streams, and whether it turns."""
    by_vehicle, streams = defaultdict(list), sorted(streams, key=lambda stream: stream.name)
    radars = {stream.vehicle or stream.name for stream in streams if stream.echoes is not None}
    for stream in streams:
        if stream.use_yaw_rate or (stream.vehicle or stream.name) in radars:
            by_vehicle[stream.vehicle or stream.name].append(stream)
        else:
            yield stream.name, [stream], False
    for vehicle, own in sorted(by_vehicle.items()):
        yield vehicle, own, any(s.use_yaw_rate and (s.yaw_fault or reports_turns(s)) for s in own)

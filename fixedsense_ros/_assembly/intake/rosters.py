"""The data as they were reported, and then with less and less of them believed."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..._model.drive import Drive
from ..._model.fragment import Fragment
from ..._model.stream import Pass
from ..verdicts.wording import reasons
from .laps import as_laps
from .roster import Roster


def rosters(
    fragments: Sequence[Fragment], drives: Sequence[Drive], passes: Sequence[Pass]
) -> Iterator[Roster]:
    """Each is made only when it is asked for, and sound data need only the first."""
    by_length = sorted(passes, key=lambda each: len(each.range))  # a file may hold a pass twice
    readings = {(each.stream_id, each.pass_id): each for each in by_length}
    fragments = [replace(f, source=readings.get(f.key, f.source)) for f in fragments]
    driven = {sensor.stream_id for drive in drives for sensor in drive.sensors}
    straight = [fragment for fragment in fragments if fragment.stream_id not in driven]
    if is_noise := _are_straight(drives, fragments):  # such a yaw rate only blurs the walls
        yield Roster.of([], fragments)
    yield (roster := Roster.of(drives, straight))
    if roster.spare:
        yield Roster.of(drives, straight, is_fair=False)
    if len(roster.surveys) > 1 and (longest := roster.surveys[0].drives[0]).turn > 2 * np.pi:
        yield replace(Roster.of([longest], []), assumption=reasons.ONE_DRIVE)
    if not is_noise and any(f.stream_id in driven and len(f.pieces) for f in fragments):
        yield replace(Roster.of([], fragments), assumption=reasons.AS_STRAIGHT)
    if laps := as_laps(fragments):
        yield replace(Roster.of([], laps), assumption=reasons.AS_LAPS)


def _are_straight(drives: Sequence[Drive], fragments: Sequence[Fragment]) -> bool:
    """Whether each of several drives is a lone sensor's one straight pass, for all its yaw rate."""
    hits: Counter[int] = Counter()
    for fragment in fragments:
        seen = int(fragment.pieces["count"].sum()) + fragment.strays
        hits[fragment.stream_id] = max(hits[fragment.stream_id], seen)
    return len(drives) > 2 and all(
        len(drive.sensors) == 1
        and hits[drive.sensors[0].stream_id] >= 0.9 * np.isfinite(drive.range).sum()
        for drive in drives
    )

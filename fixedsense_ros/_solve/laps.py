"""Endless laps are thinned by what the map shows to repeat, in steps of a bounded size."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from .._drives.clipping import between, clipped_to_readings, with_origin
from .._mapping import SETTINGS, assemble
from .._model.arrays import Floats
from .._model.drive import Drive, Gap

GROWTH = 4  # of a step after which all was kept; such steps then add a third to the last solve


def without_repeated_laps(drives: Sequence[Drive]) -> tuple[list[Drive], list[Gap]]:
    """The parts that are left, and the gaps between them. What is short is left whole."""
    kept: list[Drive] = []
    gaps, step, is_thinned = [], SETTINGS.many_readings, False
    waiting = [drive for drive in drives if _may_lap(drive)]
    while sum(len(drive.range) for drive in waiting) > (1 if is_thinned else GROWTH) * step:
        counts = np.cumsum([len(drive.range) for drive in waiting])
        last = int(counts.searchsorted(step, "right"))
        whole = waiting[last]
        until = max(whole.reading_time[step - counts[last]], whole.time[1])
        tried = [*kept, *waiting[:last], between(whole, 0, until)]
        repeats = assemble([], tried).repeats
        gaps += gaps_of(repeats)
        kept = [part for drive in tried[:-1] for part in _parts(drive, repeats.get(drive))]
        waiting = [*_parts(whole, repeats.get(tried[-1])), *waiting[last + 1 :]]
        while waiting and waiting[0].key == whole.key and _end(waiting[0]) < whole.origin + until:
            kept.append(waiting.pop(0))
        held = sum(len(drive.range) for drive in kept)
        is_thinned = bool(sum(np.ptp(own, axis=1).sum() for own in repeats.values()) > until / 4)
        step = max(SETTINGS.many_readings, held) if is_thinned else GROWTH * step
    return [*(drive for drive in drives if not _may_lap(drive)), *kept, *waiting], gaps


def gaps_of(repeats: Mapping[Drive, Floats]) -> list[Gap]:
    return [Gap(drive.key, *(drive.origin + own)) for drive in repeats for own in repeats[drive]]


def _may_lap(drive: Drive) -> bool:
    """A radar's map cannot tell what repeats, and a short drive has little to let go."""
    is_long = GROWTH * len(drive.range) > SETTINGS.many_readings
    return drive.turns and drive.echoes is None and is_long


def _end(drive: Drive) -> float:
    return float(drive.origin + drive.time[-1])


def _parts(drive: Drive, repeats: Floats | None) -> Iterator[Drive]:
    if repeats is None:
        yield drive
        return
    for start, end in np.concatenate([[0], repeats.ravel(), drive.time[-1:]]).reshape(-1, 2):
        if start < end and (part := clipped_to_readings(between(drive, start, end))):
            yield with_origin(part, part.time[0])

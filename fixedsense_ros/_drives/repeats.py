"""Each drive once, though two files or two aggregators began it at different times."""

from collections import Counter
from collections.abc import Container, Iterable

import numpy as np

from .._model.drive import Drive

RUN = 8  # ranges in a row that are alike to the bit, and last as long, by no chance
_MIX = np.uint64(0x9E3779B97F4A7C15)  # odd, with its bits well spread


def without_repeats(drives: Iterable[Drive], dated: Container[Drive] = ()) -> list[Drive]:
    """By key, and without those of whose readings a longer drive holds the most.

    Equal walls can read alike, so of the ``dated`` ones, only those at one time are the same.
    """
    drives = sorted(drives, key=lambda drive: (-len(drive.range), drive.key))
    uses = Counter(sensor.stream_id for drive in drives for sensor in drive.sensors)
    kept: dict[tuple[int, int], Drive] = {}
    known: dict[int, Drive] = {}
    for drive in drives:
        shared = [k for k, sensor in enumerate(drive.sensors) if uses[sensor.stream_id] > 1]
        marks = {mark for index in shared for mark in _fingerprints(drive, index)}
        holders = Counter(known[mark] for mark in marks & known.keys())
        held = sum(n for other, n in holders.items() if not _are_apart(drive, other, dated))
        share = held / max(len(marks), 1) * len(shared) / len(drive.sensors)
        if drive.key not in kept and share <= 1 / 2:
            kept[drive.key] = drive
            known |= dict.fromkeys(marks, drive)
    return [kept[key] for key in sorted(kept)]


def _are_apart(one: Drive, other: Drive, dated: Container[Drive]) -> bool:
    first, second = sorted((one, other), key=lambda drive: drive.origin)
    return one in dated and other in dated and first.origin + first.time[-1] < second.origin


def _fingerprints(drive: Drive, index: int) -> list[int]:
    """A hash of each run of one sensor's changing ranges, in the 32 bits that a Range has."""
    bits = drive.range[drive.sensor == index].astype(np.float32).view(np.uint32).astype(np.uint64)
    starts = np.flatnonzero(bits[1:] != bits[:-1]) + 1
    values = bits[starts[:-1]] + (np.diff(starts).astype(np.uint64) << np.uint64(32))
    marks = np.full(max(len(values) - RUN + 1, 0), drive.sensors[index].stream_id, np.uint64)
    for step in range(RUN):
        marks = marks * _MIX + values[step : step + len(marks)]
    return list(marks.tolist())

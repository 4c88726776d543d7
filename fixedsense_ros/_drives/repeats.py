"""Each drive once, though two files or two aggregators began it at different times."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from .._model.arrays import Array
from .._model.drive import Drive

RUN = 8  # ranges in a row that are alike to the bit by no chance, even in whole centimetres
_MIX = np.uint64(0x9E3779B97F4A7C15)  # odd, with its bits well spread


def without_repeats(drives: Iterable[Drive]) -> list[Drive]:
    """By key, and without those of which a longer drive of the vehicle holds the most."""
    by_vehicle = defaultdict(list)
    for drive in drives:
        by_vehicle[drive.vehicle_id].append(drive)
    kept: dict[tuple[int, int], Drive] = {}
    for own in by_vehicle.values():
        known: set[int] = set()
        for drive in sorted(own, key=lambda drive: (-len(drive.range), drive.key)):
            marks = set(_marks(drive).tolist()) if len(own) > 1 else set()
            if drive.key not in kept and 2 * len(marks & known) <= len(marks):
                kept[drive.key] = drive
                known |= marks
    return [kept[key] for key in sorted(kept)]


def _marks(drive: Drive) -> Array:
    """A hash of each run of one sensor's changing ranges, in the 32 bits that a Range has."""
    ranges = drive.range[np.argsort(drive.sensor, kind="stable")]
    bits = ranges.astype(np.float32).view(np.uint32).astype(np.uint64)
    bits = bits[np.append(True, bits[1:] != bits[:-1])]
    marks = np.zeros(max(len(bits) - RUN + 1, 0), np.uint64)
    for step in range(RUN):
        marks = marks * _MIX + bits[step : step + len(marks)]
    return marks

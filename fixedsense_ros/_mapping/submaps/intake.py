"""From straight passes to drives, so that the core knows one kind of input."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._model.arrays import Floats
from ..._model.drive import Drive, Sensor
from ..._model.fragment import Fragment
from ..._model.stream import Pass
from ..._segmentation import as_pass
from ..settings import SETTINGS
from .survey import usual_range


@dataclass(frozen=True, eq=False)
class Intake:
    drives: list[Drive]  # those that turn, and then the passes
    unit: float  # m, the usual range
    stamps: list[tuple[Floats, Floats]]  # moments on each drive's clock, and as the log has them
    counts: dict[str, int]


def taken_in(
    fragments: Sequence[Fragment],
    drives: Sequence[Drive],
    unit: float = 0.0,
) -> Intake:
    """The drives and the passes, in an order that depends on their readings alone."""
    seeing = [each for each in fragments if len(each.pieces) or each.strays]
    # The pieces of a wide cone have lost too much, so it is of use only with its readings.
    usable = [
        each
        for each in seeing
        if each.field_of_view <= (SETTINGS.widest_cone if each.source else SETTINGS.narrow_cone)
    ]
    usable.sort(key=lambda each: (-_length(each), each.strays))
    counts = {
        "drives": len(drives),
        "passes_blank": len(fragments) - len(seeing),
        "passes_too_wide": len(seeing) - len(usable),
        "passes_not_asked": max(len(usable) - SETTINGS.most_passes, 0),
        "passes_used": len(usable),
    }
    if counts["passes_not_asked"]:
        half = SETTINGS.most_passes // 2
        usable[half:] = [usable[k] for k in np.linspace(half, len(usable) - 1, half).astype(int)]
    straight = [f.source or as_pass(f) for f in usable if f.source or len(f.pieces)]
    straight = [each for each in straight if len(each.range) > 1]
    turning = sorted(drives, key=lambda drive: -np.isfinite(drive.range).sum())
    unit = unit or usual_range([d.range for d in turning] + [p.range for p in straight])
    if not unit:
        return Intake([], 0.0, [], counts)
    made = [_as_drive(each, unit) for each in straight]
    stamps = [(drive.time, drive.origin + drive.time) for drive in turning] + [
        (drive.reading_time, drive.reading_time if each.time is None else each.time)
        for drive, each in zip(made, straight, strict=True)
    ]
    return Intake(turning + made, unit, stamps, counts)


def _length(fragment: Fragment) -> float:
    return float(np.abs(fragment.pieces["end"] - fragment.pieces["start"]).sum())


def _as_drive(straight: Pass, unit: float) -> Drive:
    """It drives a usual range in a second, so a bend that it did not report is a gyro's bias."""
    time = (straight.distance - straight.distance[0]) / unit
    stated = straight.field_of_view, straight.variance, straight.misses_inferred
    sensor = Sensor(straight.stream_id, straight.beam_angle, straight.max_range, 0.0, 0.0, *stated)
    rates = time[[0, -1]], np.full(2, unit, complex), np.zeros(2)
    readings = time, straight.range, np.zeros(len(time), int)
    return Drive(straight.stream_id, straight.pass_id, *rates, (sensor,), *readings)

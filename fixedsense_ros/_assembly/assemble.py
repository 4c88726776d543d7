"""The assembly: each drive that goes round gives a scene, and so do the straight passes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._model.drive import Drive
from .._model.fragment import Fragment
from .._model.result import Result
from .mapping import map_drive
from .passes import Assembly, join_passes
from .verdicts.agreement import Witness, agreed
from .verdicts.drive_result import result_of

# A drive that turns by less cannot have come back to a wall, nor seen round a target.
_LEAST_TURN = 0.6 * np.pi
_MOST_DRIVES = 3  # that are mapped; enough to show that one of them is at fault


def assemble(fragments: Sequence[Fragment], drives: Sequence[Drive] = ()) -> Assembly:
    """``fragments`` are the straight passes, those within the drives included."""
    curved = sorted(filter(_turns, drives), key=lambda drive: (-_hits(drive), drive.key))
    maps = [found for drive in curved[:_MOST_DRIVES] if (found := map_drive(drive))]
    if not maps:
        return join_passes(fragments)
    witnesses = [Witness(result_of(found), 1, len(found.fit.track.survey.hits)) for found in maps]
    driven = {sensor.stream_id for drive in curved[:_MOST_DRIVES] for sensor in drive.sensors}
    others = {fragment.stream_id for fragment in fragments if len(fragment.pieces)} - driven
    joined = None
    if others or not any(found.is_beyond_passes for found in maps):
        joined = join_passes(fragments)
        readings = sum(int(fragment.pieces["count"].sum()) for fragment in fragments)
        witnesses.append(Witness(joined.result, len(others), readings))
    result = agreed(witnesses)
    if joined and result is joined.result:
        return joined
    return Assembly(_with_account(result, len(drives), len(others)))


def _turns(drive: Drive) -> bool:
    """By its heading, or by its course, which a vehicle that flies sideways changes alone."""
    heading = np.cumsum(drive.yaw_rate * np.gradient(drive.time))
    speed = np.abs(drive.velocity)
    moving = speed > speed.mean() / 2
    slip = np.unwrap(2 * np.angle(drive.velocity[moving])) / 2
    return bool(np.ptp(heading) + (np.ptp(slip) if len(slip) else 0) > _LEAST_TURN)


def _hits(drive: Drive) -> int:
    return int(np.count_nonzero(np.isfinite(drive.range)))


def _with_account(result: Result, drives: int, others: int) -> Result:
    counts = ((drives - 1, "other drive"), (others, "other stream"))
    left_out = [f"{count} {name}{'s' * (count > 1)}" for count, name in counts if count]
    warnings = result.warnings
    if left_out:
        warnings += (
            f"The scene is that of one drive, without {' and '.join(left_out)}: "
            "a curved drive is not joined to others.",
        )
    return replace(result, warnings=warnings, details={**result.details, "drives": drives})

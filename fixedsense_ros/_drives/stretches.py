"""Cutting a drive into stretches for the wire, and joining those that arrive."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from .._model.drive import Drive, Stretch, as_stretch
from .._streams.ids import part_id
from .clipping import (
    clipped_to_readings,
    has_moved,
    pooled,
    with_origin,
    with_readings,
    with_samples,
)
from .rates import TICK

STRETCH_ROWS = 2_000  # samples and readings together; they fit one UDP datagram


def cut_up(drive: Drive) -> Iterator[Stretch]:
    """Stretches of about ``STRETCH_ROWS`` at most, which together hold every row."""
    whole = replace(as_stretch(drive), origin=0.0)  # the wire has no stamps
    ends = np.sort(np.concatenate([drive.time, drive.reading_time]))[STRETCH_ROWS::STRETCH_ROWS]
    samples = [0, *np.maximum(drive.time.searchsorted(ends, "right") - 1, 0), len(drive.time) - 1]
    readings = [0, *drive.reading_time.searchsorted(ends, "right"), len(drive.range)]
    for k in range(len(ends) + 1):
        stretch = with_samples(whole, slice(samples[k], samples[k + 1] + 1))
        if len(stretch.time) > 1 or readings[k] < readings[k + 1]:
            stretch = replace(stretch, silent_after=drive.silent_after and k == len(ends))
            yield with_readings(stretch, slice(readings[k], readings[k + 1]))


def joined(stretches: Iterable[Stretch]) -> list[Drive]:
    """The drives, from stretches in any order and with any overlap.

    Nothing ties the two sides of a missing stretch together, so each is a drive of its own.
    """
    by_key = defaultdict(list)
    for stretch in stretches:
        by_key[stretch.key].append(stretch)
    return [drive for _, own in sorted(by_key.items()) for drive in _parts(own)]


def _parts(stretches: list[Stretch]) -> Iterator[Drive]:
    if any(stretch.withdraws for stretch in stretches):
        return
    if stored := [stretch for stretch in stretches if stretch.fragment]:
        yield stored[-1]
        return
    stretches.sort(key=lambda stretch: (stretch.time[0], stretch.time[-1]))
    readings = pooled(stretches)
    for chain in _chains(stretches):
        time, velocity, yaw_rate = (
            np.concatenate([getattr(stretch, name) for stretch in chain])
            for name in ("time", "velocity", "yaw_rate")
        )
        is_first = not time[0]
        run = replace(
            readings,
            time=time,
            velocity=velocity,
            yaw_rate=yaw_rate,
            opens_track=is_first and chain[0].opens_track,
            silent_before=is_first and stretches[-1].silent_before,
            silent_after=chain[-1] is stretches[-1] and chain[-1].silent_after,
        )
        rising = np.append(True, time[1:] > np.maximum.accumulate(time)[:-1])
        drive = clipped_to_readings(with_samples(run, rising))
        if drive and (not drive.turns or has_moved(drive)):
            yield as_part(drive)


def as_part(drive: Drive) -> Drive:
    """A part of a drive as a drive of its own. The part that it began with keeps the id."""
    if not drive.time[0]:
        return drive
    start = drive.time[0]
    return replace(with_origin(drive, start), drive_id=part_id(drive.drive_id, start))


def _chains(stretches: Sequence[Stretch]) -> list[list[Stretch]]:
    """Runs of sorted stretches whose rates leave no hole."""
    chains: list[list[Stretch]] = []
    end = -np.inf
    for stretch in stretches:
        if stretch.time[0] > end + TICK:
            chains.append([])
        chains[-1].append(stretch)
        end = max(end, stretch.time[-1])
    return chains

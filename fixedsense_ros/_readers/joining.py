"""Joins what several files hold under one name, as a recording that was split leaves it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from .._model.arrays import Floats
from .._model.stream import Twists
from .._streams.logs import dated
from .recording import SensorLog

# A file that starts within so many periods of another's end goes on with its pass.
SEAM_PERIODS = 4.5


def joined_readings(parts: Sequence[SensorLog], has_rates: bool) -> Iterator[SensorLog]:
    """The parts in the order of time, joined unless a pause parts them.

    A pause shows as a gap in a vehicle's measured rates, and is then judged like a gap within
    one file. Without those, what follows it must not be taken for more of the same straight
    line. Parts that overlap are joined: their clock then jumps back, which starts a new pass,
    and a pass that both hold counts once.
    """
    if len(parts) == 1:
        yield parts[0]
        return
    run: list[SensorLog] = []
    for part in sorted(parts, key=_start):
        if run and not has_rates and _pause_between(run[-1], part):
            yield _concatenated(run)
            run = []
        run.append(part)
    yield _concatenated(run)


def joined_twists(parts: Sequence[Twists]) -> Twists:
    """One topic's twists from every file, in the order of time."""
    parts = sorted(parts, key=lambda part: part.time[0])
    time, forward, left, turn = np.hstack([[p.time, p.forward, p.left, p.yaw_rate] for p in parts])
    return Twists(time, forward, left, turn, parts[0].stamped, _arrivals(parts))


def _arrivals(parts: Sequence[SensorLog | Twists]) -> Floats | None:
    known = [part.received for part in parts if part.received is not None]
    return np.concatenate(known) if len(known) == len(parts) else None


def _start(part: SensorLog) -> float:
    return float((part.time if part.received is None else part.received).min())


def _pause_between(before: SensorLog, after: SensorLog) -> bool:
    first, second = dated(before), dated(after)
    steps = np.concatenate([np.diff(np.sort(time)) for time in (first, second)])
    period = np.median(steps[steps > 0]) if (steps > 0).any() else np.inf
    return bool(second.min() - first.max() > SEAM_PERIODS * period)


def _concatenated(parts: Sequence[SensorLog]) -> SensorLog:
    stated = {
        name: np.concatenate([np.full(len(p.time), p.stated.get(name, np.nan)) for p in parts])
        for name in {name for part in parts for name in part.stated}
    }
    time, ranges = np.hstack([[part.time, part.range] for part in parts])
    return replace(parts[0], time=time, range=ranges, stated=stated, received=_arrivals(parts))

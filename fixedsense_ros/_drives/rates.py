"""A vehicle's speeds and yaw rate on their own stamps, and the long gaps in them."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from .._model.arrays import Array, Floats
from .._model.stream import Stream
from .._streams.checks import LARGEST_SETTING, Unusable, are_possible, check_yaw_rate
from .._streams.clock import GAP_PERIODS, JUMP_PERIODS, JUMP_SECONDS, read_clock
from .._streams.prepare import Prepared
from .._streams.runs import quantile
from .._streams.twists import at_readings

TICK = 1e-6  # s; stamps are rounded to this, as a float64 of today's date nearly does anyway
SHORT_GAP = 10.0  # s; after longer, the vehicle may be anywhere, and facing any way
LONGEST_STEP = 60.0  # s; however slow its source, a rate says nothing about a longer time
ALIKE_STEPS = 4.0  # two samplings of one rate differ by about one step between samples
ALIKE_SHARE = 0.02  # or by this share of the rate, where it is steady and was rounded


@dataclass(frozen=True, eq=False)
class BodyRates:
    """At least two samples, all of them finite."""

    time: Floats  # (m,) s, strictly rising
    velocity: Array  # (m,) complex m/s: forward + 1j * left
    yaw_rate: Floats  # (m,) rad/s
    period: float  # s, the usual step of one source

    def overlaps(self, other: "BodyRates") -> bool:
        return bool(self.time[0] < other.time[-1] and other.time[0] < self.time[-1])


def reports_turns(stream: Stream) -> bool:
    """A yaw rate of exactly 0 throughout is one that the driver does not fill in."""
    return bool((stream.twists or at_readings(stream)).yaw_rate.any())


def rates_by_epoch(sensor: Prepared, turns: bool) -> list[BodyRates | None]:
    """The rates between each two resets of the sensor's clock, from the last epoch backwards.

    Unless its vehicle ``turns``, they are taken at the readings, and a yaw rate may be missing.
    Raises Unusable.
    """
    stream, clock, _ = sensor
    epochs, rates = len(clock.resets) + 1, at_readings(stream)
    if turns and stream.yaw_fault:
        raise Unusable(*stream.yaw_fault)
    if turns and stream.twists:
        rates, clock = stream.twists, read_clock(stream.twists.time)
    elif turns and stream.yaw_rate is None:
        return [None] * epochs
    velocity, yaw_rate = (rates.forward + 1j * rates.left)[clock.rows], rates.yaw_rate[clock.rows]
    if turns:
        check_yaw_rate(clock.time, yaw_rate)
        known = are_possible(clock.time, velocity, yaw_rate, stream.max_range)
    else:
        yaw_rate = yaw_rate if (np.abs(yaw_rate) < LARGEST_SETTING).any() else 0 * clock.time
        known = np.abs(velocity) + np.abs(yaw_rate) < LARGEST_SETTING
    found: list[BodyRates | None] = []
    for rows in reversed(np.split(np.arange(len(known)), clock.resets)):
        rows = rows[known[rows]]
        time = clock.time[rows]
        period = quantile(np.diff(time)) if len(rows) > 1 else 0.0
        found.append(BodyRates(time, velocity[rows], yaw_rate[rows], period) if period else None)
    return (found + [None] * epochs)[:epochs]


def disagree(first: BodyRates, second: BodyRates) -> bool:
    """Whether these cannot be one vehicle's, by the stamps that both cover."""
    if first.period < second.period:
        first, second = second, first
    after = second.time.searchsorted(first.time).clip(1, len(second.time) - 1)
    wait = np.maximum(second.time[after] - first.time, first.time - second.time[after - 1])
    shared = wait <= GAP_PERIODS * second.period
    if not shared.any():
        return False
    for own, other in ((first.velocity, second.velocity), (first.yaw_rate, second.yaw_rate)):
        apart = np.abs(own[shared] - np.interp(first.time[shared], second.time, other))
        step = max(quantile(np.abs(np.diff(values)), 0.75) for values in (own, other))
        if quantile(apart, 0.75) > ALIKE_STEPS * step + ALIKE_SHARE * quantile(np.abs(own), 0.9):
            return True
    return False


def merged(sources: Sequence[BodyRates]) -> BodyRates:
    """Every stamp of every source, once."""
    if len(sources) == 1:
        return sources[0]
    time = np.concatenate([rates.time for rates in sources])
    time, rows = np.unique(time, return_index=True)
    velocity = np.concatenate([rates.velocity for rates in sources])[rows]
    yaw_rate = np.concatenate([rates.yaw_rate for rates in sources])[rows]
    return BodyRates(time, velocity, yaw_rate, min(rates.period for rates in sources))


def unbroken_runs(rates: BodyRates) -> list[slice]:
    """The runs of samples between long gaps. A short one is only a loose link in the track."""
    longest = min(max(SHORT_GAP, JUMP_PERIODS * rates.period), LONGEST_STEP)
    return _runs_between(np.diff(rates.time) > longest)


def rigid_runs(rates: BodyRates, is_silent: bool, longest: float) -> list[tuple[slice, bool]]:
    """The runs whose way is known to within a step, and whether each begins a new track.

    A sensor that ``is_silent`` on a miss stays on its track through any gap, but its run ends at
    one that is over ``longest`` metres.
    """
    waits = np.diff(rates.time)
    if not (is_gap := waits > GAP_PERIODS * rates.period).any():
        return [(slice(0, len(rates.time)), True)]
    speed, steps = np.abs(rates.velocity), np.abs(np.diff(rates.velocity))
    change = np.maximum(steps, np.minimum(quantile(steps) * waits / rates.period, np.ptp(speed)))
    is_gap &= (change * waits / 4 > speed.max() * rates.period) | (speed[1:] * waits > longest)
    is_jump = (waits > max(JUMP_SECONDS, JUMP_PERIODS * rates.period)) & (not is_silent)
    runs = _runs_between(is_gap | is_jump)
    jumps = np.append(0, np.cumsum(is_jump))[[run.start for run in runs]]
    return list(zip(runs, (np.diff(jumps, prepend=-1) > 0).tolist(), strict=True))


def _runs_between(is_gap: Array) -> list[slice]:
    bounds = [0, *(np.flatnonzero(is_gap) + 1).tolist(), len(is_gap) + 1]
    return [slice(a, b) for a, b in pairwise(bounds) if b - a > 1]

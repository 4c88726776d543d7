"""A header's sec and nanosec as seconds, for messages and for tables that were exported."""

import math
from typing import Any

import numpy as np

from ..._model.arrays import Floats

BILLION = 10**9
ROUNDING = 1000  # ns; a stamp that has been through a float64 is off by less
SLIP = 1.05  # s; a driver that reads its clock twice for one stamp may pass into the next second

WRAPPED = (
    "its stamps' nanosec holds the whole time, wrapped to 32 bits, and is unwrapped",
    "have the driver give only the nanoseconds past sec",
)
OVERFLOWING = (
    "its stamps are malformed, with a nanosec of a billion or more",
    "have the driver give whole seconds in sec, and only the rest in nanosec",
)


class Stamps:
    """Reads one topic's stamps in their order, and so learns whether nanosec is wrapped."""

    def __init__(self) -> None:
        self._may_be_wrapped = True
        self._overflowed = math.inf  # when the first stamp came whose nanosec was too large

    def read(self, sec: int, nanosec: int, arrival: float) -> float:
        if nanosec >= BILLION:
            self._overflowed = min(self._overflowed, arrival)
        if self._may_be_wrapped and sec:
            fraction: float = _past_sec(sec, nanosec)
            self._may_be_wrapped = fraction < SLIP
            if self._may_be_wrapped and self._overflowed < math.inf:
                return sec + fraction
        elif nanosec >= BILLION:
            self._may_be_wrapped = False
        return sec + 1e-9 * nanosec

    @property
    def fault(self) -> tuple[str, str] | None:
        """Its cause and its remedy."""
        if self._overflowed == math.inf:
            return None
        return WRAPPED if self._may_be_wrapped else OVERFLOWING

    def in_hindsight(self, stamps: Floats, arrivals: Floats) -> Floats:
        """The stamps, with those unwrapped that came before the topic showed its habit."""
        if self.fault != WRAPPED:
            return stamps
        sec = np.floor(stamps)
        mended = sec + _past_sec(sec.astype(np.int64), np.round((stamps - sec) * BILLION))
        return np.where(arrivals < self._overflowed, mended, stamps)


def read_stamps(sec: Floats, nanosec: Floats) -> tuple[Floats, tuple[str, str] | None]:
    """The seconds of a table's two columns, and their fault."""
    time, stamps = sec + 1e-9 * nanosec, Stamps()
    if (nanosec >= BILLION).any():
        rows = np.flatnonzero((np.abs(sec) < 2**32) & np.isfinite(nanosec))
        read = [stamps.read(int(sec[row]), int(nanosec[row]), row) for row in rows.tolist()]
        time[rows] = stamps.in_hindsight(np.array(read), rows.astype(float))
    return time, stamps.fault


def _past_sec(sec: Any, nanosec: Any) -> Any:
    """The seconds past ``sec``, if ``nanosec`` is the whole time wrapped to 32 bits."""
    return 1e-9 * ((nanosec - sec * BILLION % 2**32 + ROUNDING) % 2**32 - ROUNDING)

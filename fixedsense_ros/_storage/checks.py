"""The door for stretches from outside: past it, the core trusts their numbers.

Each check says what is impossible, or "" if nothing is. NaN fails every test.
"""

import math

import numpy as np

from .._model.drive import Sensor, Stretch
from .._model.fragment import End, Fragment
from .._streams.checks import are_possible

# m, or s. Far beyond any track, yet its fourth power and those of its ratios stay finite.
MAX_LENGTH = 1e12
LEAST_SIZE = 50  # a stretch's Python objects weigh about as much as so many readings
MAX_SIZE = 20_000  # ten times what an aggregator sends
MOST_HITS = 100_000  # of a stored piece; an aggregator has never held a longer pass

_BOUNDS = {
    "beam_angle": (-math.pi, math.pi),
    "field_of_view": (0.0, 2 * math.pi),
    "max_range": (1 / MAX_LENGTH, MAX_LENGTH),
    "variance": (0.0, MAX_LENGTH**2),
}


def size_of(stretch: Stretch) -> int:
    """What it costs to keep and to solve, in readings. Sensors, rates and time cost too."""
    seconds = stretch.time[-1] - stretch.time[0] if stretch.turns else 0
    pieces = len(own.pieces) + len(own.clearings) if (own := stretch.fragment) else 0
    rows = len(stretch.range), len(stretch.sensors), len(stretch.time) // 4, 4 * pieces
    return max(*rows, int(seconds / 2), LEAST_SIZE)


@np.errstate(all="ignore")
def fault_in(stretch: Stretch) -> str:
    streams = {sensor.stream_id for sensor in stretch.sensors}
    if not (len(stretch.time) and streams) or len(streams) < len(stretch.sensors):
        return "it has no rates, no sensor, or one sensor twice"
    if max(*stretch.key, *streams) >= 2**63:
        return "an id is not below 2**63"
    time, ranges = np.concatenate([stretch.time, stretch.reading_time]), stretch.range
    if not np.all((time >= 0) & (time <= MAX_LENGTH)):
        return "a time is negative, NaN or huge"
    if np.any(np.diff(stretch.time) <= 0) or np.any(np.diff(stretch.reading_time) < 0):
        return "its times are out of order"
    if size_of(stretch) > MAX_SIZE:
        return f"it is longer than {MAX_SIZE} readings"
    if np.any(stretch.sensor >= len(streams)):
        return "a reading names no sensor"
    if not np.all((ranges >= 0) & (ranges <= MAX_LENGTH) | (ranges == np.inf)):
        return "a range is negative, NaN or huge"
    if stretch.echoes is not None and np.isinf(stretch.echoes).any():
        return "an azimuth, a Doppler or an amplitude is infinite"
    if np.isinf(ranges[stretch.are_detections]).any():
        return "a detection has no range"
    if fault := next(filter(None, map(_fault_in_sensor, stretch.sensors)), ""):
        return fault
    # With room to spare, lest an aggregator's rounding get its own stretch refused.
    reach = max(sensor.max_range for sensor in stretch.sensors)
    if not are_possible(stretch.time, stretch.velocity / 2, stretch.yaw_rate / 2, reach).all():
        return "a rate is NaN or huge"
    if stretch.fragment and (stretch.turns or len(ranges) or len(streams) > 1):
        return "it has pieces, but is no straight pass without readings"
    return _fault_in_pieces(stretch.fragment) if stretch.fragment else ""


def _fault_in_sensor(sensor: Sensor) -> str:
    for name, (low, high) in _BOUNDS.items():
        if not low <= getattr(sensor, name) <= high:
            return f"{name} is {getattr(sensor, name)}"
    is_huge = abs(sensor.mount_x) > MAX_LENGTH or abs(sensor.mount_y) > MAX_LENGTH  # NaN is unknown
    return "a mounting is huge" if is_huge else ""


def _fault_in_pieces(fragment: Fragment) -> str:
    pieces, clearings = fragment.pieces, fragment.clearings
    start, end = pieces["start"], pieces["end"]
    places = [start.real, start.imag, end.real, end.imag, pieces["centre"]]
    places += [clearings["high"], clearings["low"]]
    names = "start_slack", "end_slack", "spread", "noise"
    sizes = np.concatenate([[fragment.spacing], *(pieces[name] for name in names)])
    if not np.all(np.abs(np.concatenate([*places, sizes])) <= MAX_LENGTH):
        return "a length is NaN or huge"
    is_counted = (pieces["count"] >= 1) & (pieces["count"] <= MOST_HITS)
    if np.any(sizes < 0) or np.any(pieces["noise"] == 0) or not is_counted.all():
        return "a piece's uncertainty or count is impossible"
    if np.any(np.maximum(pieces["start_kind"], pieces["end_kind"]) > max(End)):
        return "a piece has an unknown kind of end"
    return ""

"""The door for passes and stretches from outside: past it, the core trusts their numbers.

Each check says what is impossible, or "" if nothing is. NaN fails every test.
"""

import math

import numpy as np

from .._model.arrays import Floats
from .._model.drive import Sensor
from .._model.fragment import End, Fragment
from .._model.stream import Pass

# m. Far beyond any track, yet its fourth power and those of its ratios stay finite.
MAX_LENGTH = 1e12
# Several times what a pass along a city block holds, and a small share of the store.
MAX_PIECES_AND_CLEARINGS = 5_000
MOST_IN_A_PASS = 8_000  # readings; one for each 4 cm of a pass by a building

_BOUNDS = {
    "beam_angle": (-math.pi, math.pi),
    "field_of_view": (0.0, 2 * math.pi),
    "max_range": (1 / MAX_LENGTH, MAX_LENGTH),
    "spacing": (0.0, MAX_LENGTH),
    "variance": (0.0, MAX_LENGTH**2),
}


def fault_in_fragment(fragment: Fragment) -> str:
    pieces, clearings = fragment.pieces, fragment.clearings
    if len(pieces) + len(clearings) > MAX_PIECES_AND_CLEARINGS:
        return f"a pass has more than {MAX_PIECES_AND_CLEARINGS} pieces and clearings"
    if max(fragment.stream_id, fragment.pass_id) >= 2**63:
        return "an id is not below 2**63"
    if fault := _out_of_bounds(fragment, "beam_angle", "field_of_view", "max_range", "spacing"):
        return fault
    start, end = pieces["start"], pieces["end"]
    places = [start.real, start.imag, end.real, end.imag, pieces["centre"]]
    places += [clearings["high"], clearings["low"]]
    sizes = np.concatenate([pieces[n] for n in ("start_slack", "end_slack", "spread", "noise")])
    if not np.all(np.abs(np.concatenate([*places, sizes])) <= MAX_LENGTH):
        return "a length is NaN or huge"
    if np.any(sizes < 0) or np.any(pieces["noise"] == 0) or np.any(pieces["count"] < 1):
        return "a piece's uncertainty or count is not positive"
    if np.any(np.maximum(pieces["start_kind"], pieces["end_kind"]) > max(End)):
        return "a piece has an unknown kind of end"
    return ""


def fault_in_pass(source: Pass) -> str:
    distance = source.distance
    if not 2 <= len(source.range) <= MOST_IN_A_PASS:
        return f"a pass has one reading, or more than {MOST_IN_A_PASS}"
    if not (np.all(np.abs(distance) <= MAX_LENGTH) and np.all(distance[1:] > distance[:-1])):
        return "its distances are NaN, huge or not rising"
    return fault_in_ranges(source.range) or _out_of_bounds(source, "variance")


def fault_in_sensor(sensor: Sensor) -> str:
    if fault := _out_of_bounds(sensor, "beam_angle", "field_of_view", "max_range", "variance"):
        return fault
    is_huge = abs(sensor.mount_x) > MAX_LENGTH or abs(sensor.mount_y) > MAX_LENGTH  # NaN is unknown
    return "a mounting is huge" if is_huge else ""


def fault_in_ranges(ranges: Floats) -> str:
    are_sound = np.all((ranges >= 0) & (ranges <= MAX_LENGTH) | (ranges == np.inf))
    return "" if are_sound else "a range is negative, NaN or huge"


def _out_of_bounds(item: Fragment | Pass | Sensor, *names: str) -> str:
    for name in names:
        low, high = _BOUNDS[name]
        if not low <= getattr(item, name) <= high:
            return f"{name} is {getattr(item, name)}"
    return ""

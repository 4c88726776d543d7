"""The door for fragments from outside: past it, the core trusts their numbers."""

import math

import numpy as np

from .._model.fragment import End, Fragment

# m. Far beyond any track, yet its fourth power and those of its ratios stay finite.
MAX_LENGTH = 1e12
# Several times what a pass along a city block holds, and a small share of the store.
MAX_PIECES_AND_CLEARINGS = 5_000


def fault_in(fragment: Fragment) -> str:
    """What makes this fragment impossible, or "" if nothing does. NaN fails every test."""
    pieces, clearings = fragment.pieces, fragment.clearings
    if len(pieces) + len(clearings) > MAX_PIECES_AND_CLEARINGS:
        return f"a pass has more than {MAX_PIECES_AND_CLEARINGS} pieces and clearings"
    if max(fragment.stream_id, fragment.pass_id) >= 2**63:
        return "an id is not below 2**63"
    for name, low, high in (
        ("beam_angle", -math.pi, math.pi),
        ("field_of_view", 0.0, 2 * math.pi),
        ("max_range", 1 / MAX_LENGTH, MAX_LENGTH),
        ("spacing", 0.0, MAX_LENGTH),
    ):
        if not low <= getattr(fragment, name) <= high:
            return f"{name} is {getattr(fragment, name)}"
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

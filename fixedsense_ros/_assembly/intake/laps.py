"""Part the views of a vehicle that turned, unreported, while its sensor saw nothing.

Its laps round a target arrive as one long pass by a row of targets.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._model.fragment import Fragment

# Views in a pass, on average, above which they are no pair of buildings.
_MANY = 2.5
# Misses are believed for this many readings beside a view: the turn may come right after them.
_MARGIN = 5


def as_laps(fragments: Sequence[Fragment]) -> list[Fragment] | None:
    """The fragments cut at their wide gaps, or None if they do not look like laps."""
    seeing = [fragment for fragment in fragments if len(fragment.pieces)]
    views = [view for fragment in seeing for view in _views(fragment)]
    if len(views) <= _MANY * len(seeing):
        return None
    views = [replace(view, pass_id=number) for number, view in enumerate(views)]
    return views + [fragment for fragment in fragments if not len(fragment.pieces)]


def _views(fragment: Fragment) -> list[Fragment]:
    """A gap that is wider than what is usually seen may hold a turn."""
    high, low = fragment.pieces["start"].imag, fragment.pieces["end"].imag
    gaps, margin = low[:-1] - high[1:], _MARGIN * fragment.spacing
    breaks = np.flatnonzero(gaps > 2 * margin)
    usual = np.median(high[np.append(0, breaks + 1)] - low[np.append(breaks, -1)])
    parts = np.split(fragment.pieces, breaks[gaps[breaks] > usual] + 1)
    views = []
    for pieces in parts:
        clearings = fragment.clearings.copy()
        clearings["high"] = np.minimum(clearings["high"], pieces["start"][0].imag + margin)
        clearings["low"] = np.maximum(clearings["low"], pieces["end"][-1].imag - margin)
        clearings = clearings[clearings["high"] > clearings["low"]]
        strays = fragment.strays // len(parts)
        views.append(
            replace(fragment, pieces=pieces, clearings=clearings, strays=strays, source=None)
        )
    return views

"""Short straight pieces of wall, cut from the points that each sensor read one after another.

A piece is read within so short a time that odometry holds it rigid, however the vehicle moves.
"""

from dataclasses import dataclass

import numpy as np

from .._model.arrays import Array, Floats
from .._model.plane import cross, dot
from .._model.ragged import Table, expand, ranks
from .moments import Moments

_FEWEST_READINGS = 3
_USUAL_READINGS = 6  # a piece may outlast a submap to get this many
_MOST_SKIPPED = 2  # readings in a row; more misses than that are no dropouts
# The tangent of the incidence past which a step is a leap from one wall to another: 80°.
_STEEPEST = 5.7
_GATE = 4.0
_VAGUEST = 0.2  # rad, the standard deviation of a direction that still tells walls apart


@dataclass(frozen=True, eq=False)
class Trace(Table):
    """Hits where the track puts them, by sensor and then by time."""

    point: Array  # (n,) complex
    beam: Array  # (n,) unit complex
    noise: Floats  # (n,) m
    row: Array  # (n,) its number among all readings; rows of different sensors are far apart
    progress: Floats  # (n,) how many submaps the vehicle has driven


@dataclass(frozen=True, eq=False)
class Pieces(Table):
    """Each runs counter-clockwise round what it belongs to, which is on its left."""

    start: Array  # (p,) the first of its hits
    stop: Array  # (p,)
    centre: Array  # (p,) complex
    direction: Array  # (p,) unit complex
    spread: Floats  # (p,) m, the rms of its hits along it


def joined(trace: Trace) -> Array:
    """(n - 1,) whether each hit may lie on one wall with the next."""
    step = np.diff(trace.point) * trace.beam[1:].conj()
    allowed = _STEEPEST * np.abs(step.imag) + _GATE * np.sqrt(2) * trace.noise[1:]
    return (np.diff(trace.row) <= _MOST_SKIPPED + 1) & (np.abs(step.real) < allowed)


def has_company(trace: Trace) -> Array:
    """(n,) False for hits that stand alone, as wild readings do."""
    links = joined(trace)
    return (np.append(links, False) | np.append(False, links))[: len(trace)]


def find_pieces(trace: Trace) -> Pieces:
    """Cut the trace at leaps, at the length of a submap, and then wherever it bends."""
    moments = Moments(trace.point, trace.noise**-2)
    start, stop = _straight_runs(moments, *_short_runs(trace))
    centre, direction, spread = moments.lines(start, stop)
    middle = (start + stop) // 2
    facing = cross(direction, trace.beam[middle])
    direction *= np.where(facing < 0, -1, 1)
    is_aimed = trace.noise[middle] < _VAGUEST * spread * np.sqrt(stop - start)
    is_faced = np.abs(dot(direction, trace.beam[middle])) < _STEEPEST * np.abs(facing)
    return Pieces(start, stop, centre, direction, spread)[is_aimed & is_faced]


def hits_on_pieces(trace: Trace) -> tuple[Array, Array]:
    """The rows that lie on a piece, and that piece's direction."""
    kept = np.flatnonzero(has_company(trace))
    pieces = find_pieces(trace[kept])
    piece, place = expand(pieces.stop - pieces.start)
    return kept[pieces.start[piece] + place], pieces.direction[piece]


def _short_runs(trace: Trace) -> tuple[Array, Array]:
    bounds = np.concatenate([[0], np.flatnonzero(~joined(trace)) + 1, [len(trace)]])
    start, stop = bounds[:-1], bounds[1:]
    start, stop = start[stop > start], stop[stop > start]
    lasts = trace.progress[stop - 1] - trace.progress[start]
    parts = np.clip(np.ceil(lasts), 1, np.maximum((stop - start) // _USUAL_READINGS, 1)).astype(int)
    run, part = expand(parts)
    size = (stop - start)[run]
    return tuple(start[run] + size * (part + end) // parts[run] for end in (0, 1))  # type: ignore[return-value]


def _straight_runs(moments: Moments, start: Array, stop: Array) -> tuple[Array, Array]:
    """Each run is split where two lines gain most over one, for as long as that is no chance."""
    done = [np.empty((2, 0), int)]
    while (is_long := stop - start >= _FEWEST_READINGS).any():
        start, stop = start[is_long], stop[is_long]
        run, place = expand(stop - start - 1)
        cut = start[run] + place + 1
        split = moments.misfit(start[run], cut) + moments.misfit(cut, stop[run])
        best = np.flatnonzero(ranks(run, -split) == 0)
        is_bent = moments.misfit(start, stop) - split[best] > _GATE**2
        done.append(np.array([start[~is_bent], stop[~is_bent]]))
        cut = cut[best][is_bent]
        start, stop = np.append(start[is_bent], cut), np.append(cut, stop[is_bent])
    start, stop = np.sort(np.hstack(done), axis=1)
    return start, stop

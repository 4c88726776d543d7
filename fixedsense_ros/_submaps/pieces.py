"""Short straight pieces of wall, cut from the points that each sensor read one after another.

A piece is read within so short a time that odometry holds it rigid, however the vehicle moves.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._model.arrays import Array, Floats
from .._model.plane import cross, dot
from .._model.ragged import Table, expand
from .._sensor.noise_model import GATE
from .moments import Moments

FEWEST_READINGS = 3
_USUAL_READINGS = 6  # a piece may outlast a submap to get this many
_MOST_SKIPPED = 2  # readings in a row; more are no dropouts, unless the wall returns few
# The tangent of the incidence past which a step is a leap from one wall to another: 80°.
_STEEPEST = 5.7
_VAGUEST = 0.2  # rad, the standard deviation of a direction that still tells walls apart

Misfit = Callable[[Array, Array], Floats]  # the chi-squared of runs, from their starts and stops


@dataclass(frozen=True, eq=False)
class Trace(Table):
    """Hits where the track puts them, by sensor and then by time."""

    point: Array  # (n,) complex
    beam: Array  # (n,) unit complex, towards the point
    noise: Floats  # (n,) m
    row: Array  # (n,) its number among all readings; rows of different sensors are far apart
    progress: Floats  # (n,) how many submaps the vehicle has driven
    arc: Array  # (n,) as in a survey


@dataclass(frozen=True, eq=False)
class Pieces(Table):
    """Each runs counter-clockwise round what it belongs to, which is on its left."""

    start: Array  # (p,) the first of its hits
    stop: Array  # (p,)
    centre: Array  # (p,) complex
    direction: Array  # (p,) unit complex
    spread: Floats  # (p,) m, the rms of its hits along it


def joined(trace: Trace, grazing: bool = False) -> Array:
    """(n - 1,) whether each hit may lie on one wall with the next.

    With ``grazing``, leaps that repeat count as steps along a wall that the beam only grazes.
    """
    step = np.diff(trace.point) * trace.beam[1:].conj()
    is_short = np.abs(step.real) < _STEEPEST * np.abs(step.imag) + GATE * 2**0.5 * trace.noise[1:]
    if grazing:
        rate = step.real / np.maximum(np.diff(trace.row), 1)
        repeats = np.abs(np.diff(rate)) < GATE * 6**0.5 * trace.noise[2:] + np.abs(rate[1:]) / 20
        is_short |= _either_side(repeats, len(step))
    return _are_dropouts(np.diff(trace.row) - 1) & is_short


def _are_dropouts(skipped: Array) -> Array:
    """Whether each run of skipped readings is as long as those round it make likely."""
    is_dropout = skipped <= _MOST_SKIPPED
    long = np.flatnonzero(~is_dropout)
    beside = (long[:, None] + np.r_[-_USUAL_READINGS:0, 1 : _USUAL_READINGS + 1]).clip(
        0, len(skipped) - 1
    )
    usual = np.sort(np.minimum(skipped[beside], _USUAL_READINGS), axis=1)[:, :-1].mean(axis=1)
    is_dropout[long] = (usual / (1 + usual)) ** skipped[long] > np.exp(-(GATE**2) / 2)
    return is_dropout


def has_company(trace: Trace, grazing: bool = False) -> Array:
    """(n,) False for hits that stand alone, as wild readings do."""
    return _either_side(joined(trace, grazing), len(trace))


def of_walls(trace: Trace, grazing: bool = False) -> Array:
    """The hits that are neither wild, nor of a vertex, nor from anywhere in a wide cone."""
    return np.flatnonzero(has_company(trace, grazing) & (trace.arc == 0))


def arc_runs(trace: Trace) -> tuple[Array, Array]:
    """The hits that are of vertices, and where among those each vertex's begin."""
    hit = np.flatnonzero(trace.arc > 0)
    is_new = np.diff(trace.arc[hit], prepend=0) != 0
    return hit, np.flatnonzero(is_new)


def arc_points(trace: Trace) -> tuple[Array, Array]:
    """Each vertex that a cone read: its first hit, and its place."""
    hit, first = arc_runs(trace)
    count = np.diff(first, append=len(hit))
    return hit[first], np.add.reduceat(trace.point[hit], first) / count


def _either_side(links: Array, count: int) -> Array:
    return (np.append(links, False) | np.append(False, links))[:count]


def find_pieces(trace: Trace) -> Pieces:
    """Cut the trace at leaps, at the length of a submap, and then wherever it bends."""
    moments = Moments(trace.point, trace.noise**-2)
    pieces = _pieces(trace, moments, *_plain_runs(moments.misfit, *_short_runs(trace)))
    beam = trace.beam[(pieces.start + pieces.stop) // 2]
    return pieces[np.abs(dot(pieces.direction, beam)) < _STEEPEST * cross(pieces.direction, beam)]


def find_whole_pieces(trace: Trace) -> Pieces:
    """Cut the trace at leaps and bends only."""
    moments = Moments(trace.point, trace.noise**-2)
    return _pieces(trace, moments, *whole_runs(joined(trace, grazing=True), moments.misfit))


def whole_runs(links: Array, misfit: Misfit) -> tuple[Array, Array]:
    """The starts and stops of the runs that are unbroken, and that no cut would fit better."""
    start, stop = _plain_runs(misfit, *_unbroken_runs(links, len(links) + bool(links.any())), 1)
    # The best single cut of a run with several bends is often at none of them.
    is_linked = np.append(False, links)
    for first in (0, 1) * 2 * bool(len(start)):
        is_inner = is_linked[start[1:]] & (start[1:] == stop[:-1])
        is_inner[first::2] = False
        is_kept = np.append(True, ~is_inner) & np.append(~is_inner, True)
        again = _plain_runs(misfit, start[:-1][is_inner], stop[1:][is_inner], 1)
        start, stop = np.sort(np.hstack([[start[is_kept], stop[is_kept]], again]), axis=1)
    is_long = stop - start >= FEWEST_READINGS
    return start[is_long], stop[is_long]


def _pieces(trace: Trace, moments: Moments, start: Array, stop: Array) -> Pieces:
    """Those of these runs that show which way a wall faces."""
    centre, direction, spread = moments.lines(start, stop)
    middle = (start + stop) // 2
    facing = cross(direction, trace.beam[middle])
    direction *= np.where(facing < 0, -1, 1)
    is_aimed = trace.noise[middle] < _VAGUEST * spread * np.sqrt(stop - start)
    return Pieces(start, stop, centre, direction, spread)[is_aimed]


def hits_on_pieces(trace: Trace) -> tuple[Array, Array]:
    """The rows that lie on a piece, and that piece's direction."""
    kept = of_walls(trace)
    pieces = find_pieces(trace[kept])
    piece, place = expand(pieces.stop - pieces.start)
    return kept[pieces.start[piece] + place], pieces.direction[piece]


def _unbroken_runs(links: Array, count: int) -> tuple[Array, Array]:
    bounds = np.unique(np.concatenate([[0], np.flatnonzero(~links) + 1, [count]]))
    return bounds[:-1], bounds[1:]


def _short_runs(trace: Trace) -> tuple[Array, Array]:
    start, stop = _unbroken_runs(joined(trace), len(trace))
    lasts = trace.progress[stop - 1] - trace.progress[start]
    parts = np.clip(np.ceil(lasts), 1, np.maximum((stop - start) // _USUAL_READINGS, 1)).astype(int)
    run, part = expand(parts)
    size = (stop - start)[run]
    return tuple(start[run] + size * (part + end) // parts[run] for end in (0, 1))  # type: ignore[return-value]


def _plain_runs(
    misfit: Misfit, start: Array, stop: Array, fewest: int = FEWEST_READINGS
) -> tuple[Array, Array]:
    """Each run is split where two parts gain most over one, for as long as that is no chance."""
    done = [np.empty((2, 0), int)]
    while len(start):
        is_long = stop - start >= FEWEST_READINGS
        done.append(np.array([start, stop])[:, ~is_long & (stop - start >= fewest)])
        start, stop = start[is_long], stop[is_long]
        run, place = expand(stop - start - 1)
        cut = start[run] + place + 1
        split = misfit(start[run], cut) + misfit(cut, stop[run])
        least = np.minimum.reduceat(split, np.flatnonzero(place == 0))
        best = np.flatnonzero(split == least[run])
        best = best[np.diff(run[best], prepend=-1) > 0]
        is_bent = misfit(start, stop) - split[best] > GATE**2
        done.append(np.array([start[~is_bent], stop[~is_bent]]))
        cut = cut[best][is_bent]
        start, stop = np.append(start[is_bent], cut), np.append(cut, stop[is_bent])
    start, stop = np.sort(np.hstack(done), axis=1)
    return start, stop

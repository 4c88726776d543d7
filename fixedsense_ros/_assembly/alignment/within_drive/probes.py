"""Pieces of wall that are tied to the track, and what it says that two of them are one wall."""

from dataclasses import dataclass

import numpy as np

from ...._model.arrays import Array, Floats
from ...._model.plane import dot, unit
from ...._model.ragged import Table
from ...._submaps.pieces import find_pieces, of_walls
from ...._submaps.rays import Rays
from ...fit.least_squares import Equations
from ...fit.track import Track


@dataclass(frozen=True, eq=False)
class Probes:
    """Two points for each of p pieces, which say all that its readings say of its line."""

    rays: Rays  # (2p,) piece after piece, in the order of time; the solid is on the left
    var: Floats  # (p,) m², of one of the two, square to the piece
    progress: Floats  # (p,) how many submaps the vehicle had driven
    drive: Array  # (p,)

    def __len__(self) -> int:
        return len(self.var)


@dataclass(frozen=True, eq=False)
class Pairs(Table):
    """Correspondences: pieces that may be the same wall as older ones."""

    new: Array  # (c,)
    old: Array  # (c,)


def probes_of(track: Track) -> Probes:
    trace = track.trace
    kept = of_walls(trace)
    pieces = find_pieces(trace[kept])
    middle = kept[(pieces.start + pieces.stop) // 2]
    order = np.argsort(trace.progress[middle], kind="stable")
    pieces, middle = pieces[order], middle[order]
    count = pieces.stop - pieces.start
    hits = kept[np.stack([pieces.start + count // 5, pieces.stop - 1 - count // 5], axis=1)]
    backward = dot(np.diff(trace.point[hits])[:, 0], pieces.direction) < 0
    hits[backward] = hits[backward, ::-1]
    rays = track.survey.hits[hits.ravel()]
    origin, beam = track.sensors(rays)
    points = pieces.centre[:, None] + np.outer(pieces.direction * pieces.spread, [-1, 1])
    offset = (points.ravel() - origin) * beam.conj()
    var = 2 * trace.noise[middle] ** 2 / count
    drive = track.survey.drive_of_sensor[rays.sensor[::2]]
    return Probes(Rays(rays.sample, rays.sensor, offset), var, trace.progress[middle], drive)


class Placed:
    """The pieces where a track puts them. ``roughness`` (m) is how far they stray from a wall."""

    def __init__(self, track: Track, probes: Probes, roughness: float) -> None:
        points = track.points(probes.rays).reshape(-1, 2)
        span = points[:, 1] - points[:, 0]
        self.centre, self.direction = points.mean(axis=1), unit(span)
        self.apart = np.maximum(np.abs(span), 1e-9 * track.survey.reach)
        self.half = np.sqrt(3) / 2 * self.apart  # of the length that the readings cover
        self.var = probes.var + roughness**2
        self.rough_share = roughness**2 / self.var
        self.turn_var = 2 * self.var / self.apart**2
        columns, slopes = track.jacobian(probes.rays)
        self.columns, slopes = columns.reshape(len(probes), -1), slopes.reshape(len(probes), 2, -1)
        # How each piece's centre moves, and how it turns, with the unknowns in its columns.
        self.shift = slopes.reshape(self.columns.shape) / 2
        across = dot(slopes, (1j * self.direction / self.apart)[:, None, None])
        self.turn = (across * np.array([[-1], [1]])).reshape(self.columns.shape)


class Gaps:
    """How each new piece lies from its old one, in the frame of their common direction."""

    def __init__(self, placed: Placed, pairs: Pairs) -> None:
        new, old = pairs.new, pairs.old
        self.turn = np.angle(placed.direction[new] * placed.direction[old].conj())
        self.turn_var = placed.turn_var[new] + placed.turn_var[old]
        self.lean = placed.turn_var[old] / self.turn_var  # the new piece's say in that direction
        self.direction = placed.direction[old] * np.exp(1j * self.lean * self.turn)
        offset = (placed.centre[new] - placed.centre[old]) * self.direction.conj()
        self.along, self.across = offset.real, offset.imag
        self.span = placed.half[new] + placed.half[old]  # they overlap while |along| is less
        lever = np.minimum(np.abs(self.along), self.span)
        self.across_var = (placed.var[new] + placed.var[old]) / 2
        self.across_var += lever**2 * self.lean * placed.turn_var[new]

    @property
    def misfit(self) -> Floats:
        return self.across**2 / self.across_var + self.turn**2 / self.turn_var


def same_wall(placed: Placed, pairs: Pairs, gaps: Gaps) -> Equations:
    """Two equations for each pair: first all their distances, then all their angles."""
    across, turn = [], []
    for piece, sign, say in ((pairs.new, 1, gaps.lean), (pairs.old, -1, 1 - gaps.lean)):
        shift = dot(placed.shift[piece], 1j * gaps.direction[:, None])
        across.append(sign * shift - (say * gaps.along)[:, None] * placed.turn[piece])
        turn.append(sign * placed.turn[piece])
    columns = np.hstack([placed.columns[pairs.new], placed.columns[pairs.old]])
    return Equations(
        np.append(gaps.across, gaps.turn),
        np.append(gaps.across_var, gaps.turn_var),
        np.vstack([columns, columns]),
        np.vstack([np.hstack(across), np.hstack(turn)]),
    )

"""How ill the hits fit walls, when they are placed by dead reckoning alone."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import betaln

from .._model.arrays import Array, Floats
from .._model.stream import Stream, Twists
from .._streams.checks import are_possible
from .._streams.clock import read_clock
from .._streams.prepare import Prepared
from .._streams.runs import are_hits, integral, quantile
from .._streams.twists import at_readings, motion_at

# Lengths are in usual ranges.
CELL = 0.1
WINDOW = 30.0  # of track; dead reckoning drifts by a cell or so within it
SHORT_WINDOW = 10.0  # and by too little within this to set a rig's beams against each other
SHIFTS = 0j, 0.5 + 0.3j, 0.25 + 0.7j  # of three grids, so that no grid's own lines matter
FREE = CELL * np.arange(2, 11, 1.5)  # before a hit, where its ray shows free space
PURE = 0.2  # the prior of a cell's share of hits: it is mostly all wall or all free
CHORDS = 0.3, 0.6, 1.2, 2.4  # s on each side of a hit
BENDS = 0.003, 0.1  # less is noise, and more is a corner
MOST_HITS = 3000


class Track(NamedTuple):
    time: Floats  # (m,) s
    velocity: Array  # (m,) complex m/s, in the vehicle's frame
    heading: Floats  # (m,) rad


class Rays(NamedTuple):
    """One sensor's readings, in their order."""

    time: Floats  # (n,) s
    way: Floats  # (n,) m driven
    origin: Array  # (n,) complex m
    direction: Array  # (n,) complex, of size 1
    range: Floats  # (n,) m; NaN unless it is a hit


def track_of(stream: Stream, rates: Twists | None = None) -> Track | None:
    """By these rates or else the stream's own, since the clock's last reset."""
    rates = rates or stream.twists or at_readings(stream)
    if not rates.stamped:  # each holds until the next
        rates = Twists(stream.time, *motion_at(stream.time, rates))
    clock = read_clock(rates.time)
    rows = np.arange(len(rates.time))[clock.rows][clock.resets.max(initial=0) :]
    time, velocity = rates.time[rows], (rates.forward + 1j * rates.left)[rows]
    known = are_possible(time, velocity, rates.yaw_rate[rows], stream.max_range)
    if stream.yaw_rate is None or known.sum() < 2:
        return None
    return Track(time[known], velocity[known], integral(time[known], rates.yaw_rate[rows][known]))


def rays_of(sensors: Sequence[Prepared], track: Track) -> list[Rays]:
    places = integral(track.time, track.velocity * np.exp(1j * track.heading))
    poses, found = (integral(track.time, np.abs(track.velocity)), places, track.heading), []
    for stream, clock, ranges in sensors:
        time, values = (c[clock.resets.max(initial=0) :] for c in (clock.time, ranges.range))
        way, place, heading = (np.interp(time, track.time, column) for column in poses)
        ahead, arm = np.exp(1j * heading), complex(*np.nan_to_num([stream.mount_x, stream.mount_y]))
        is_hit = are_hits(values) & (time >= track.time[0]) & (time <= track.time[-1])
        beam = ahead * np.exp(1j * stream.beam_angle)
        found.append(Rays(time, way, place + arm * ahead, beam, np.where(is_hit, values, np.nan)))
    return found


def misfit(sensors: Sequence[Rays]) -> float:
    """Only its ratio to that of the same readings on another track has a meaning.

    A map's cost alone favours a track that unrolls a room, and the bends alone one that never
    turns on the spot. In simulated and real drives, their product favours the true one.
    """
    samples, usual = sampled(sensors)
    if not usual:
        return 1.0
    offsets = np.concatenate([_bends(one, chord) for one in sensors for chord in CHORDS])
    bends = np.log(np.minimum(offsets / usual, BENDS[1]) + BENDS[0])
    return _cost_of_map(samples, usual) * float(np.exp(bends.sum() / max(2 * len(bends), 1)))


def clash(sensors: Sequence[Rays]) -> float:
    """The cost of one map for all, over that of one for each. Beams through walls raise it."""
    samples, usual = sampled(sensors)
    if not usual:
        return 1.0
    apart = sum(_cost_of_map([own], usual, SHORT_WINDOW) for own in samples)
    return _cost_of_map(samples, usual, SHORT_WINDOW) / apart


def sampled(sensors: Sequence[Rays]) -> tuple[list[Rays], float]:
    """Some hits of each sensor, and their usual range, which is 0 if there are none."""
    hits = [np.flatnonzero(np.isfinite(one.origin + one.direction * one.range)) for one in sensors]
    step = 1 + sum(map(len, hits)) // MOST_HITS
    samples = [Rays(*(c[own[::step]] for c in one)) for one, own in zip(sensors, hits, strict=True)]
    ranges = np.concatenate([one.range for one in samples])
    return samples, quantile(ranges) if len(ranges) else 0.0


def _cost_of_map(sensors: Sequence[Rays], usual: float, length: float = WINDOW) -> float:
    """The nats that tell which rays end in each cell of a grid, and which pass through it."""
    hits = Rays(*map(np.concatenate, zip(*sensors, strict=True)))
    along = hits.range[:, None] - usual * np.append(0, FREE)
    ray, step = np.nonzero(along > 0)
    points = (hits.origin[ray] + hits.direction[ray] * along[ray, step]) / (CELL * usual)
    window, cost = hits.way[ray] // (length * usual), 0.0
    for shifted in (points + shift for shift in SHIFTS):
        keys = np.floor(shifted.real) + 1j * (np.floor(shifted.imag) + 1e6 * window)
        cell = np.unique(keys, return_inverse=True)[1]
        ends, passes = np.bincount(cell, step == 0), np.bincount(cell, step > 0)
        cost += float(np.sum(betaln(PURE, PURE) - betaln(ends + PURE, passes + PURE)))
    return cost


def off_chords(points: Array, reach: int) -> Floats:
    """How far each point lies from the chord between those so many before and after it."""
    before, chord = points[: -2 * reach], points[2 * reach :] - points[: -2 * reach]
    off = np.abs(((points[reach:-reach] - before) * chord.conj()).imag / np.abs(chord))
    return off[np.isfinite(off)]


def _bends(rays: Rays, seconds: float) -> Floats:
    if len(rays.time) < 3:
        return np.empty(0)
    reach = max(int(seconds / quantile(np.diff(rays.time))), 1)
    return off_chords(rays.origin + rays.direction * rays.range, reach)

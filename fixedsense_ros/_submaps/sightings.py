"""Each wall as one sensor saw it in going by: a whole straight piece, and how it ends.

An end is a vertex where the next piece meets it, or where the next readings went past it. One that
something nearer hides, or at which the data stop, is none.
"""

from dataclasses import dataclass, replace

import numpy as np

from .._model.arrays import Array, Floats
from .._model.plane import cross, dot, unit
from .._model.ragged import Table
from .._sensor.noise_model import BUMP, GATE
from .pieces import Pieces, Trace, arc_runs, find_whole_pieces, of_walls
from .survey import MISS, Survey

# rad. A corner that turns less may be a bend of the track, or a facet of a curve.
SHALLOW = 0.4
_GRAZING = 0.14  # the cosine of an incidence that 1% of readings exceed, unless returns fade
_SHORTEST = 20  # in standard deviations of a reading; a shorter piece may be of a post or a bush


@dataclass(frozen=True, eq=False)
class Sightings(Table):
    """Each runs counter-clockwise round what it belongs to."""

    hits: Array  # (p, 2) the survey's hits at its start and at its end
    ends: Array  # (p, 2) complex
    var: Floats  # (p,) m², of an end, square to the piece
    end_var: Floats  # (p, 2) m², along it
    is_vertex: Array  # (p, 2)
    is_loose: Array  # (p, 2) it may be no more than a place on a curve
    goes_dark: Array  # (p, 2) only misses say so, which a wall in front may also cause
    grazed: Array  # (p,) how many readings it has, if the beam only grazed it
    turn: Floats  # (p, 2) rad to the left, at an end that another piece meets; else NaN


def returns_fade(seen: Sightings) -> bool:
    """Whether walls that are met at a slant return nothing, as far as these show."""
    return bool(seen.grazed.sum() < 0.002 * np.abs(np.diff(seen.hits)).sum())


def find_sightings(
    survey: Survey, trace: Trace, origin: Array, beam: Array, roughness: float
) -> Sightings:
    """``origin`` and ``beam`` are of every reading, and ``roughness`` (m) of the walls."""
    kept = of_walls(trace, grazing=True)
    walls = replace(trace[kept], noise=np.hypot(trace.noise[kept], BUMP * roughness))
    pieces = find_whole_pieces(walls)
    # In the order of time, from here on.
    inner = kept[np.stack([pieces.start, pieces.stop - 1], axis=1)]
    last, centre = survey.reading_of[inner], pieces.centre[:, None]
    direction, count = pieces.direction[:, None], pieces.stop - pieces.start
    along = dot(trace.point[inner] - centre, direction)
    step = np.diff(along)[:, 0] / (count - 1)  # negative where it was read clockwise
    outward = np.sign(step)[:, None] * [-1, 1]
    scatter = trace.noise[inner[:, 0]] ** 2
    var = scatter * (4 / count + 1 / GATE**2) + roughness**2
    half_width = survey.half_width[survey.readings.sensor[last]]
    reading = beam[last] * survey.readings.offset[last]
    footprint = half_width * np.abs(reading)
    # Rows may be missing beside an end, which makes the step from there longer.
    beyond = np.clip(last + np.array([-1, 1]), 0, len(beam) - 1)
    progress = survey.progress[survey.readings.sample]
    usual = np.diff(progress[last]) / np.diff(last) + 1e-12
    stride = np.abs(step)[:, None] * np.clip(
        np.abs(progress[beyond] - progress[last]) / usual, 1, GATE**2
    )

    # A cone holds a vertex until it leaves by the trailing edge.
    past = _went_past(survey, pieces, last, origin, beam, np.hypot(scatter**0.5, BUMP * roughness))
    edges = origin[last] + reading * np.exp(1j * half_width * np.array([[[-1]], [[1]]]))
    slip = (outward * dot(edges - centre, direction)).min(axis=0) + stride / 2
    # A wall that faces the cone runs smoothly into the arc of its vertex.
    is_faced = np.abs(np.angle(survey.bearing[last])) < 0.99 * half_width
    along = np.where(past, outward * slip, along)
    surely = outward * np.minimum(slip, outward * along)
    along = np.where(is_faced, surely, along)
    end_var = (
        stride**2 / 12 + var[:, None] + np.minimum(footprint / GATE, np.abs(step)[:, None]) ** 2
    )

    tips = _tips(trace, pieces, inner, var)
    has_tip = np.abs(tips.along - along) < 2 * footprint + GATE * np.sqrt(tips.var + end_var)
    along, end_var = np.where(has_tip, tips.along, along), np.where(has_tip, tips.var, end_var)
    row = trace.row[np.where(has_tip, tips.outer, inner)]
    apart = row[1:, 0] - row[:-1, 1]
    meeting, turn = _corners(
        pieces, along, np.sign(step)[:, None] * stride, apart, end_var, footprint * ~has_tip
    )
    # A narrow cone's arcs are short: they pass for a part of a wall, and a short wall for an arc.
    is_corner, is_wide = ~np.isnan(turn), survey.are_wide(survey.readings[last])
    has_tip &= is_wide | is_corner | past
    along, past = np.where(is_wide | has_tip, along, surely), past | has_tip
    drawn_on = np.where(is_corner, meeting - along, 0) / np.diff(along) * (footprint > 0)
    along = np.where(is_corner, meeting, along)
    is_shallow = np.abs(np.nan_to_num(turn, nan=np.pi)) < SHALLOW
    corner_var = 2 * var[:, None] * (1 + 2 * np.abs(drawn_on)) ** 2
    corner_var += ~is_wide * (np.abs(np.diff(along)) < 1.5 * GATE * footprint) * footprint**2 / 2
    corner_var[:-1, 1] = corner_var[1:, 0] = (corner_var[:-1, 1] + corner_var[1:, 0]) / 2
    end_var = np.where(is_corner, corner_var / np.maximum(np.sin(turn) ** 2, 0.1), end_var)
    # Where a wall curves, neither its facets nor its silhouette end in any one place.
    facing = cross(pieces.direction, trace.beam[inner[:, 0]])
    is_loose = is_shallow | (is_shallow[:, ::-1] & ~is_corner & (facing < 0.5)[:, None])
    end_var += is_loose * (np.diff(along) / GATE) ** 2

    goes_dark = (survey.kind[beyond] == MISS) & ~is_corner & ~has_tip
    goes_dark &= ~is_wide  # that wall's vertex would return
    ends = centre + direction * along
    hits, ends, end_var, is_vertex, turn, goes_dark, is_loose = (
        np.where(step[:, None] < 0, each[:, ::-1], each)
        for each in (inner, ends, end_var, past | is_corner, turn, goes_dark, is_loose)
    )
    is_sound = dot(ends[:, 1] - ends[:, 0], pieces.direction) > _SHORTEST * np.sqrt(scatter)
    grazed = count * (facing < _GRAZING)
    return Sightings(hits, ends, var, end_var, is_vertex, is_loose, goes_dark, grazed, turn)[
        is_sound
    ]


@dataclass(frozen=True, eq=False)
class _Tips:
    """(p, 2) the vertices that cones read right before and after each piece, if on its line."""

    along: Floats  # m from its centre; NaN where there is none
    var: Floats  # m²
    outer: Array  # the arc's hit that is farthest from the piece


def _tips(trace: Trace, pieces: Pieces, inner: Array, wall_var: Floats) -> _Tips:
    hit, first = arc_runs(trace)
    if not len(hit):
        return _Tips(inner * np.nan, inner * np.nan, inner)
    count = np.diff(first, append=len(hit))
    ends = hit[np.stack([first + count - 1, first], axis=1)]  # as they face a piece's ends
    side = np.arange(2)
    arc = (np.searchsorted(hit[first], inner) - 1 + side).clip(0, len(first) - 1)
    is_next = np.abs(trace.row[ends[arc, side]] - trace.row[inner]) <= GATE

    def mean(values: Array) -> Array:
        return (np.add.reduceat(values[hit], first) / count)[arc]

    turn = pieces.direction[:, None].conj()
    point, beam = (mean(trace.point) - pieces.centre[:, None]) * turn, mean(trace.beam)
    # The more the bearing to a point has changed, the better the ranges fix it sideways.
    ahead = mean(trace.noise**2) / count[arc]
    aside = ahead / np.maximum(1 - np.abs(beam) ** 2, 1e-12)
    aside = np.minimum(aside, np.abs(trace.point[inner] - mean(trace.point)) ** 2 + GATE**2 * ahead)
    beam = unit(beam) * turn
    across = ahead * beam.imag**2 + aside * beam.real**2 + wall_var[:, None]
    both = (ahead - aside) * beam.real * beam.imag
    var = ahead * beam.real**2 + aside * beam.imag**2 - both**2 / across
    is_on = is_next & (point.imag**2 < GATE**2 * across)
    along = np.where(is_on, point.real - point.imag * both / across, np.nan)
    return _Tips(along, 2 * var + wall_var[:, None], ends[arc, 1 - side])


def _went_past(
    survey: Survey, pieces: Pieces, last: Array, origin: Array, beam: Array, noise: Floats
) -> Array:
    """(p, 2) whether the readings beyond each end crossed the piece's line.

    Two must, or as many as it takes to tell that from the returns which the wall loses.
    """
    lost = 1 - (pieces.stop - pieces.start) / (np.diff(last)[:, 0] + 1)
    needed = np.maximum(-1.5 * GATE / np.log(lost + 1e-9), 2)[:, None]
    ahead = np.arange(1, 1 + 2 * int(GATE))[:, None, None]
    sensor, inward = survey.readings.sensor, 1j * pieces.direction[:, None]
    other = np.clip(last + ahead * np.array([-1, 1]), 0, len(sensor) - 1)
    point = origin[other] + beam[other] * survey.bearing[other] * survey.readings.offset[other]
    behind = dot(point - pieces.centre[:, None], inward)
    past = behind / dot(beam[last] * survey.bearing[last], inward) > GATE * noise[:, None]
    past &= (sensor[other] == sensor[last]) & (other != last) & (survey.kind[other] <= MISS)
    return np.asarray((past | (ahead > needed)).all(axis=0) & (needed < len(ahead)))


def _corners(
    pieces: Pieces, along: Floats, step: Floats, apart: Array, end_var: Floats, footprint: Floats
) -> tuple[Floats, Floats]:
    """(p, 2) where along each piece its neighbour meets it, and the turn there; NaN if nowhere."""
    one, other = pieces.direction[:-1], pieces.direction[1:]
    gap, sine = np.diff(pieces.centre), cross(one, other)
    meeting, turn = np.full((2, *along.shape), np.nan)
    with np.errstate(all="ignore"):
        meeting[:-1, 1], meeting[1:, 0] = cross(gap, other) / sine, cross(gap, one) / sine
        slop = GATE * np.sqrt(end_var).ravel()[1:-1].reshape(-1, 2) / np.abs(sine)[:, None]
    off = np.abs(meeting - along).ravel()[1:-1].reshape(-1, 2)
    room = np.abs(step).ravel()[1:-1].reshape(-1, 2) * np.clip(apart, 1, None)[:, None]
    step = step[:, 0]
    # A cone leaps from one wall of an inner corner to the other, across its own width.
    room += 2 * footprint.ravel()[1:-1].reshape(-1, 2) * (sine * step[1:] < 0)[:, None]
    meets = (off < room + slop).all(axis=1) & (apart <= GATE) & (step[1:] * step[:-1] > 0)
    turn[:-1, 1] = turn[1:, 0] = np.where(meets, np.angle(other / one) * np.sign(step[1:]), np.nan)
    # Lines that are all but one meet nowhere in particular.
    length = np.abs(np.diff(along))
    return np.where(np.abs(meeting - along) < length / 2 + 2 * footprint, meeting, along), turn

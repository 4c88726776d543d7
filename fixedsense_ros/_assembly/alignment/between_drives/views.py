"""What each drive saw, as marks on its walls, and the few ways in which its errors bend them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...._model.arrays import Array, Floats
from ...._model.plane import dot, unit
from ...._model.ragged import Table, expand
from ...._sensor.noise_model import GATE, NoiseModel
from ...._submaps.pieces import arc_points
from ...._submaps.rays import Rays
from ...._submaps.sightings import Sightings, find_sightings, returns_fade
from ...fit.track import Track
from ...intake.triage import MOST_PIECES
from ...scales import STATIONS
from .free_space import FreeSpace

# Kinds of mark: a point on a wall fixes a view across that wall, and a vertex along it.
WALL, START, END, NONE = range(4)
MODES = 5


@dataclass(frozen=True, eq=False)
class Marks(Table):
    kind: Array
    sighting: Array  # numbered within its drive
    point: Array  # complex
    direction: Array  # unit complex, with the solid on the left
    before: Floats  # m of its sighting that lie before it
    after: Floats  # m, and after it
    var: Floats  # m², in the direction that it fixes, less what the modes hold
    wall_var: Floats  # m², square to its wall, likewise
    say: Floats  # its share of a degree of freedom
    turn: Floats  # as of a sighting
    end_var: Floats  # (..., 2) m², of its sighting's start and end
    is_closed: Array  # (..., 2) whether each of those is surely a vertex
    in_line: Array  # how many sightings of its drive lie in one line with its own
    modes: Array  # (..., MODES) complex: how one standard deviation of each moves it
    hit: Array  # of its drive's, the one that was read most nearly with it
    offset: Array  # complex, as of a ray from that hit's sensor

    @property
    def is_whole(self) -> Array:
        return np.asarray(self.is_closed.all(axis=-1))

    @property
    def length(self) -> Floats:
        return self.before + self.after

    def bent_by(self, modes: Array, rest: Floats) -> "Marks":
        """With these modes, and ``rest`` (m²) added for the errors that they leave out."""
        var, wall_var, end_var = self.var + rest, self.wall_var + rest, self.end_var + rest[:, None]
        return replace(self, modes=modes, var=var, wall_var=wall_var, end_var=end_var)


@dataclass(frozen=True, eq=False)
class Views:
    """Each drive has a frame of its own: its track's, centred on its marks."""

    marks: Marks  # (v, r), filled up with marks of no kind
    points: Array  # (v, k) complex: vertices that cones read without their walls, and then NaN
    centre: Array  # (v,) complex
    step: float  # m, the most that marks lie apart
    reach: float  # m, the usual range
    free: FreeSpace
    noise_model: NoiseModel

    def __len__(self) -> int:
        return len(self.centre)

    @cached_property
    def counts(self) -> Array:
        return np.count_nonzero(self.marks.kind != NONE, axis=1)

    @cached_property
    def has_a_vertex(self) -> Array:
        return np.asarray(np.isin(self.marks.kind, (START, END)).any(axis=1))

    @cached_property
    def sway(self) -> Floats:
        """(v,) m, how far its modes move a view's marks."""
        power = (np.abs(self.marks.modes) ** 2).sum(axis=2) * (self.marks.kind != NONE)
        return np.sqrt(power.sum(axis=1) / np.maximum(self.counts, 1))

    def mark_near(self, view: Array, hit: Array) -> Array:
        """The mark of each view that was read next after this hit, or else its last."""
        stride, keys, order = self._by_hit
        place = np.searchsorted(keys, view * stride + np.minimum(hit, stride - 1))
        return order[view, np.minimum(place - view * order.shape[1], self.counts[view] - 1)]

    @cached_property
    def _by_hit(self) -> tuple[int, Array, Array]:
        stride = int(self.marks.hit.max()) + 2
        keys = np.where(self.marks.kind == NONE, stride - 1, self.marks.hit)
        keys = keys + stride * np.arange(len(self))[:, None]
        return stride, np.sort(keys.ravel()), np.argsort(keys, axis=1)


def views_of(
    tracks: Sequence[tuple[Track, Floats]], free: Callable[[list[Array], bool], FreeSpace]
) -> Views:
    """Each track holds one drive or several, and comes with samples of its errors.

    ``free`` gives the free space round the points that each drive saw.
    """
    sighted = [_sightings(track) for track, _ in tracks]
    extents = [
        np.hypot(np.ptp(own.ends.real), np.ptp(own.ends.imag))
        for each in sighted
        for own in each
        if len(own)
    ]
    reach = tracks[0][0].survey.reach
    extent = float(np.median(extents or [reach]))
    step = float(np.clip(reach / 2, extent / 40, extent / 6))
    fades = returns_fade(Sightings.joined([own for each in sighted for own in each]))
    views = [
        view
        for (track, samples), each in zip(tracks, sighted, strict=True)
        for view in _marked(track, samples, each, step, fades)
    ]
    centre = np.array([view.point.sum() / max(len(view), 1) for view in views])
    counts = np.array([len(view) for view in views])
    place, flat = expand(counts), Marks.joined(views)
    columns = {}
    for name in Marks.__dataclass_fields__:
        values = getattr(flat, name)
        shape = len(views), max(counts.max(), 1), *values.shape[1:]
        columns[name] = np.full(shape, {"kind": NONE, "say": 0}.get(name, 1), values.dtype)
        columns[name][place] = values
    columns["point"] -= centre[:, None]
    return Views(
        Marks(**columns),
        _lone_points([track for track, _ in tracks], views, step) - centre[:, None],
        centre,
        step,
        reach,
        free([view.point for view in views], fades),
        tracks[0][0].noise_model,
    )


def main_modes(points: Array, moves: Array) -> tuple[Array, Floats]:
    """Of (n, s) samples of how points move: the ways that change their shape most, and the rest."""
    lever = points - points.mean()
    moves = moves - moves.mean(axis=0)
    moves = moves - 1j * np.outer(lever, (lever.conj() @ moves).imag) / (
        np.vdot(lever, lever).real + 1e-300
    )
    modes = moves @ np.linalg.eigh((moves.conj().T @ moves).real)[1]
    return modes[:, -MODES:], (np.abs(modes[:, :-MODES]) ** 2).sum(axis=1) / 2


def _sightings(track: Track) -> list[Sightings]:
    survey = track.survey
    roughness = track.noise_model.roughness * survey.reach
    found = find_sightings(survey, track.trace, *track.sensors(survey.readings), roughness)
    is_kink = np.abs(found.turn) < track.noise_model.bending  # which the track may have made
    found = replace(found, is_vertex=found.is_vertex & ~is_kink)
    drive = survey.drive_of_sensor[survey.hits.sensor[found.hits[:, 0]]]
    order = np.lexsort((-np.abs(np.diff(found.ends))[:, 0], drive))
    by_drive = np.split(order, np.searchsorted(drive[order], np.arange(1, len(survey.drives))))
    return [found[own[:MOST_PIECES]] for own in by_drive]


def _lone_points(tracks: Sequence[Track], views: Sequence[Marks], step: float) -> Array:
    found, most = [], MOST_PIECES // 5
    for track in tracks:
        survey, (first, point) = track.survey, arc_points(track.trace)
        drive = survey.drive_of_sensor[survey.hits.sensor[first]]
        found += np.split(point, np.searchsorted(drive, np.arange(1, len(survey.drives))))
    points = np.full((len(views), min(max(map(len, found)), most)), np.nan, complex)
    for row, own, view in zip(points, found, views, strict=True):
        apart = np.abs(own[:, None] - view.point[view.kind != WALL]).min(axis=1, initial=np.inf)
        lone = own[apart > step / GATE]
        lone = lone[~np.tril(np.abs(lone[:, None] - lone) < step / GATE, -1).any(axis=1)]
        lone = lone[:: len(lone) // (most + 1) + 1][:most]
        row[: len(lone)] = lone
    return points


def _in_line(seen: Sightings) -> Array:
    span, middle = np.diff(seen.ends), seen.ends.mean(axis=1)
    local = (middle - middle[:, None]) * unit(span).conj()
    doubt = seen.var[:, None] * (1 + (local.real / np.abs(span)) ** 2) + seen.var
    is_on = (local.imag**2 < GATE**2 * doubt) & (dot(span, span.T) > 0)
    return np.count_nonzero(is_on & is_on.T, axis=1)


def marks_of(seen: Sightings, step: float, fades: bool) -> Marks:
    """Marks that nothing bends, numbered by these sightings, and with their hits."""
    span = np.diff(seen.ends)[:, 0]
    length, direction = np.abs(span), unit(span)
    on_wall = 2 + np.minimum(length // step, STATIONS).astype(int)
    own, place = expand(on_wall + 2)
    kind = np.choose(np.clip(place - on_wall[own] + 1, 0, 2), [WALL, START, END])
    side = np.maximum(kind - START, 0)
    keep = (kind == WALL) | seen.is_vertex[own, side]
    own, place, kind, side = own[keep], place[keep], kind[keep], side[keep]

    inset = np.minimum(2 * np.sqrt(seen.end_var), length[:, None] / 4)
    stride = (length - inset.sum(axis=1)) / (on_wall - 1)
    before = np.where(kind == WALL, inset[own, 0] + place * stride[own], side * length[own])
    point = seen.ends[own, 0] + direction[own] * before
    turn = np.where(kind == WALL, np.nan, seen.turn[own, side])
    return Marks(
        kind,
        own,
        point,
        direction[own],
        before,
        length[own] - before,
        np.where(kind == WALL, seen.var[own], seen.end_var[own, side]),
        seen.var[own],
        np.where(kind == WALL, 2 / on_wall[own], np.where(np.isnan(turn), 1, 0.75)),
        turn,
        np.where(seen.is_loose, seen.var[:, None], seen.end_var)[own],
        (seen.is_vertex & ~seen.is_loose & ~(seen.goes_dark & fades))[own],
        np.ones(len(own), int),
        np.zeros((len(own), MODES), complex),
        (seen.hits[own, 0] + np.diff(seen.hits)[own, 0] * before / length[own] + 0.499).astype(int),
        np.zeros(len(own), complex),
    )


def _marked(
    track: Track, samples: Floats, sighted: list[Sightings], step: float, fades: bool
) -> list[Marks]:
    """Of each of the track's drives."""
    survey, marks = track.survey, marks_of(Sightings.joined(sighted), step, fades)
    hit, own = marks.hit, marks.sighting
    origin, beam = (each[hit] for each in track.hit_sensors)
    rays = Rays(survey.hits.sample[hit], survey.hits.sensor[hit], (marks.point - origin) / beam)
    columns, slopes = track.jacobian(rays)
    moves = (slopes[:, None] @ samples[columns])[:, 0]

    counts = np.array([len(each) for each in sighted])
    drive, number = (each[own] for each in expand(counts))
    modes, rest = np.zeros_like(marks.modes), np.zeros(len(own))
    rows = np.split(np.arange(len(own)), np.searchsorted(drive, np.arange(1, len(counts))))
    for each in filter(len, rows):
        modes[each], rest[each] = main_modes(marks.point[each], moves[each])
    marks = replace(
        marks.bent_by(modes, rest),
        sighting=number,
        in_line=np.concatenate([_in_line(each) for each in sighted])[own],
        hit=hit - np.searchsorted(survey.drive_of_sensor[survey.hits.sensor], drive),
        offset=rays.offset,
    )
    return [marks[each] for each in rows]

"""Lay views on an atlas, and score each placement by what it confirms and what it contradicts."""

from dataclasses import dataclass, replace

import numpy as np

from ...._model.arrays import Array, Floats
from ...._model.plane import dot
from ...._model.ragged import AT_ONCE, Table, most_of, ranks
from ...._model.stopping import stop_if_asked
from ...._sensor.noise_model import GATE
from ...._submaps.sightings import SHALLOW
from ...scales import TOLERANCE
from .atlas import UNKNOWNS, Atlas, Placements
from .guesses import KEPT, Guesses, distinct, guess
from .views import MODES, NONE, WALL, Marks, Views

# The share of its evidence that a true placement may lose to things that came or went.
TRANSIENT = 0.25
# So a wall that is where it cannot be costs this many times what it would have earned.
_REFUTED = (1 - TRANSIENT) / TRANSIENT
# The score at which a placement is as likely true as chance: that of one corner and its two walls.
EVEN_ODDS = 7.0
SURE = 6 * EVEN_ODDS  # more than one building shows

Linear = tuple[Floats, Floats, Floats]  # of each mark: its residual, slopes and variance


@dataclass(frozen=True, eq=False)
class Matches(Table):
    """Placements, with r marks in a view and m entries in the atlas. Scores are logs of odds."""

    view: Array  # (p,)
    rotation: Array  # (p,)
    shift: Array  # (p,)
    bend: Floats  # (p, MODES)
    evidence: Floats  # (p,) that so much would not agree by chance
    piercing: Floats  # (p,) against it: its beams go through walls of the atlas
    intruding: Floats  # (p,) against it: it has walls where others saw none
    blur: Floats  # (p,) m, how unsure the place of its marks is
    most: Floats  # (p,) the evidence if all of its view agreed
    fixes: Floats  # (p,) how many things agree; three are needed to place it at all
    share: Floats  # (p,) of its walls, by length, that lies on the atlas
    target: Array  # (p, r) the entry that each mark lies on, or -1
    brings: Array  # (p, r) its sighting has wall that the atlas lacks, and that could be there
    intrudes: Array  # (p, r) its sighting lies where others saw nothing
    pierces: Array  # (p, m)

    @property
    def placed(self) -> Placements:
        return Placements(self.view, self.rotation, self.shift, self.bend)

    @property
    def score(self) -> Floats:
        return self.evidence - self.piercing - self.intruding


def match(atlas: Atlas, views: Views, which: Array, outwards: bool = False) -> Matches:
    """The distinct ways in which these views lie on the atlas, by view and then the best first."""
    stop_if_asked()
    counts = views.counts[which]
    order = np.argsort(counts, kind="stable")
    batch = np.cumsum(KEPT * (UNKNOWNS + MODES) * counts[order]) // AT_ONCE
    parts = np.split(which[order], np.flatnonzero(np.diff(batch)) + 1)
    found = Matches.joined(
        [
            _Fitting.guessed(atlas, views, guess(atlas, views, part, outwards)).scored()
            for part in parts
        ]
    )
    found = found[np.lexsort((-found.score, found.view))]
    return found[distinct(found.view, found.rotation, found.shift, views)]


def refitted(atlas: Atlas, known: Matches) -> Placements:
    """The placements as they are if the atlas cannot bend."""
    fitting = _Fitting(replace(atlas, samples=None), atlas.views, known.placed)
    fitting.solve(known.target[:, : fitting.marks.kind.shape[1]])
    return fitting.placed


def rematch(atlas: Atlas, known: Matches) -> Matches:
    """The same placements, on an atlas that has grown."""
    fitting = _Fitting(atlas, atlas.views, known.placed)
    fitting.solve(known.target[:, : fitting.marks.kind.shape[1]])
    return fitting.scored()


class _Fitting:
    """Placements on their way to the best fit. Each bends itself, and its own idea of the atlas."""

    def __init__(self, atlas: Atlas, views: Views, placed: Placements) -> None:
        self._atlas, self._views, self.placed = atlas, views, placed
        self._width = int(views.counts[placed.view].max(initial=1))
        self.marks = views.marks[placed.view, : self._width]
        self._atlas_bend = np.zeros((len(placed), MODES))
        self._covariance = np.zeros((len(placed), *[UNKNOWNS + MODES] * 2))

    @classmethod
    def guessed(cls, atlas: Atlas, views: Views, guesses: Guesses) -> "_Fitting":
        bend = np.zeros((len(guesses), MODES))
        fitting = cls(atlas, views, Placements(guesses.view, guesses.rotation, guesses.shift, bend))
        marks, each = fitting.marks, np.arange(len(guesses))
        is_own = marks.sighting == marks.sighting[each, guesses.mark][:, None]
        is_own &= marks.kind == WALL
        is_own[each, guesses.mark] = True
        # At first only the anchor's own marks are tied, and they are few.
        own = np.argsort(~is_own, axis=1, kind="stable")[:, : is_own.sum(axis=1).max(initial=1)]
        fitting.marks = marks[each[:, None], own]
        fitting.solve(np.where(is_own[each[:, None], own], guesses.entry[:, None], -1))
        fitting.marks = marks
        return fitting

    def scored(self) -> Matches:
        # A long view is zipped on outwards from its anchor, and the worse guesses drop out.
        for _ in range(int(np.log2(self._width + 16) ** 1.5 / 5)):
            target, _, _, blur, linear = self._associate()
            evidence = self._evidence(target, *self.solve(target, linear, blur))
            rank, view = ranks(self.placed.view, evidence), self.placed.view
            best = most_of(view, evidence)
            self._keep((rank < KEPT // 2) & (evidence > np.minimum(best / GATE, best - 5)))
        target, nearest, apart, blur, linear = self._associate()
        evidence = self._evidence(target, *self.solve(target, linear))
        return self._with_conflicts(target, nearest, apart, blur, evidence)

    def solve(
        self, target: Array, linear: Linear | None = None, blur: Floats | float = 0.0
    ) -> tuple[Floats, Floats]:
        """One step. Returns the residuals, and their variances."""
        marks = self.marks
        residual, slopes, var = linear or self._linear(target, self._points)
        weighted = slopes * ((target >= 0) * marks.say / (var + GATE * blur))[..., None]
        prior = np.array([1, *[self._atlas.size**-2] * 2, *[1] * 2 * MODES])
        self._normal = weighted.transpose(0, 2, 1) @ slopes + np.diag(prior)
        self._covariance = np.linalg.inv(self._normal)
        pull = (residual[:, None] @ weighted)[:, 0]
        pull[:, 3:] += np.hstack([self.placed.bend, self._atlas_bend])
        step = -(self._covariance @ pull[..., None])
        self.placed = self.placed.moved(step[:, :UNKNOWNS, 0])
        self._atlas_bend = self._atlas_bend + step[:, UNKNOWNS:, 0]
        return residual + (slopes @ step)[..., 0], var

    @property
    def _points(self) -> Array:
        return self.placed.put(np.s_[:, None], self.marks)

    def _linear(self, target: Array, points: Array) -> Linear:
        theirs, marks = self._atlas.marks, self.marks
        axis = theirs.direction[target] * np.where(marks.kind == WALL, 1j, 1)
        bends = (theirs.modes[target] * axis.conj()[..., None]).real
        residual = dot(points - theirs.point[target], axis)
        residual -= (bends @ self._atlas_bend[..., None])[..., 0]
        own = self.placed.slopes(np.s_[:, None], marks, points, axis)
        var = marks.var + np.where(marks.kind == WALL, theirs.wall_var[target], theirs.var[target])
        return residual, np.concatenate([own, -bends], axis=2), var

    def _associate(self) -> tuple[Array, Array, Floats, Floats, Linear]:
        """Each mark's entry if it lies on one, its nearest, how far off that is, and its blur."""
        theirs, marks = self._atlas.marks, self.marks
        real, points = marks.kind != NONE, self._points
        kind, point = marks.kind[real], points[real]
        direction = (marks.direction * self.placed.rotation[:, None])[real]
        entry = self._atlas.index.nearest(kind, point, direction, 2)
        local = (point[:, None] - theirs.point[entry]) * theirs.direction[entry].conj()
        on = local.real.clip(-theirs.before[entry], theirs.after[entry]) * (kind == WALL)[:, None]
        distance = np.abs(local - on)
        is_unlike = np.abs(direction[:, None] - theirs.direction[entry]) > SHALLOW
        distance[is_unlike | (theirs.kind[entry] != kind[:, None])] = np.inf
        best = (
            np.arange(len(entry)),
            (distance + np.array([0, 1e-5 * self._views.step])).argmin(axis=1),
        )  # two on one wall would tie
        nearest, apart, aside = np.zeros(real.shape, int), *np.full((2, *real.shape), np.inf)
        nearest[real], apart[real] = entry[best], distance[best]
        aside[real] = np.abs(np.where(kind == WALL, (local - on)[best].real, local[best].imag))

        residual, slopes, var = self._linear(nearest, points)
        blur = ((slopes @ self._covariance) * slopes).sum(axis=2)
        # Where a mark is so unsure that any wall would do, none does.
        gate = np.minimum(
            (GATE - 0.5) * np.sqrt(var + blur), self._atlas.views.step + GATE * np.sqrt(var)
        )
        swayed = np.abs(theirs.modes[nearest] @ self._atlas_bend[..., None])[..., 0]
        is_on = (np.abs(residual) < gate) & (aside < gate + swayed) & (apart < np.inf)
        return (
            np.where(is_on, nearest, -1),
            nearest,
            np.where(aside < gate, apart, np.inf),
            blur,
            (residual, slopes, var),
        )

    def _evidence(self, target: Array, residual: Floats, var: Floats) -> Floats:
        gain = worth(self.marks, var) - self.marks.say * np.maximum(residual**2 / var - 1, 0) / 4
        bends = np.hstack([self.placed.bend, self._atlas_bend])
        bent = GATE * np.log1p(bends**2 / GATE).sum(axis=1)  # odometry slips in bursts
        # What the modes had to be told in order to fit, which a looser noise model pays for.
        told = np.linalg.slogdet(self._normal)[1] - np.linalg.slogdet(self._normal[:, :3, :3])[1]
        return (
            (np.maximum(gain, 0) * ~np.append(self._atlas.is_gone, True)[target]).sum(axis=1)
            - bent / 2
            - told / 4
        )

    def _keep(self, rows: Array) -> None:
        self.placed, self.marks = self.placed[rows], self.marks[rows]
        self._atlas_bend, self._covariance = self._atlas_bend[rows], self._covariance[rows]

    def _overruns(self, target: Array, blur: Floats) -> Array:
        """The marks whose wall runs on past a vertex of the atlas's, or the reverse."""
        theirs, marks = self._atlas.marks, self.marks
        along = dot(self._points - theirs.point[target], theirs.direction[target])
        past = np.stack(
            [
                marks.before - theirs.before[target] - along,
                marks.after - theirs.after[target] + along,
            ],
            axis=2,
        )
        slop = blur + marks.wall_var + self._views.free.cell[self.placed.view, None] ** 2 / 9
        var = theirs.end_var[target] + marks.end_var + slop[..., None]
        is_closed = np.where(past > 0, theirs.is_closed[target], marks.is_closed)
        is_past = ((past**2 > GATE**2 * var) & is_closed).any(axis=2)
        return is_past & (marks.kind == WALL) & ~np.append(self._atlas.is_gone, True)[target]

    def _points_on_vertices(self, var: Floats) -> tuple[Array, Array]:
        """How many of each view's lone points lie on a vertex, and how many where nothing is."""
        atlas, placed = self._atlas, self.placed
        points = self._views.points[placed.view]
        which, own = np.nonzero(~np.isnan(points))
        points = placed.rotation[which] * points[which, own] + placed.shift[which]
        var = var[which] + (self._views.sway**2 + self._views.free.cell**2)[placed.view[which]]
        is_on = atlas.apart_from_vertices(points, placed.view[which]) ** 2 < GATE * var
        is_free = ~is_on
        if is_free.any():
            bits = points[~is_on], points[~is_on] ** 0, var[~is_on] / GATE
            is_free[~is_on] = seen_through(atlas.views, atlas.onlookers, *bits).any(axis=0)
        on, free = (np.bincount(which, each, len(placed)) for each in (is_on, is_free))
        return on, free

    def _with_conflicts(
        self, target: Array, nearest: Array, apart: Floats, blur: Floats, evidence: Floats
    ) -> Matches:
        atlas, placed, marks = self._atlas, self.placed, self.marks
        theirs, is_loose = atlas.marks, (target < 0) & (marks.kind != NONE)
        doubt = np.minimum(blur, (atlas.views.step / GATE) ** 2) + marks.wall_var
        # Too near to what it should have been for the pictures of free space to tell.
        clashes = (
            is_loose
            & (apart < 2 * self._views.free.cell[placed.view, None])
            & ~atlas.is_gone[nearest]
        )
        is_new = is_loose & (marks.kind == WALL) & ~clashes
        points, direction = self._points, marks.direction * placed.rotation[:, None]
        onlookers, branches = atlas.onlookers, (marks.kind != NONE) & (marks.kind != WALL)
        ends = marks[branches]
        branches[branches.copy()] = atlas.branches(
            ends, points[branches], direction[branches], ends.var + doubt[branches]
        )
        is_free = np.zeros(target.shape, bool)
        is_free[is_new] = seen_through(
            atlas.views, onlookers, points[is_new], direction[is_new], doubt[is_new]
        ).any(axis=0)
        intrudes = _whole(marks.sighting, is_free) & (marks.kind != NONE)
        brings = _whole(marks.sighting, is_new) & ~intrudes & (marks.kind != NONE)

        walls = np.flatnonzero(theirs.kind == WALL)
        points = theirs.point[walls] + self._atlas_bend @ theirs.modes[walls].T
        pierced = np.zeros((len(placed), len(theirs)), bool)
        pierced[:, walls] = seen_through(
            self._views, placed, points, theirs.direction[walls], theirs.var[walls], doubt
        )
        pierces = _whole(np.broadcast_to(theirs.sighting, pierced.shape), pierced)

        is_wall = marks.kind == WALL
        own_worth, length = worth(marks, 2 * marks.var), marks.say * marks.length * is_wall
        clashing = (
            own_worth * (clashes + _REFUTED * (branches | self._overruns(target, blur)))
        ).sum(axis=1)
        piercing = (
            _REFUTED
            * pierces
            @ (worth(theirs, 2 * theirs.var) * (theirs.kind == WALL) * ~atlas.is_gone)
            + clashing
        )
        intruding = _REFUTED * (own_worth * is_wall * intrudes).sum(axis=1)
        confirmed, refuted = self._points_on_vertices(doubt.mean(axis=1))
        point = EVEN_ODDS / 3  # the worth of a vertex without its two walls
        evidence, intruding = evidence + point * confirmed, intruding + _REFUTED * point * refuted
        # A view that shows more than a building is of a street, where things come and go.
        most = own_worth.sum(axis=1)
        shown = np.maximum(most / SURE, length.sum(axis=1) / self._views.reach / (3 * GATE))
        lenience = np.clip(shown**-2, 0.1, self._views.noise_model.permanence)
        pad = ((0, 0), (0, self._views.marks.kind.shape[1] - self._width))
        return Matches(
            placed.view,
            placed.rotation,
            placed.shift,
            placed.bend,
            evidence,
            lenience * piercing,
            lenience * intruding,
            np.sqrt(self._covariance[:, 1, 1] + self._covariance[:, 2, 2]),
            most,
            ((target >= 0) * marks.say / np.where(is_wall, marks.in_line, 1)).sum(axis=1),
            (length * (target >= 0)).sum(axis=1) / length.sum(axis=1),
            np.pad(target, pad, constant_values=-1),
            np.pad(brings, pad),
            np.pad(intrudes, pad),
            pierces,
        )


def worth(marks: Marks, var: Floats) -> Floats:
    """What it says that each mark agrees. A line says less, as walls are so often square.

    Made things repeat themselves, so an agreement closer than the tolerance says no more.
    """
    odds = np.log1p(np.minimum(marks.length / np.sqrt(var) / (1.5 * GATE), 1 / TOLERANCE))
    return marks.say * odds * np.where(marks.kind == WALL, 0.25, 0.8)


def seen_through(
    views: Views,
    placed: Placements,
    points: Array,
    direction: Array,
    var: Floats,
    own_var: Floats | None = None,
) -> Array:
    """(p, k) whether each placement's beams went through each of k bits of wall."""
    free, back = views.free, placed.rotation.conj()[:, None]
    local = (points - placed.shift[:, None]) * back + views.centre[placed.view, None]
    ray = free.ray[free.cells_at(placed.view[:, None], local)]
    which, bit = np.nonzero(ray >= 0)
    view, mark = placed.view[which], views.mark_near(placed.view[which], free.hit[ray[which, bit]])
    local = local[which, bit] - (views.marks.modes[view, mark] * placed.bend[which]).sum(axis=1)
    var = var[bit] + (views.marks.wall_var[view, mark] if own_var is None else own_var[which, mark])
    is_free = np.zeros(ray.shape, bool)
    is_free[which, bit] = free.refutes(
        view, local, direction[bit] * back[which, 0], 3 * np.sqrt(var)
    )
    return is_free


def _whole(sighting: Array, flags: Array) -> Array:
    """(p, n) whether any mark of the same sighting has the flag."""
    each = np.arange(len(flags))[:, None]
    flagged = np.zeros((len(flags), sighting.max(initial=0) + 1), bool)
    flagged[np.broadcast_to(each, flags.shape)[flags], sighting[flags]] = True
    return flagged[each, sighting]

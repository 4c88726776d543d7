"""The walls that some placed views show together, against which the others are matched."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...._model.arrays import Array, Floats
from ...._model.plane import as_xy, cross, dot
from ...._model.ragged import Table
from ...._sensor.noise_model import GATE
from ...fit.least_squares import Equations, Solution
from .entry_index import EntryIndex
from .fleet import POOL
from .views import MODES, WALL, Marks, Views, main_modes

UNKNOWNS = 3 + MODES  # of a placement: its turn, x and y, and then its modes


@dataclass(frozen=True, eq=False)
class Placements(Table):
    """Each puts a mark at ``rotation * (point + modes @ bend) + shift``."""

    view: Array  # (p,)
    rotation: Array  # (p,) unit complex
    shift: Array  # (p,) complex
    bend: Floats  # (p, MODES) in standard deviations

    def put(self, which: Any, marks: Marks) -> Array:
        """``which`` indexes the placements so that they line up with the marks."""
        bent = marks.point + np.einsum("...k,...k->...", marks.modes, self.bend[which] + 0j)
        return self.rotation[which] * bent + self.shift[which]

    def slopes(self, which: Any, marks: Marks, points: Array, axis: Array) -> Floats:
        """(..., UNKNOWNS) how the marks, which lie at these points, move along an axis."""
        slopes = np.empty((*points.shape, UNKNOWNS))
        slopes[..., 0] = cross(points - self.shift[which], axis)
        slopes[..., 1], slopes[..., 2] = axis.real, axis.imag
        slopes[..., 3:] = (marks.modes * (self.rotation[which] * axis.conj())[..., None]).real
        return slopes

    def moved(self, step: Floats) -> "Placements":
        return Placements(
            self.view,
            self.rotation * np.exp(1j * step[:, 0]),
            self.shift + step[:, 1] + 1j * step[:, 2],
            self.bend + step[:, 3:],
        )


@dataclass(frozen=True, eq=False)
class Atlas:
    views: Views
    placed: Placements
    entries: Array  # (m, 2) the placement and the mark; no other wall of the atlas covers these
    is_gone: Array  # (m,) beams have gone through it since
    ties: Array  # (t, 3) a placement, its mark, and the entry that this lies on
    samples: Floats | None = None  # (p, UNKNOWNS, s) of the placements' errors; None holds it rigid
    fitted: Marks | None = (
        None  # walls that stand in for the entries, which leaves it unable to grow
    )

    @classmethod
    def of(cls, views: Views, view: int) -> "Atlas":
        first = Placements(
            np.array([view]), np.ones(1, complex), np.zeros(1, complex), np.zeros((1, MODES))
        )
        mark = np.arange(views.counts[view])
        entries = np.stack([0 * mark, mark], axis=1)
        return cls(views, first, entries, mark < 0, np.empty((0, 3), int)).relaxed()

    @cached_property
    def marks(self) -> Marks:
        """The entries where they lie, with the ways in which the whole atlas may be bent."""
        if self.fitted is not None:
            return self.fitted
        which, own = self.entries[:, 0], self._own(self.entries)
        points = self.placed.put(which, own)
        modes, rest = np.zeros(own.modes.shape, complex), np.zeros(len(own))
        if self.samples is not None:
            slopes = [self.placed.slopes(which, own, points, np.array(axis)) for axis in (1, 1j)]
            moves = np.stack(slopes, axis=1) @ self.samples[which]
            modes, rest = main_modes(points, moves[:, 0] + 1j * moves[:, 1])
        return replace(
            own.bent_by(modes, rest),
            sighting=np.unique(
                which * own.sighting.max(initial=0) + which + own.sighting, return_inverse=True
            )[1],
            point=points,
            direction=own.direction * self.placed.rotation[which],
        )

    @cached_property
    def onlookers(self) -> Placements:
        """Some placements from all round, less those whose own walls were mostly refuted."""
        is_gone = self.is_gone if self.fitted is None else np.zeros(len(self.entries))
        trusted = self.placed[np.bincount(self.entries[:, 0], is_gone - 0.5, len(self.placed)) <= 0]
        return trusted[
            np.argsort(np.angle(trusted.rotation), kind="stable")[:: len(trusted) // POOL + 1]
        ]

    @cached_property
    def size(self) -> float:
        return float(np.hypot(np.ptp(self.marks.point.real), np.ptp(self.marks.point.imag)))

    @cached_property
    def index(self) -> EntryIndex:
        return EntryIndex(self.marks, self.views.step)

    def branches(self, marks: Marks, points: Array, direction: Array, var: Floats) -> Array:
        """Whether each of these vertices is one from which a wall of the atlas goes another way."""
        theirs, tree = self._vertices
        if not len(theirs):
            return var < 0
        theirs = theirs[tree.query(self._keys(points, marks.kind))[1]]
        shorter = np.minimum(marks.length, theirs.length)
        gate = np.minimum(3 * np.sqrt(var + theirs.var), shorter / GATE)
        is_there = (np.abs(points - theirs.point) < gate) & (marks.kind == theirs.kind)
        parting = (np.abs(direction - theirs.direction) - self.views.noise_model.bending) * shorter
        return is_there & (parting > 2 * GATE * np.sqrt(marks.wall_var + theirs.wall_var))

    def apart_from_vertices(self, points: Array, view: Array) -> Floats:
        """Those of its walls, and lone ones, such as posts, that other views than these read."""
        placed, corners = self.placed, self.marks.point[self.marks.kind != WALL]
        lone = self.views.points[placed.view] * placed.rotation[:, None] + placed.shift[:, None]
        which, own = np.nonzero(~np.isnan(lone))
        apart = np.abs(points[:, None] - np.append(lone[which, own], corners))
        apart[:, : len(which)][view[:, None] == placed.view[which]] = np.inf
        return apart.min(axis=1, initial=np.inf)

    def with_view(
        self, placed: Placements, target: Array, brings: Array, pierces: Array
    ) -> "Atlas":
        """With one more placement: the entry under each of its marks, and those that it brings."""
        number, tied, new = len(self.placed), np.flatnonzero(target >= 0), np.flatnonzero(brings)
        ties = np.vstack([self.ties, np.column_stack([0 * tied + number, tied, target[tied]])])
        is_gone = self.is_gone | pierces
        if self.views.noise_model.is_of_a_street:
            # Among many drives, some bent one sees through every wall. A parked car has few ties.
            sighting = self.marks.sighting
            seen = np.unique(ties[:, 0] + 1j * sighting[ties[:, 2]]).imag.astype(int)
            is_gone &= np.bincount(seen, minlength=len(sighting))[sighting] <= GATE
        return Atlas(
            self.views,
            Placements.joined([self.placed, placed]),
            np.vstack([self.entries, np.column_stack([0 * new + number, new])]),
            np.append(is_gone, new < 0),
            ties,
        )

    def relaxed(self) -> "Atlas":
        """With all placements moved so that their ties agree."""
        placed, unknowns = self.placed, UNKNOWNS * len(self.placed)
        sides = self.ties[:, :2], self.entries[self.ties[:, 2]]
        one, other = (self._own(side) for side in sides)
        axis = axis_of(other) * placed.rotation[sides[1][:, 0]]
        points = [
            placed.put(side[:, 0], own) for side, own in zip(sides, (one, other), strict=True)
        ]
        slopes = np.hstack(
            [
                placed.slopes(sides[0][:, 0], one, points[0], axis),
                -placed.slopes(sides[1][:, 0], other, points[0], axis),
            ]
        )
        columns = np.hstack([UNKNOWNS * side[:, :1] + np.arange(UNKNOWNS) for side in sides])
        residual, var = dot(points[0] - points[1], axis), one.var + other.var
        ties = Equations(residual, var / one.say, columns, slopes)

        sd = np.tile([1.0, *[self.views.step] * 2, *[1] * MODES], (len(placed), 1))
        sd[0, :3] *= 1e-4
        bent = np.column_stack([np.zeros((len(placed), 3)), placed.bend]).ravel()
        prior = Equations(
            bent, sd.ravel() ** 2, np.arange(unknowns)[:, None], np.ones((unknowns, 1))
        )
        solution = Solution([prior, ties], unknowns)
        return replace(
            self,
            placed=placed.moved(solution.step.reshape(-1, UNKNOWNS)),
            samples=solution.samples().reshape(len(placed), UNKNOWNS, -1),
        )

    def _own(self, pairs: Array) -> Marks:
        return self.views.marks[self.placed.view[pairs[:, 0]], pairs[:, 1]]

    @cached_property
    def _vertices(self) -> tuple[Marks, Any]:
        """Those that have not gone, and a tree of them."""
        from scipy.spatial import cKDTree

        own = self.marks[(self.marks.kind != WALL) & ~self.is_gone]
        return own, cKDTree(self._keys(own.point, own.kind))

    def _keys(self, points: Array, kind: Array) -> Floats:
        return np.column_stack([as_xy(points / self.size), 1e3 * kind])


def axis_of(marks: Marks) -> Array:
    """The direction in which each mark fixes a view."""
    return marks.direction * np.where(marks.kind == WALL, 1j, 1)

"""Drives that share a frame, and the walls that they saw together."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..._model.arrays import Array
from ..._model.plane import cross, dot, unit
from ..._model.ragged import extremes, sums
from ..settings import SETTINGS
from ..submaps.rays import Rays
from ..submaps.segments import Moments
from .views import CUT, SILHOUETTE, Edges, Placement, View


@dataclass(frozen=True, eq=False)
class Member:
    place: Placement
    view: View  # in that place
    label: Array  # the walls of all members that have one label are one wall


@dataclass(frozen=True, eq=False)
class Group:
    strain: float  # at which it was joined
    members: dict[int, Member]  # by the drive's number

    @classmethod
    def alone(cls, number: int, view: View, strain: float) -> "Group":
        place = Placement(1, 0, np.full(len(view.edges), -1), 0, 0)
        return cls(strain, {number: Member(place, view, np.arange(len(view.edges)))})

    @cached_property
    def evidence(self) -> float:
        """That of its places, and of walls that end where others begin although no drive saw it."""
        edges = self.view.edges
        ends, starts = (edges[edges.kind[:, k] == SILHOUETTE] for k in (1, 0))
        variance = (
            ends.end_sd[:, 1:] ** 2
            + starts.end_sd[:, 0] ** 2
            + (self.strain * self.view.radius) ** 2
        )
        apart = np.abs(ends.sides[:, 1:] - starts.sides[:, 0])
        meeting = np.log(self.view.chance**2 / variance) - apart**2 / variance / 2
        # Drives are expected to have passed one place, so it counts that each is explained at all.
        own = sum(m.place.evidence for m in self.members.values()) + SETTINGS.sure / 2 * (
            len(self.members) - 1
        )
        return own + float(meeting.max(axis=1, initial=0).sum()) * (len(self.members) > 1)

    @cached_property
    def labels(self) -> tuple[Array, Array]:
        """Those of its walls, and which of these each member's walls are."""
        labels = np.concatenate([member.label for member in self.members.values()])
        return np.unique(labels, return_inverse=True)

    @cached_property
    def view(self) -> View:
        """All that they saw."""
        views = [member.view for member in self.members.values()]
        tolerance = views[0].size + self.strain * views[0].radius
        edges = _merged(Edges.joined([view.edges for view in views]), self.labels[1], tolerance)
        rays = Rays.joined([view.rays for view in views])
        return replace(
            views[0], edges=edges, rays=rays[:: len(rays) // (5 * SETTINGS.most_rays) + 1]
        )

    @cached_property
    def spread(self) -> float:
        """How far its drives' walls lie from those that they make together, but for a few."""
        sides = np.concatenate([member.view.edges.sides for member in self.members.values()])
        walls = self.view.edges[self.labels[1]]
        off = cross(unit(walls.spans), sides.mean(axis=1) - walls.sides[:, 0])
        return float(np.quantile(np.append(np.abs(off), 0), SETTINGS.most))

    def united(self, other: "Group", place: Placement) -> "Group":
        """With the other's drives, as its view is placed on this one's."""
        known, members = np.append(self.labels[0], -1), dict(self.members)
        for number, member in other.members.items():
            wall, own = np.searchsorted(other.labels[0], member.label), member.place
            turn, shift = place.turn * own.turn, place.turn * own.shift + place.shift
            members[number] = Member(
                replace(own if len(other.members) > 1 else place, turn=turn, shift=shift),
                member.view.moved(place.turn, place.shift),
                np.where(
                    place.matches[wall] < 0, known.max() + 1 + wall, known[place.matches[wall]]
                ),
            )
        return Group(self.strain, members)

    def with_view(self, number: int, view: View, place: Placement) -> "Group":
        return self.united(Group.alone(number, view, self.strain), place)

    def without(self, *numbers: int) -> "Group":
        return Group(self.strain, {k: each for k, each in self.members.items() if k not in numbers})


def _merged(edges: Edges, label: Array, tolerance: float) -> Edges:
    """One wall for each label. It ends at the outermost end, or the vertices near to that."""
    spans, length = edges.spans, np.abs(edges.spans)
    pieces = Moments(
        length, length, edges.sides.mean(axis=1), length * spans**2 / 12, length**3 / 12, 1j * spans
    )
    lines = pieces.grouped(label)
    direction = lines.direction
    along = dot(edges.sides - lines.centre[label, None], direction[label, None])
    outermost = extremes(np.repeat(label, 2), along.ravel())
    margin = SETTINGS.robust * edges.end_sd * (edges.kind > CUT) * [1, -1]
    surely = extremes(np.repeat(label, 2), (along + margin).ravel())[label]
    is_vertex = (edges.kind > CUT) & ((along - margin - surely) * [1, -1] < 2 * tolerance)
    weight = is_vertex / (edges.end_sd**2 + (tolerance / SETTINGS.gate) ** 2)
    total, moment = (
        np.column_stack([sums(label, c) for c in each.T]) for each in (weight, weight * along)
    )
    ends = np.where(total > 0, moment / np.maximum(total, 1e-9), outermost)
    kind = np.column_stack([extremes(label, column)[:, 1] for column in (edges.kind * is_vertex).T])
    sides = lines.centre[:, None] + ends * direction[:, None]
    return Edges(sides, kind, np.maximum(total, 1) ** -0.5, sums(label, edges.sd**-2) ** -0.5)

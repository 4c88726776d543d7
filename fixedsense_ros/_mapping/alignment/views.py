"""A drive's walls with their vertices, and where they fit among those of other drives."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ..._model.arrays import Array, Floats
from ..._model.plane import as_xy, cross, dot, unit
from ..._model.ragged import Table, ranks, sums
from ..fit.fit import Fit
from ..fit.priors import ALONG, DRIFT
from ..outlines.linking import outlined
from ..settings import SETTINGS
from ..submaps.rays import Rays, crossings
from ..walls.evidence import silhouettes, supported

CUT, SILHOUETTE, CORNER = range(3)


@dataclass(frozen=True, eq=False)
class Edges(Table):
    sides: Array  # (w, 2) complex
    kind: Array  # (w, 2) of each end
    end_sd: Floats  # (w, 2) along the wall
    sd: Floats  # (w,) across it

    @property
    def spans(self) -> Array:
        return self.sides[:, 1] - self.sides[:, 0]

    @cached_property
    def middles(self) -> cKDTree:
        return cKDTree(as_xy(self.sides.mean(axis=1)))


@dataclass(frozen=True, eq=False)
class View:
    edges: Edges
    rays: Rays  # a sample of those that prove space free
    size: float  # the finest detail that it resolves
    strain: float  # the least that its odometry has
    turns: bool
    is_long: bool

    def moved(self, turn: complex, shift: complex) -> "View":
        rays = replace(
            self.rays, origin=self.rays.origin * turn + shift, direction=self.rays.direction * turn
        )
        edges = replace(self.edges, sides=self.edges.sides * turn + shift)
        return replace(self, edges=edges, rays=rays)

    @cached_property
    def radius(self) -> float:
        """The lever of its errors: its size, or the range if that is more."""
        sides = self.edges.sides if len(self.edges) else np.zeros(1)
        return float(np.clip(np.std(sides), 1 / 2, SETTINGS.submap / 3))

    @cached_property
    def chance(self) -> float:
        """How near to one of its vertices another would come by chance."""
        return float(np.median(np.abs(self.edges.spans))) / 2 if len(self.edges) else 1.0

    @cached_property
    def pairs(self) -> tuple[Array, Floats]:
        """Each vertex with each of its nearest: its end, and the other's pose as it has that."""
        end = np.flatnonzero(self.edges.kind.ravel() > CUT)
        point, along = self.edges.sides.ravel()[end], unit(self.edges.spans)[end // 2]
        nearest = 1 + np.arange(min(len(end), 2 * SETTINGS.neighbours + 1) or 1)
        near = cKDTree(as_xy(point)).query(as_xy(point), nearest)[1]
        a, b = np.repeat(np.arange(len(end)), near.shape[1]), near.ravel()
        a, b = a[a != b], b[a != b]
        place, turn = (point[b] - point[a]) / along[a], along[b] / along[a]
        return end[a], np.column_stack(
            [place.real, place.imag, turn.real, turn.imag, end[a] % 2, end[b] % 2]
        )

    @cached_property
    def index(self) -> cKDTree:
        return cKDTree(self.pairs[1], balanced_tree=False)


@dataclass(frozen=True, eq=False)
class Placement:
    """With each point z of a view at ``turn * z + shift``."""

    turn: complex
    shift: complex
    matches: Array  # for each of its walls, the other's that it lies on, or -1
    support: float  # the log of the odds against so much agreeing by chance
    conflict: float  # likewise against so much disagreeing, were it the true place
    faults: float = 0.0  # the walls that disagree, with those that may have changed

    @property
    def evidence(self) -> float:
        return self.support - self.conflict

    @property
    def extends(self) -> bool:
        """Whether it adds a wall."""
        return bool((self.matches < 0).any())


def views_of(fit: Fit) -> list[View]:
    """One for each drive, while they still lie apart."""
    fit = fit.changed(walls=outlined(fit.changed(walls=supported(fit)), closes=False)[0])
    rays, walls, survey = fit.rays, fit.walls, fit.trajectory.survey
    on = np.flatnonzero(walls.of_ray >= 0)
    along, drive, sd = unit(walls.spans), fit.drive_of_wall, fit.wall_sd
    vertices, end_sd = walls.vertices.copy(), np.full(len(walls.vertices), np.inf)
    wall_of = np.zeros(len(vertices), int)
    wall_of[walls.ends] = np.arange(len(walls))[:, None]
    is_corner = np.bincount(walls.ends.ravel()) > 1

    seen = silhouettes(fit)
    seen = seen[~is_corner[seen.vertex]]
    facing = cross(along[wall_of[seen.vertex]], rays.direction[seen.ray]).clip(SETTINGS.steepest)
    vertices[seen.vertex] -= along[wall_of[seen.vertex]] * seen.aside / facing
    end_sd[seen.vertex] = np.hypot(seen.gap / facing / 12**0.5, fit.size / SETTINGS.gate)
    # A cone goes on from a wall's last hit to its vertex.
    for step in (-1, 1):
        last = on[np.roll(rays.is_arc, step)[on]]
        apart = np.abs(walls.sides[walls.of_ray[last]] - rays.point[last, None])
        vertex = walls.ends[walls.of_ray[last], apart.argmin(axis=1)]
        end_sd[vertex] = np.minimum(end_sd[vertex], rays.step[last] + fit.size)
    turn = sums(walls.ends[:, 0], along, len(vertices)) * sums(
        walls.ends[:, 1], along.conj(), len(vertices)
    )
    blur = 2 * np.sqrt(sums(walls.ends.ravel(), np.repeat(sd, 2) ** 2))
    end_sd[is_corner] = (blur / (np.abs(turn.imag) + 1e-9))[is_corner]
    is_blunt = is_corner & (turn.real > np.cos(SETTINGS.square))
    kind = np.where(
        (end_sd < SETTINGS.widest_step) & ~is_blunt, np.where(is_corner, CORNER, SILHOUETTE), CUT
    )
    edges = Edges(vertices[walls.ends], kind[walls.ends], np.minimum(end_sd, 1)[walls.ends], sd)
    is_aimed = 12**0.5 * sd < SETTINGS.square / 3 * np.abs(edges.spans)
    views, is_free = [], rays.is_sure | survey.readings.is_echo
    if survey.has_radar.any():  # which also sees through things
        is_free[crossings(rays, walls.sides, fit.size)[0]] = False
    for number in range(len(survey.drives)):
        own = np.flatnonzero(is_free & (survey.drive_of_reading == number))
        strain = (
            float(np.hypot(*fit.priors.sd[int(survey.is_straight[number]), [ALONG, DRIFT]])) / 2
        )
        views.append(
            View(
                edges[is_aimed & (drive == number)],
                rays[own[:: len(own) // SETTINGS.most_rays + 1]],
                fit.size,
                strain,
                not survey.is_straight[number],
                survey.is_long[number],
            )
        )
    return views


def placements(view: View, other: View, strain: float) -> list[Placement]:
    """The best ways to lay a view on another, the best first.

    ``strain`` is the share by which errors of speed and angle may have stretched or bent each.
    """
    ours, theirs = view.edges, other.edges
    if not len(view.pairs[0]) or not len(other.pairs[0]):
        return []
    strain = max(strain, view.strain)
    tolerance = 2 * (strain * view.radius + view.size + np.median(ours.end_sd[ours.kind > CUT]))
    turn, shift, anchor = _proposed(view, other, tolerance)
    if not len(turn):
        return []
    tried, wall, match = _overlaps(ours, theirs, turn, shift, anchor, tolerance, strain)
    a, b, frame = ours[wall], theirs[match], unit(theirs.spans)[match]
    length, own_length = np.abs(b.spans), np.abs(a.spans)
    # Errors add up along a drive, so what lies far from the anchor agrees less.
    far = np.abs(a.sides.mean(axis=1) * turn[tried] + shift[tried] - anchor[tried])
    give = strain * np.maximum(view.radius, far / 2)
    sd = np.column_stack(
        [
            np.sqrt(12 * (a.sd / own_length) ** 2 + 12 * (b.sd / length) ** 2 + strain**2),
            np.sqrt(2 * a.sd**2 + 2 * b.sd**2 + give**2),
            np.sqrt(
                a.end_sd**2 * (a.kind > CUT) + b.end_sd**2 * (b.kind > CUT) + give[:, None] ** 2
            ),
        ]
    )
    sd[:, 2:] = np.where(
        np.minimum(a.kind, b.kind) > CUT, sd[:, 2:], np.hypot(sd[:, 2:], view.size / 2)
    )
    chance = np.array([SETTINGS.square / 3, *[view.chance] * 3])
    # Where two corners meet, their walls have said all that there is to say.
    tells = np.column_stack([np.ones((len(wall), 2)), (np.minimum(a.kind, b.kind) == SILHOUETTE)])
    for _ in range(4):
        local = (a.sides * turn[tried, None] + (shift[tried] - b.sides[:, 0])[:, None]) / frame[
            :, None
        ]
        start, end = local.T
        middle = (np.maximum(start.real, 0) + np.minimum(end.real, length)) / 2
        tilt = np.angle(end - start)
        off = np.column_stack(
            [tilt, start.imag + (middle - start.real) * np.tan(tilt), start.real, end.real - length]
        )
        # Against an end that is merely cut, only running on past the vertex is a fault.
        overrun = off[:, 2:] * [-1, 1]
        off[:, 2:] *= np.where(overrun > 0, b.kind, a.kind) > CUT
        arm = (
            b.sides[:, :1]
            + np.column_stack([middle, middle, 0 * middle, length]) * frame[:, None]
            - anchor[tried, None]
        )
        normal = frame[:, None] * [0, 1j, 1, 1]
        jacobian = np.stack([normal.real, normal.imag, cross(arm, normal) + [1, 0, 0, 0]], axis=2)
        weight = np.where(off != 0, 1 / (sd**2 + off**2 / SETTINGS.gate), 0)
        information, pull = np.zeros((len(turn), 3, 3)), np.zeros((len(turn), 3))
        np.add.at(
            information,
            tried,
            np.einsum("nk,nki,nkj->nij", weight * np.maximum(tells, 0.01), jacobian, jacobian),
        )
        np.add.at(
            pull, tried, np.einsum("nk,nki->ni", weight * np.maximum(tells, 0.01) * off, jacobian)
        )
        information += np.diag(chance[[1, 1, 0]] ** -2)
        x, y, angle = -np.linalg.solve(information, pull[..., None])[..., 0].T
        turn, shift = (
            turn * np.exp(1j * angle),
            (shift - anchor) * np.exp(1j * angle) + anchor + x + 1j * y,
        )
    misfit = np.minimum((off / sd) ** 2 / 2, 2 * SETTINGS.conflict)
    gain = (
        tells * np.log1p((chance / sd) ** 2) / 2 - np.minimum(misfit, SETTINGS.conflict / 2)
    ).sum(axis=1)
    support = sums(tried, gain.clip(0), len(turn))
    support -= np.linalg.slogdet(information)[1] / 2 + np.log(chance[[1, 1, 0]]).sum()
    # Beside the long walls that two routes share, short ones come and go, as parked cars do.
    lasting = sums(tried, own_length**2, len(turn)) / (sums(tried, own_length, len(turn)) + 1e-9)
    lasting = lasting * view.turns + 1e-9
    faults = (misfit.max(axis=1) / SETTINGS.conflict - 0.5).clip(0, 1)
    faults = sums(tried, faults * np.minimum(own_length / lasting[tried], 1) ** 2, len(turn))
    found: list[Placement] = []
    centre = ours.sides.mean()
    for k in np.argsort(SETTINGS.conflict * np.sqrt(faults) - support):
        if len(found) == SETTINGS.gate or support[k] < SETTINGS.evidence:
            break
        is_new = (
            abs((turn[k] - p.turn) * centre + shift[k] - p.shift)
            + abs(turn[k] - p.turn) * view.radius
            > 2 * tolerance
            for p in found
        )
        if all(is_new):
            matches = np.full(len(ours), -1)
            matches[wall[tried == k]] = match[tried == k]
            through, lengths = _seen_through(
                view.moved(turn[k], shift[k]), other, anchor[k], tolerance, strain
            )
            through = through @ np.minimum(lengths / lasting[k], 1) ** 2
            usual = SETTINGS.changed * max(int(np.sum(matches >= 0)) - SETTINGS.neighbours, 0)
            conflict = SETTINGS.conflict * np.sqrt(max(faults[k] + through - usual, 0))
            found.append(
                Placement(turn[k], shift[k], matches, support[k], conflict, faults[k] + through)
            )
    return sorted(found, key=lambda placement: -placement.evidence)


def _proposed(view: View, other: View, tolerance: float) -> tuple[Array, Array, Array]:
    """Turns and shifts that lay a vertex on one whose neighbours are alike, and where that is."""
    (ends, features), count = view.pairs, 2 * len(other.edges)
    apart, near = other.index.query(
        features, 2 * SETTINGS.neighbours, distance_upper_bound=min(2 * tolerance, 0.9)
    )
    own, rank = np.nonzero(np.isfinite(apart))
    tried, which = np.unique(
        ends[own] * count + other.pairs[0][near[own, rank]], return_inverse=True
    )
    votes = np.bincount(which, 1 / (1 + (2 * apart[own, rank] / tolerance) ** 2))
    # A long wall shows the turn best.
    votes = votes * np.abs(view.edges.spans)[tried // count // 2].clip(max=1) ** 0.25
    a, b = np.divmod(tried[np.argsort(-votes)[: 6 * SETTINGS.neighbours]], count)
    turn, anchor = (
        unit(other.edges.spans[b // 2] / view.edges.spans[a // 2]),
        other.edges.sides.ravel()[b],
    )
    return turn, anchor - turn * view.edges.sides.ravel()[a], anchor


def _overlaps(
    ours: Edges,
    theirs: Edges,
    turn: Array,
    shift: Array,
    anchor: Array,
    tolerance: float,
    strain: float,
) -> tuple[Array, Array, Array]:
    """Under each motion, the wall of theirs that each of ours lies along, if any."""
    frame, length = unit(theirs.spans), np.abs(theirs.spans)
    middles = cKDTree(as_xy((turn[:, None] * ours.sides.mean(axis=1) + shift[:, None]).ravel()))
    reach = (length.max() + np.abs(ours.spans).max()) / 2 + tolerance + SETTINGS.slack
    near = middles.sparse_distance_matrix(theirs.middles, reach, output_type="ndarray")
    (tried, wall), match = np.divmod(near["i"], len(ours)), near["j"]
    is_alike = dot(turn[tried] * unit(ours.spans)[wall], frame[match]) > np.cos(SETTINGS.square)
    tried, wall, match = tried[is_alike], wall[is_alike], match[is_alike]
    sides = ours.sides[wall] * turn[tried, None] + shift[tried, None]
    start, end = ((sides - theirs.sides[match, :1]) / frame[match, None]).T
    low, high = np.maximum(start.real, 0), np.minimum(end.real, length[match])
    off = np.abs(start.imag + ((low + high) / 2 - start.real) * np.tan(np.angle(end - start)))
    off /= tolerance + max(SETTINGS.strains[-1], 1.5 * strain) * np.abs(
        sides.mean(axis=1) - anchor[tried]
    )
    rows = np.flatnonzero(
        (off < 1)
        & (high - low > np.minimum(tolerance, np.minimum((end - start).real, length[match]) / 3))
    )
    rows = rows[ranks((tried * len(ours) + wall)[rows], ((high - low) * (1 - off))[rows]) == 0]
    return tried[rows], wall[rows], match[rows]


def _seen_through(
    one: View, other: View, anchor: complex, margin: float, strain: float
) -> tuple[Floats, Floats]:
    """Whether the other's rays go through each wall of both, and its length. One ray is half."""
    counts = []
    for a, b in (one, other), (other, one):
        margins = np.maximum(margin, 1.5 * strain * np.abs(a.rays.origin - anchor))
        counts.append(np.bincount(crossings(a.rays, b.edges.sides, margins)[1], None, len(b.edges)))
    lengths = np.abs(np.append(other.edges.spans, one.edges.spans))
    return np.minimum(np.concatenate(counts) / 2, 1), lengths

"""The one fit, of poses, calibration and walls. Its unknowns are in that order."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from ..._model.arrays import Array, Floats
from ..._model.plane import cross, dot, unit
from ..._model.ragged import extremes, sums
from ..._model.stopping import stop_if_asked
from ..settings import SETTINGS, SPEED_UNITS
from ..submaps.radar import detections_of
from ..submaps.rays import Bearings, Rays, rays_of
from ..submaps.segments import Walls, cell_size
from ..submaps.trajectory import Term, Trajectory
from .least_squares import Factors, Step
from .priors import ACROSS, DRIFT, SHARED_UNKNOWNS, VARIANCES, Priors


@dataclass(frozen=True, eq=False)
class Fit:
    trajectory: Trajectory
    walls: Walls
    bearings: Bearings
    priors: Priors
    roughness: float = 0.0  # by which hits stray from straight walls, beyond their noise

    @classmethod
    def start(cls, trajectory: Trajectory) -> "Fit":
        count = len(trajectory.survey.readings)
        bearings = Bearings(np.zeros(count), np.zeros(count, bool))
        return cls(trajectory, Walls.none(count), bearings, Priors.of(trajectory.survey))

    @cached_property
    def rays(self) -> Rays:
        return rays_of(self.trajectory, self.bearings)

    def changed(self, **changes: Any) -> "Fit":
        """With other walls, priors or roughness. Its rays need not be cast again for those."""
        fit = replace(self, **changes)
        vars(fit)["rays"] = self.rays
        return fit

    @cached_property
    def detections(self) -> Rays:
        return detections_of(self.trajectory)

    @cached_property
    def size(self) -> float:
        """The finest detail that the hits resolve."""
        return cell_size(self.rays, self.roughness)

    @cached_property
    def depth(self) -> Floats:
        """How far in its wall each hit lies that has one."""
        on = self.walls.of_ray >= 0
        return self.walls.local(self.walls.of_ray[on], self.rays.point[on]).imag

    def moved_from(self, other: "Fit") -> float:
        """How far the hits have gone into their walls or out, but for the few of clutter."""
        return float(np.quantile(np.append(np.abs(self.depth - other.depth), 0), SETTINGS.most))

    @cached_property
    def drive_of_wall(self) -> Array:
        """One of those that met it."""
        drive = np.zeros(len(self.walls) + 1, int)
        drive[self.walls.of_ray] = self.trajectory.survey.drive_of_reading
        return drive[:-1]

    @cached_property
    def wall_sd(self) -> Floats:
        """Of each wall's place, were the poses exact."""
        weight = sums(
            self.walls.of_ray + 1, self.rays.sd(self.roughness) ** -2, len(self.walls) + 1
        )
        return np.hypot(weight[1:] ** -0.5, self.roughness / 2)

    @cached_property
    def crudeness(self) -> Floats:
        """From 1 up. A wall near the finest detail may well be a side of something round."""
        length = np.abs(self.walls.spans) + self.size
        return 1 + (SETTINGS.crude * self.size / length) ** 4

    @cached_property
    def is_follower(self) -> Array:
        """Of each vertex: it follows the poses, and does not move them.

        Each thing that is met again ties visits together and fills the equations, so in a large
        fleet few may. A lone drive needs them all.
        """
        walls, count = self.walls, len(self.walls.vertices)
        if len(walls) < SETTINGS.landmarks or len(self.trajectory.survey.drives) < SETTINGS.fleet:
            return np.zeros(count, bool)
        links = coo_matrix((np.ones(len(walls)), tuple(walls.ends.T)), (count, count))
        chain, on = connected_components(links, directed=False)[1], walls.of_ray >= 0
        own = chain[walls.ends[:, 0]]
        met = extremes(own[walls.of_ray[on]], self.rays.way[on])
        hits = sums(own, walls.hits) * (np.diff(met)[:, 0] > SETTINGS.submap)
        order = np.argsort(-hits, kind="stable")
        is_spare = np.cumsum(hits[order]) > SETTINGS.tying * hits.sum()
        return (is_spare[np.argsort(order)] & (hits > 0))[chain]

    @property
    def scale_sd(self) -> float:
        """The share by which all lengths may be off, if the walls cannot show the speed."""
        shown = self.priors.shows_speed(self.size)[int(self.trajectory.survey.is_straight.all())]
        return SETTINGS.turning.speed if shown < SETTINGS.held else 0.0

    @property
    def first_vertex(self) -> int:
        """Among the unknowns."""
        return self.trajectory.unknowns + SHARED_UNKNOWNS

    @cached_property
    def frames(self) -> Array:
        """A vertex's unknowns are along one of its walls and across it, so most hits need one."""
        frames = np.ones(len(self.walls.vertices), complex)
        frames[self.walls.ends.T] = unit(self.walls.spans)
        return frames

    def vertex_shifts(self, step: Floats) -> Array:
        """From a change of all unknowns, or from several as columns."""
        along, across = step[self.first_vertex :: 2], step[self.first_vertex + 1 :: 2]
        return ((along + 1j * across).T * self.frames).T

    def of_vertices(self, vertex: Array, gradient: Array) -> tuple[Array, Floats]:
        """Columns and derivatives, from complex gradients by (n, k) vertices."""
        columns = self.first_vertex + np.hstack([2 * vertex, 2 * vertex + 1])
        gradient = gradient * self.frames[vertex].conj()
        return columns, np.hstack([gradient.real, gradient.imag]).round(12)

    def contacts(
        self, rays: Rays, point: Array, normal: Array, vertex: Array, share: Floats | float = 1.0
    ) -> tuple[Array, Floats]:
        """The same of the distance, along a normal, to rays' points from a blend of vertices."""
        columns, motion = self.trajectory.sensitivity(rays.reading, point, rays.side)
        motion[self.is_follower[vertex[:, 0]]] = 0
        more, of_walls = self.of_vertices(vertex, -normal[:, None] * share)
        return np.hstack([columns, more]), np.hstack([dot(motion, normal[:, None]), of_walls])


def step_of(fit: Fit, more: Sequence[Factors], slack: float = 0.0) -> Step:
    stop_if_asked()
    priors = [
        fit.priors.of_odometry(fit.trajectory),
        *fit.priors.of_calibration(fit.trajectory, fit.size),
    ]
    unknowns = fit.first_vertex + 2 * len(fit.walls.vertices)
    return Step([*priors, _hits(fit, slack), _lengths(fit), *more], unknowns)


def refined(
    fit: Fit, more: Sequence[Factors], slack: float = 0.0, learns: bool = True, curls: bool = False
) -> Fit:
    """After one step, which also learns how large the errors are.

    A long track that no loop holds yet ``curls``: one step may turn its ends by many radians.
    """
    trajectory, walls = fit.trajectory, fit.walls
    step = step_of(fit, [*more, _in_place(trajectory)], slack)
    own, shared, _ = np.split(step.change, [trajectory.unknowns, fit.first_vertex])
    # Matches that were made with slack were chosen for agreeing, so they show no precision.
    priors = fit.priors.stepped(
        shared, step.variance_factors(VARIANCES) if learns else 1.0, not slack
    )
    walls = replace(walls, vertices=walls.vertices + fit.vertex_shifts(step.change))
    stepped = replace(fit, trajectory=trajectory.stepped(own), walls=walls, priors=priors)
    fit = _curled(fit, stepped) if curls else stepped
    if not learns:
        return fit
    # A loose track follows the bumps of a wall, which then leave no residual.
    wobble = np.hypot(*priors.sd[int(trajectory.survey.is_straight.all()), [ACROSS, DRIFT]])
    absorbed = 0.0 if slack else wobble * np.sqrt(SETTINGS.knot_step) / 2
    fit = with_roughness(fit, absorbed)
    # After a long step the residuals are those of the linearisation, and not of the walls.
    return fit.changed(roughness=min(fit.roughness, slack / 4)) if slack else fit


def _curled(old: Fit, new: Fit) -> Fit:
    """With the step's turns taken exactly. Each wall goes with the track from which it was seen."""
    before, walls = old.trajectory, old.walls
    after, knot = before.bent_like(new.trajectory), np.zeros(len(walls.vertices), int)
    knot[walls.ends.T] = sums(walls.of_ray + 1, before.poses.knot, len(walls) + 1)[1:] // walls.hits
    turn = (after.heading - before.heading)[knot]
    arm = new.walls.vertices - new.trajectory.place[knot]
    arm -= 1j * turn * (walls.vertices - before.place[knot])
    walls = replace(walls, vertices=after.place[knot] + arm * np.exp(1j * turn))
    return replace(new, trajectory=after, walls=walls)


def right_angles(fit: Fit, span: float = np.inf) -> Factors:
    """A weak pull on walls that are nearly parallel or square, and that one drive saw in ``span``.

    It holds the heading where nothing else does, and is no match for walls that are seen well.
    """
    walls, drive = fit.walls, fit.drive_of_wall
    way = sums(walls.of_ray + 1, fit.rays.way, len(walls) + 1)[1:] / walls.hits
    length = np.abs(walls.spans)
    sd = 12**0.5 * fit.wall_sd / np.maximum(length, 1e-9)
    is_telling = (sd < SETTINGS.square_sd) & (length > 4 * SETTINGS.widest_step)
    order = np.flatnonzero(is_telling & ~fit.trajectory.survey.is_straight[drive])
    order, lags = order[np.argsort(way[order])], 2 ** np.arange(8)
    a = np.concatenate([order[lag:] for lag in lags])
    b = np.concatenate([order[:-lag] for lag in lags])
    off = np.angle((walls.spans[a] * walls.spans[b].conj()) ** 4) / 4
    is_tied = (np.abs(off) < SETTINGS.square) & (way[a] - way[b] < span) & (drive[a] == drive[b])
    a, b, turn = a[is_tied], b[is_tied], 1j * walls.spans / np.maximum(length, 1e-9) ** 2
    gradient = np.column_stack([-turn[a], turn[a], turn[b], -turn[b]])
    return Factors(
        off[is_tied],
        np.sqrt(SETTINGS.square_sd**2 + sd[a] ** 2 + sd[b] ** 2),
        *fit.of_vertices(np.hstack([walls.ends[a], walls.ends[b]]), gradient),
        robust=1.0,
    )


def stated_speeds(fit: Fit) -> Factors:
    """Most wheels are gauged well, so a gain that the walls do not clearly show is let go."""
    trajectory, survey = fit.trajectory, fit.trajectory.survey
    is_in_a_unit = np.isin(survey.gains[:, 0], [1, *SPEED_UNITS.values()])
    drives = np.flatnonzero(~survey.is_straight & is_in_a_unit)
    columns = 3 * len(survey.knots) + trajectory.column(Term.SPEED, drives)[:, None]
    error, sd = trajectory.error(Term.SPEED)[drives], SETTINGS.straight.speed
    return Factors(error, sd, columns, np.ones(columns.shape), robust=1.0)


def _misfit(fit: Fit) -> tuple[Rays, Array, Floats, Floats]:
    """The hits on walls, with their walls, their depths in those, and the cosine of incidence."""
    hits, wall = fit.rays[fit.walls.of_ray >= 0], fit.walls.of_ray[fit.walls.of_ray >= 0]
    facing = cross(unit(fit.walls.spans)[wall], hits.direction).clip(SETTINGS.steepest)
    return hits, wall, fit.depth, facing


def _hits(fit: Fit, slack: float) -> Factors:
    hits, wall, depth, facing = _misfit(fit)
    span = fit.walls.spans[wall]
    sd = np.hypot(hits.noise * facing.clip(SETTINGS.returns), hits.scatter(fit.roughness))
    if not slack:
        sd = sd * fit.crudeness[wall]
    # Derivatives are taken where the ray meets the wall, or the map would shrink to hide the noise.
    point = hits.point - hits.direction * np.clip(
        depth / facing, -2 * SETTINGS.slack, 2 * SETTINGS.slack
    )
    share = fit.walls.local(wall, point).real / np.maximum(np.abs(span), 1e-9)
    # At a corner, noise chooses a hit's wall, and a beam that dwells there would bend the track.
    survey = fit.trajectory.survey
    is_straight = survey.is_straight[survey.drive_of_sensor[hits.sensor]]
    dwells = (
        (hits.step < SETTINGS.gate * hits.noise) & ~is_straight & (2 * fit.roughness < hits.noise)
    )
    inset = np.minimum(share, 1 - share).clip(0) * np.abs(span) / (SETTINGS.cell * hits.noise)
    sd = np.maximum(sd, slack / SETTINGS.gate / 2) * (1 + dwells * SETTINGS.gate / (1 + inset**4))
    shares = np.column_stack([1 - share, share])
    contacts = fit.contacts(hits, point, 1j * unit(span), fit.walls.ends[wall], shares)
    return Factors(depth, sd, *contacts, SETTINGS.robust_hit)


def _lengths(fit: Fit) -> Factors:
    """Hits do not say where a wall ends, so it keeps its length unless something else does."""
    span = fit.walls.spans
    of_ends = fit.of_vertices(fit.walls.ends, unit(span)[:, None] * [-1, 1])
    return Factors(np.zeros(len(span)), np.abs(span) / 2 + 1e-6, *of_ends)


def _in_place(trajectory: Trajectory) -> Factors:
    """Keeps each drive from sliding far in one step, where little else holds it."""
    columns = (3 * trajectory.survey.middles[:, None] + np.arange(3)).reshape(-1, 1)
    return Factors(np.zeros(len(columns)), SETTINGS.grid / 3, columns, np.ones(columns.shape))


def with_roughness(fit: Fit, least: float = 0.0) -> Fit:
    """With as much as explains the hits' scatter about their walls."""
    hits, _, depth, facing = _misfit(fit)
    if not len(hits):
        return fit
    rows = slice(None, None, len(hits) // (4 * SETTINGS.most_rays) + 1)
    tried = np.append(0, np.median(hits.noise) * 1.2 ** np.arange(-12, 24))
    variance = (hits.noise * facing)[rows] ** 2 + (tried[:, None] * hits.scatter(1.0)[rows]) ** 2
    misfit = np.minimum(depth[rows] ** 2 / variance, SETTINGS.robust**2).mean(axis=1)
    return fit.changed(roughness=max(tried[np.argmax(np.append(misfit[:-1] < 1, True))], least))

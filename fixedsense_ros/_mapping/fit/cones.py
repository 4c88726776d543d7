r"""Where in its cone each reading was taken. A cone reads the nearest point that it holds.

::

    sensor <    \        A slanted wall is read along the cone's edge,
                 \
    sensor <      |      a wall that faces the cone along its own normal,
                  |
    sensor <     +       and a vertex for as long as it is in the cone, which draws an arc.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..._model.arrays import Array, Floats
from ..._model.plane import as_xy, cross, dot, unit
from ..._model.ragged import extremes, sums
from ..settings import SETTINGS
from ..submaps.rays import Bearings, Rays, rays_of
from ..submaps.segments import cells_of, find_walls, fitted_walls
from ..submaps.trajectory import Term
from .fit import Fit
from .least_squares import Factors


def nearest_in_cone(start: Array, span: Array, half_width: Floats) -> Array:
    """The nearest point of each wall that a cone holds, in the cone's frame. Otherwise inf."""
    width, low, high = np.tan(half_width) + 1e-9, np.zeros(1), np.ones(1)
    for side in (-1, 1):
        within, rate = (each.real * width + side * each.imag for each in (start, span))
        rim = -within / (rate + 1e-18)
        low = np.maximum(low, np.where(rate >= 0, rim, 0))
        high = np.minimum(high, np.where(rate < 0, rim, 1))
    foot = -dot(start, span) / (dot(span, span) + 1e-18)
    return np.where(low <= high, start + span * foot.clip(low, high), np.inf)


def widened(fit: Fit, half_width: float) -> Fit:
    """With the narrowest cones taken to be so wide, and the others as much wider than stated."""
    stated = np.array([sensor.field_of_view for sensor in fit.trajectory.survey.sensors]) / 2
    more, shared = max(half_width - stated.min(), 0), fit.priors.shared.copy()
    shared[:, Term.WIDTH] = more
    trajectory = fit.trajectory.with_error(Term.WIDTH, more + 0 * stated)
    priors = replace(fit.priors, shared=shared, centre=shared)
    return replace(fit, trajectory=trajectory, priors=priors) if more else fit


def with_bearings(fit: Fit) -> Fit:
    """With each cone's bearing, as its own sensor's readings show it."""
    rays = rays_of(fit.trajectory)
    half_width = fit.trajectory.half_width[rays.sensor]
    if not half_width.any():
        return fit
    run, arc, lean, on_wall = _runs(rays, half_width, fit.roughness)
    is_arc, on = arc >= 0, np.flatnonzero(run >= 0)
    # A slight arc passes for more of its wall, but would lie in the cone that went past the end.
    for past in (extremes(run[on], on) + [-1, 1]).clip(0, len(rays) - 1).T if len(on) else ():
        other = rays[past[run]]
        seen = (on_wall - other.origin) * other.direction.conj()
        is_farther = other.is_sure & (other.range > np.abs(seen) + fit.size)
        is_farther &= other.is_hit | (np.cos(lean) > SETTINGS.trusted_range)
        is_arc |= (run >= 0) & is_farther & (np.abs(np.angle(seen)) < half_width)
    return replace(fit, bearings=Bearings(lean, is_arc & (half_width * rays.range > fit.size)))


class _Runs(NamedTuple):
    run: Array  # of each reading: the straight run that it is in on its axis, or -1
    arc: Array  # likewise the vertex that it is of
    lean: Floats
    on_wall: Array  # where it would be, were its run a wall


def _runs(rays: Rays, half_width: Floats, roughness: float) -> _Runs:
    """Each sensor's hits are put on its axis and cut into runs, each of one wall or one vertex."""
    apart = rays.way + rays.sensor * (rays.way.max(initial=0) + 2)
    runs = find_walls(
        replace(rays, way=apart, is_hit=rays.is_hit & (half_width > 0)), roughness, span=1.0
    )
    run, direction, most = runs.of_ray, rays.direction, SETTINGS.gate**2
    if not len(runs):
        return _Runs(run, run, np.zeros(len(rays)), rays.point)
    lean = np.angle(1j * runs.spans[run] * direction.conj()) * (run >= 0)
    on_wall = rays.origin + rays.range * direction * np.exp(1j * lean.clip(-half_width, half_width))
    centre = sums(run + 1, on_wall)[1:] / runs.hits
    off_wall = (runs.local(run, rays.point).imag / np.cos(lean) / rays.noise) ** 2

    def worse(misfit: Floats) -> Floats:
        """By how much each reading's run fits so, than as a wall."""
        return np.append(sums(run + 1, misfit - off_wall)[1:], 0)[run]

    points = _as_points(rays, run, half_width, centre)
    arc = np.where(worse(_misfit(rays, points[run], half_width)) < SETTINGS.gate, run, -1)
    # A wall runs smoothly into the arc of its vertex, so its run has taken some of that.
    for _ in range(2):
        points = _as_points(rays, arc, half_width, points)
        for order in (slice(None), slice(None, None, -1)):
            beside = arc[order][np.maximum.accumulate(np.arange(len(arc)) * (arc[order] >= 0))][
                order
            ]
            vertex = points[beside]
            misfit = _misfit(rays, vertex, half_width)
            is_past = (
                cross(direction, on_wall - vertex) * cross(direction, centre[run] - vertex) < 0
            )
            is_whole = worse(np.minimum(misfit, most)) < most
            joins = (beside >= 0) & rays.is_hit & (misfit < most) & (is_past | is_whole)
            arc = np.where(joins & ((arc < 0) | is_whole & (beside < arc)), beside, arc)
    to_point = np.angle((points[arc] - rays.origin) * direction.conj())
    return _Runs(run, arc, np.where(arc >= 0, to_point, lean), on_wall)


def _as_points(rays: Rays, label: Array, half_width: Floats, point: Array) -> Array:
    """The point that each label's ranges would be of, from a guess at it."""
    hits, half_width, label = rays[label >= 0], half_width[label >= 0], label[label >= 0]
    count = len(point)
    for _ in range(3):
        ray = point[label] - hits.origin
        towards, short = unit(ray) / hits.noise, (hits.range - np.abs(ray)) / hits.noise
        # The normal equations in complex form, weakly held lest the point be unobservable.
        plain = sums(label, hits.noise**-2 + (half_width * hits.range) ** -2, count) + 1
        skew, pull = sums(label, towards**2, count), 2 * sums(label, towards * short, count)
        point = point + (plain * pull - skew * pull.conj()) / (plain**2 - np.abs(skew) ** 2)
    return point


def _misfit(rays: Rays, point: Array, half_width: Floats) -> Floats:
    """Each reading's chi-squared, were it of this point."""
    ray = (point - rays.origin) * rays.direction.conj()
    outside = np.maximum(np.abs(np.angle(ray)) / (half_width + 1e-9) - 1, 0)
    return ((np.abs(ray) - rays.range) / rays.noise) ** 2 + (2 * SETTINGS.gate * outside) ** 2


def cast_on_walls(fit: Fit, slack: float = 0.0, span: float = np.inf) -> Fit:
    """Each cone is cast against the walls near it, and takes the strongest that gives its range."""
    walls, axes = fit.walls, rays_of(fit.trajectory)
    half_width = fit.trajectory.half_width[axes.sensor]
    rows, on = np.flatnonzero(axes.is_hit & (half_width > 0)), np.flatnonzero(walls.of_ray >= 0)
    if not len(rows) or not len(walls):
        return fit
    hits, half, point = axes[rows], half_width[rows, None], fit.rays.point
    reach = max(float(np.median(half[:, 0] * hits.range)), fit.size) * 2
    on = on[
        np.unique(
            cells_of(point[on] / reach, walls.of_ray[on], axes.way[on] / span), return_index=True
        )[1]
    ]
    where = np.column_stack([point.real, point.imag, axes.way / span * reach])
    near = cKDTree(where[on]).query(where[rows], SETTINGS.neighbours)[1]
    wall = np.column_stack([walls.of_ray[rows], np.append(walls.of_ray[on], -1)[near]])
    origin = walls.local(wall, hits.origin[:, None])
    axis, length = (
        hits.direction[:, None] * unit(walls.spans).conj()[wall],
        np.abs(walls.spans)[wall],
    )
    lean = np.angle(1j * axis.conj())
    ray = axis * np.exp(1j * lean.clip(-half, half))
    along = origin.real - origin.imag * ray.real / ray.imag.clip(1e-3)
    is_arc = np.abs(along - along.clip(0, length)) > fit.size / 2
    nearest = (np.where(is_arc, along.clip(0, length), along) - origin) * axis.conj()
    sd = np.hypot(hits.sd(fit.roughness), slack / SETTINGS.gate)[:, None]
    off = (hits.range[:, None] - np.abs(nearest)) * np.where(is_arc, 1, ray.imag.clip(0.5))
    aside = (np.abs(np.angle(nearest)) - half).clip(0) * hits.range[:, None]
    cost = (off**2 + (aside / 2) ** 2) / sd**2
    cost[(wall < 0) | (origin.imag > 0) | (cost > SETTINGS.gate**2)] = np.inf
    best = np.arange(len(rows)), (cost - SETTINGS.gate * np.log(walls.hits)[wall]).argmin(axis=1)
    blur = half[:, 0] * hits.range / fit.size
    is_arc = is_arc[best]
    fits = np.isfinite(cost[best]) & (~is_arc | (blur > 1))
    bearings, of_ray = fit.bearings[np.arange(len(axes))], walls.of_ray.copy()
    bearings.lean[rows[fits]] = np.where(is_arc, np.angle(nearest[best]), lean[best])[fits]
    # A narrow cone's arc that is of no vertex may as well be of a wall that is yet to be found.
    bearings.is_arc[rows] = np.where(fits, is_arc, bearings.is_arc[rows] & (blur > SETTINGS.gate))
    of_ray[rows[fits]] = np.where(is_arc, -1, wall[best])[fits]
    fit = replace(fit, bearings=bearings)
    return fit.changed(walls=fitted_walls(fit.rays, of_ray, fit.roughness))


def arc_factors(fit: Fit, slack: float = 0.0) -> Factors:
    """Each arc's ranges, to the vertex that it was of."""
    vertices = fit.walls.vertices
    rays = fit.rays[fit.rays.is_arc & bool(len(vertices))]
    vertex = cKDTree(as_xy(np.append(vertices, 1e9))).query(as_xy(rays.point))[1]
    ray, half_width = vertices[vertex] - rays.origin, fit.trajectory.half_width[rays.sensor]
    off, sd = rays.range - np.abs(ray), np.maximum(rays.sd(fit.roughness), slack / SETTINGS.gate)
    fits = np.abs(np.angle(ray * fit.trajectory.beams[1][rays.reading].conj())) < half_width
    fits &= (np.abs(off) < 2 * SETTINGS.gate * sd) & (
        np.abs(vertices[vertex] - rays.point) < SETTINGS.grid
    )
    rays, vertex = replace(rays, side=0 * off)[fits], vertex[fits]
    contacts = fit.contacts(rays, vertices[vertex], unit(ray[fits]), vertex[:, None])
    return Factors(off[fits], sd[fits], *contacts)

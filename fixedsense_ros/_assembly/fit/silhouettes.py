"""Where the beam slips off a wall, a vertex lies between the last hit and the next reading.

A box is measured by little else. Taken as Gaussian, n silhouettes fix a vertex to 1/sqrt(n) of a
step, and taken as the intervals that they are, to 1/n. Expectation propagation finds, for each, the
Gaussian that moves the fit as the interval would, so that the fit stays a least-squares one.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..._model.arrays import Array, Floats
from ..._model.plane import cross, dot, unit
from ..._sensor.noise_model import BUMP, GATE, STRAY
from ..._submaps.pieces import has_company, joined
from ..._submaps.rays import Rays
from ..._submaps.survey import MISS
from ..outlines.rings import Scene
from .hits import nearest_walls
from .least_squares import SETTLING, Equations, Solution, trust
from .track import Track

_MOST_SHARPENED = 600  # with more, the scene has walls enough that cross


@dataclass(frozen=True, eq=False)
class Silhouettes:
    equations: Equations  # of how far each vertex lies beside the middle of its interval
    half: Floats  # m, of the interval
    blur: Floats  # m², the variance that softens its edges
    weight: Floats  # of its drive

    @property
    def are_intervals(self) -> bool:
        """Whether their edges are sharp enough to say more than Gaussians would."""
        is_few = 0 < len(self.weight) <= _MOST_SHARPENED
        return is_few and bool(np.median(self.half**2 / self.blur) >= 1)


def find_slips(track: Track) -> tuple[Array, Array]:
    """The hits after which, or before which, two readings went farther; and the nearer of those."""
    survey = track.survey
    kept = np.flatnonzero(has_company(track.trace))
    readings, last = survey.readings, survey.reading_of[kept]
    is_linked = np.concatenate([[False], joined(track.trace[kept]), [False]])[: len(kept) + 1]
    found = []
    for outward, goes_on, comes in (
        (-1, is_linked[:-1], is_linked[1:]),
        (1, is_linked[1:], is_linked[:-1]),
    ):
        hit = np.flatnonzero(~goes_on & comes)
        beyond = np.clip(last[hit, None] + outward * np.array([1, 2]), 0, len(readings) - 1)
        is_past = readings.offset[beyond].real > readings.offset[last[hit], None].real
        is_past &= (readings.sensor[beyond] == readings.sensor[last[hit], None]) & (
            survey.kind[beyond] <= MISS
        )
        found.append(np.stack([kept[hit], beyond[:, 0]])[:, is_past.all(axis=1)])
    hit, beyond = np.hstack(found)
    return hit, beyond


def silhouettes_of(
    track: Track,
    scene: Scene,
    slips: tuple[Array, Array],
    roughness: float,
    cell: float,
    doubt: float,
    fading: float,
) -> Silhouettes:
    """``doubt`` (m) is how far the vertices may be off, and ``fading`` is as of wall hits."""
    survey = track.survey
    rays = survey.hits[slips[0]], survey.readings[slips[1]]
    (origin, beam), (then, next_beam) = map(track.sensors, rays)
    length = rays[0].offset.real
    sweep = cross(beam, then + next_beam * length - origin)
    # A cone holds a vertex until it leaves by the trailing edge.
    edge = np.exp(-1j * np.sign(sweep) * track.half_width[rays[0].sensor])
    point, aim = origin + beam * edge * length, unit(beam + next_beam) * edge
    middle = (point + then + next_beam * edge * length) / 2
    half = np.abs(sweep) / 2

    # Nothing else holds a straight pass along a wall, so it may be as far off as its own errors.
    errors = track.noise_model.speed, track.noise_model.beam_angle, track.noise_model.heading_drift
    slide = np.linalg.norm(errors) * survey.reach / GATE * (not survey.reports_turns.any())
    rows, wall = nearest_walls(scene, point, cell, GATE * (cell + slide))
    near = scene.around(wall)
    local = (scene.nodes[near] - middle[rows]) * aim[rows].conj()
    best = (
        (np.abs(local.imag) + np.abs(local.real) / (2 * GATE)).argmin(axis=0),
        np.arange(len(rows)),
    )
    node, local = near[best], local[best]
    blur = (BUMP * roughness) ** 2 + (half[rows] / (2 * GATE)) ** 2 + 1e-4 * survey.usual_noise**2
    blur += (track.noise_model.sway * length[rows]) ** 2 + scene.vagueness(cell)[node] ** 2
    var = half[rows] ** 2 / 3 + blur
    keep = local.imag**2 < GATE**2 * (var + (doubt + 2 * slide) ** 2)
    keep &= np.abs(local.real) < GATE * (2 * half[rows] + cell + slide)
    # A wall that is met at a slant may fade out before its end. It is the one that the beam came
    # along, and not the nearest, or else only the hits that fall short of their vertex would count.
    wall = np.where(sweep[rows] > 0, node, scene.before[node])
    is_faced = cross(unit(scene.spans[wall]), aim[rows]) > fading
    keep &= is_faced | (survey.kind[slips[1][rows]] != MISS)
    rows, node, local, blur, var = (each[keep] for each in (rows, node, local, blur, var))

    aside, seen = 1j * aim[rows], rays[0][rows]
    offset = (scene.nodes[node] - origin[rows]) / beam[rows]
    columns, slopes = track.jacobian(Rays(seen.sample, seen.sensor, offset))
    weight = track.weight[survey.drive_of_sensor[seen.sensor]]
    equations = Equations(
        local.imag,
        var / weight / trust(local.imag**2 / (var + (doubt + slide) ** 2)),
        np.column_stack(
            [columns, track.unknowns + 2 * node[:, None] + [0, 1], 0 * node + track.width_column]
        ),
        np.column_stack(
            [-dot(slopes, aside[:, None]), aside.real, aside.imag, (np.sign(sweep) * length)[rows]]
        ),
    )
    return Silhouettes(equations, half[rows], blur, weight)


def sharpened(found: Silhouettes, solution: Solution) -> Equations:
    """The equations that act as the intervals, in place of the Gaussians in this solution.

    Only their own weights change, so each round is solved among the silhouettes alone.
    """
    equations, weight = found.equations, found.weight
    start, covariance = solution.residual(equations), solution.fitted_covariance(equations)
    precision, aim = 1 / equations.var / weight, np.zeros(len(weight))
    for _ in range(2 * SETTLING):
        added = precision * weight - 1 / equations.var
        now = np.linalg.inv(np.eye(len(aim)) + covariance * added)
        residual = now @ (start + covariance @ (precision * weight * aim))
        fitted_var = np.maximum((now * covariance).sum(axis=1), 0)
        precision, aim = interval_sites(
            residual, fitted_var * weight, found.half, found.blur, precision, aim
        )
    return replace(equations, residual=equations.residual - aim, var=1 / precision / weight)


def interval_sites(
    residual: Array, fitted_var: Array, half: Array, blur: Array, precision: Array, aim: Array
) -> tuple[Array, Array]:
    """The next precision and aim of each silhouette, from the fit that the last ones gave."""
    from scipy.special import ndtr

    # What all the other observations say of this residual.
    var = fitted_var / np.clip(1 - precision * fitted_var, 0.02, 1)
    mean = residual + var * precision * (residual - aim)

    sd = np.sqrt(var + blur)
    high, low = (half - mean) / sd, (-half - mean) / sd
    box = (1 - STRAY) / (2 * half + 1e-9 * sd)
    wide = sd**2 + (3 * half) ** 2
    stray = STRAY * _bell(mean / np.sqrt(wide)) / np.sqrt(wide)
    # The likelihood of the mean, and its first two derivatives.
    value = box * (ndtr(high) - ndtr(low)) + stray + 1e-12 * box
    slope = (box * (_bell(low) - _bell(high)) / sd - stray * mean / wide) / value
    bend = box * (low * _bell(low) - high * _bell(high)) / sd**2
    bend = (bend + stray * (mean**2 / wide - 1) / wide) / value
    shrink = np.maximum(slope**2 - bend, 0.02 / (half**2 + sd**2))
    wanted = shrink / np.maximum(1 - shrink * var, 0.02)
    wanted_aim = mean + slope * (var + 1 / wanted)

    # Half steps, since all sites move at once.
    halfway = (precision + wanted) / 2
    return halfway, (precision * aim + wanted * wanted_aim) / (2 * halfway)


def _bell(z: Array) -> Array:
    return np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)

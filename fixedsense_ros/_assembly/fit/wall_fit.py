"""Fit a track, its calibration and straight walls to all readings at once."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..._model.arrays import Array, Floats
from ..._model.plane import distances, dot, unit
from ..._sensor.noise_model import BUMP, GATE, UNCALIBRATED, UNLIKELY
from ..._submaps.rays import Rays
from ..outlines.rings import Scene
from .calibration import SPEED_GAIN, shows_speed
from .copies import reweighed
from .hits import WallHits, wall_hits
from .least_squares import HASTE, SETTLING, Equations, Solution, trust, variance_factor
from .silhouettes import Silhouettes, find_slips, sharpened, silhouettes_of
from .track import Track
from .uncertainty import of_wall_offsets
from .vertices import untangled, with_bends, without_shallow_vertices, without_unseen_edges

MOST_ROUNDS = 10
_GATE = 5.0


@dataclass(frozen=True, eq=False)
class WallFit:
    track: Track
    scene: Scene
    roughness: float  # m, how far the readings of one submap stray from their wall, together
    hits: WallHits
    solution: Solution  # the nodes' x and y follow the track's unknowns
    holds_speed: bool
    has_converged: bool
    _last_round: tuple[Track, Scene, list[Equations], Silhouettes]  # as it began

    @cached_property
    def aimed_track(self) -> Track:
        """With each hit of a cone where that meets its wall."""
        track, hits = self.track, self.hits
        bearing = track.survey.bearing.copy()
        bearing[track.survey.reading_of[hits.hit]] = unit(hits.crossing)
        return replace(track, survey=replace(track.survey, bearing=bearing))

    def finished(self) -> "WallFit":
        """With the last step taken again, and its silhouettes as intervals."""
        track, scene, equations, ends = self._last_round
        solution = self.solution
        if ends.are_intervals:
            rough = track.solved([*equations, ends.equations], len(scene.nodes))
            solution = track.solved([*equations, sharpened(ends, rough)], len(scene.nodes))
        scene = replace(scene, nodes=scene.nodes + solution.step[track.unknowns :].view(complex))
        track = track.moved(solution.step, turning=False)
        track = replace(track, survey=self.aimed_track.survey, weight=self.track.weight)
        return replace(self, track=track, scene=scene, solution=solution)

    @property
    def blur(self) -> float:
        """m, the standard deviation of a reading about its wall."""
        return _blur(self.track, self.roughness)

    @cached_property
    def shared_errors(self) -> set[int]:
        """The kinds of the fleet's errors that are sure, and large enough to matter."""
        calibration = self.track.calibration
        columns = calibration.columns(self.track.first_of_calibration)[2]
        return calibration.shared_errors(self.solution.covariance(columns))

    def covariance_of(self, ring: int) -> tuple[Floats, Floats]:
        """Of one ring's vertices: in full, and as it would be if the speed's scale were known."""
        own = np.flatnonzero(np.repeat(self.scene.ring_of == ring, 2)) + self.track.unknowns
        of_drives, _, of_fleet = self.track.calibration.columns(self.track.first_of_calibration)
        speed = of_fleet if len(of_drives) > 1 else of_drives[0]
        both = self.solution.covariance(np.append(speed[SPEED_GAIN], own))
        full = both[1:, 1:]
        given = full - np.outer(both[0, 1:], both[0, 1:]) / both[0, 0]
        size = (self.scene.rings[ring] - self.scene.rings[ring].mean()).view(np.float64)
        if self.holds_speed:
            full = given + np.outer(size, size) * UNCALIBRATED.speed**2
        if len(self.track.weight) > 1 and self.track.survey.reports_turns.any():
            # A rig's sensors share its track's errors between knots, so those do not average out.
            swayed = self.track.noise_model.sway * self.track.survey.reach
            full = full + (self.roughness**2 + swayed**2) * of_wall_offsets(self.scene.rings[ring])
        # A fit that follows a swaying heading comes out too small, by about the sway that is left.
        return full + np.outer(size, size) * self.track.noise_model.sway**2, given


def fit_walls(
    track: Track,
    scene: Scene,
    roughness: float,
    cell: float,
    mouths: Array | None = None,
    rounds: int = MOST_ROUNDS,
) -> WallFit | None:
    """``cell`` (m) is how far the vertices may be off. None where no reading is on a wall.

    ``mouths`` are the (k, 2) ends of stretches that were drawn shut. They are no walls, and the
    scene then gains no vertices, which would draw the pockets again.
    """
    holds_speed = not shows_speed(track.survey, roughness)
    most = 1 if len(track.weight) == 1 else np.inf
    slips, calm = find_slips(track), 0
    for number in range(rounds):
        hits = wall_hits(track, scene, cell)
        own = (
            hits.noise**2
            + (track.noise_model.sway * hits.lever) ** 2
            + (roughness if number else cell / 2) ** 2
        )
        near = hits.residual**2 < _GATE**2 * own
        if mouths is not None:
            near &= distances(track.points(hits.rays), mouths).min(axis=1) > cell
        if not near.any():
            return None
        hits, weight = hits[near], trust(hits.residual**2 / own)[near]
        on_walls, share, counted = _on_walls(track, scene, hits, weight, roughness, cell)
        ends = silhouettes_of(
            track, scene, slips, roughness, cell, cell / (1 + 3 * calm), hits.fading
        )
        equations = [*track.priors(holds_speed), on_walls, _tethers(track, scene, hits, cell)]
        solution = track.solved([*equations, ends.equations], len(scene.nodes))
        samples = solution.samples()
        rougher, wider = variance_factor(on_walls, solution, samples, share, counted) ** HASTE
        roughness *= rougher
        track = replace(
            track, noise_model=track.noise_model._replace(sway=wider * track.noise_model.sway)
        )
        before = track, scene
        scene = replace(scene, nodes=scene.nodes + solution.step[track.unknowns :].view(complex))
        # Two looks at one wall showed the most drift that there is. More would only iron out bumps.
        track = track.with_noise_shown(solution, samples, most, holds_speed)
        if number:
            kept = _explained(track, hits, weight, ends)
            track = reweighed(track, solution, [*equations, ends.equations], kept)
            shifted = np.abs(track.weight - before[0].weight).sum() / track.weight.sum()
            calm = min(calm, 0) if shifted > UNLIKELY and number < rounds - 1 else calm
        track = track.moved(solution.step, turning=False)
        calm += 1
        if number < rounds - 1 and (plain := untangled(scene)):
            scene, calm = plain, 0
        elif 0 < number < rounds - SETTLING:
            blur = _blur(track, roughness)
            if fewer := without_shallow_vertices(scene, samples[track.unknowns :], blur, cell):
                scene, calm = fewer, 0
            elif mouths is None and (
                edited := without_unseen_edges(scene, hits, cell)
                or with_bends(
                    scene,
                    hits,
                    np.hypot(roughness, track.noise_model.sway * track.survey.reach / 4),
                    cell,
                )
            ):
                scene, calm = edited, 0
        if calm >= SETTLING:
            break
    # The last step is taken again in the end, with the errors that it showed.
    shown = 1 + (np.array([rougher, wider]) ** 2 - 1) @ share
    equations[-2] = on_walls.weighted(1 / shown)
    ends = replace(ends, blur=ends.blur + (BUMP * roughness) ** 2 * (1 - rougher**-2))
    last = *before, equations, ends
    return WallFit(
        track,
        scene,
        roughness,
        hits,
        solution,
        holds_speed,
        calm >= SETTLING and number < rounds - 1,
        last,
    )


def _explained(track: Track, hits: WallHits, trusted: Floats, ends: Silhouettes) -> Floats:
    """(d,) the log of the odds against each drive's hits and silhouettes agreeing by chance."""
    survey, drives = track.survey, len(track.weight)
    seen = np.bincount(survey.drive_of_sensor[hits.sensor], trusted, drives)
    slips = np.bincount(survey.drive_of_knot[ends.equations.columns[:, 0] // 3], None, drives)
    return seen / 2 + GATE * slips


def _blur(track: Track, roughness: float) -> float:
    swayed = track.noise_model.sway * track.survey.reach / 2
    return float(np.linalg.norm([track.survey.usual_noise, roughness, swayed]))


def _on_walls(
    track: Track, scene: Scene, hits: WallHits, weight: Floats, roughness: float, cell: float
) -> tuple[Equations, Floats, Floats]:
    """The equations, the shares of roughness and sway in their variances, and their weights.

    What one sensor read of one wall in half a submap is averaged into one equation, since the
    roughness under those readings is the same.
    """
    survey, rays = track.survey, hits.rays
    ends, normal = scene.edges[hits.edge], hits.inward
    columns, slopes = track.jacobian(rays)
    pull = np.stack([(hits.share - 1) * normal, -hits.share * normal], axis=1).view(np.float64)
    columns = np.hstack([columns, track.unknowns + (2 * ends[:, :, None] + [0, 1]).reshape(-1, 4)])
    columns = np.column_stack([columns, np.full(len(hits), track.width_column)])
    rows = np.column_stack([dot(slopes, normal[:, None]), pull, hits.lever, hits.residual])

    # Both halves of an edge's readings in a submap count, or a short edge could turn freely.
    visit = (columns[:, 0] * len(survey.noise) + rays.sensor) * len(scene.nodes) + hits.edge
    visit = np.unique(visit, return_inverse=True)[1]
    middle = np.bincount(visit, hits.share) / np.bincount(visit)
    group = 2 * visit + (hits.share > middle[visit] + 1e-6)  # even steps put one right there
    order = np.argsort(group, kind="stable")
    first = np.flatnonzero(np.diff(group[order], prepend=-1))
    precision = (weight / hits.noise**2)[order]
    total = np.add.reduceat(precision, first)
    mean = np.add.reduceat(rows[order] * precision[:, None], first) / total[:, None]
    trusted = np.add.reduceat(weight[order], first) / np.diff(first, append=len(order))
    rough = (
        np.stack(
            [np.full(len(first), roughness), track.noise_model.sway * hits.lever[order[first]]]
        )
        ** 2
        / trusted
    )
    var = 1 / total + rough.sum(axis=0) + scene.vagueness(cell)[hits.edge[order[first]]] ** 2
    counted = track.weight[survey.drive_of_sensor[rays.sensor[order[first]]]]
    equations = Equations(mean[:, -1], var / counted, columns[order[first]], mean[:, :-1])
    return equations, rough / var, counted


def _tethers(track: Track, scene: Scene, hits: WallHits, cell: float) -> Equations:
    """A node that no two walls fix stays where it is, as seen from the nearest reading."""
    from scipy.spatial import cKDTree

    points = track.points(hits.rays).view(np.float64).reshape(-1, 2)
    apart, nearest = cKDTree(points, 64, False, balanced_tree=False).query(
        scene.nodes.view(np.float64).reshape(-1, 2)
    )
    rays = hits.rays[nearest]
    origin, beam = track.sensors(rays)
    columns, slopes = track.jacobian(Rays(rays.sample, rays.sensor, (scene.nodes - origin) / beam))
    count = 2 * len(scene.nodes)
    own = track.unknowns + np.arange(count)[:, None]
    slopes = np.stack([slopes.real, slopes.imag], axis=1).reshape(count, -1)
    return Equations(
        np.zeros(count),
        np.repeat(np.hypot(apart, cell), 2) ** 2,
        np.hstack([np.repeat(columns, 2, axis=0), own]),
        np.hstack([slopes, -np.ones((count, 1))]),
    )

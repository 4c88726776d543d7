"""Loop closure: each submap is correlated with every earlier visit to its place."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..._model.arrays import Array, Floats
from ..._model.plane import as_xy
from ..._model.ragged import Table
from ..fit.fit import Fit
from ..fit.least_squares import Factors
from ..settings import SETTINGS
from ..submaps.submap import Match, Submap, correlated


@dataclass(frozen=True, eq=False)
class Loops(Table):
    """Each says that a point and a direction, as two knots have them, are the same."""

    knots: Array  # (n, 2)
    point: Array  # (n, 2) complex, in each knot's frame
    turn: Floats  # (n,) rad, the first knot's heading less the second's
    root: Floats  # (n, 3, 3) of the information on x and y in the second knot's frame, and the turn

    def annealing(self, fit: Fit) -> list[float]:
        """Slacks that halve, from one at which every loop has its say."""
        worst = np.abs(self.factors(fit, 0).residual).max(initial=0) / SETTINGS.robust
        steps = int(np.clip(np.ceil(np.log2(max(worst, 1e-9))) + 1, 0, SETTINGS.neighbours))
        return (SETTINGS.robust * SETTINGS.grid * max(worst, 1) / 2.0 ** np.arange(steps)).tolist()

    def factors(self, fit: Fit, slack: float) -> Factors:
        heading = fit.trajectory.heading[self.knots]
        arm = self.point * np.exp(1j * heading)
        frame = np.exp(-1j * heading[:, 1])
        off = -np.diff(fit.trajectory.place[self.knots] + arm)[:, 0] * frame
        turn = np.angle(np.exp(-1j * (np.diff(heading)[:, 0] + self.turn)))
        of_place = np.stack([frame, 1j * frame, 1j * arm[:, 0] * frame], axis=1)
        of_place = np.hstack([of_place, -of_place[:, :2], -1j * arm[:, 1:] * frame[:, None]])
        of_turn = np.tile([0.0, 0, 1, 0, 0, -1], (len(self), 1))
        residual = (self.root @ np.stack([off.real, off.imag, turn], axis=1)[..., None])[..., 0]
        columns = (3 * self.knots[..., None] + np.arange(3)).reshape(-1, 6)
        # A loop is right or wrong as a whole, and one that is far off has next to no say.
        misfit = np.linalg.norm(residual, axis=1) / max(SETTINGS.robust, slack / SETTINGS.grid)
        return Factors(
            residual.ravel(),
            np.repeat(1 + misfit**2, 3),
            np.repeat(columns, 3, axis=0),
            (self.root @ np.stack([of_place.real, of_place.imag, of_turn], axis=1)).reshape(-1, 6),
            robust=np.inf,
        )


def find_loops(fit: Fit, reach: float, coarseness: int) -> Loops:
    """``reach`` is the most that a place may have drifted. Coarse searches skip the recent past."""
    rays, submap, grid = fit.rays, coarseness * SETTINGS.submap, coarseness * SETTINGS.grid
    survey = fit.trajectory.survey
    on = np.flatnonzero((fit.walls.of_ray >= 0) & survey.is_long[survey.drive_of_reading])
    on = on[np.argsort(rays.way[on], kind="stable")]
    way, tree = rays.way[on], cKDTree(as_xy(np.append(rays.point[on], 1e9)))
    found = [
        Loops(np.zeros((0, 2), int), np.zeros((0, 2), complex), np.zeros(0), np.zeros((0, 3, 3)))
    ]
    for start in np.arange(way[0], way[-1], submap / 2) if len(on) else ():
        new = Submap.of(
            rays, fit.walls, on[slice(*np.searchsorted(way, [start, start + submap]))], grid
        )
        if len(new) < SETTINGS.least_votes:
            continue
        centre = new.rays.point.mean()
        radius = np.quantile(np.abs(new.rays.point - centre), 0.9) + reach
        near = np.sort(np.array(tree.query_ball_point(as_xy(centre), radius), int))
        near = near[way[near] < start - submap * (coarseness - 1)]
        visits = np.split(near, np.flatnonzero(np.diff(way[near]) > submap / 3) + 1)
        for visit in sorted(filter(len, visits), key=len)[-2:]:
            old = Submap.of(rays, fit.walls, on[visit], grid)
            drift = min(
                SETTINGS.slip / 2 + SETTINGS.wander * coarseness * (start - np.median(way[visit])),
                reach,
            )
            match = correlated(new, old, centre, drift, drift**0.5 / 4)
            if match and match.applied(new).violations(old) < match.votes / coarseness:
                found.append(_loop(fit, new, old, match))
    return Loops.joined(found)


def _loop(fit: Fit, new: Submap, old: Submap, match: Match) -> Loops:
    trajectory, points = fit.trajectory, np.array([match.pivot, match.pivot + match.shift])
    both = zip((new.rays, old.rays), points, strict=True)
    knots = trajectory.poses.knot[[r.reading[np.abs(r.point - p).argmin()] for r, p in both]]
    heading = trajectory.heading[knots]
    cos, sin = np.cos(heading[1]), np.sin(heading[1])
    root = np.linalg.cholesky(np.linalg.inv(match.covariance)).T
    return Loops(
        knots[None],
        ((points - trajectory.place[knots]) * np.exp(-1j * heading))[None],
        match.turn - np.diff(heading),
        (root @ [[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])[None],
    )

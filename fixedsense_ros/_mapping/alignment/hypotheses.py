"""Faults that a fit would bend the map to hide. Each is tried, and the plainest map is kept."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..._model.arrays import Floats
from ..fit.cones import arc_factors, widened, with_bearings
from ..fit.fit import Fit
from ..fit.guesses import with_gains_of
from ..fit.priors import Priors
from ..fit.slips import Slip, borne_out, doubting
from ..settings import SETTINGS
from ..submaps.rays import crossings
from ..submaps.trajectory import Term, Trajectory
from .radar import radar_tracked
from .slips import likely_slips
from .tracking import aligned, tracked, with_walls


@dataclass(frozen=True, eq=False)
class Hypothesis:
    fit: Fit
    slips: list[Slip]

    @cached_property
    def strays(self) -> int:
        """The hits that no wall explains, and the rays that go through one."""
        fit, rays = self.fit, self.fit.rays
        off = np.sum(rays.is_hit & (fit.walls.of_ray < 0)) - len(arc_factors(fit).residual)
        return int(off) + len(crossings(rays[rays.is_sure], fit.walls.sides, fit.size)[0])

    @cached_property
    def strain(self) -> Floats:
        return _strain(self.fit.trajectory)

    @property
    def is_strained(self) -> bool:
        """Whether the walls clash, or a few steps of the track hold most of its misfit."""
        clashes = self.strays > SETTINGS.doubled / 2 * self.fit.rays.is_hit.sum()
        worst = np.sort(self.strain)[-2 * SETTINGS.neighbours :].sum()
        return bool(self.slips or clashes or worst > max(self.strain.sum() / 2, SETTINGS.gate**2))

    @property
    def cost(self) -> float:
        """In walls: what it takes to describe the readings so."""
        parts = len(self.fit.walls) + 2 * len(self.slips) + self.strays / SETTINGS.least_votes
        return float(parts + np.log((self.strain.sum() + 1) * self.fit.size**SETTINGS.least_votes))

    def does_as_well_as(self, other: "Hypothesis", margin: float) -> bool:
        return self.cost < other.cost + margin and self.fit.size < SETTINGS.coarser * other.fit.size


def best_tracked(start: Fit) -> tuple[Fit, list[Slip]]:
    """As guessed, or else with other gains, a slip of the wheels, cones, or a rigid track."""
    survey = start.trajectory.survey
    if survey.readings.is_echo.all():
        return radar_tracked(start), []
    best = Hypothesis(*tracked(start))
    if survey.is_straight.all() or survey.has_radar.all():
        return best.fit, best.slips
    # A round wall that is taken for straight ones unrolls the lap, and then the gyro knows better.
    turned, reported = np.ptp(best.fit.trajectory.heading), np.ptp(survey.knots.heading)
    if survey.is_one_lap and reported > 2 * turned + 1:
        return aligned(start.changed(priors=start.priors.rigid()), 0), []
    # A single lap may show its gain only as it closes.
    gain = np.abs(best.fit.trajectory.error(Term.GYRO)).max()
    if survey.is_one_lap and gain > 2 * SETTINGS.turning.gyro:
        again = with_gains_of(start, best.fit)
        if (other := Hypothesis(*tracked(again))).cost < best.cost + 1:
            start, best = again, other
    # Among furniture, something always clashes, and small faults do not show.
    is_plain = survey.is_one_lap and len(best.fit.walls) < SETTINGS.plain
    first = best = _or_rigid(best, start, ()) if is_plain else best
    if is_plain and best.is_strained:
        slips = likely_slips(with_walls(start, span=SETTINGS.slip))[: SETTINGS.rounds]
        tried = [best, *(Hypothesis(*tracked(start, [slip])) for slip in slips)]
        best = min(tried, key=lambda each: each.cost)
    best = _or_with_cones(best, start, is_plain)
    if is_plain and (best is not first or best.slips):
        best = _or_rigid(best, start, best.slips)
    return best.fit, best.slips


def _or_with_cones(best: Hypothesis, start: Fit, is_plain: bool) -> Hypothesis:
    """Taken for rays, cones seem to lean towards each other. A lone one meets rough walls."""
    noise = np.median(start.trajectory.survey.noise)
    lean = np.abs(best.fit.trajectory.error(Term.ANGLE)).max() / SETTINGS.turning.angle
    is_lone = np.ptp(np.cos(start.trajectory.mountings[1])) < SETTINGS.square
    is_rough = is_plain and is_lone and SETTINGS.gate * best.fit.roughness > noise
    if start.trajectory.half_width.any() or not (lean > SETTINGS.gate or is_rough):
        return best
    wide = Hypothesis(*tracked(with_bearings(widened(start, SETTINGS.half_widths[2]))))
    # Rays shrink a cone to nothing, unless clutter holds it open.
    stays = np.median(wide.fit.trajectory.half_width) > SETTINGS.narrow_cone / 2
    margin = SETTINGS.gate * (1 if wide.fit.roughness < noise else -1)
    return wide if stays and wide.does_as_well_as(best, margin) else best


def _or_rigid(best: Hypothesis, start: Fit, slips: Sequence[Slip]) -> Hypothesis:
    """A loose track flattens curves and steps of a wall. A rigid one that fits is right.

    It gives way only at these slips.
    """
    trajectory = replace(best.fit.trajectory, survey=start.trajectory.survey)
    for slip in slips:
        trajectory = doubting(trajectory, slip)[0]
    strain = _strain(trajectory).sum()
    if strain < SETTINGS.gate:
        return best
    fit = replace(Fit.start(trajectory), priors=best.fit.priors.rigid())
    fit = aligned(with_bearings(fit.changed(roughness=best.fit.roughness)), SETTINGS.grid / 2)
    for _ in range(SETTINGS.rounds):
        fit = aligned(fit.changed(roughness=fit.roughness / 2), 0)
    fit = aligned(fit.changed(priors=replace(fit.priors, is_rigid=False)), 0, rounds=2)
    rigid = Hypothesis(*borne_out(fit, slips))
    stays = rigid.strain.sum() < strain / 2
    return rigid if stays and rigid.does_as_well_as(best, SETTINGS.gate) else best


def _strain(trajectory: Trajectory) -> Floats:
    """The chi-squared of each residual of the odometry, by the usual errors of any robot."""
    odometry = Priors().of_odometry(trajectory)
    return (odometry.residual / odometry.sd) ** 2


def with_shown_width(fit: Fit) -> Fit:
    """Straight passes that state no cone are tried with a narrow one, and keep it if it stays."""
    trajectory, least = fit.trajectory, SETTINGS.turning.half_width
    if trajectory.half_width.any() or not trajectory.survey.is_straight.all():
        return fit
    tried, half_width = fit, SETTINGS.narrow_cone / 4
    for _ in range(SETTINGS.rounds):
        tried = with_bearings(widened(tried, half_width))
        tried = aligned(aligned(tried, SETTINGS.grid / 2), 0, rounds=2)
        if (half_width := float(np.median(tried.trajectory.half_width))) < least:
            return fit
    return tried

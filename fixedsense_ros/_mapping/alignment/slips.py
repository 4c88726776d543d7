"""Slips: places where what a drive saw just after contradicts what it saw just before."""

from dataclasses import dataclass, replace

import numpy as np

from ..fit.fit import Fit
from ..settings import SETTINGS
from ..submaps.submap import Match, Submap, correlated
from ..submaps.trajectory import Trajectory


@dataclass(frozen=True, eq=False)
class Slip:
    knot: int  # in its middle
    match: Match  # which lays what came after on what came before
    gain: float  # in hits that agree


def find_slips(fit: Fit) -> list[Slip]:
    """Rays must go through walls as it stands, and no longer do so once the slip is undone."""
    rays, knots, survey = fit.rays, fit.trajectory.survey.knots, fit.trajectory.survey
    on = np.flatnonzero(fit.walls.of_ray >= 0)
    on = on[np.argsort(rays.way[on], kind="stable")]
    way, gap, window = rays.way[on], SETTINGS.slip / 2, SETTINGS.submap / 2
    found = []
    for knot in np.flatnonzero(~survey.is_straight[knots.drive])[:: int(gap / SETTINGS.knot_step)]:
        bounds = np.searchsorted(
            way, knots.way[knot] + np.array([-gap - window, -gap, gap, gap + window])
        )
        before, after = (Submap.of(rays, fit.walls, on[a:b]) for a, b in bounds.reshape(2, 2))
        if min(len(before), len(after)) < SETTINGS.least_votes:
            continue
        if (violations := after.violations(before)) < SETTINGS.least_votes:
            continue
        match = correlated(
            after, before, fit.trajectory.place[knot], SETTINGS.slip / 2, SETTINGS.slip
        )
        if match is None or match.votes < 2 * match.votes_unmoved:
            continue
        left = match.applied(after).violations(before)
        if left < violations / 3:
            found.append(Slip(knot, match, match.votes - match.votes_unmoved + violations - left))
    kept: list[Slip] = []
    for slip in sorted(found, key=lambda slip: -slip.gain):
        if all(abs(knots.way[slip.knot] - knots.way[other.knot]) > window for other in kept):
            kept.append(slip)
    return kept


def without_slips(trajectory: Trajectory, slips: list[Slip]) -> Trajectory:
    """The rest of each drive is moved as its slip demands, and the odometry there is doubted."""
    survey, knots = trajectory.survey, trajectory.survey.knots
    place, heading, doubt = trajectory.place, trajectory.heading, knots.doubt
    for slip in sorted(slips, key=lambda slip: -slip.knot):
        match = slip.match
        share = np.clip((knots.way - knots.way[slip.knot]) / SETTINGS.slip + 0.5, 0, 1)
        share *= knots.drive == knots.drive[slip.knot]
        turn = share * match.turn
        place = match.pivot + (place - match.pivot) * np.exp(1j * turn) + share * match.shift
        heading, doubt = (
            heading + turn,
            doubt + np.outer(share, np.abs([match.shift, match.turn]) ** 2),
        )
    survey = replace(survey, knots=replace(knots, doubt=doubt))
    return Trajectory(survey, place, heading, trajectory.calibration)

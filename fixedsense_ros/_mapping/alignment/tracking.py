"""Alignment: match each hit to a wall, fit, and do so again with less slack and a longer memory."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..fit.cones import arc_factors, cast_on_walls
from ..fit.fit import Fit, refined, right_angles, step_of, with_roughness
from ..fit.guesses import with_gains_of
from ..fit.slips import Slip, Suspects, borne_out, doubting
from ..settings import SETTINGS
from ..submaps.segments import find_walls
from ..submaps.trajectory import Term
from ..walls.evidence import end_factors
from .loops import find_loops
from .slips import plain_slips, undone

_MEMORY = SETTINGS.tracking[-1][1]


def tracked(fit: Fit, given: Sequence[Slip] = ()) -> tuple[Fit, list[Slip]]:
    """Each drive against its recent past, then its earlier visits, and then all of itself."""
    if fit.trajectory.survey.is_straight.all():
        return _unbent(fit), []
    fit = _roughly_tracked(start := undone(fit, given))
    # On its way to a gain that is far off, a fit has bent the map.
    if (
        not fit.trajectory.survey.is_one_lap
        and np.abs(fit.trajectory.error(Term.GYRO)).max() > SETTINGS.turning.gyro
    ):
        fit = _roughly_tracked(with_gains_of(start, fit))
    fit = undone(fit, slips := plain_slips(fit))
    for stage in SETTINGS.tracking[2:]:
        fit = aligned(fit, *stage)
    fit, hidden = _without_hidden_slips(globally_aligned(with_loops_closed(fit)))
    fit, slips = borne_out(fit, [*given, *slips, *hidden])
    return aligned(fit, 0, rounds=2) if slips else fit, slips


def _roughly_tracked(fit: Fit) -> Fit:
    for stage in SETTINGS.tracking[:2]:
        fit = aligned(fit, *stage)
    return fit


def _unbent(fit: Fit) -> Fit:
    """A lone pass cannot tell its own errors, but a fleet's walls show a bend that all share."""
    bent = fit = with_roughness(with_walls(fit))
    for _ in range(SETTINGS.rounds):
        bent = refined(refined(bent, [], learns=False), [], learns=False)
        if abs(np.median(bent.trajectory.error(Term.BIAS))) < SETTINGS.strains[-1] / 2:
            break
        bent = fit = with_walls(bent)
    return with_roughness(with_walls(fit))


def with_loops_closed(fit: Fit, is_joined: bool = False) -> Fit:
    """Each long drive against earlier visits, coarse to fine. Joined drives need no far search."""
    if not fit.trajectory.survey.is_long.any():
        return fit
    for reach, coarseness in SETTINGS.searches[is_joined:]:
        if reach == SETTINGS.searches[-1][0]:
            fit = aligned(fit, SETTINGS.slack, rounds=2)
        if is_joined or reach == SETTINGS.searches[-1][0]:
            fit = with_walls(fit, span=_MEMORY)  # so that no wall ties two visits together
        loops = find_loops(fit, reach, coarseness)
        for slack in (schedule := loops.annealing(fit)):
            fit = refined(fit, [right_angles(fit), loops.factors(fit, slack)], learns=False)
        if coarseness == 1 and len(schedule) < 2:
            break
    return fit


def globally_aligned(fit: Fit, slack: float = SETTINGS.slack) -> Fit:
    """All hits against all, with a slack that shrinks as they come to rest."""
    for _ in range(2 * SETTINGS.rounds):
        if slack < fit.size / 2:
            break
        fit, moved = _round(fit, slack)
        if moved < slack / SETTINGS.gate**2:
            break
        slack /= 1 if moved > slack / 2 else 2 if moved > fit.size / 2 else SETTINGS.gate
    return aligned(aligned(fit, 0), 0, rounds=3 * SETTINGS.rounds)


def _without_hidden_slips(fit: Fit) -> tuple[Fit, list[Slip]]:
    """A loop that closes spreads a slip over the whole track. Each is put back where it fits.

    In a fleet or a long drive, other visits outvote it.
    """
    slips: list[Slip] = []
    while len(slips) < SETTINGS.rounds and fit.trajectory.survey.is_brief:
        step = step_of(fit, [*end_factors(fit), arc_factors(fit), right_angles(fit)])
        if not (found := Suspects.of(fit, step).culprit()):
            break
        trajectory = doubting(fit.trajectory, found[0])[0]
        trajectory = trajectory.stepped(found[1][: trajectory.unknowns])
        fit = globally_aligned(replace(fit, trajectory=trajectory), SETTINGS.grid)
        slips.append(found[0])
    return fit, slips


def with_walls(fit: Fit, slack: float = 0.0, span: float = np.inf) -> Fit:
    if fit.trajectory.survey.has_radar.any():  # its ridges are crowded, and would take each other
        slack = min(slack, SETTINGS.crude * fit.size)
    fit = fit.changed(walls=find_walls(fit.rays, fit.roughness, slack, span))
    return cast_on_walls(fit, slack, span)


def aligned(
    fit: Fit, slack: float, span: float = np.inf, squares: float = np.inf, rounds: int = 1
) -> Fit:
    """Find the walls as the poses have them, and fit both, until little changes."""
    for _ in range(rounds):
        before, (fit, _) = fit, _round(fit, slack, span, squares)
        if _has_settled(before, fit, slack):
            break
    return fit


def _round(
    fit: Fit, slack: float, span: float = np.inf, squares: float = np.inf
) -> tuple[Fit, float]:
    """Also how far that moved the hits into their walls or out."""
    start = fit = with_walls(fit, slack, span)
    for _ in range(2):
        ends = [*end_factors(fit, slack), arc_factors(fit, slack)] if span == np.inf else []
        fit = refined(fit, [right_angles(fit, squares), *ends], slack, curls=span < np.inf)
        if (moved := fit.moved_from(start)) < slack / 4 and not fit.trajectory.survey.is_one_lap:
            break
    if slack and span == np.inf:  # walls that were merged with slack only seem rough
        fit = fit.changed(roughness=min(fit.roughness, start.roughness))
    return fit, moved


def _has_settled(old: Fit, new: Fit, slack: float) -> bool:
    """Whether no track has bent by a tenth of the slack. Without slack, the gains must be still."""
    before, after = old.trajectory, new.trajectory
    if not slack:
        # A wrong gain passes for noisy odometry, which holds the gain back until that is unlearnt.
        if new.priors.shows_speed(new.size)[0] > 1.2 * old.priors.shows_speed(new.size)[0]:
            return False
        gains = (after.error(term) - before.error(term) for term in (Term.SPEED, Term.GYRO))
        return max(abs(float(np.median(each))) for each in gains) < SETTINGS.strains[0]
    bent = np.diff(after.heading - before.heading)[np.diff(before.survey.knots.drive) == 0]
    return bool(np.abs(bent).max() < slack / 10)

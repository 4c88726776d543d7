"""The method's steps: reckon the drives, align them, map what they saw, and give the verdict."""

from collections.abc import Sequence

import numpy as np

from .._model.arrays import Floats
from .._submaps.survey import Survey
from .alignment.between_drives.fleet import Fleet
from .alignment.between_drives.hypothesis import Hypothesis
from .alignment.between_drives.laying import laid
from .alignment.between_drives.search import search
from .alignment.between_drives.settling import on_fitted_walls
from .alignment.between_drives.walk import NEARLY_ALL
from .assembly import Assembly
from .fit.gyro import guess_gyro
from .mapping import map_lap, map_scene
from .verdicts.of_fleets.fleet import FleetVerdict
from .verdicts.scene_map import SceneMap
from .verdicts.wording import reasons
from .verdicts.wording.scene_result import result_of, without_a_scene

# rad. A drive that turns by less cannot have come back to a wall.
_LOOP = 0.6 * np.pi


def assemble(
    surveys: Sequence[Survey],
    all_sides: bool,
    shared: Floats | None = None,
    seeks_a_rival: bool = True,
) -> Assembly:
    """There is a survey for each drive. ``shared`` are errors that all are known to have."""
    if len(surveys) == 1 and surveys[0].drives[0].turn > _LOOP:
        return _of_a_lap(surveys[0])
    verdict = None
    for hypothesis in search(Fleet.with_loops_closed(surveys, shared)):
        verdict = _judged(hypothesis, all_sides)
        verdict = _placed_on_fitted_walls(verdict)
        verdict = _closed_by_symmetry(verdict)
        if verdict.is_settled or hypothesis.is_sure:
            break
    if verdict is None:
        return Assembly(reasons.NO_WALLS)
    rival = None
    if seeks_a_rival and verdict.may_have_a_rival:
        rival = assemble(verdict.hypothesis.outliers, all_sides, seeks_a_rival=False).result
    return Assembly(verdict.result(rival), verdict.scene, verdict.hypothesis)


def _of_a_lap(survey: Survey) -> Assembly:
    """Odometry aligns a lone drive, so there is nothing to search for."""
    guess = guess_gyro(survey)
    scene = map_lap(survey, guess)
    return Assembly(result_of(scene) if scene else without_a_scene(survey, guess.factor), scene)


def _judged(
    hypothesis: Hypothesis, all_sides: bool, witnessed: SceneMap | None = None
) -> FleetVerdict:
    """Lay the drives where the hypothesis has them, map their scene, and judge it."""
    return FleetVerdict(hypothesis, map_scene(laid(hypothesis)), all_sides, witnessed)


def _placed_on_fitted_walls(verdict: FleetVerdict) -> FleetVerdict:
    """The search's walls are rough, so it may have put a drive in a wrong place."""
    if verdict.scene is None or not verdict.may_be_misplaced:
        return verdict
    hypothesis = on_fitted_walls(verdict.hypothesis, verdict.scene.fit)
    again = _judged(hypothesis, verdict.all_sides, verdict.witnessed)
    # A dispute is not settled by leaving out those who raised it.
    is_fair = verdict.is_settled or hypothesis.share > NEARLY_ALL * verdict.hypothesis.share
    return again if again.is_settled and is_fair else verdict


def _closed_by_symmetry(verdict: FleetVerdict) -> FleetVerdict:
    """Views of a symmetric target all fit on one of its sides, which leaves the others open."""
    if not (hypothesis := verdict.is_open and verdict.hypothesis.by_symmetry()):
        return verdict
    closed = _placed_on_fitted_walls(_judged(hypothesis, verdict.all_sides, verdict.scene))
    return closed if closed.is_settled else verdict

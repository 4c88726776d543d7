"""The method's steps: reckon the drives, align them, map what they saw, and give the verdict."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._model.drive import Drive
from .._model.fragment import Fragment
from .._model.stream import Pass
from .._submaps.cones import with_bearings
from .._submaps.survey import Survey
from .alignment.between_drives.fleet import Fleet
from .alignment.between_drives.hypothesis import Hypothesis
from .alignment.between_drives.laying import laid
from .alignment.between_drives.search import search
from .alignment.between_drives.settling import on_fitted_walls
from .alignment.between_drives.walk import NEARLY_ALL
from .alignment.within_drive.loops import own_alignment
from .assembly import Assembly, that_stands
from .fit.gyro import guess_gyro
from .fit.track import Track
from .intake.roster import Roster, turn_of
from .intake.rosters import rosters
from .mapping import TooManyWallsError, map_lap, map_scene
from .scales import ROUND
from .verdicts.of_fleets.fleet import FleetVerdict
from .verdicts.scene_map import LAPPED, SceneMap
from .verdicts.wording import reasons
from .verdicts.wording.scene_result import result_of, without_a_scene

# rad. A drive that turns by less cannot have come back to a wall.
_LOOP = 0.6 * np.pi


def assemble(
    fragments: Sequence[Fragment],
    drives: Sequence[Drive] = (),
    all_sides: bool = False,
    passes: Sequence[Pass] = (),
) -> Assembly:
    """``fragments`` are the straight passes, those within the drives included.

    ``passes`` hold their readings, as far as those are at hand.
    """
    tries = ((each, _of_roster(each, all_sides)) for each in rosters(fragments, drives, passes))
    assembly = that_stands(tries)
    details = {**assembly.result.details, "drives": len(drives)}
    return replace(assembly, result=replace(assembly.result, details=details))


def _of_roster(roster: Roster, all_sides: bool) -> Assembly:
    try:
        assembly = _assemble(roster.surveys, all_sides)
        if (half_width := assembly.other_half_width) is not None:
            assembly = _assemble(with_bearings(roster.surveys, half_width), all_sides)
    except TooManyWallsError as error:
        assembly = Assembly(reasons.too_many_walls(*error.args), is_refused=True)
    return assembly.with_account(roster)


def _assemble(surveys: Sequence[Survey], all_sides: bool) -> Assembly:
    if len(surveys) == 1 and turn_of(surveys[0].drives[0]) > _LOOP:
        return _of_a_lap(surveys[0])
    verdict = None
    for hypothesis in search(_reckoned(surveys)) if surveys else ():
        verdict = _judged(hypothesis, all_sides)
        if verdict.is_open and (closed := hypothesis.by_symmetry()):
            other = _judged(closed, all_sides, verdict.scene)
            verdict = other if other.is_settled else verdict
        if verdict.is_settled or hypothesis.is_sure:
            break
    if verdict is None:
        return Assembly(reasons.NO_WALLS)
    result = verdict.result(lambda rest: _assemble(rest, all_sides).result)
    return Assembly(result, verdict.scene, verdict.hypothesis)


def _of_a_lap(survey: Survey) -> Assembly:
    """Odometry aligns a lone drive, so there is nothing to search for."""
    guess = guess_gyro(survey)
    scene = map_lap(survey, guess)
    return Assembly(result_of(scene) if scene else without_a_scene(survey, guess.factor), scene)


def _reckoned(surveys: Sequence[Survey]) -> Fleet:
    """Each drive that goes round and round closes its own loops first."""
    twice_round = 2 * np.pi + ROUND
    aligned = [own_alignment(s) if turn_of(s.drives[0]) > twice_round else None for s in surveys]
    aligned = [each if each and each.revisited > LAPPED else None for each in aligned]
    looped = [each for each in aligned if each]
    others = [Track.reckoned(s) for s, each in zip(surveys, aligned, strict=True) if not each]
    return Fleet([*(each.track for each in looped), *others], [each.samples for each in looped])


def _judged(
    hypothesis: Hypothesis, all_sides: bool, witnessed: SceneMap | None = None
) -> FleetVerdict:
    """Lay the drives, map their scene and judge it; twice, if the first placed some badly."""
    scene = map_scene(laid(hypothesis))
    verdict = FleetVerdict(hypothesis, scene, all_sides, witnessed)
    if scene is None or not verdict.may_be_misplaced:
        return verdict
    hypothesis = on_fitted_walls(hypothesis, scene.fit)
    again = FleetVerdict(hypothesis, map_scene(laid(hypothesis)), all_sides, witnessed)
    # A dispute is not settled by leaving out those who raised it.
    is_fair = verdict.is_settled or hypothesis.share > NEARLY_ALL * verdict.hypothesis.share
    return again if again.is_settled and is_fair else verdict

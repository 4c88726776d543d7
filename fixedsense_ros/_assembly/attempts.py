"""Assemble the data as they were reported and, where that fails, with less of them believed."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from .._model.arrays import Floats
from .._model.drive import Drive
from .._model.fragment import Fragment
from .._model.result import Result, set_aside
from .._model.stream import Pass
from .._sensor.noise_model import LADDER, NARROW_BEAM, UNCALIBRATED
from .._submaps.cones import with_bearings
from .alignment.between_drives.matching import EVEN_ODDS
from .alignment.within_drive.loops import LAPPED
from .assemble import assemble
from .assembly import Assembly
from .fit.calibration import DELAY, WIDTH
from .intake.roster import Roster
from .intake.rosters import rosters
from .mapping import TooManyWallsError
from .verdicts.of_fleets.fleet import MOST_OUTLIERS
from .verdicts.wording import reasons


def best_assembly(
    fragments: Sequence[Fragment],
    drives: Sequence[Drive] = (),
    all_sides: bool = False,
    passes: Sequence[Pass] = (),
) -> Assembly:
    """``fragments`` are the straight passes, those within the drives included.

    ``passes`` hold their readings, as far as those are at hand.
    """
    assembly = _that_stands(rosters(fragments, drives, passes), all_sides)
    details = {**assembly.result.details, "drives": len(drives)}
    return replace(assembly, result=replace(assembly.result, details=details))


def _that_stands(every: Iterable[Roster], all_sides: bool) -> Assembly:
    """The first roster's, unless its tracks are in doubt and a later one settles the target."""
    first = None
    for roster in every:
        try:
            assembly = _recalibrated(roster, all_sides).with_account(roster)
        except TooManyWallsError as error:
            return first or Assembly(reasons.too_many_walls(*error.args)).with_account(roster)
        result = assembly.result
        if first and _against(roster, result) > MOST_OUTLIERS:
            continue
        if first and result.status == "complete":
            return replace(assembly, result=reasons.resting_on(result, roster.assumption))
        first = assembly if first is None or first.result.status == "empty" else first
        is_driven = any(each.reports_turns[0] for each in roster.surveys)
        if result.polygons or result.rivals or (is_driven and _bears_out_its_tracks(assembly)):
            break
    assert first is not None
    return first


def _recalibrated(roster: Roster, all_sides: bool) -> Assembly:
    """Drives are aligned before errors are fitted, so one that all share calls for a new start."""
    assembly = assemble(roster.surveys, all_sides)
    if (half_width := _other_half_width(assembly)) is not None:
        return assemble(with_bearings(roster.surveys, half_width), all_sides)
    if (shared := _shared_errors(assembly)) is not None:
        return assemble(roster.surveys, all_sides, shared)
    return assembly


def _other_half_width(assembly: Assembly) -> float | None:
    """rad, if the walls show cones other than were supposed, and that may matter."""
    if not (track := assembly.scene and assembly.scene.fit.track):
        return None
    # To a lone ray, a cone looks like readings that come early. A fit that starts from a cone
    # finds its width, or else that it has none.
    is_early = track.calibration.fleet[DELAY] < -LADDER[-1].delay
    if is_early and track.survey.half_width.tolist() == [0]:
        return NARROW_BEAM / 2
    if assembly.result.status == "complete" or track.survey.reports_turns.any():
        return None
    is_other = abs(track.calibration.fleet[WIDTH]) > UNCALIBRATED.beam_angle
    return max(float(np.median(track.half_width)), 0) if is_other else None


def _shared_errors(assembly: Assembly) -> Floats | None:
    """The fleet's, if the walls show any, and they may be why the target is not settled."""
    result, scene, hypothesis = assembly.result, assembly.scene, assembly.hypothesis
    if not (scene and hypothesis) or hypothesis.is_sure or result.status == "complete":
        return None
    return scene.fit.track.calibration.fleet if scene.fit.shared_errors - {WIDTH} else None


def _bears_out_its_tracks(assembly: Assembly) -> bool:
    """Whether walls were found again where the tracks put them, so that the rates are sound."""
    scene, hypothesis = assembly.scene, assembly.hypothesis
    if hypothesis and hypothesis.is_sure:
        return True
    if scene is None or scene.gyro_factor != 1:
        return False
    if hypothesis and len(hypothesis.fleet) > 2:
        turns = np.median([each.survey.drives[0].turn for each in hypothesis.fleet.tracks])
        if turns > 1 and np.median(hypothesis.scores) > EVEN_ODDS:
            return True
        if hypothesis.suffices and not scene.is_torn:
            return True
    return scene.revisited > LAPPED and not scene.is_torn


def _against(roster: Roster, result: Result) -> float:
    """The share of the streams that were set aside, each by the share of its passes."""
    outliers = Counter(stream for stream, _ in set_aside(result))
    given = Counter(sensor.stream_id for each in roster.surveys for sensor in each.sensors)
    against = sum(count / max(given[stream], count) for stream, count in outliers.items())
    return against / max(len(given), 1)

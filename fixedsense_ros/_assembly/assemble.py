"""The assembly: align the drives, map what they saw, and give the verdict on it."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._model.drive import Drive
from .._model.fragment import Fragment
from .._model.result import Result, set_aside
from .._model.stream import Pass
from .._sensor.noise_model import UNCALIBRATED
from .._submaps.cones import with_bearings
from .._submaps.survey import Survey
from .alignment.between_drives.fleet import Fleet
from .alignment.between_drives.hypothesis import Hypothesis
from .alignment.between_drives.laying import laid
from .alignment.between_drives.search import search
from .alignment.within_drive.loops import own_alignment
from .fit.calibration import WIDTH
from .fit.gyro import guess_gyro
from .fit.track import Track
from .intake.laps import as_laps
from .intake.roster import Roster, are_straight, sampled, surveys_of, turn_of
from .intake.triage import triage
from .mapping import map_lap, map_scene
from .verdicts import reasons
from .verdicts.fleet import MOST_OUTLIERS, FleetVerdict
from .verdicts.scene_map import LAPPED, SceneMap
from .verdicts.scene_result import result_of, without_a_scene

# rad. A drive that turns by less cannot have come back to a wall,
_LOOP = 0.6 * np.pi
_LAPS = 3.5 * np.pi  # nor gone round twice


@dataclass(frozen=True, eq=False)
class Assembly:
    result: Result
    _scene: SceneMap | None = None
    _hypothesis: Hypothesis | None = None

    @property
    def bears_out_its_tracks(self) -> bool:
        """Whether walls were found again where the tracks put them, so that the rates are sound."""
        scene, hypothesis = self._scene, self._hypothesis
        if hypothesis and hypothesis.is_sure:
            return True
        if scene is None or scene.is_torn or scene.gyro_factor != 1:
            return False
        is_joined = hypothesis and len(hypothesis.fleet) > 2 and hypothesis.suffices
        return scene.revisited > LAPPED or bool(is_joined)

    @property
    def other_half_width(self) -> float | None:
        """rad, if passes are unsettled, and their walls show cones other than were supposed."""
        track = self._scene and self._scene.fit.track
        if not track or self.result.status == "complete" or track.survey.reports_turns.any():
            return None
        is_other = abs(track.calibration.fleet[WIDTH]) > UNCALIBRATED.beam_angle
        return max(float(np.median(track.half_width)), 0) if is_other else None

    def misfits(self, fragments: Sequence[Fragment]) -> list[Fragment]:
        """Those of the fragments that show anything which the scene does not."""
        usable = sampled(triage(fragments).usable)
        if self._hypothesis is None or not usable:
            return usable
        surveys = surveys_of([], usable, self._hypothesis.fleet.tracks[0].survey.reach)
        fits = self._hypothesis.explains(Fleet.reckoned(surveys))
        keys = {each.drives[0].key for each, fit in zip(surveys, fits, strict=True) if fit}
        return [fragment for fragment in usable if fragment.key not in keys]


def assemble(
    fragments: Sequence[Fragment],
    drives: Sequence[Drive] = (),
    all_sides: bool = False,
    passes: Sequence[Pass] = (),
) -> Assembly:
    """``fragments`` are the straight passes, those within the drives included.

    ``passes`` hold their readings, as far as those are at hand.
    """
    first = None
    for roster, assumption in _readings_of(fragments, drives, passes):
        assembly = _assemble(roster.surveys, all_sides)
        if (half_width := assembly.other_half_width) is not None:
            assembly = _assemble(with_bearings(roster.surveys, half_width), all_sides)
        assembly = _with_account(assembly, roster, len(drives))
        result = assembly.result
        outliers = Counter(stream for stream, _ in set_aside(result))
        given = Counter(sensor.stream_id for each in roster.surveys for sensor in each.sensors)
        against = sum(count / max(given[stream], count) for stream, count in outliers.items())
        if first and against > MOST_OUTLIERS * len(given):
            continue
        if first and result.status == "complete":
            return replace(assembly, result=reasons.resting_on(result, assumption))
        first = assembly if first is None or first.result.status == "empty" else first
        is_driven = any(each.reports_turns[0] for each in roster.surveys)
        if result.polygons or result.rivals or (is_driven and assembly.bears_out_its_tracks):
            break
    assert first is not None
    return first


def _readings_of(
    fragments: Sequence[Fragment], drives: Sequence[Drive], passes: Sequence[Pass]
) -> Iterator[tuple[Roster, str]]:
    """The data as they were reported, and then with less and less of them believed."""
    by_length = sorted(passes, key=lambda each: len(each.range))  # a file may hold a pass twice
    readings = {(each.stream_id, each.pass_id): each for each in by_length}
    fragments = [replace(f, source=readings.get(f.key, f.source)) for f in fragments]
    driven = {sensor.stream_id for drive in drives for sensor in drive.sensors}
    straight = [fragment for fragment in fragments if fragment.stream_id not in driven]
    if is_noise := are_straight(drives, fragments):  # such a yaw rate only blurs the walls
        yield Roster.of([], fragments), ""
    yield (roster := Roster.of(drives, straight)), ""
    if roster.spare:
        yield Roster.of(drives, straight, is_fair=False), ""
    if len(roster.surveys) > 1 and turn_of(longest := roster.surveys[0].drives[0]) > 2 * np.pi:
        yield Roster.of([longest], []), reasons.ONE_DRIVE
    if not is_noise and any(f.stream_id in driven and len(f.pieces) for f in fragments):
        yield Roster.of([], fragments), reasons.AS_STRAIGHT
    if laps := as_laps(fragments):
        yield Roster.of([], laps), reasons.AS_LAPS


def _assemble(surveys: Sequence[Survey], all_sides: bool) -> Assembly:
    if len(surveys) == 1 and turn_of(surveys[0].drives[0]) > _LOOP:
        scene = map_lap(surveys[0], guess := guess_gyro(surveys[0]))
        return Assembly(
            result_of(scene) if scene else without_a_scene(surveys[0], guess.factor), scene
        )
    verdict = None
    for hypothesis in search(_fleet_of(surveys)) if surveys else ():
        verdict = FleetVerdict(hypothesis, map_scene(laid(hypothesis)), all_sides)
        if verdict.is_open and (closed := hypothesis.by_symmetry()):
            other = FleetVerdict(closed, map_scene(laid(closed)), all_sides, verdict.scene)
            verdict = other if other.is_settled else verdict
        if verdict.is_settled or hypothesis.is_sure:
            break
    if verdict is None:
        return Assembly(reasons.NO_WALLS)
    result = verdict.result(lambda rest: _assemble(rest, all_sides).result)
    return Assembly(result, verdict.scene, verdict.hypothesis)


def _fleet_of(surveys: Sequence[Survey]) -> Fleet:
    """Each drive that goes round and round closes its own loops first."""
    aligned = [own_alignment(s) if turn_of(s.drives[0]) > _LAPS else None for s in surveys]
    aligned = [each if each and each.revisited > LAPPED else None for each in aligned]
    looped = [each for each in aligned if each]
    others = [Track.reckoned(s) for s, each in zip(surveys, aligned, strict=True) if not each]
    return Fleet([*(each.track for each in looped), *others], [each.samples for each in looped])


def _with_account(assembly: Assembly, roster: Roster, drives: int) -> Assembly:
    result, scene = assembly.result, assembly._scene
    if scene and scene.is_complete and roster.lost > 1 and scene.is_coarse:
        result = reasons.too_sparse(result_of(replace(scene, is_withheld=True)))
    if result.status != "complete":
        result = reasons.with_unusable_passes(result, roster.passes, len(roster.surveys))
    details = {**roster.passes.counts, **result.details, "drives": drives}
    details["passes_not_asked"] = roster.unasked
    aside = set_aside(result)
    if "passes_agreeing" in details:
        refused = assembly.misfits(roster.spare)
        details["passes_agreeing"] += len(roster.spare) - len(refused)
        aside += tuple(f.key for f in [*refused, *roster.passes.too_intricate])
        details["passes_set_aside"] = len(aside)
    return replace(assembly, result=replace(result, details=details, _set_aside=aside))

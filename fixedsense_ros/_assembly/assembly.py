"""What the method made of one roster, and which of several such stands."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._model.fragment import Fragment
from .._model.result import Result, set_aside
from .._sensor.noise_model import LADDER, NARROW_BEAM, UNCALIBRATED
from .alignment.between_drives.fleet import Fleet
from .alignment.between_drives.hypothesis import Hypothesis
from .alignment.between_drives.matching import TRANSIENT
from .fit.calibration import DELAY, WIDTH
from .intake.roster import Roster, sampled, surveys_of, turn_of
from .intake.triage import triage
from .verdicts.of_fleets.fleet import MOST_OUTLIERS
from .verdicts.scene_map import LAPPED, SceneMap
from .verdicts.wording import reasons
from .verdicts.wording.scene_result import result_of


@dataclass(frozen=True, eq=False)
class Assembly:
    result: Result
    _scene: SceneMap | None = None
    _hypothesis: Hypothesis | None = None
    is_refused: bool = False  # as too large, which no other roster would mend

    @property
    def bears_out_its_tracks(self) -> bool:
        """Whether walls were found again where the tracks put them, so that the rates are sound."""
        scene, hypothesis = self._scene, self._hypothesis
        if hypothesis and hypothesis.is_sure:
            return True
        if scene is None or scene.is_torn or scene.gyro_factor != 1:
            return False
        if hypothesis and len(hypothesis.fleet) > 2:
            turns = np.median([turn_of(each.survey.drives[0]) for each in hypothesis.fleet.tracks])
            if hypothesis.suffices or (turns > 1 and hypothesis.share > 1 - TRANSIENT):
                return True
        return scene.revisited > LAPPED

    @property
    def other_half_width(self) -> float | None:
        """rad, if the walls show cones other than were supposed, and that may matter."""
        if not (track := self._scene and self._scene.fit.track):
            return None
        # To a lone ray, a cone looks like readings that come early. A fit that starts from a
        # cone finds its width, or else that it has none.
        is_early = track.calibration.fleet[DELAY] < -LADDER[-1].delay
        if is_early and track.survey.half_width.tolist() == [0]:
            return NARROW_BEAM / 2
        if self.result.status == "complete" or track.survey.reports_turns.any():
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

    def with_account(self, roster: Roster) -> "Assembly":
        """With the counts of what was used and left out, and those as reasons where they are."""
        result, scene = self.result, self._scene
        if scene and scene.is_complete and roster.lost > 1 and scene.is_coarse:
            result = reasons.too_sparse(result_of(replace(scene, is_withheld=True)))
        if result.status != "complete":
            result = reasons.with_unusable_passes(result, roster.passes, len(roster.surveys))
        details = {**roster.passes.counts, **result.details, "passes_not_asked": roster.unasked}
        aside = set_aside(result)
        if "passes_agreeing" in details:
            refused = self.misfits(roster.spare)
            details["passes_agreeing"] += len(roster.spare) - len(refused)
            aside += tuple(f.key for f in [*refused, *roster.passes.too_intricate])
            details["passes_set_aside"] = len(aside)
        return replace(self, result=replace(result, details=details, _set_aside=aside))


def that_stands(tries: Iterable[tuple[Roster, Assembly]]) -> Assembly:
    """The first, unless its tracks are in doubt and a later one settles the target."""
    first = None
    for roster, assembly in tries:
        result = assembly.result
        if first and _against(roster, result) > MOST_OUTLIERS:
            continue
        if first and result.status == "complete":
            return replace(assembly, result=reasons.resting_on(result, roster.assumption))
        first = assembly if first is None or first.result.status == "empty" else first
        is_driven = any(each.reports_turns[0] for each in roster.surveys)
        is_final = result.polygons or result.rivals or assembly.is_refused
        if is_final or (is_driven and assembly.bears_out_its_tracks):
            break
    assert first is not None
    return first


def _against(roster: Roster, result: Result) -> float:
    """The share of the streams that were set aside, each by the share of its passes."""
    outliers = Counter(stream for stream, _ in set_aside(result))
    given = Counter(sensor.stream_id for each in roster.surveys for sensor in each.sensors)
    against = sum(count / max(given[stream], count) for stream, count in outliers.items())
    return against / max(len(given), 1)

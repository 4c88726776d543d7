"""What the method made of one roster."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from .._model.fragment import Fragment
from .._model.result import Result, set_aside, with_set_aside
from .alignment.between_drives.fleet import POOL, Fleet
from .alignment.between_drives.hypothesis import Hypothesis
from .intake.roster import Roster, sampled, surveys_of
from .intake.triage import triage
from .verdicts.scene_map import SceneMap
from .verdicts.wording import reasons
from .verdicts.wording.scene_result import result_of


@dataclass(frozen=True, eq=False)
class Assembly:
    result: Result
    scene: SceneMap | None = None
    hypothesis: Hypothesis | None = None

    def misfits(self, fragments: Sequence[Fragment]) -> list[Fragment]:
        """Those of the fragments that show anything which the scene does not."""
        usable = sampled(triage(fragments).usable)
        if self.hypothesis is None or not usable:
            return usable
        surveys = surveys_of([], usable, self.hypothesis.fleet.tracks[0].survey.reach)
        fits = self.hypothesis.explains(Fleet.reckoned(surveys, self.hypothesis.fleet.shared))
        keys = {each.drives[0].key for each, fit in zip(surveys, fits, strict=True) if fit}
        return [fragment for fragment in usable if fragment.key not in keys]

    def with_account(self, roster: Roster) -> "Assembly":
        """With the counts of what was used and left out, and those as reasons where they are."""
        result, scene = self.result, self.scene
        if scene and scene.is_complete and roster.lost > 1 and scene.is_coarse:
            result = reasons.too_sparse(result_of(replace(scene, is_withheld=True)))
        drives = len(roster.surveys)
        outliers = len(self.hypothesis.outliers) if self.hypothesis and set_aside(result) else 0
        if result.status != "complete":
            result = reasons.with_unusable_passes(result, roster.passes, drives, outliers)
            if self.hypothesis and drives > POOL:
                result = reasons.sampled(result, drives + roster.unasked, POOL)
        details = {**roster.passes.counts, **result.details, "passes_not_asked": roster.unasked}
        aside = set_aside(result)
        if "passes_agreeing" in details:
            refused = self.misfits(roster.spare)
            details["passes_agreeing"] += len(roster.spare) - len(refused)
            more = tuple(f.key for f in [*refused, *roster.passes.too_intricate])
            aside, details["passes_set_aside"] = aside + more, outliers + len(more)
        return replace(self, result=with_set_aside(replace(result, details=details), aside))

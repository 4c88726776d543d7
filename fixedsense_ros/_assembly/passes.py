"""Join straight passes that know nothing of each other, by the corners that they share."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

from .._model.fragment import Fragment
from .._model.result import Result
from .alignment.between_drives.budget import Budget
from .alignment.between_drives.laps import as_laps
from .alignment.between_drives.piece_table import piece_table_of
from .alignment.between_drives.search import Findings, search
from .alignment.between_drives.triage import Triage, triage, voters
from .verdicts.passes import reasons
from .verdicts.passes.coverage import Stand, find_coverage
from .verdicts.passes.hypotheses import find_other_hypothesis
from .verdicts.passes.unstated_cone import unstated_cone
from .verdicts.passes.verdict import MOST_OUTLIERS, Doubt, Verdict


@dataclass(frozen=True, eq=False)
class Assembly:
    result: Result
    _verdict: Verdict | None = None

    def misfits(self, fragments: Sequence[Fragment]) -> list[Fragment]:
        """Those of the fragments that show anything which a complete outline does not."""
        verdict, usable = self._verdict, triage(fragments).usable
        if verdict is None or not usable:
            return usable
        table = piece_table_of(usable, verdict.table.noise_model)
        stand = find_coverage(table, verdict.walls, verdict.fit.scene.ring_of).stand
        return list(compress(usable, stand != Stand.FITS))


def join_passes(fragments: Sequence[Fragment]) -> Assembly:
    """Sort the fragments out, search for a scene, and give the verdict on what was found."""
    assembly = _by_fair_vote(fragments)
    result = assembly.result
    if not (result.polygons or result.rivals) and (laps := as_laps(fragments)):
        again = _by_fair_vote(laps)
        if again.result.status == "complete":
            warnings = (*again.result.warnings, reasons.AS_LAPS)
            return replace(again, result=replace(again.result, warnings=warnings))
    return assembly


def _by_fair_vote(fragments: Sequence[Fragment]) -> Assembly:
    """Each stream gets a fair vote. Its other passes may add detail, but not overrule."""
    sorted_out = triage(fragments)
    voting = voters(sorted_out.usable)
    by_vote = _assemble(replace(sorted_out, usable=voting))
    if len(voting) == len(sorted_out.usable):
        return by_vote
    keys = {fragment.key for fragment in voting}
    if by_vote.result.status != "complete":
        by_all = _assemble(sorted_out)
        overruled = len(keys.intersection(by_all.result._set_aside)) > MOST_OUTLIERS * len(keys)
        return by_vote if overruled else by_all
    refused = {f.key for f in by_vote.misfits([f for f in sorted_out.usable if f.key not in keys])}
    admitted = [fragment for fragment in sorted_out.usable if fragment.key not in refused]
    by_all = _assemble(replace(sorted_out, usable=admitted))
    best = by_all if by_all.result.status == "complete" else by_vote
    return _setting_aside(best, sorted(refused))


def _assemble(sorted_out: Triage) -> Assembly:
    details = _counts(sorted_out)
    if not sorted_out.usable:
        return Assembly(replace(reasons.without_fragments(sorted_out), details=details))
    budget = Budget()
    findings = search(sorted_out.usable, budget)
    result, verdict = _verdict(sorted_out, findings, budget), findings.verdict
    has_suspects = verdict and verdict.has_a_majority and not findings.walk.is_tidy
    if verdict is None or not (result.polygons or result.rivals or has_suspects):
        return Assembly(replace(result, details=details))
    assembly = Assembly(replace(result, details=details | _agreement(verdict)), verdict)
    aside = [*compress(sorted_out.usable, verdict.outlying), *sorted_out.too_intricate]
    return _setting_aside(assembly, [fragment.key for fragment in aside])


def _setting_aside(assembly: Assembly, keys: Sequence[tuple[int, int]]) -> Assembly:
    result = assembly.result
    aside = (*result._set_aside, *keys)
    details = {**result.details, "passes_set_aside": len(aside)}
    return replace(assembly, result=replace(result, details=details, _set_aside=aside))


def _verdict(sorted_out: Triage, findings: Findings, budget: Budget) -> Result:
    verdict = findings.verdict
    doubt = verdict.doubt if verdict else None
    if findings.walk.is_tidy and doubt is Doubt.CONTESTED:
        # The passes agree on an open chain. They quarrel only when it is forced shut.
        verdict = None
    if verdict and findings.closing_walk and doubt is not Doubt.TANGLED:
        if rival := find_other_hypothesis(sorted_out.usable, findings, verdict):
            return reasons.rivalry(verdict, rival)
        if cone := unstated_cone(sorted_out.usable, verdict):
            return reasons.swollen(verdict, cone)
        if doubt is None:
            return reasons.closed(verdict)
        if doubt is Doubt.MORE:
            return reasons.beside_something_open(verdict, findings.closing_walk)
        if doubt in (Doubt.FEW, Doubt.ONE_SIDED):
            return reasons.by_symmetry(verdict, findings.closing_walk.before_reuse)
    walk = findings.walk.before_reuse or findings.walk
    return reasons.unsettled(sorted_out, walk, doubt, budget.is_spent)


def _counts(sorted_out: Triage) -> dict[str, Any]:
    return {
        "passes_used": len(sorted_out.usable),
        "passes_blank": sorted_out.blank,
        "passes_shapeless": sorted_out.shapeless,
        "passes_without_vertex": sorted_out.cornerless,
        "passes_too_wide": len(sorted_out.too_wide),
        "passes_too_intricate": len(sorted_out.too_intricate),
    }


def _agreement(verdict: Verdict) -> dict[str, Any]:
    noise_model = verdict.fit.noise_model
    return {
        "passes_agreeing": verdict.agreeing,
        "passes_cluttered": verdict.coverage.count(Stand.CLUTTERED, Stand.SEES_MORE),
        "speed_error_sd": float(noise_model.speed),
        "mounting_error_sd": float(noise_model.mount),
        "wander_sd": float(noise_model.heading_drift),
    }

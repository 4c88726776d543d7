"""Join straight passes that know nothing of each other, by the corners that they share."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

from .._model.fragment import Fragment
from .._model.result import Result
from .alignment.between_drives.budget import Budget
from .alignment.between_drives.laps import as_laps
from .alignment.between_drives.piece_table import pack_fragments
from .alignment.between_drives.search import Findings, search
from .alignment.between_drives.triage import Triage, triage, voters
from .verdicts import reasons
from .verdicts.coverage import Stand, scrutinise
from .verdicts.hypotheses import find_rival
from .verdicts.unstated_cone import unstated_cone
from .verdicts.verdict import MOST_DISSENT, Doubt, Judgement


@dataclass(frozen=True, eq=False)
class Assembly:
    result: Result
    _judgement: Judgement | None = None

    def misfits(self, fragments: Sequence[Fragment]) -> list[Fragment]:
        """Those of the fragments that show anything which a complete outline does not."""
        judgement, usable = self._judgement, triage(fragments).usable
        if judgement is None or not usable:
            return usable
        pack = pack_fragments(usable, judgement.pack.slack)
        stand = scrutinise(pack, judgement.walls, judgement.fit.scene.ring_of).stand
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
        overruled = len(keys.intersection(by_all.result._set_aside)) > MOST_DISSENT * len(keys)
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
    result, judgement = _verdict(sorted_out, findings, budget), findings.judgement
    has_suspects = judgement and judgement.has_a_majority and not findings.walk.is_tidy
    if judgement is None or not (result.polygons or result.rivals or has_suspects):
        return Assembly(replace(result, details=details))
    assembly = Assembly(replace(result, details=details | _agreement(judgement)), judgement)
    aside = [*compress(sorted_out.usable, judgement.dissenting), *sorted_out.too_intricate]
    return _setting_aside(assembly, [fragment.key for fragment in aside])


def _setting_aside(assembly: Assembly, keys: Sequence[tuple[int, int]]) -> Assembly:
    result = assembly.result
    aside = (*result._set_aside, *keys)
    details = {**result.details, "passes_set_aside": len(aside)}
    return replace(assembly, result=replace(result, details=details, _set_aside=aside))


def _verdict(sorted_out: Triage, findings: Findings, budget: Budget) -> Result:
    judgement = findings.judgement
    doubt = judgement.doubt if judgement else None
    if findings.walk.is_tidy and doubt is Doubt.CONTESTED:
        # The passes agree on an open chain. They quarrel only when it is forced shut.
        judgement = None
    if judgement and findings.closing_walk and doubt is not Doubt.TANGLED:
        if rival := find_rival(sorted_out.usable, findings, judgement):
            return reasons.rivalry(judgement, rival)
        if cone := unstated_cone(sorted_out.usable, judgement):
            return reasons.swollen(judgement, cone)
        if doubt is None:
            return reasons.closed(judgement)
        if doubt is Doubt.MORE:
            return reasons.beside_something_open(judgement, findings.closing_walk)
        if doubt in (Doubt.FEW, Doubt.ONE_SIDED):
            return reasons.by_symmetry(judgement, findings.closing_walk.before_reuse)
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


def _agreement(judgement: Judgement) -> dict[str, Any]:
    slack = judgement.fit.slack
    return {
        "passes_agreeing": judgement.agreeing,
        "passes_cluttered": judgement.scrutiny.count(Stand.CLUTTERED, Stand.SEES_MORE),
        "speed_error_sd": float(slack.speed),
        "mounting_error_sd": float(slack.mount),
        "wander_sd": float(slack.wander),
    }

"""The assembly, step by step."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._model.fragment import Fragment
from .._model.result import Result
from . import verdicts
from .budget import Budget
from .judgement import Doubt, Judgement
from .pack import pack_fragments
from .rivals import find_rival
from .scrutiny import Stand, scrutinise
from .search import Findings, search
from .triage import Triage, triage


@dataclass(frozen=True, eq=False)
class Assembly:
    result: Result
    _judgement: Judgement | None = None

    def count_misfits(self, fragments: Sequence[Fragment]) -> int:
        """How many of these fragments show anything that a complete outline does not."""
        assert self._judgement is not None
        usable = triage(fragments).usable
        if not usable:
            return 0
        pack = pack_fragments(usable, self._judgement.pack.slack)
        scrutiny = scrutinise(pack, self._judgement.walls, self._judgement.fit.scene.ring_of)
        return len(usable) - scrutiny.count(Stand.FITS)


def assemble(fragments: Sequence[Fragment]) -> Assembly:
    sorted_out = triage(fragments)
    if not sorted_out.usable:
        return Assembly(
            replace(verdicts.without_fragments(sorted_out), details=_counts(sorted_out))
        )
    budget = Budget()
    findings = search(sorted_out.usable, budget)
    result = _verdict(sorted_out, findings, budget)
    details, judgement = _counts(sorted_out), findings.judgement
    if judgement is None or not (result.polygons or result.rivals):
        return Assembly(replace(result, details=details))
    set_aside = tuple(sorted_out.usable[k].key for k in np.flatnonzero(judgement.dissenting))
    return Assembly(
        replace(result, details=details | _agreement(judgement), _set_aside=set_aside), judgement
    )


def _verdict(sorted_out: Triage, findings: Findings, budget: Budget) -> Result:
    judgement = findings.judgement
    doubt = judgement.doubt if judgement else None
    if judgement and findings.closing_walk and doubt is not Doubt.TANGLED:
        if rival := find_rival(sorted_out.usable, judgement):
            return verdicts.rivalry(judgement, rival)
        if doubt in (None, Doubt.MORE):
            return verdicts.closed(judgement)
        if doubt in (Doubt.FEW, Doubt.ONE_SIDED):
            return verdicts.by_symmetry(judgement, findings.closing_walk.before_reuse)
    walk = findings.walk.before_reuse or findings.walk
    return verdicts.unsettled(sorted_out, walk, doubt, budget.is_spent)


def _counts(sorted_out: Triage) -> dict[str, Any]:
    return {
        "passes_used": len(sorted_out.usable),
        "passes_blank": sorted_out.blank,
        "passes_shapeless": sorted_out.shapeless,
        "passes_without_vertex": sorted_out.cornerless,
        "passes_too_wide": len(sorted_out.too_wide),
    }


def _agreement(judgement: Judgement) -> dict[str, Any]:
    slack = judgement.fit.slack
    return {
        "passes_agreeing": judgement.agreeing,
        "passes_cluttered": judgement.scrutiny.count(Stand.CLUTTERED, Stand.SEES_MORE),
        "passes_set_aside": int(judgement.dissenting.sum()),
        "speed_error_sd": float(slack.speed),
        "mounting_error_sd": float(slack.mount),
        "wander_sd": float(slack.wander),
    }

"""Walk from fragment after fragment, with more slack where needed, until a scene is settled."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from .._model.arrays import Array
from .._model.fragment import Fragment
from .budget import Budget
from .growth import Walk, walk
from .judgement import MOST_DISSENT, Doubt, Judgement, judge
from .pack import Pack, pack_fragments
from .polish import polish
from .rings import Scene
from .slack import LADDER

# Fragments that the walks draw on, and that the joint fit uses. All are asked in the end.
_POOL = 120
_MOST_FITTED = 1000
# Walks at each slack before the search gives up.
_WALKS = 6
# A slack at which a walk explains this share of the passes is loose enough.
_ENOUGH = 0.85


@dataclass(eq=False)
class Findings:
    """The best that the search has come to."""

    judgement: Judgement | None = None  # of the best closed scene
    closing_walk: Walk | None = None  # the walk that led to it
    walk: Walk | None = None  # the walk that explained most
    walk_pack: Pack | None = None
    share: float = 0.0  # of the pool that it explained
    log: list = field(default_factory=list)


@dataclass(eq=False)
class _Rung:
    """The search at one slack."""

    pack: Pack
    walks: int = 0
    share: float = 0.0
    unexplained: Array | None = None
    seeds: list[int] = field(default_factory=list)


def search(fragments: Sequence[Fragment], budget: Budget) -> Findings:
    """``fragments`` come with the most telling first, and each holds a vertex."""
    everyone = np.arange(len(fragments))
    pool = _sample(everyone, _POOL)
    findings = Findings()
    rungs: list[_Rung] = []
    dice = np.random.default_rng(0)
    while not budget.is_spent:
        rung = _next_rung(rungs, fragments)
        if rung is None:
            break
        seed = _next_seed(rung, pool)
        walked = walk(rung.pack, pool, seed, dice if rung.walks > 1 else None, budget)
        rung.walks += 1
        share = float(walked.explained[pool].mean())
        if share >= rung.share:
            rung.share, rung.unexplained = share, ~walked.explained
        if share > findings.share + 0.1 * (rung.pack is not findings.walk_pack):
            findings.walk, findings.walk_pack, findings.share = walked, rung.pack, share
        judgement = None
        if walked.linked.rings and share > MOST_DISSENT:
            scene = Scene.of(walked.linked.rings)
            fitted = _sample(everyone, _MOST_FITTED)
            for _ in range(3):
                budget.spend(rung.pack, pool, walked.walls)
            fit = polish(rung.pack, fitted, scene, float(np.median(walked.walls.var)))
            judgement = judge(rung.pack, everyone, fit) if fit else None
        findings.log.append((rungs.index(rung), seed, share, walked, judgement))
        if judgement is None:
            continue
        if findings.judgement is None or _merit(judgement) > _merit(findings.judgement):
            findings.judgement, findings.closing_walk = judgement, walked
        if judgement.doubt is None and not judgement.dissenting.any():
            break
        if findings.judgement.doubt is None and sum(r.walks for r in rungs) >= 3:
            break
    return findings


def _merit(judgement: Judgement) -> tuple[bool, int]:
    return judgement.doubt is None, judgement.agreeing


def _sample(fragments: Array, most: int) -> Array:
    """The most telling half, and an even spread of the rest, which may show other sides."""
    if len(fragments) <= most:
        return fragments
    rest = np.linspace(most // 2, len(fragments) - 1, most - most // 2).astype(int)
    return fragments[np.concatenate([np.arange(most // 2), rest])]


def _next_rung(rungs: list[_Rung], fragments: Sequence[Fragment]) -> _Rung | None:
    """The tightest slack that may yet explain the passes."""
    enough = [rung for rung in rungs if rung.share >= _ENOUGH]
    if enough:
        return enough[0] if enough[0].walks < _WALKS else None
    if rungs and rungs[-1].share > 0.5 and rungs[-1].walks < 2:
        return rungs[-1]
    if len(rungs) < len(LADDER):
        rungs.append(_Rung(pack_fragments(fragments, LADDER[len(rungs)])))
        return rungs[-1]
    best = max(rung.share for rung in rungs)
    left = [rung for rung in rungs if rung.walks < _WALKS and rung.share > 0.7 * best]
    return min(left, key=lambda rung: rung.walks, default=None)


def _next_seed(rung: _Rung, pool: Array) -> int:
    """The most telling fragment not yet tried; every other time, one that was left over."""
    fresh = pool[~np.isin(pool, rung.seeds)]
    if rung.unexplained is not None and rung.walks % 2 and rung.unexplained[fresh].any():
        fresh = fresh[rung.unexplained[fresh]]
    rung.seeds.append(int(fresh[0] if len(fresh) else pool[0]))
    return rung.seeds[-1]

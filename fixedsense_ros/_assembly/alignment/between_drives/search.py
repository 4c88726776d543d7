"""Walk from fragment after fragment, with more tolerance where needed, until a scene is settled."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...._model.arrays import Array
from ...._model.fragment import Fragment
from ...._sensor.noise_model import LADDER
from ...fit.passes.scene_fit import refine
from ...outlines.rings import Scene
from ...verdicts.passes.ranking import is_final, needs_no_more_noise, score
from ...verdicts.passes.verdict import Verdict, judge
from .budget import Budget
from .growth import Walk, walk
from .kinks import without_kinks
from .piece_table import PieceTable, piece_table_of

# Fragments that the walks draw on, and that the joint fit uses. All are asked in the end.
_POOL = 120
_MOST_FITTED = 400
_POLISHING = 4  # times that the pool is matched in refining and judging a scene
# Walks at one noise model before the search gives up on it, and at one that is known to suffice.
_WALKS = 3
_WALKS_WHEN_SUFFICIENT = 5
# Fewer passes overlap so little that they may close in several ways, so several walks are made.
_FEW = 10
# Of two walks to one scene, the one that explained more also found the chains beside it.
_TIE = 0.005
# The largest of three rival camps holds at least this share of the passes.
_WORTH_JUDGING = 0.3
# Steps of this share spread the seeds evenly, however many are taken. The first is not the
# most telling fragment, since clutter makes a fragment look so.
_GOLDEN = 0.618
# A walk that explains this share of the passes earns a second at its noise model straight away.
_PROMISING = 0.9
# Where rejoining kinks leaves under this share of the pieces, the heading wanders or a wall curves.
_KINKED = 0.85
_PROBED = 20  # fragments that this is judged by


@dataclass(eq=False)
class _Rung:
    """The search at one noise model."""

    table: PieceTable
    seeds: list[int] = field(default_factory=list)
    best: Walk | None = None
    suffices: bool = False  # more tolerance could only close the outline where it is truly open

    @property
    def share(self) -> float:
        return self.best.share if self.best else 0.0


@dataclass(frozen=True, eq=False)
class Findings:
    walk: Walk  # the one that explained most, with no more tolerance than it took
    verdict: Verdict | None  # of the best closed scene
    closing_walk: Walk | None  # the walk that led to that
    settled: list[Verdict]  # every closed scene that would be complete by itself


def search(fragments: Sequence[Fragment], budget: Budget) -> Findings:
    """``fragments`` come with the most telling first, and each holds a vertex."""
    pool = _sample(len(fragments), _POOL)
    rungs: list[_Rung] = []
    settled: list[Verdict] = []
    best, closing_walk, closings, bar = None, None, 0, -np.inf
    dice = np.random.default_rng(0)
    for rung in _schedule(rungs, fragments):
        walks = sum(len(other.seeds) for other in rungs)
        seed = _next_seed(rung, pool, walks)
        walked = walk(rung.table, pool, seed, dice if len(rung.seeds) > 2 else None, budget)
        if walked.share >= rung.share:
            rung.best = walked
        verdict = _judged(walked, budget)
        if verdict and (best is None or score(verdict) + _TIE * walked.share > bar):
            best, closing_walk, bar = verdict, walked, score(verdict) + _TIE * walked.share
        closings += verdict is not None and rung.table.noise_model.speed > 0
        settled += [verdict] if verdict and verdict.doubt is None else []
        may_have_rivals = len(fragments) < _FEW and walks + 1 < _WALKS
        if budget.is_spent or (best and is_final(best, closings) and not may_have_rivals):
            break
        rung.suffices |= walked.is_tidy or bool(verdict and needs_no_more_noise(verdict))
    most = max(rung.share for rung in rungs)
    tightest = next(rung.best for rung in rungs if rung.best and rung.share >= 0.9 * most)
    return Findings(tightest, best, closing_walk, settled)


def _schedule(rungs: list[_Rung], fragments: Sequence[Fragment]) -> Iterator[_Rung]:
    """Climbs the ladder, adding to ``rungs``, and then goes on with those that did well."""
    kinked = _are_kinked(fragments)
    for noise_model in LADDER:
        if kinked and noise_model.speed and not noise_model.heading_drift:
            continue
        rung = _Rung(piece_table_of(fragments, noise_model))
        rungs.append(rung)
        yield rung
        if rung.share > _PROMISING or not (kinked or noise_model.speed):
            yield rung
        if rung.suffices:
            while len(rung.seeds) < _WALKS_WHEN_SUFFICIENT:
                yield rung
            return
    while True:
        most = max(rung.share for rung in rungs)
        left = [rung for rung in rungs if len(rung.seeds) < _WALKS and rung.share >= 0.7 * most]
        if not left:
            return
        yield min(left, key=lambda rung: len(rung.seeds))


def _are_kinked(fragments: Sequence[Fragment]) -> bool:
    swaying = next(noise_model for noise_model in LADDER if noise_model.heading_drift)
    some = [fragments[k] for k in _sample(len(fragments), _PROBED).tolist()]
    joined = sum(len(without_kinks(fragment, swaying)) for fragment in some)
    return joined < _KINKED * sum(len(fragment.pieces) for fragment in some)


def _judged(walked: Walk, budget: Budget) -> Verdict | None:
    if not walked.linked.rings or walked.share < _WORTH_JUDGING or budget.is_spent:
        return None
    table, walls = walked.table, walked.walls
    few, many = _sample(len(table), _POOL), _sample(len(table), _MOST_FITTED)
    rings = walked.linked.rings
    while True:
        # Judged even on credit, since the walk to it has been paid for.
        budget.affords(table, few, walls, times=_POLISHING)
        fit = refine(table, few, many, Scene.of(rings), float(np.median(walls.var)))
        verdict = judge(table, fit, walked.before_reuse is not None) if fit else None
        if verdict is None or verdict.ghost is None:
            return verdict
        if budget.is_spent:
            return None
        rings = rings[: verdict.ghost] + rings[verdict.ghost + 1 :]


def _sample(count: int, most: int) -> Array:
    """The most telling half, and an even spread of the rest, which may show other sides."""
    if count <= most:
        return np.arange(count)
    rest = np.linspace(most // 2, count - 1, most - most // 2).astype(int)
    return np.concatenate([np.arange(most // 2), rest])


def _next_seed(rung: _Rung, pool: Array, walks: int) -> int:
    """One from the more telling half, not yet tried; every other time, one that was left over."""
    fresh = pool[~np.isin(pool, rung.seeds)]
    if rung.best and len(rung.seeds) % 2 and not rung.best.explained[fresh].all():
        fresh = fresh[~rung.best.explained[fresh]]
    place = int((0.5 + walks * _GOLDEN) % 1 * len(fresh) / 2)
    rung.seeds.append(int(fresh[place] if len(fresh) else pool[0]))
    return rung.seeds[-1]

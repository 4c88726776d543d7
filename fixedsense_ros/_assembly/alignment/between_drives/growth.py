"""Walk round the target: from one fragment, keep adding the one that extends the walls best."""

from dataclasses import dataclass

import numpy as np

from ...._model.arrays import Array
from ...fit.passes.joint_fit import relax
from ...outlines.rings import Linked, link
from ...outlines.walls import Walls, gather_walls
from .budget import Budget
from .matching import Matches, intrudes, match
from .piece_table import PieceTable
from .placements import Placements

# Fragments that are tried in one step, and that are kept to sharpen the walls.
_BATCH = 24
_MOST_PLACED = 60
# The evidence at which a placement is as likely true as chance.
_EVEN_ODDS = 9.0
# A target has at most a few views that add a wall for each of its walls. More is a spiral.
_MOST_STEPS = 40
_NEARLY_ALL = 0.95
# Weights in a choice, beside the log of the chance that a placement is true: of evidence that
# its fragment has elsewhere, of the new wall that it adds, and of the dice.
_SUSPICION = 0.1
_PROGRESS = 0.2
_DARING = 0.7
# A placement less sure than this share of the walls' size would put its new walls anywhere.
_VAGUEST = 0.04


@dataclass(frozen=True, eq=False)
class Walk:
    """Where a walk stood when no fragment could extend it."""

    table: PieceTable
    placed: Placements
    walls: Walls
    linked: Linked
    explained: Array  # (n,) bool, by fragment
    # The walk as it stood before any fragment was used a second time, if one was.
    before_reuse: "Walk | None"
    share: float  # of the pool that is explained
    steps: int

    @property
    def is_tidy(self) -> bool:
        """Whether the passes agree on an open chain. With too little tolerance, walls pile up."""
        walk = self.before_reuse or self
        few_breaks = len(walk.linked.chains) <= 1 + len(walk.walls) // 5
        few_steps = walk.steps <= 2 + len(walk.walls) // 2
        return walk.share > _NEARLY_ALL and not walk.linked.rings and few_breaks and few_steps


def walk(
    table: PieceTable, pool: Array, seed: int, dice: np.random.Generator | None, budget: Budget
) -> Walk:
    """``dice`` makes the choices less greedy, so that another walk goes another way."""
    walker = _Walker(table, pool, seed, dice, budget)
    before_reuse = None
    for _ in range(_MOST_STEPS):
        if walker.add_new_fragments():
            continue
        here = walker.stop(before_reuse)
        # A symmetric target shows the same fragment from several sides.
        if _is_closed(here.linked) or not walker.reuse_a_fragment():
            return here
        before_reuse = before_reuse or here
    return walker.stop(before_reuse)


class _Walker:
    def __init__(
        self,
        table: PieceTable,
        pool: Array,
        seed: int,
        dice: np.random.Generator | None,
        budget: Budget,
    ) -> None:
        self._table, self._pool, self._dice, self._budget = table, pool, dice, budget
        self._placed = Placements.rigid(np.array([seed]), np.ones(1, complex), np.zeros(1, complex))
        self._on_path = np.ones(1, bool)  # added for its new walls, not only because it fits
        self._explained = np.arange(len(table)) == seed
        self._walls = gather_walls(table, self._placed)

    def add_new_fragments(self) -> bool:
        """Places those that the walls explain, and the best that extends them, if any."""
        waiting = self._pool[~self._explained[self._pool]]
        room = max(_MOST_PLACED - len(self._placed), 0)
        fitting = step = self._placed[:0]
        while len(waiting) and not len(step) and (matches := self._match(waiting[:_BATCH])):
            waiting = waiting[_BATCH:]
            best = matches.best(matches.explained)
            self._explained[matches.placed.fragment[best]] = True
            sure = matches.placed[best[matches.evidence[best] > _EVEN_ODDS]]
            fitting = Placements.joined([fitting, sure])[:room]
            step = self._extension(matches, ~self._explained[matches.placed.fragment])
        return self._place(fitting, step)

    def reuse_a_fragment(self) -> bool:
        matches = self._match(np.unique(self._placed.fragment)[:_BATCH])
        return matches is not None and self._place(
            self._placed[:0], self._extension(matches, matches.shared_vertices > 1)
        )

    def stop(self, before_reuse: Walk | None) -> Walk:
        explained = self._explained.copy()
        share, steps = float(explained[self._pool].mean()), int(self._on_path.sum())
        return Walk(
            self._table,
            self._placed,
            self._walls,
            link(self._walls),
            explained,
            before_reuse,
            share,
            steps,
        )

    def _match(self, fragments: Array) -> Matches | None:
        affordable = self._budget.affords(self._table, fragments, self._walls)
        return match(self._table, fragments, self._walls) if affordable else None

    def _place(self, fitting: Placements, step: Placements) -> bool:
        if not len(fitting) + len(step):
            return False
        self._explained[step.fragment] = True
        self._on_path = np.append(self._on_path, [False] * len(fitting) + [True] * len(step))
        placed = Placements.joined([self._placed, fitting, step])
        self._placed = relax(self._table, placed, gather_walls(self._table, placed))
        self._walls = gather_walls(self._table, self._placed)
        return True

    def _extension(self, matches: Matches, allowed: Array) -> Placements:
        """The placement, if any, that adds wall, contradicts nothing and is least like chance."""
        size = self._walls.size
        viable = (
            allowed & (matches.pierced == 0) & (matches.new > 0) & (matches.blur < _VAGUEST * size)
        )
        viable = np.flatnonzero(
            viable & ~intrudes(self._table, matches, self._placed[self._on_path], viable)
        )
        fragment, evidence = matches.placed.fragment[viable], matches.evidence[viable]
        odds = np.exp(np.minimum(evidence - _EVEN_ODDS, 50))
        score = np.log(odds / (1 + np.bincount(fragment, odds)[fragment]))
        # A fragment that fits far better elsewhere, though not cleanly, belongs there.
        most = np.zeros(len(self._table))
        np.maximum.at(most, matches.placed.fragment, matches.evidence)
        score -= _SUSPICION * (most[fragment] - evidence)
        score += _PROGRESS * np.minimum(matches.new[viable] / size, 1)
        if self._dice is not None:
            score += _DARING * self._dice.gumbel(size=len(score))
        return matches.placed[viable[np.argsort(-score, kind="stable")[:1]]]


def _is_closed(linked: Linked) -> bool:
    """Whether rings hold most of the walls. The rest may be clutter."""
    closed = sum(np.abs(ring - np.roll(ring, 1)).sum() for ring in linked.rings)
    return bool(closed > 0 and all(np.abs(np.diff(c)).sum() < closed / 8 for c in linked.chains))

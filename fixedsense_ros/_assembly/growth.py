"""Walk round the target: from one fragment, keep adding the one that extends the walls best."""

from dataclasses import dataclass

import numpy as np

from .._model.arrays import Array
from .budget import Budget
from .joint_fit import relax
from .matching import Matches, intrudes, match
from .pack import Pack
from .placements import Placements
from .rings import Linked, link
from .walls import Walls, gather_walls

# Fragments that are tried in one step, and that are kept to sharpen the walls.
_BATCH = 24
_MOST_PLACED = 60
# The evidence at which a placement is as likely true as chance.
_EVEN_ODDS = 9.0
# A target has at most a few views that add a wall for each of its walls. More is a spiral.
_MOST_STEPS = 40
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

    pack: Pack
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
        """Whether the passes agree on an open chain. With too little slack, walls pile up."""
        if self.pack.slack.least_turn and not self.pack.slack.wander:
            return False  # the slack for curves also swallows wander, without being fit for it
        walk = self.before_reuse or self
        few_breaks = len(walk.linked.chains) <= 1 + len(walk.walls) // 5
        few_steps = walk.steps <= 2 + len(walk.walls) // 2
        return walk.share > 0.95 and not self.linked.rings and few_breaks and few_steps


def walk(
    pack: Pack, pool: Array, seed: int, dice: np.random.Generator | None, budget: Budget
) -> Walk:
    """``dice`` makes the choices less greedy, so that another walk goes another way."""
    path = placed = Placements.rigid(np.array([seed]), np.ones(1, complex), np.zeros(1, complex))
    explained = np.arange(len(pack)) == seed
    on_path = np.ones(1, bool)
    before_reuse = None
    for _ in range(_MOST_STEPS):
        walls = gather_walls(pack, placed)
        if len(placed) > 1:
            placed = relax(pack, placed, walls)
            walls = gather_walls(pack, placed)
        path, step, fitting = placed[on_path], None, []
        waiting = pool[~explained[pool]]
        for start in range(0, len(waiting), _BATCH):
            budget.spend(pack, waiting[start : start + _BATCH], walls)
            matches = match(pack, waiting[start : start + _BATCH], walls)
            best = matches.best(matches.explained)
            explained[matches.placed.fragment[best]] = True
            fitting.append(matches.placed[best[matches.evidence[best] > _EVEN_ODDS]])
            step = _extension(pack, matches, ~explained[matches.placed.fragment], path, walls, dice)
            if step is not None or budget.is_spent:
                break
        grown = Placements.joined([placed, *fitting])[: max(_MOST_PLACED, len(placed))]
        if step is None and len(grown) == len(placed):
            linked = link(walls)
            here = Walk(
                pack,
                placed,
                walls,
                linked,
                explained.copy(),
                before_reuse,
                explained[pool].mean(),
                len(path),
            )
            if _is_closed(linked) or budget.is_spent:
                return here
            # A symmetric target shows the same fragment from several sides.
            before_reuse = before_reuse or here
            again = np.unique(placed.fragment)[:_BATCH]
            budget.spend(pack, again, walls)
            matches = match(pack, again, walls)
            step = _extension(pack, matches, matches.shared_vertices > 1, path, walls, dice)
            if step is None:
                return here
        on_path = np.append(on_path, np.zeros(len(grown) - len(placed), bool))
        placed = grown
        if step is not None:
            explained[step.fragment] = True
            placed, on_path = Placements.joined([placed, step]), np.append(on_path, True)
        if budget.is_spent:
            break
    walls = gather_walls(pack, placed)
    return Walk(
        pack, placed, walls, link(walls), explained, before_reuse, explained[pool].mean(), len(path)
    )


def _is_closed(linked: Linked) -> bool:
    """Whether rings hold most of the walls. The rest may be clutter."""
    closed = sum(np.abs(ring - np.roll(ring, 1)).sum() for ring in linked.rings)
    return bool(closed > 0 and all(np.abs(np.diff(c)).sum() < closed / 8 for c in linked.chains))


def _extension(
    pack: Pack,
    matches: Matches,
    allowed: Array,
    path: Placements,
    walls: Walls,
    dice: np.random.Generator | None,
) -> Placements | None:
    """The placement that adds wall, contradicts nothing, and is least likely to be chance."""
    viable = allowed & (matches.pierced == 0) & (matches.new > 0)
    viable &= matches.blur < _VAGUEST * walls.size
    viable = np.flatnonzero(viable & ~intrudes(pack, matches, path, viable))
    if not len(viable):
        return None
    fragment = matches.placed.fragment[viable]
    odds = np.exp(np.minimum(matches.evidence[viable] - _EVEN_ODDS, 50))
    score = np.log(odds / (1 + np.bincount(fragment, odds)[fragment]))
    # A fragment that fits far better elsewhere, though not cleanly, belongs there.
    most = np.zeros(len(pack))
    np.maximum.at(most, matches.placed.fragment, matches.evidence)
    score -= _SUSPICION * (most[fragment] - matches.evidence[viable])
    score += _PROGRESS * np.minimum(matches.new[viable] / walls.size, 1)
    if dice is not None:
        score += _DARING * dice.gumbel(size=len(score))
    return matches.placed[viable[[np.argmax(score)]]]

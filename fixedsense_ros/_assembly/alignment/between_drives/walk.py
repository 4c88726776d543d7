"""From one view, keep adding those that extend the atlas and are least likely to fit by chance."""

from dataclasses import dataclass, replace

import numpy as np

from ...._model.arrays import Array, Floats
from ...._model.ragged import most_of, ranks
from .atlas import Atlas
from .fleet import POOL
from .matching import EVEN_ODDS, SURE, TRANSIENT, Matches, match, rematch

# So many vehicles that see through a wall refute it, however many saw it.
REFUTING = 3
NEARLY_ALL = 0.92
MOST_STEPS = POOL  # since each places a view, or takes one back


@dataclass(frozen=True, eq=False)
class Walk:
    atlas: Atlas
    waiting: Array  # the views that have no place on it
    is_cut_short: bool = False


@dataclass(frozen=True, eq=False)
class _Step:
    before: Walk
    view: int
    score: float
    entries: slice  # those that it brought


def walk(
    start: Walk,
    vehicle: Array,
    dice: np.random.Generator | None = None,
    reusing: Array | None = None,
) -> Walk:
    """``dice`` makes the choices less greedy, so that another walk goes another way.

    A symmetric target shows one view from several sides, so ``reusing`` may be placed again.
    """
    walker = _Walker(start, vehicle, dice)
    if reusing is not None and not walker.reuse_a_view(reusing):
        return start
    for _ in range(MOST_STEPS):
        if not walker.step() and (reusing is None or not walker.reuse_a_view(reusing)):
            return Walk(walker.atlas, walker.waiting)
    return Walk(walker.atlas, walker.waiting, True)


def chances(found: Matches) -> Floats:
    """That each placement is its view's true one, which may also be none of them."""
    most = np.maximum(most_of(found.view, found.score), EVEN_ODDS)
    odds = np.exp(found.score - most)
    return odds / (np.bincount(found.view, odds)[found.view] + np.exp(EVEN_ODDS - most))


def vehicles_of(vehicle: Array, flags: Array) -> Array:
    """For each column of (p, m) flags, how many different vehicles have it."""
    return np.count_nonzero((np.unique(vehicle)[:, None] == vehicle) @ flags, axis=0)


def is_no_chance(found: Matches) -> Array:
    """The more a view shows, the more of it agrees somewhere by chance."""
    return found.score > np.clip(
        found.most / EVEN_ODDS, np.minimum(found.most / 5, EVEN_ODDS / 2), SURE / 2.5
    )


def _is_viable(found: Matches) -> Array:
    return is_no_chance(found) & (found.score > np.minimum((1 - TRANSIENT) * found.evidence, SURE))


def _is_sure(found: Matches) -> Array:
    return (chances(found) > 0.99) & (found.score > 2 * EVEN_ODDS)


class _Walker:
    def __init__(self, start: Walk, vehicle: Array, dice: np.random.Generator | None) -> None:
        self.atlas, self.waiting = start.atlas, start.waiting
        self._vehicle, self._dice = vehicle, dice
        self._steps: list[_Step] = []
        self._barred: list[int] = []  # views whose step was taken back

    def step(self) -> bool:
        """Takes back a step that others object to, or extends the atlas, or gives up a wall."""
        if not len(self.waiting):
            return False
        atlas, found = self.atlas, self._tie_in_the_explained()
        best = found[ranks(found.view, found.evidence) == 0]
        if self._take_back(best) or self._extend(found, self._extends(found, 0.6)):
            return True
        best = best[(best.intruding == 0) & (best.evidence > 1.5 * EVEN_ODDS)]
        gone = (vehicles_of(self._vehicle[best.view], best.pierces) >= REFUTING) & ~atlas.is_gone
        self.atlas = replace(self.atlas, is_gone=self.atlas.is_gone | gone).relaxed()
        return bool(gone.any())

    def reuse_a_view(self, pool: Array) -> bool:
        known = pool[~np.isin(pool, self.waiting)]
        found = match(self.atlas, self.atlas.views, known[:: 2 * len(known) // POOL + 1], True)
        is_clean = found.score > np.maximum(0.9 * found.evidence, TRANSIENT * found.most)
        return self._extend(found, is_clean & self._extends(found, 0.0))

    def _tie_in_the_explained(self) -> Matches:
        """Returns the matches of the others, of as many as it takes to find a sure step."""
        atlas, waiting, others = self.atlas, self.waiting, []
        batch = POOL // 4
        for start in range(0, len(waiting), batch):
            found = match(atlas, atlas.views, waiting[start : start + batch])
            explained = (
                (ranks(found.view, found.score) == 0)
                & _is_viable(found)
                & ~found.brings.any(axis=1)
            )
            for k in np.flatnonzero(explained & (chances(found) > 0.9)):
                self._add(found[k : k + 1])
            self.waiting = self.waiting[~np.isin(self.waiting, found.view[explained])]
            others.append(found := found[np.isin(found.view, self.waiting)])
            if (self._extends(found, 1) & _is_sure(found)).any():
                break
        found = Matches.joined(others)
        # Those that did not fit wait behind those that have not been tried.
        self.waiting = self.waiting[np.argsort(np.isin(self.waiting, found.view), kind="stable")]
        return found

    def _take_back(self, best: Matches) -> bool:
        """A step falls to two vehicles that see through its walls from a surer, older place."""
        for number, step in enumerate(self._steps):
            is_older = (best.target < step.entries.start).all(axis=1)
            objects = (
                is_older & (best.evidence > step.score) & best.pierces[:, step.entries].any(axis=1)
            )
            if step.score < SURE / 2 and len(np.unique(self._vehicle[best.view[objects]])) > 1:
                self.atlas, self.waiting = step.before.atlas.relaxed(), step.before.waiting
                self._barred.append(step.view)
                del self._steps[number:]
                return True
        return False

    def _extends(self, found: Matches, least: float) -> Array:
        """A view that shares far more with another place, though not cleanly, belongs there."""
        is_free = found.evidence >= least * most_of(found.view, found.evidence)
        is_free &= ~np.isin(found.view, self._barred) & (found.fixes > 3.2)
        return (
            is_free
            & _is_viable(found)
            & found.brings.any(axis=1)
            & (found.blur < self.atlas.views.step)
        )

    def _extend(self, found: Matches, among: Array) -> bool:
        rows, is_sure = np.flatnonzero(among), _is_sure(found)
        merit = np.log(chances(found)[rows] + 1e-3) + 2 * np.log(found.score[rows])
        if self._dice is not None:
            merit += self._dice.gumbel(size=len(rows)) / 2
        known = len(self.atlas.entries)
        for number, k in enumerate(rows[np.argsort(-merit, kind="stable")]):
            # While the atlas has gained only scraps, matching afresh would find the same places.
            is_current = known > NEARLY_ALL * len(self.atlas.entries)
            if not number:
                self._take(found[k : k + 1])
            elif (is_sure[k] or is_current) and found.view[k] in self.waiting:
                again = rematch(self.atlas, found[k : k + 1])
                if _is_viable(again)[0]:
                    self._take(again)
        return len(rows) > 0

    def _take(self, one: Matches) -> None:
        before = Walk(self.atlas, self.waiting)
        self._add(one)
        self.atlas = self.atlas.relaxed()
        entries = slice(len(before.atlas.entries), len(self.atlas.entries))
        self._steps.append(_Step(before, int(one.view[0]), float(one.score[0]), entries))

    def _add(self, one: Matches) -> None:
        self.waiting = self.waiting[self.waiting != one.view[0]]
        self.atlas = self.atlas.with_view(one.placed, one.target[0], one.brings[0], one.pierces[0])

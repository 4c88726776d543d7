"""One way to join the drives, and how well they all agree with it."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

import numpy as np

from ...._model.arrays import Array, Floats
from ...._model.ragged import most_of, ranks
from ...._sensor.noise_model import UNLIKELY, NoiseModel
from ...._submaps.survey import Survey
from .atlas import Atlas
from .fleet import POOL, Fleet, spread
from .groups import largest_group
from .matching import EVEN_ODDS, SURE, TRANSIENT, Matches, match, worth
from .views import Marks
from .walk import NEARLY_ALL, Walk, chances, is_no_chance, walk


@dataclass(frozen=True, eq=False)
class Hypothesis:
    """An atlas, and where every view lies on it."""

    fleet: Fleet
    noise_model: NoiseModel
    walk: Walk
    witnessed: int | None = None  # the atlas's entries before a view was placed again, if one was
    fitted: Marks | None = None  # the walls that the fit made of the walk's

    @cached_property
    def atlas(self) -> Atlas:
        if self.fitted is None:
            return self.walk.atlas
        return replace(self.walk.atlas, fitted=self.fitted, is_gone=self.fitted.var < 0)

    @cached_property
    def matches(self) -> Matches:
        return match(self.atlas, self.atlas.views, np.arange(len(self.fleet)))

    @cached_property
    def fitting(self) -> Matches:
        """The placements that agree with the atlas, though some see more before it."""
        found = self._agreeing
        return found[largest_group(found, self.atlas)] if self.is_sure else found

    @cached_property
    def _agreeing(self) -> Matches:
        return self.matches[agrees(self.matches)]

    @cached_property
    def placed(self) -> Array:
        """(v,) bool."""
        seed = () if self.is_sure else self.atlas.placed.view[:1]
        return np.isin(np.arange(len(self.fleet)), [*self.fitting.view, *seed])

    @cached_property
    def share(self) -> float:
        return float(self.placed.sum() / (self.placed | self.is_outlier).sum())

    @cached_property
    def is_outlier(self) -> Array:
        """(v,) whether a view fits nowhere, though it shows enough to be placed."""
        marks = self.atlas.views.marks
        is_telling = worth(marks, 2 * marks.var).sum(axis=1) > EVEN_ODDS
        found = self.matches  # some lie on nothing but walls that have gone
        is_telling[found.view[(found.share > NEARLY_ALL) & (found.score == found.evidence)]] = False
        return is_telling & self.atlas.views.has_a_vertex & ~self.placed

    @property
    def outliers(self) -> list[Survey]:
        return [track.survey for track in compress(self.fleet.tracks, self.is_outlier)]

    @cached_property
    def closeness(self) -> float:
        """The share that the placed views have of the score that they could."""
        best = self.fitting[ranks(self.fitting.view, self.fitting.score) == 0]
        return float(best.score.sum() / (best.most.sum() + 1))

    @property
    def suffices(self) -> bool:
        """Whether more tolerance could only confuse."""
        if self.is_sure or (self.noise_model.is_of_a_street and self.closeness > 2 * TRANSIENT):
            return self.share > 1 - TRANSIENT / 2
        return self.share > NEARLY_ALL and self.closeness > 1 - TRANSIENT

    @cached_property
    def is_sure(self) -> bool:
        """Whether the views share so much that those which fit nowhere were somewhere else."""
        found = self._agreeing
        if len(np.unique(found.view)) < 2:
            return False
        if self.noise_model.is_of_a_street and np.median(found.score) > SURE * (1 - TRANSIENT):
            return True  # in a street, where cones read more posts than walls
        return bool(np.median(found.most) > 1.5 * SURE and np.median(found.score) > SURE / 2)

    @cached_property
    def likely(self) -> tuple[Matches, Floats]:
        """The placements that may be their views' true ones, and the chance of each."""
        found = self.fitting
        odds = np.exp((found.score - most_of(found.view, found.score)) / 2)
        found, odds = found[odds > UNLIKELY], odds[odds > UNLIKELY]
        return found, odds / np.bincount(found.view, odds)[found.view]

    @cached_property
    def mirrored(self) -> Array:
        """The outliers that would fit if their sensors faced the other side."""
        others = Fleet.reckoned([survey.mirrored() for survey in self.outliers], self.fleet.shared)
        return np.flatnonzero(self.is_outlier)[self.explains(others)]

    def explains(self, others: Fleet) -> Array:
        """Which of these drives lie on the atlas, and show nothing more."""
        every = np.arange(len(others))
        if not len(every):
            return every > 0
        found = match(self.atlas, others.views(self.noise_model), every)
        return np.isin(every, found.view[agrees(found) & ~found.brings.any(axis=1)])

    @cached_property
    def score(self) -> float:
        """The log of the odds of all views on this atlas, which pays once for each of its walls."""
        walls = self.atlas.marks
        cost = worth(walls, 2 * walls.var).sum() + EVEN_ODDS * self.is_outlier.sum()
        return float(self.scores.sum() - cost)

    @cached_property
    def scores(self) -> Floats:
        """(v,) of each view's best placement, or 0."""
        best = np.zeros(len(self.fleet))
        np.maximum.at(best, self.fitting.view, self.fitting.score)
        return best

    def by_symmetry(self) -> "Hypothesis | None":
        """With views placed again where they extend the atlas, if any do and none objects."""
        known, dice = spread(np.flatnonzero(self.placed), POOL), np.random.default_rng(0)
        for daring in (None, dice, dice) if len(known) > 2 and not self.is_sure else ():
            further = walk(self.walk, self.fleet.vehicle, daring, known)
            if further is self.walk:
                break
            other = replace(self, walk=further, witnessed=len(self.atlas.entries))
            if other.share > NEARLY_ALL * self.share:
                return other
        return None


def agrees(found: Matches) -> Array:
    is_sure = (chances(found) > 0.95) | (found.share > 0.9)
    is_clean = (found.piercing + found.intruding / 3 < TRANSIENT * found.evidence) & (
        found.share > 0.5
    )
    is_clean &= is_no_chance(found) & (is_sure | ~found.brings.any(axis=1))
    return is_clean | (found.score > SURE)

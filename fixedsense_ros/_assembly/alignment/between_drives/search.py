"""Walk from view after view, with more tolerance where that explains more, for the best atlas."""

from collections.abc import Iterator

import numpy as np

from ...._model.arrays import Array
from ...._sensor.noise_model import LADDER, NoiseModel
from ...._submaps.sightings import SHALLOW
from .atlas import Atlas
from .fleet import POOL, Fleet, spread
from .hypothesis import Hypothesis
from .matching import SURE, worth
from .views import START
from .walk import NEARLY_ALL, Walk, walk

_WALKS = 4  # at the noise model that suits the views


def search(fleet: Fleet) -> Iterator[Hypothesis]:
    """Ever better hypotheses, each only once it is worth judging."""
    if not len(fleet):
        return
    dice = np.random.default_rng(0)
    seeds: list[int] = []

    def attempt(noise_model: NoiseModel, last: Hypothesis | None, is_new: bool) -> Hypothesis:
        """Noise models are compared from one seed, unless nothing could be joined to that."""
        views = fleet.views(noise_model)
        can_start = views.has_a_vertex if views.has_a_vertex.any() else views.counts > 0
        pool = spread(np.flatnonzero(can_start), POOL)
        if is_new or last is None or last.placed.sum() < 2 or seeds[-1] not in pool:
            seeds.append(_next_seed(pool, seeds, last if is_new else None))
        daring = dice if is_new and len(seeds) > 2 else None
        start = Walk(Atlas.of(views, seeds[-1]), pool[pool != seeds[-1]])
        return Hypothesis(fleet, noise_model, walk(start, fleet.vehicle, daring))

    # No vehicle whose rates are noisy has exact ones, and only those may drift like a drone's.
    start = int(any(track.survey.odometry.diffusion[0, 2] for track in fleet.tracks))
    marks = fleet.views(LADDER[start]).marks
    turns = marks.turn[marks.kind == START]
    is_kinked = np.count_nonzero(np.abs(turns) < SHALLOW) > len(turns) / 3  # by sway, or by a curve
    is_kinked &= not fleet.tracks[0].survey.is_wide.any()  # whose walls break up by themselves
    first, *looser = LADDER[2 if is_kinked else start : 3 + start]
    if start and np.median(worth(marks, 2 * marks.var).sum(axis=1)) > SURE * 2 / 3:
        # Drives that show more than a building are of streets, where cars come and go.
        first, *looser = (
            each._replace(permanence=LADDER[-1].permanence) for each in (first, *looser)
        )
    if not fleet.views(first).counts.any():
        return
    best, told = attempt(first, None, True), None
    # Few views are easily joined wrongly, and more tolerance would only hide that.
    for _ in range(min(POOL // len(fleet), len(fleet) - 1, 2 * _WALKS)):
        is_small = len(best.atlas.entries) < POOL  # so that another walk costs little
        if (best.suffices and not (is_small and best.closeness < NEARLY_ALL)) or best.share < 0.5:
            break
        best = max(best, attempt(first, best, True), key=lambda each: each.score)
    seeds.append(int(best.atlas.placed.view[0]))
    for noise_model in looser:
        if best.suffices or not fleet.views(noise_model).counts.any():
            break
        other = attempt(noise_model, best, False)
        is_no_use = best.is_sure and np.array_equal(best.placed, other.placed)
        best = max(best, other, key=lambda each: each.score)
        if is_no_use:
            break
    for _ in range(min(_WALKS, len(fleet)) - 1):
        if (best.share > NEARLY_ALL or best.suffices) and best is not told:
            yield (told := best)
        other = attempt(best.noise_model, best, True)
        is_elsewhere = best.is_sure and other.is_sure and not (best.placed & other.placed).any()
        best = other if other.score > best.score + 1 else best
        if is_elsewhere:  # so that no walk can join all
            break
    if best is not told:
        yield best


def _next_seed(pool: Array, tried: list[int], last: Hypothesis | None) -> int:
    """One from the more telling half, not yet tried; every other time, one that was left over."""
    fresh = pool[~np.isin(pool, tried)]
    if last and len(tried) % 2 and not last.placed[fresh].all():
        fresh = fresh[~last.placed[fresh]]
    # Such steps spread the seeds evenly, however many are taken. The first is not the most telling
    # view, since clutter makes a view look so.
    golden = (5**0.5 - 1) / 2
    place = int((0.25 + len(tried) * golden) % 1 * len(fresh) / 2)
    return int(fresh[place]) if len(fresh) else tried[0] if tried else 0

"""Part the views of different places, which a corner that looks alike has joined by chance."""

import numpy as np

from ...._model.arrays import Array
from .atlas import Atlas
from .matching import SURE, TRANSIENT, Matches, worth


def largest_group(found: Matches, atlas: Atlas) -> Array:
    """(p,) the placements of the most views that hold together by more than chance gives."""
    from scipy.sparse.csgraph import connected_components

    say = worth(atlas.marks, 2 * atlas.marks.var) * ~atlas.is_gone
    group = np.arange(len(found.view))
    lies_on = np.zeros((len(group), len(say) + 1))
    lies_on[group[:, None], found.target] = 1
    while True:
        members = np.arange(group.max() + 1)[:, None] == group
        shown = np.minimum(members @ lies_on[:, :-1], 1)
        # The more a view shows, the more of it agrees somewhere by chance.
        least = np.minimum(TRANSIENT * (members * found.most).max(axis=1), SURE / 2)
        holds = (shown * say) @ shown.T > np.minimum.outer(least, least)
        count, joined = connected_components(holds, directed=False)
        if count == len(members):
            return members[(members @ (1 / np.bincount(found.view)[found.view])).argmax()]
        group = joined[group]

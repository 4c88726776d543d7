"""Ways to begin laying a view on an atlas: one of its vertices on one of the atlas's."""

from dataclasses import dataclass

import numpy as np

from ...._model.arrays import Array, Floats
from ...._model.ragged import Table, most_of, ranks
from ...._sensor.noise_model import GATE
from ...._submaps.sightings import SHALLOW
from .atlas import Atlas
from .views import END, NONE, START, WALL, Marks, Views

_ANCHORS = 8  # vertices that are tried, besides one for each `_NEIGHBOURS` marks
_NEIGHBOURS = 12  # marks by which a guess is first tested
KEPT = 12  # guesses of a view


@dataclass(frozen=True, eq=False)
class Guesses(Table):
    view: Array  # (g,)
    mark: Array  # (g,)
    entry: Array  # (g,)
    rotation: Array  # (g,)
    shift: Array  # (g,)


def guess(atlas: Atlas, views: Views, which: Array, outwards: bool) -> Guesses:
    """The likeliest few for each of these views; if ``outwards``, of those that add wall."""
    marks, counts, theirs = views.marks, views.counts, atlas.marks
    row, mark = np.nonzero(np.isin(marks.kind[which], (START, END)))
    view = which[row]
    exactness = np.minimum(marks.length[view, mark], views.step) / marks.say[view, mark] ** 2
    is_anchor = ranks(view, exactness) < _ANCHORS + counts[view] // _NEIGHBOURS
    view, mark = view[is_anchor], mark[is_anchor]
    ours, vertices = marks[view, mark], np.flatnonzero((theirs.kind != WALL) & ~atlas.is_gone)
    likeness = _likeness(ours[:, None], theirs[vertices])
    anchor, entry = np.nonzero(likeness > -np.inf)
    is_tried = ranks(view[anchor], likeness[anchor, entry]) < counts[view[anchor]] + 5 * KEPT
    anchor, entry = anchor[is_tried], vertices[entry[is_tried]]

    rotation = theirs.direction[entry] / ours.direction[anchor]
    shift = theirs.point[entry] - rotation * ours.point[anchor]
    guesses = Guesses(view[anchor], mark[anchor], entry, rotation, shift)
    # The marks nearest to each anchor, other than those of its own wall, which fit anyway.
    apart = np.abs(marks.point[view] - ours.point[:, None])
    is_own = (marks.sighting[view] == ours.sighting[:, None]) & (marks.kind[view] == WALL)
    apart[is_own | (marks.kind[view] == NONE)] = np.inf
    near = np.argsort(apart, axis=1, kind="stable")
    # A long view is also tested farther and farther out, since its corners look alike nearby.
    width = counts[which].max()
    farther = np.geomspace(_NEIGHBOURS, width + 1, int(width / _NEIGHBOURS / 2) + 2)[1:-1].astype(
        int
    )
    near = near[:, np.union1d(np.arange(min(_NEIGHBOURS, width)), farther[farther < width])]
    support, adds = _support(atlas, guesses, ours, marks[view[:, None], near], anchor)
    if outwards:
        guesses, support = guesses[adds], support[adds]
    is_likely = (support > most_of(guesses.view, support) / GATE) | (
        ranks(guesses.view, support) < KEPT // 3
    )
    guesses, support = guesses[is_likely], support[is_likely]
    order = np.lexsort((-support, guesses.view))
    guesses = guesses[order[ranks(guesses.view[order], support[order]) < 3 * KEPT]]
    guesses = guesses[distinct(guesses.view, guesses.rotation, guesses.shift, views)]
    return guesses[ranks(guesses.view, -np.arange(len(guesses))) < KEPT]


def distinct(view: Array, rotation: Array, shift: Array, views: Views) -> Array:
    """Which poses repeat no earlier one of the same view. They are sorted by view."""
    is_first = np.ones(len(view), bool)
    for lag in range(1, np.bincount(view).max(initial=0)):
        apart = np.abs(shift[lag:] - shift[:-lag]) + GATE * views.step * np.abs(
            rotation[lag:] - rotation[:-lag]
        )
        is_first[lag:] &= (view[lag:] != view[:-lag]) | (
            apart > views.step / GATE + 3 * views.sway[view[lag:]]
        )
    return is_first


def _likeness(ours: Marks, theirs: Marks) -> Floats:
    """Higher for vertices whose walls and corners are alike, and -inf for those that differ."""
    excess, shorter = ours.length - theirs.length, np.minimum(ours.length, theirs.length)
    bend = sum((np.abs(each.modes) ** 2).sum(axis=-1) for each in (ours, theirs))
    slop = GATE * np.sqrt(2 * (ours.var + theirs.var) + np.minimum(bend, (0.02 * shorter) ** 2))
    overruns = (theirs.is_whole & (excess > 2 * slop)) | (ours.is_whole & (excess < -2 * slop))
    is_possible = (ours.kind == theirs.kind) & ~(np.abs(ours.turn - theirs.turn) > SHALLOW)
    agreement = np.where(np.abs(excess) < slop, np.log1p(shorter / slop), 0)
    return np.where(is_possible, agreement - np.abs(excess) / shorter / 8 - overruns, -np.inf)


def _support(
    atlas: Atlas, guesses: Guesses, ours: Marks, near: Marks, anchor: Array
) -> tuple[Array, Array]:
    """How well the (a, n) marks round each guess's anchor lie on the atlas, with nothing fitted.

    Also, whether any is of a wall that the atlas lacks.
    """
    theirs, step, width = atlas.marks, atlas.views.step, near.kind.shape[1]
    point = (guesses.rotation[:, None] * near.point[anchor] + guesses.shift[:, None]).ravel()
    direction = (guesses.rotation[:, None] * near.direction[anchor]).ravel()
    kind = near.kind[anchor].ravel()
    entry = atlas.index.nearest(kind, point, direction, 1)[:, 0]
    is_alike = np.abs(direction - theirs.direction[entry]) < SHALLOW
    pairs = np.flatnonzero(is_alike & (theirs.kind[entry] == kind))
    row, entry, is_wall = pairs // width, entry[pairs], kind[pairs] == WALL
    own = anchor[row] * width + pairs % width

    our_swing, their_swing = (2 * each.wall_var / each.length**2 for each in (ours, theirs))
    swing = np.minimum(our_swing[anchor] + their_swing[guesses.entry], 0.05**2)
    bent = 2 * (np.abs(near.modes - ours.modes[:, None]) ** 2).sum(axis=2)
    var = (near.var + ours.var[:, None] + bent).take(own) + theirs.var[entry]
    var += theirs.var[guesses.entry][row]
    var += swing[row] * (np.abs(near.point - ours.point[:, None]) ** 2).take(own)
    gap = (point[pairs] - theirs.point[entry]) * theirs.direction[entry].conj()
    off = np.where(is_wall, gap.imag, np.abs(gap))
    odds = np.maximum(near.length, step * GATE).take(own) / np.sqrt(var) / GATE
    gain = np.maximum(np.log1p(odds) - off**2 / var / 4, 0)
    gain *= np.abs(gap) < step + GATE * np.sqrt(var)
    is_on = is_wall & (gain > 0) & (gap.real > -theirs.before[entry])
    is_on &= gap.real < theirs.after[entry]
    adds = np.bincount(row, is_on, len(anchor)) < (near.kind == WALL).sum(axis=1)[anchor]
    return np.bincount(row, gain * near.say.take(own), len(anchor)), adds

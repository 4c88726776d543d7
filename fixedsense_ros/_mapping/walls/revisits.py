"""Where a long drive only shows again what the map has from several visits."""

from collections import Counter

import numpy as np
from scipy import ndimage

from ..._model.arrays import Array, Floats
from ..._model.drive import Drive
from ..fit.fit import Fit
from ..settings import SETTINGS

_AROUND = np.add.outer([-1, 0, 1], [-1j, 0, 1j]).ravel()


def repeated(fit: Fit) -> dict[Drive, Floats]:
    """(k, 2) the times of each drive that it can do without. It is judged a submap at a time."""
    rays, survey, visits = fit.rays, fit.trajectory.survey, Counter[complex]()
    found = {}
    for number in np.flatnonzero(survey.is_long & ~survey.has_radar).tolist():
        knots = survey.knots[survey.knots.drive == number]
        hits = rays[rays.is_hit & rays.is_sure & (survey.drive_of_reading == number)]
        bounds = np.append(np.arange(knots.way[0], knots.way[-1], SETTINGS.submap), knots.way[-1])
        order = np.argsort(hits.way)
        cells = np.round(hits.point[order] / SETTINGS.widest_step)
        submaps = np.split(cells, hits.way[order].searchsorted(bounds[1:-1]))
        # What is kept needs known places on both sides, by which it is placed among the rest.
        is_kept = np.array([_is_new(each, visits) for each in submaps])
        is_kept = ndimage.binary_dilation(is_kept, iterations=SETTINGS.context)
        is_kept[-2 * SETTINGS.context :] |= len(is_kept) > 4 * SETTINGS.context
        runs = np.flatnonzero(np.diff(np.pad(~is_kept, 1))).reshape(-1, 2)
        is_long = np.diff(runs)[:, 0] >= min(SETTINGS.repeats, len(is_kept))
        if len(runs := runs[is_long | (runs[:, 0] == 0) & ~is_kept[: -2 * SETTINGS.context].any()]):
            time = np.interp(bounds, knots.way, knots.time) - survey.starts[number]
            time[[0, -1]] = survey.drives[number].time[[0, -1]]
            found[survey.drives[number]] = time[runs]
    return found


def _is_new(cells: Array, visits: Counter[complex]) -> bool:
    """Whether a few hits lie where few visits have been. If so, this visit is counted."""
    cells, hits = np.unique(cells, return_counts=True)
    is_rare = np.array([visits[cell] < SETTINGS.fleet for cell in cells.tolist()], bool)
    if is_new := bool(hits[is_rare].sum() >= SETTINGS.fewest_hits):
        visits.update(np.unique(cells[:, None] + _AROUND).tolist())
    return is_new

"""A drive that fits in several places is in the fit once for each, and the walls weigh those."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._model.arrays import Array, Floats
from ..._model.ragged import most_of
from ..._sensor.noise_model import UNLIKELY
from ..._submaps.survey import VOID
from .least_squares import Equations, Solution
from .track import Track


def reweighed(
    track: Track, solution: Solution, equations: Sequence[Equations], kept: Floats
) -> Track:
    """By the misfit of each copy, less ``kept``: the log of the odds of what it explains."""
    survey, drives = track.survey, len(track.weight)
    if survey.original[-1] == drives - 1:
        return track
    owner = np.concatenate(
        [
            np.repeat(survey.drive_of_knot, 3),
            track.calibration.owners(survey),
            np.full(len(solution.step) - track.unknowns, drives),
        ]
    )
    misfit = np.bincount(
        np.concatenate([owner[each.columns[:, 0]] for each in equations]),
        np.concatenate([solution.residual(each) ** 2 / each.var for each in equations]),
    )
    # Errors are not quite as the model has them, so their odds are taken with a pinch of salt.
    score = (kept - misfit[:drives] / track.weight / 2) * 0.75
    score[np.bincount(survey.drive_of_sensor[survey.hits.sensor], minlength=drives) == 0] = -np.inf
    odds = np.exp(np.nan_to_num(score - most_of(survey.original, score))) + UNLIKELY**2
    return replace(track, weight=odds / np.bincount(survey.original, odds)[survey.original])


def without_unlikely(track: Track) -> Track:
    """With the readings of unlikely copies made void."""
    survey = track.survey
    is_out = are_unlikely(track)[survey.drive_of_sensor[survey.readings.sensor]]
    return replace(track, survey=replace(survey, kind=np.where(is_out, VOID, survey.kind)))


def are_unlikely(track: Track) -> Array:
    return np.less(track.weight, UNLIKELY * most_of(track.survey.original, track.weight))

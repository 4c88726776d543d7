"""A first guess at a gyro's gain and bias: those that make its walls face in the fewest directions.

A wall keeps its direction while it is read, and when it is read again. This needs no
correspondences, so it works where the track is too far off to find any.
"""

from dataclasses import dataclass

import numpy as np

from ..._model.arrays import Array, Floats
from ..._submaps.pieces import hits_on_pieces
from ..._submaps.survey import Survey
from .track import VEHICLE_SD, Track

_HARMONICS = np.arange(2, 21)  # of the directions; together they resolve about 0.1 rad
_STEPS = np.linspace(-1, 1, 25)
_WIDEST = 3 * np.array(VEHICLE_SD[1:])
# In one window, the widest guess turns the track by about this many radians.
_WINDOW = 1.5
_NARROWING = 3.0
_MOST_READINGS = 2000


@dataclass(frozen=True)
class Guess:
    gyro: tuple[float, float]  # gain and bias, as in a track
    sharpness: float  # of the walls' directions over the whole drive, against none at all


def guess_gyro(survey: Survey) -> Guess:
    """Short windows first, in which a wide search cannot mistake one wall for another."""
    odometry = survey.odometry
    whole = np.array([np.ptp(odometry.turned), odometry.time[-1]])
    gyro, width = np.zeros(2), _WIDEST
    while True:
        windows = int(np.ceil((width * whole).max() / _WINDOW))
        grid = gyro[:, None] + np.outer(width, _STEPS)
        score = np.log(_sharpness(survey, gyro, np.outer(width, _STEPS), windows))
        # Where gain and bias would do the same, the likelier one does it.
        score -= 0.02 * ((grid[0, :, None] / _WIDEST[0]) ** 2 + (grid[1] / _WIDEST[1]) ** 2)
        gyro = grid[[0, 1], np.unravel_index(score.argmax(), score.shape)]
        if windows <= 1:
            break
        width = np.minimum(width, (width * whole).max() / _NARROWING / np.maximum(whole, 1e-9))
    return Guess((gyro[0], gyro[1]), sharpness(survey, gyro) / sharpness(survey, np.zeros(2)))


def sharpness(survey: Survey, gyro: Floats, windows: int = 1) -> float:
    return float(_sharpness(survey, gyro, np.zeros((2, 1)), windows)[0, 0])


def _sharpness(survey: Survey, gyro: Floats, changes: Floats, windows: int) -> Floats:
    """(g, b) for each change of the gain, with each change of the bias."""
    direction, sample = _directions(survey, gyro)
    turned, time = survey.odometry.turned[sample], survey.odometry.time[sample]
    by_gain = np.exp(1j * (direction + np.outer(changes[0], turned)))
    by_bias = np.exp(-1j * np.outer(time, changes[1]))
    total = np.full((changes.shape[1],) * 2, 1e-12)
    for rows in np.array_split(np.arange(len(sample)), windows):
        gain, bias = by_gain[:, rows], by_bias[rows]
        for _ in _HARMONICS:
            gain, bias = gain * by_gain[:, rows], bias * by_bias[rows]
            total += np.abs(gain @ bias) ** 2
    return total


def _directions(survey: Survey, gyro: Floats) -> tuple[Floats, Array]:
    """The direction of the wall under some of the readings, and their moments, in that order."""
    on, direction = hits_on_pieces(Track.reckoned(survey, (gyro[0], gyro[1])).trace())
    sample = survey.hits.sample[on]
    order = np.argsort(sample, kind="stable")[:: len(survey.hits) // _MOST_READINGS + 1]
    return np.angle(direction[order]), sample[order]

"""A first guess at a gyro's gain and bias: those that make its walls face in the fewest directions.

A wall keeps its direction while it is read, and when it is read again. This needs no
correspondences, so it works where the track is too far off to find any.
"""

from dataclasses import dataclass

import numpy as np

from ..._model.arrays import Array, Floats
from ..._sensor.noise_model import UNCALIBRATED
from ..._submaps.survey import Survey
from .track import Track

RESOLUTION = 0.125  # rad, to which the directions of walls are told apart
_WINDOW = 1.5  # rad, by which the widest guess turns the track in one window
_WIDEST = 3 * np.array([UNCALIBRATED.gyro, UNCALIBRATED.bias])
_FIRST_STARTS = 7
_SHARPER = 1.1  # a factor between sharpnesses that is no chance
_FACTORS = (-1.0, 2.0, 0.5)  # slips of a setting: the sign, or a radius for a diameter
_FACTOR_WINDOWS = 8
_THRIFT = 0.05  # where a gain and a bias would do the same, the likelier one does it
_MOST_READINGS = 2000


@dataclass(frozen=True)
class Guess:
    gyro: tuple[float, float]  # gain and bias, as in a track
    is_better: bool  # clearly, than the yaw rate as it was reported
    factor: float  # 1, unless the yaw rate would do better still as this multiple of itself


def guess_gyro(survey: Survey) -> Guess:
    """Short windows first, in which a wide search cannot mistake one wall for another."""
    odometry = survey.odometry
    whole = np.array([np.ptp(odometry.turned), odometry.time[-1]]) + 1e-9
    # A wrong bias also bends each wall while it is read, so the first search starts from several.
    width = _WIDEST / [1, _FIRST_STARTS - 1]
    starts = np.outer(np.linspace(-1, 1, _FIRST_STARTS), [0, _WIDEST[1]])
    while True:
        swing = (width * whole).max()
        windows = int(np.ceil(swing / _WINDOW))
        gyro = max(
            (_best_near(survey, start, width, windows) for start in starts),
            key=lambda found: found[0],
        )[1]
        if windows <= 1 and len(starts) == 1:
            break
        starts, width = gyro[None], np.minimum(_WIDEST, swing / 3 / whole)
    bases = [_as_it_is(survey, each, _FACTOR_WINDOWS) for each in (gyro, np.zeros(2))]
    tries = {f: _as_it_is(survey, np.array([f - 1, 0]), _FACTOR_WINDOWS) for f in _FACTORS}
    other = {f: min(_sharper(one, base) for base in bases) for f, one in tries.items()}
    factor = max(other, key=other.__getitem__)
    is_better = _sharper(*(_as_it_is(survey, each, 1) for each in (gyro, np.zeros(2)))) > _SHARPER
    return Guess((gyro[0], gyro[1]), is_better, factor if other[factor] > _SHARPER else 1.0)


def _best_near(survey: Survey, gyro: Floats, width: Floats, windows: int) -> tuple[float, Floats]:
    changes = np.outer(width, np.linspace(-1, 1, 2 * round(_WINDOW / RESOLUTION) + 1))
    grid = gyro[:, None] + changes
    unlikely = (grid / _WIDEST[:, None]) ** 2
    score = np.log(_sharpness(survey, gyro, changes, windows)[0])
    score -= _THRIFT * np.add.outer(*unlikely)
    return score.max(), grid[[0, 1], np.unravel_index(score.argmax(), score.shape)]


def _as_it_is(survey: Survey, gyro: Floats, windows: int) -> tuple[Floats, int]:
    return _sharpness(survey, gyro, np.zeros((2, 1)), windows)


def _sharper(one: tuple[Floats, int], other: tuple[Floats, int]) -> float:
    """By what factor, less any that comes only from laying more readings on pieces."""
    (first, many), (second, few) = one, other
    return float(first[0, 0] / second[0, 0] / max(many / max(few, 1), 1) ** 2)


def _sharpness(survey: Survey, gyro: Floats, changes: Floats, windows: int) -> tuple[Floats, int]:
    """(g, b) for each change of the gain with each of the bias, and the readings that it is of."""
    direction, sample = _directions(survey, gyro)
    turned, time = survey.odometry.turned[sample], survey.odometry.time[sample]
    by_gain = np.exp(1j * (direction + np.outer(changes[0], turned)))
    by_bias = np.exp(-1j * np.outer(time, changes[1]))
    total = np.full((changes.shape[1],) * 2, 1e-12)
    for rows in np.array_split(np.arange(len(sample)), windows):
        gain, bias = by_gain[:, rows], by_bias[rows]
        for _ in range(int(0.8 * np.pi / RESOLUTION) - 1):  # the harmonics, from the second
            gain, bias = gain * by_gain[:, rows], bias * by_bias[rows]
            total += np.abs(gain @ bias) ** 2
    return total, len(sample)


def _directions(survey: Survey, gyro: Floats) -> tuple[Floats, Array]:
    """The direction of the wall under some of the readings, and their moments, in that order."""
    on, direction = Track.reckoned(survey, (gyro[0], gyro[1])).on_pieces
    sample = survey.hits.sample[on]
    order = np.argsort(sample, kind="stable")[:: len(survey.hits) // _MOST_READINGS + 1]
    return np.angle(direction[order]), sample[order]

"""Close a drive's loops: follow it from its start, and tie each stretch to the walls before it."""

from dataclasses import dataclass, replace

import numpy as np

from ...._model.arrays import Array, Floats
from ...._submaps.survey import SUBMAP, Survey
from ...fit.calibration import BIAS, GYRO_GAIN, shows_speed
from ...fit.gyro import RESOLUTION, guess_gyro
from ...fit.least_squares import HASTE, SETTLING, trust, variance_factor
from ...fit.track import Track
from ...scales import ROUND
from .matching import Matcher
from .probes import Gaps, Pairs, Placed, Probes, probes_of, same_wall

# The first try stays near the odometry, which keeps it out of corridors that only look alike.
NEAR = 0.6
LAPPED = 0.35  # of the pieces were found again, where a drive has surely closed its loops
_STRETCHES = 24
# A stretch is matched together with this many after it, which tell its wall from a look-alike.
_LOOK_AHEAD = 2
# Each review looks this many times as far as the track is in doubt, for odometry slips in bursts.
_REVIEWS = (3, 1)
_SMOOTHER = 0.85  # the share of their roughness that walls keep at most, if the speed caused it


@dataclass(frozen=True, eq=False)
class Alignment:
    track: Track
    roughness: float  # m, how far two looks at one wall differ beyond their noise
    samples: Floats  # of the errors of the track
    revisited: float = 0.0  # the share of the pieces that repeat one from a loop before


def own_alignment(survey: Survey) -> Alignment | None:
    """Of one drive among others, if it goes right round, and its loops surely close."""
    if (turn := survey.drives[0].turn) <= 2 * np.pi:
        return None
    guess = guess_gyro(survey)
    found = close_loops(Track.reckoned(survey, guess.gyro if guess.is_better else (0, 0)), NEAR)
    if not found or shows_speed(survey, found.roughness):
        return found  # no loop that closed in a wrong place leaves the walls so smooth
    return found if turn > 2 * np.pi + ROUND and found.revisited > LAPPED else None


def close_loops(track: Track, doubt: float) -> Alignment | None:
    """None where the readings lie on no pieces of wall.

    ``doubt`` scales how far from where odometry puts it a wall is first looked for.
    """
    survey = track.survey
    if not len(probes_of(track)):
        return None
    roughness = max(survey.usual_noise, survey.spacing / 2, survey.reach / 100)
    return reviewed(_follow(Alignment(track, roughness, np.empty(0)), doubt), _REVIEWS)


def reviewed(alignment: Alignment, widenings: tuple[int, ...]) -> Alignment:
    """With every piece matched afresh, once for each of these factors on the track's doubt."""
    survey = alignment.track.survey
    for widening in widenings:
        alignment = _review(replace(alignment, samples=widening * alignment.samples))
    if not shows_speed(survey, alignment.roughness):
        # A wrong speed makes smooth walls look rough.
        freed = alignment
        for widening in _REVIEWS:
            freed = _review(replace(freed, samples=widening * freed.samples), frees_speed=True)
            if freed.roughness > _SMOOTHER * alignment.roughness:
                return alignment
        if shows_speed(survey, 2 * freed.roughness):
            return _review(freed)
    return alignment


def _follow(alignment: Alignment, doubt: float) -> Alignment:
    track, roughness = alignment.track, alignment.roughness
    probes = probes_of(track)
    gyro = [GYRO_GAIN, BIAS]
    guess = track.calibration.values[gyro]
    # The guess leaves the heading off by what it cannot resolve: in a turn, and in the whole drive.
    left = RESOLUTION / np.array([2 * np.pi, track.survey.odometry.time[-1]])
    stretches = _stretches(probes)
    pairs = Pairs(np.empty(0, int), np.empty(0, int))
    weight = np.empty(0)
    for number, stretch in enumerate(stretches):
        placed = Placed(track, probes, roughness)
        gaps = Gaps(placed, pairs)
        # The newest pairs have not been pulled together yet, and are taken on trust.
        weight = np.append(trust(gaps.misfit[: len(weight)]), np.ones(len(pairs) - len(weight)))
        ties = same_wall(placed, pairs, gaps).weighted(np.tile(weight * _shares(pairs), 2))
        prior = track.calibration_prior(holds_speed=True)
        prior.residual[gyro] -= guess
        prior.var[gyro] = left**2
        solution = track.solved([track.odometry, track.anchors(), prior, ties])
        track = track.moved(solution.step)
        matcher = Matcher(probes, Placed(track, probes, roughness), doubt * solution.samples())
        found = matcher.match(np.concatenate(stretches[number : number + 1 + _LOOK_AHEAD]))
        pairs = Pairs.joined([pairs, found[found.new <= stretch[-1]]])
    return _settled(replace(alignment, track=track), probes, pairs)


def _review(alignment: Alignment, frees_speed: bool = False) -> Alignment:
    """Match every piece afresh on the track as it now is."""
    probes = probes_of(alignment.track)
    placed = Placed(alignment.track, probes, alignment.roughness)
    matcher = Matcher(probes, placed, alignment.samples)
    found = Pairs.joined([matcher.match(stretch) for stretch in _stretches(probes)])
    return _settled(alignment, probes, found, frees_speed)


def _settled(
    alignment: Alignment, probes: Probes, pairs: Pairs, frees_speed: bool = False
) -> Alignment:
    """Fit the track to these pairs, and learn the sizes of the errors from what is left."""
    track, roughness = alignment.track, alignment.roughness
    for _ in range(SETTLING):
        holds_speed = not (frees_speed or shows_speed(track.survey, roughness))
        placed = Placed(track, probes, roughness)
        gaps = Gaps(placed, pairs)
        ties = same_wall(placed, pairs, gaps)
        ties = ties.weighted(np.tile(trust(gaps.misfit), 2))
        shared = ties.weighted(np.tile(_shares(pairs), 2))
        solution = track.solved([*track.priors(holds_speed), shared])
        samples = solution.samples()
        share = np.append(placed.rough_share[pairs.new], np.zeros(len(pairs)))
        roughness *= variance_factor(ties, solution, samples, share) ** HASTE
        track = track.with_noise_shown(solution, samples, np.inf, holds_speed).moved(solution.step)
    looped = probes.progress[pairs.new] - probes.progress[pairs.old] > probes.progress[-1] / 5
    looped |= probes.drive[pairs.new] != probes.drive[pairs.old]
    return Alignment(track, roughness, samples, len(np.unique(pairs.new[looped])) / len(probes))


def _stretches(probes: Probes) -> list[Array]:
    size = max(probes.progress[-1] / _STRETCHES, 1 / SUBMAP)
    cuts = np.flatnonzero(np.diff(probes.progress // size + probes.drive)) + 1
    return np.split(np.arange(len(probes)), cuts)


def _shares(pairs: Pairs) -> Floats:
    """A piece's error counts once, however many pairs it is in."""
    uses = np.bincount(np.append(pairs.new, pairs.old))
    return 2 / (uses[pairs.new] + uses[pairs.old])

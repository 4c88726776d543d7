"""Where on the target the trouble lies, in words that find it, and what is yet to be tried there.

Nobody knows where the scene stands, so a place is named by the lengths of the walls round it, and
by a letter that the pictures show.
"""

from dataclasses import dataclass

import numpy as np

from ...._model.arrays import Array
from ...._model.plane import cross, diameter, distances, sides_of, unit
from ...._model.result import SPOT_LETTERS
from ...._sensor.noise_model import GATE
from ...._submaps.rays import Rays
from ...._submaps.sightings import SHALLOW
from ...outlines.chains import open_chains
from ...scales import DENT
from ..scene_map import SceneMap

_LESSER = 0.3  # of the widest gap; a narrower one can wait
_FULL_LAP = 0.3  # rad of bearing, which a lap may lack where it passes close by
_FACED = 0.5  # of the readings that one pass would take along a gap

SLANT = "Add a slanted beam, such as 45° or 135°, which sees round corners and into recesses."


@dataclass(frozen=True, eq=False)
class Spot:
    ends: Array  # (2,) complex, with the solid on the left
    advice: str


def at_gaps(found: SceneMap) -> list[Spot]:
    """The widest stretches of the target on which no wall was seen."""
    from scipy.optimize import linear_sum_assignment

    chains = _chains_of_target(found)
    if not chains:
        return []
    starts, ends = np.array([chain[[0, -1]] for chain in chains]).T
    widths = np.abs(starts - ends[:, None])
    pairs = sorted(zip(*linear_sum_assignment(widths), strict=True), key=lambda p: -widths[p])
    spots = []
    for letter, (one, other) in zip(SPOT_LETTERS, pairs, strict=False):
        if widths[one, other] > _LESSER * widths[pairs[0]]:
            gap = np.array([ends[one], starts[other]])
            walls = _first_wall(chains[one][::-1]), _first_wall(chains[other])
            name = f"the {_metres(widths[one, other])} gap between {walls[0]} and {walls[1]}"
            if one == other and len(_lengths(chains[one])) == 1:
                name = f"the far side of {walls[0]}"
            spots.append(Spot(gap, _remedy(found, gap, chains).format(f"{letter}, {name}")))
    return spots


def on_walls(ring: Array, stretches: Array, sentence: str) -> list[Spot]:
    """The widest of a ring's (k, 2) stretches. Each one's name goes into the sentence."""
    widths, lengths = np.abs(np.diff(stretches))[:, 0], np.abs(np.roll(ring, -1) - ring)
    walls = np.flatnonzero(lengths >= min(2 * DENT * diameter(ring), lengths.max()))
    spots = []
    for letter, k in zip(SPOT_LETTERS, np.argsort(-widths), strict=False):
        if widths[k] >= _LESSER * widths.max():
            nearest = distances(stretches[k].mean(keepdims=True), sides_of(ring)[walls]).argmin()
            before, own, after = map(
                _metres, lengths[walls].take(nearest + np.arange(-1, 2), mode="wrap")
            )
            name = f"{letter}, on the {own} wall between those of {before} and {after}"
            spots.append(Spot(stretches[k], sentence.format(name)))
    return spots


def went_round(found: SceneMap) -> bool:
    """Whether one vehicle has been on every side of the target, or has done a lap of its room."""
    track, target = found.fit.track, found.target
    if len(track.survey.drives) > 1:
        return False
    path = track.poses[0]
    if target is None or target.is_room:
        onward = path[np.abs(path - path[0]).argmax() :]
        return bool(np.abs(onward - path[0]).min() < _FULL_LAP / 2 * diameter(path))
    bearings = np.sort(np.angle(path - found.traced.contours[target.contour].centre))
    return bool(np.diff(bearings, append=bearings[0] + 2 * np.pi).max() < _FULL_LAP)


def untried_slant(found: SceneMap) -> tuple[str, ...]:
    angles = np.array([sensor.beam_angle for sensor in found.fit.track.survey.sensors])
    return () if (np.abs(np.sin(2 * angles)) > np.sin(2 * SHALLOW)).any() else (SLANT,)


def _chains_of_target(found: SceneMap) -> list[Array]:
    """As the result draws them. Where nothing is the target yet, the longest stands for it."""
    fit, cell = found.fit, found.traced.cell
    if found.target is None:
        return open_chains(fit, found.settled, cell)[:1]
    own = np.flatnonzero(found.traced.contour_of == found.target.contour)
    return open_chains(fit, np.setdiff1d(fit.scene.ring_of, own).tolist(), cell)


def _remedy(found: SceneMap, gap: Array, chains: list[Array]) -> str:
    """A sentence with room for the gap's name, by what became of the beams that pointed at it."""
    track, survey = found.fit.track, found.fit.track.survey
    rays = Rays.joined([survey.hits, survey.misses])
    distance = _distance_to(gap, *track.sensors(rays))
    weight = track.weight[survey.drive_of_sensor[rays.sensor]] * (distance < np.inf)
    arrives = rays.offset.real > distance - found.traced.cell
    is_miss = np.arange(len(rays)) >= len(survey.hits)
    walls = np.concatenate([sides_of(chain)[:-1] for chain in chains])
    blocked = np.flatnonzero(~arrives & ~is_miss & (weight > 0))
    apart = distances(track.points(rays[blocked]), walls).min(axis=1)
    arrived, short = weight @ arrives, weight @ (~arrives & is_miss)
    hidden = weight[blocked] @ (apart > GATE * found.traced.cell)  # by other than the target
    span = gap[1] - gap[0]
    enough = _FACED * abs(span) / survey.spacing
    outwards = gap.mean(keepdims=True), -1j * unit(np.array([span]))
    is_in_a_recess = any(_distance_to(wall, *outwards)[0] < np.inf for wall in walls)
    if arrived > enough:
        return "Beams reached {}, but traced no wall. Drive nearer to it or into it, and slower."
    if short > max(enough, hidden):
        return "The beams fell short of {}. Drive nearer to it, or use a longer max_range."
    if not (went_round(found) or is_in_a_recess):
        if len(survey.drives) == 1:
            return "Too few beams met {}. Drive past it."
        return (
            "Among the sides that no pass has faced is {}. Drive past it, in passes that see one "
            "of its ends too."
        )
    if hidden > enough:
        return "Something stood before {}. Drive between the two, or when it has gone."
    return "Too few beams faced {}. Drive near it, at an angle that points a beam at it."


def _distance_to(ends: Array, origin: Array, aim: Array) -> Array:
    """Along each ray, however far; inf unless it meets this wall from the free side."""
    start, end = (ends[:, None] - origin) * aim.conj()
    meets = (start.imag > 0) & (end.imag <= 0) & (cross(start, end) < 0)
    return np.where(meets, -cross(start, end) / np.where(meets, (start - end).imag, 1), np.inf)


def _first_wall(chain: Array) -> str:
    own, *others = map(_metres, _lengths(chain))
    return f"the {own} wall" + (f" (next to one of {others[0]})" if others else "")


def _lengths(chain: Array) -> Array:
    lengths = np.abs(np.diff(chain))
    return lengths[lengths >= min(2 * DENT * diameter(chain), lengths.max())]


def _metres(length: float) -> str:
    """To three digits, as the picture has it."""
    return np.format_float_positional(length, 3, False, False).rstrip(".") + " m"

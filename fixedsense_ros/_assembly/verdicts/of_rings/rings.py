"""The verdict on each ring of a scene, at its own size: seen all round, fitting, exact."""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from ...._model.arrays import Array, Floats
from ...._model.plane import (
    any_crossing,
    area,
    diameter,
    places_of,
    points_along,
    sides_of,
    turn_between,
)
from ...._sensor.noise_model import BUMP, GATE
from ...fit.uncertainty import node_var
from ...fit.wall_fit import WallFit
from ...scales import CORNER, DENT, TOLERANCE, WIDEST_OPENING
from .breaches import Breach
from .casts import RingCast
from .clutter import Clutter
from .coverage import MOST_OPEN, is_partly_unseen
from .echoes import lacks_a_vertex
from .wings import has_a_thin_wing

# A run of readings that lies behind a ring by so many deviations may be a recess of any depth.
_SURE = 5.0
_RUNS = (3, 6, 12, 24)
ALONE = 0.8  # of the readings are on a lone target
_STRAIGHT_SIDES = 0.6  # of the rays through a gap end on straight walls, where it is an alley
_FLUSH = 0.25  # rad


class Flaw(Enum):
    """Why a ring is not settled."""

    UNSEEN = auto()  # part of it is far from every reading
    BREACHED = auto()  # beams went through more of it than a door would let them
    PARTED = auto()  # beams went right through it, so it is several objects
    NECKED = auto()  # a part of it may be a thing of its own
    INTRICATE = auto()  # it has recesses that are too narrow for the beam and the noise
    TANGLED = auto()  # its walls cross
    VAGUE = auto()  # it is not exact enough for its size


@dataclass(frozen=True, eq=False)
class RingVerdict:
    ring: Array
    flaw: Flaw | None
    openings: Array  # (k, 2) complex, their ends
    is_disputed: bool  # some drives went through it where others met it
    covariance: Floats  # (2n, 2n) of its vertices; empty where it has a flaw


def judge_ring(fit: WallFit, number: int, cast: RingCast, clutter: Clutter) -> RingVerdict:
    ring, openings = cast.ring, points_along(cast.ring, cast.breached)
    is_disputed = not cast.is_breached(cast.disputed).all()
    if flaw := _flaw_of(fit, number, cast, clutter):
        return RingVerdict(ring, flaw, openings, is_disputed, np.empty(0))
    covariance, scale_given = fit.covariance_of(number)
    across = np.linalg.eigvalsh(node_var(ring, scale_given))[:, 0]
    is_vague = 2 * np.sqrt(across.max()) > DENT * diameter(ring)
    return RingVerdict(ring, Flaw.VAGUE if is_vague else None, openings, is_disputed, covariance)


def _flaw_of(fit: WallFit, number: int, cast: RingCast, clutter: Clutter) -> Flaw | None:
    ring, size, breaches = cast.ring, diameter(cast.ring), cast.breaches
    widths = np.array([cast.width(breach) for breach in breaches])
    if max(fit.blur, _ironed_out(fit)) > TOLERANCE * size:
        return Flaw.VAGUE
    if abs(area(ring)) < fit.blur * places_of(ring)[-1]:
        return Flaw.UNSEEN  # a sliver of the scatter on one wall
    if any(breach.parts for breach in breaches):
        return Flaw.PARTED
    if clutter.may_be_part_of(ring, cast.breached, TOLERANCE * size):
        return Flaw.NECKED
    if is_partly_unseen(cast) or any(_hides_a_corner(ring, b, fit.blur) for b in breaches):
        return Flaw.UNSEEN
    if (widths > WIDEST_OPENING * size).any() or widths.sum() > MOST_OPEN * places_of(ring)[-1]:
        return Flaw.BREACHED
    # A fleet's views, in wrong places, can make any breach. A lone drive's may be a little askew.
    step = 0.0 if len(fit.track.weight) > 1 else TOLERANCE * size
    if area(ring) > 0 and not all(_is_flush(ring, breach, step) for breach in breaches):
        return Flaw.UNSEEN
    if any_crossing(sides_of(ring)):
        return Flaw.TANGLED
    noise = fit.track.survey.usual_noise
    if _is_dented(cast, noise, np.sqrt(fit.blur**2 - noise**2)) or lacks_a_vertex(fit, ring):
        return Flaw.INTRICATE
    if has_a_thin_wing(fit, number, cast.cell):
        return Flaw.UNSEEN
    return Flaw.UNSEEN if area(ring) > 0 and _has_a_recess(fit, number, cast) else None


def _ironed_out(fit: WallFit) -> float:
    """m, how deep a recess a lone drive's track or calibration may have taken up."""
    track, survey = fit.track, fit.track.survey
    if len(track.weight) > 1:
        return 0.0
    # That leaves only a roughness, and the least of it where no other sensor checks the first.
    bumps = fit.roughness * (GATE if len(survey.sensors) == 1 else BUMP)
    return max(track.noise_model.heading_drift * survey.reach, bumps)


def _has_a_recess(fit: WallFit, number: int, cast: RingCast) -> bool:
    """Among other solids, a gap with straight sides is more likely an alley than a door."""
    if (fit.scene.ring_of[fit.hits.edge] == number).mean() > ALONE:
        return False
    deep = [b for b in cast.breaches if b.depth > TOLERANCE * diameter(cast.ring)]
    return any(breach.on_sides > _STRAIGHT_SIDES for breach in deep)


def _hides_a_corner(ring: Array, breach: Breach, blur: float) -> bool:
    """A breach at an inner corner is a misplaced wall, unless beams went deep into a solid there.

    A room's wall that runs on through the breach shows that the room itself goes on.
    """
    width, is_solid = breach.stop - breach.start, area(ring) > 0
    places, near = np.linspace(breach.start, breach.stop, 9), width / (4 if is_solid else 8)
    turn = turn_between(ring, places - near, places + near).min()
    is_door = is_solid and breach.depth > max(width / 2, 2 * GATE * blur)
    return bool(turn < -CORNER and width > TOLERANCE * diameter(ring) and not is_door)


def _is_flush(ring: Array, breach: Breach, step: float) -> bool:
    """Whether a stretch that is drawn shut goes on from a wall, as a door does, but for a step."""
    width = breach.stop - breach.start
    before, start, stop, after = points_along(
        ring, breach.start + width * np.array([-0.7, 0.1, 0.9, 1.7])
    )
    turn = np.abs(np.angle(np.array([start - before, after - stop]) / (stop - start))).min()
    return bool(turn < _FLUSH or turn * width < step)


def _is_dented(cast: RingCast, noise: float, roughness: float) -> bool:
    """Whether a run of readings lies behind the ring, which the fit found no vertices for."""
    if not cast.is_breached(cast.rims).all():
        return True
    beyond = cast.beyond * ~cast.is_breached(cast.near)
    total = np.append(0, np.cumsum(beyond))
    # A roughness that is small beside the noise may be no more than these recesses.
    bumps = BUMP * max(roughness - noise / 3, 0)
    slight, first = DENT / 3 * diameter(cast.ring), np.arange(len(beyond))
    # A cone shows a recess by the least depth, but then all along its mouth.
    wide = np.searchsorted(cast.near, cast.near + slight * cast.is_of_cones) * cast.is_of_cones
    slight = _SURE / 3 * np.hypot(noise, roughness) if cast.is_of_cones else slight
    for run in _RUNS:
        stop = np.maximum(first + run, wide)
        count, depth = stop - first, total[stop.clip(0, len(beyond))] - total[first]
        least = np.maximum(_SURE * np.sqrt(noise**2 / count + bumps**2), slight)
        if (depth > count * least).any():
            return True
    return False

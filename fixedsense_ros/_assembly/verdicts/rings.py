"""The verdict on each ring of a drive's scene, at its own size: seen all round, fitting, exact."""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from ..._model.arrays import Array, Floats
from ..._model.plane import (
    any_crossing,
    area,
    as_xy,
    diameter,
    places_of,
    points_along,
    turn_between,
    turns,
)
from ..._sensor.noise_model import BUMP, GATE
from ..fit.uncertainty import node_var
from ..fit.wall_fit import WallFit
from ..outlines.carving.gaps import WIDEST_OPENING
from .casts import Breach, RingCast
from .clutter import INNER_CORNER, Clutter

# As shares of the ring's own diameter: how far any point of it may be from every reading,
_FARTHEST = 0.025
# the standard deviation of a vertex, across its walls,
_VAGUEST = 0.01
# and that of a reading about its wall.
_COARSEST = 0.025
# A run of readings that lies this far behind it, and by so many standard deviations, is a recess
# of any depth.
_DENT = 0.007
_SURE = 5.0
_RUNS = (3, 6, 12, 24)
_IN_A_CORNER = 1.35  # times as far
ALONE = 0.8  # of the readings are on a lone target
_STRAIGHT_SIDES = 0.6  # of the rays through a gap
_STATIONS = 1000
_MOST_OPEN = 0.25  # of the perimeter; more openings than that are a wall that does not fit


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
    # Stretches in m round the ring: the openings if it is settled, else all that is not wall.
    gaps: list[tuple[float, float]]
    covariance: Floats  # (2n, 2n) of its vertices; empty where it has a flaw


def judge_ring(fit: WallFit, number: int, evidence: RingCast, clutter: Clutter) -> RingVerdict:
    ring, size = evidence.ring, diameter(evidence.ring)
    breaches = [(breach.start, breach.stop) for breach in evidence.breaches]
    unseen = _unseen(evidence, _FARTHEST * size)
    widths = [evidence.width(breach) for breach in evidence.breaches]
    flaw = None
    if fit.blur > _COARSEST * size:
        flaw = Flaw.VAGUE
    elif any(breach.parts for breach in evidence.breaches):
        flaw = Flaw.PARTED
    elif clutter.may_be_part_of(ring, breaches, _FARTHEST * size):
        flaw = Flaw.NECKED
    elif unseen or any(_hides_a_corner(ring, breach, fit.blur) for breach in evidence.breaches):
        flaw = Flaw.UNSEEN
    elif (
        max(widths, default=0) > WIDEST_OPENING * size
        or sum(widths) > _MOST_OPEN * places_of(ring)[-1]
    ):
        flaw = Flaw.BREACHED
    elif any_crossing(np.stack([ring, np.roll(ring, -1)], axis=1)):
        flaw = Flaw.TANGLED
    elif _is_dented(evidence, fit.track.survey.usual_noise, fit.roughness):
        flaw = Flaw.INTRICATE
    elif area(ring) > 0 and breaches and _has_a_recess(fit, number, evidence):
        flaw = Flaw.UNSEEN
    if flaw:
        return RingVerdict(ring, flaw, sorted(breaches + unseen), np.empty(0))
    covariance, scale_given = fit.covariance_of(number)
    across = np.linalg.eigvalsh(node_var(ring, scale_given))[:, 0]
    flaw = Flaw.VAGUE if across.max() > (_VAGUEST * size) ** 2 else None
    return RingVerdict(ring, flaw, breaches, covariance)


def _has_a_recess(fit: WallFit, number: int, evidence: RingCast) -> bool:
    """Among other solids, a gap with straight sides is more likely an alley than a door."""
    if (fit.scene.ring_of[fit.hits.edge] == number).mean() > ALONE:
        return False
    deep = [b for b in evidence.breaches if b.depth > _FARTHEST * diameter(evidence.ring)]
    return any(breach.on_sides > _STRAIGHT_SIDES for breach in deep)


def _hides_a_corner(ring: Array, breach: Breach, blur: float) -> bool:
    """A breach at an inner corner is a misplaced wall, unless beams went deep into it."""
    width = breach.stop - breach.start
    places = np.linspace(breach.start, breach.stop, 5)
    turn = turn_between(ring, places - width / 4, places + width / 4).min()
    is_door = breach.depth > max(width / 2, 2 * GATE * blur)
    return bool(turn < -INNER_CORNER and width > _FARTHEST * diameter(ring) and not is_door)


def _is_dented(evidence: RingCast, noise: float, roughness: float) -> bool:
    """Whether a run of readings lies behind the ring, which the fit found no vertices for."""
    beyond = evidence.beyond * ~evidence.is_breached(evidence.near)
    total = np.append(0, np.cumsum(beyond))
    # A roughness that is small beside the noise may be no more than these recesses.
    bumps = BUMP * max(roughness - noise / 3, 0)
    for count in _RUNS:
        least = _SURE * np.sqrt(noise**2 / count + bumps**2)
        if (
            (total[count:] - total[:-count]) / count > max(least, _DENT * diameter(evidence.ring))
        ).any():
            return True
    return False


def _unseen(evidence: RingCast, farthest: float) -> list[tuple[float, float]]:
    """The stretches between readings that stray too far from them all, other than breaches."""
    from scipy.spatial import cKDTree

    ring, met = evidence.ring, evidence.met
    at = places_of(ring)
    if not len(met):
        return [(0, at[-1])]
    places = np.append(at[:-1], np.linspace(0, at[-1], _STATIONS, endpoint=False))
    places = places[~evidence.is_breached(places)]
    points = points_along(ring, places)
    apart = cKDTree(as_xy(points_along(ring, met))).query(as_xy(points))[0]
    # Two walls that were seen fix the inner corner between them, which a beam seldom reaches.
    is_seen = np.diff(np.searchsorted(met, at)) > 2
    is_inner = turns(ring) < -INNER_CORNER
    corners = ring[is_inner & is_seen & np.roll(is_seen, 1)]
    in_a_corner = (np.abs(points[:, None] - corners) < farthest).any(axis=1)
    is_far = apart > farthest * np.where(in_a_corner, _IN_A_CORNER, 1)
    before = np.unique((np.searchsorted(met, places[is_far]) - 1) % len(met))
    return list(zip(met[before], np.append(met[1:], met[0] + at[-1])[before], strict=True))

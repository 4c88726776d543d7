"""Why a target is not settled, and what to drive next.

Nobody knows where the scene stands, so a place is named by a letter that the pictures show, and by
the walls next to it.
"""

import math

import numpy as np

from ..._model.arrays import Array
from ..._model.plane import distances
from ..._model.result import SPOT_LETTERS
from ..settings import SETTINGS
from ..submaps.rays import crossings
from .outline import NOWHERE, Flaw
from .target import Place

SLANT = "Add a slanted beam, such as 45° or 135°, which sees round corners and into recesses."
SENSOR = "Check that the sensors point at the target, and read it many times along each wall."
NARROW = f"Use a beam with a field of view of {math.degrees(SETTINGS.widest_cone):.0f}° at most."
READINGS = "Give the log itself: a journal of format 1 holds too little of a wide beam."
VOUCH = "If the passes did come from every side, say so with all_sides (--all-sides)."
LAP = "Drive once round the target with a yaw rate."
SIDES = "Look at which side one sensor of each camp faces: the ranges cannot tell which is right."
ONE_TARGET = "Make sure that all passes go by the same target, or drive from one to the other."
GO_ROUND = (
    "Use the walls as they are. For an outline, drive right round a building or a room, and on "
    "past your start."
)

FRONTS = "The walls do not close: many were seen, but each only in part, as along a street."
NOTHING = "No pass has seen anything yet."
NO_WALLS = "The readings lie on no straight walls: they look like noise, or are too sparse."
TOO_WIDE = "The beam is too wide to resolve the shape: it hides what lies behind each corner."
MIRRORED = (
    "The beam angles have the wrong sign, or else the yaw rate has. The walls fit either way, but "
    "one map is the mirror image of the other."
)
SIGNS = "Make a beam to the left, mount_y to the left and a turn to the left all positive."
SYMMETRIC = (
    "The outline closes only if the passes saw it from all sides, but they are too few to show "
    "that, or come from a few streets: they may all have seen the same side."
)
ALL_SIDES = (
    "The passes came from every side, {}. The target looks the same from several sides, so the "
    "ranges do not show which side a pass saw."
)
SCALE = "A scale error that ranges and speeds share would not show."
CLUTTER = "What stood against a wall for all the drives is part of the outline."
CONE = "The beam is about {:.2g} m across where it meets the walls, so a narrower gap may not show."

_NO_TARGET = {
    "auto": ("Only things as small as a post are closed.", (SENSOR,)),
    "solid": ("The target is to be a solid, but only a room was seen.", ("Drive round it.",)),
    "room": ("The target is to be a room, but only solids were seen.", ("Drive along its walls.",)),
}
# Each flaw's reason, and its advice, with room for the name of a spot.
_TOLD = {
    Flaw.OPEN: ("The walls do not close: part of the outline was not seen.", ""),
    Flaw.UNSEEN: ("The walls nearly close, but part of the outline was not seen.", ""),
    Flaw.UNREACHED: (
        "The walls close, but the wide beam did not reach into an inner corner or a recess.",
        "Drive nearer to {}, or use a narrower beam.",
    ),
    Flaw.UNSTATED: (
        "The walls close, but the beam's field_of_view is 0, and it met each wall from one "
        "direction only. A wide beam would read the same, and would blur the recesses.",
        "Set field_of_view (0.01 for a laser), or drive past {} with a slanted beam too.",
    ),
    Flaw.SEEN_THROUGH: (
        "Beams went through the outline where it is too wide for a door: there is a recess or a "
        "passage whose walls were not traced, or something stood there only for a time.",
        "Drive into {}, or slowly past it when nothing is parked there.",
    ),
    Flaw.MISFIT: (
        "The walls close, but some of their readings do not fit the outline.",
        "Drive round the target once more, so that each wall is seen again.",
    ),
    Flaw.DETACHED: (
        "A part of the outline was not seen to join the rest, so it may only stand next to it.",
        "Drive past {} with a slanted beam, or when nothing is parked there.",
    ),
    Flaw.LOOSE: (
        "The walls close, but the readings leave their places in doubt.",
        "Drive past again, so that each drive sees both ends of a wall.",
    ),
    Flaw.SLIPPED: (
        "The walls close, but a slip of the wheels could hide in them: the readings do not show "
        "well enough whether, where or how far the odometry slipped.",
        "Drive on until each wall has been passed twice, or add a slanted beam.",
    ),
    Flaw.DOUBLED: (
        "The loop does not close: two visits put the same walls in different places. The wheels "
        "slipped, the speed lacks its sign, the vehicle was carried, or the target was moved.",
        "Drive round again with the target at rest, and give the speed a sign if you back up.",
    ),
    Flaw.COARSE: (
        "The target, or a detail of it, is too small for the noise of these readings.",
        "Come nearer, or use a finer sensor.",
    ),
    Flaw.ROUND: (
        "The outline is round, so the ranges do not show where a lap ends, and its size would rest "
        "on the gyro.",
        "Put a box beside it as a landmark, and drive round again.",
    ),
    Flaw.MIRRORED: (MIRRORED, SIGNS),
    Flaw.RADAR: (
        "The walls close, but with radar it takes six drives to correct each other's drift.",
        "Use the walls as they are, or drive past again with other vehicles or after a restart.",
    ),
    Flaw.WIDE: (TOO_WIDE, NARROW),
    Flaw.MINOR: ("Only something as small as a parked vehicle is closed.", LAP),
    Flaw.CONTESTED: (
        "Many passes fit nowhere on the outline that the others give.",
        f"{ONE_TARGET} Keep each pass straight, or report its yaw rate.",
    ),
    Flaw.PARKED: (
        "A part of the target sticks out of a wall that some passes may have seen bare, so it may "
        "be a parked vehicle.",
        "Drive once round the target with a yaw rate, when nothing is parked at {}.",
    ),
    Flaw.SYMMETRIC: (SYMMETRIC, LAP),
    Flaw.REPEATS: (
        "The target has equal bays in a row, and no pass saw all of them, so there may be more.",
        "Drive past the whole row that begins at {}, in one pass.",
    ),
}


def told(place: Place) -> tuple[str, tuple[str, ...], Array]:
    """The reason, the advice, and the (k, 2) stretches that the advice names."""
    target = place.target
    if target is None or target.flaw is None:
        return *_NO_TARGET[place.wanted], NOWHERE
    reason, remedy = _TOLD[target.flaw]
    if (
        target.flaw is Flaw.OPEN
        and _way_round(place) < 1.5 * np.pi
        and place.share(target) < SETTINGS.gap
    ):
        return FRONTS, (GO_ROUND,), NOWHERE
    if place.scene.slips and place.scene.fit.trajectory.survey.is_one_lap and "slip" not in reason:
        reason += " The odometry slipped on the way."
    spots = target.spots[np.argsort(-np.abs(np.diff(target.spots))[:, 0])[: len(SPOT_LETTERS)]]
    advice = [
        (remedy or _remedy(place, spot)).format(f"{letter}, {_name(place, spot)}")
        for letter, spot in zip(SPOT_LETTERS, spots, strict=False)
    ]
    angles = np.array([sensor.beam_angle for sensor in place.scene.fit.trajectory.survey.sensors])
    is_square = np.abs(np.sin(2 * angles)).max() < SETTINGS.parallel
    if not remedy and is_square and not place.scene.fit.trajectory.survey.has_radar.any():
        advice.append(SLANT)
    return reason, tuple(dict.fromkeys(advice)) or (remedy,), spots


def two_camps(first: int, second: int, is_mirrored: bool) -> tuple[str, tuple[str, ...]]:
    how = (
        "its mirror image, as they would if their beam angle had the wrong sign"
        if is_mirrored
        else "a different one, and no drive saw the two together"
    )
    reason = f"{first} of the drives agree on one outline, and {second} on {how}."
    return reason, (SIDES if is_mirrored else ONE_TARGET,)


def _name(place: Place, spot: Array) -> str:
    fit, target = place.scene.fit, place.target
    assert target
    walls, metres = target.walls[target.walls >= 0], fit.trajectory.survey.unit
    length = np.abs(fit.walls.spans[walls])
    is_long = length >= min(SETTINGS.tolerance * target.size, length.max())
    before, after = length[is_long][distances(spot, fit.walls.sides[walls[is_long]]).argmin(axis=1)]
    if len(walls) == 1:
        return f"the far side of the {before * metres:.3g} m wall"
    where = f"on the {before * metres:.3g} m wall"
    if before != after:
        where = f"between the {before * metres:.3g} m wall and the {after * metres:.3g} m wall"
    return f"the {abs(spot[1] - spot[0]) * metres:.3g} m {where}"


def _way_round(place: Place) -> float:
    """rad that a lone drive went round the target; inf for a fleet."""
    if not place.target or len(place.drives) > 1:
        return np.inf
    return float(np.ptp(np.unwrap(np.angle(place.track - place.target.points.mean()))))


def _remedy(place: Place, gap: Array) -> str:
    """By what became of the beams that pointed at the gap."""
    rays = place.scene.fit.rays
    ray = crossings(rays, gap[None], place.scene.fit.size)[0]
    if np.sum(rays.is_hit[ray] & rays.is_sure[ray]) > SETTINGS.least_votes:
        return "Beams went into {}, but traced no wall across it. Drive into it."
    if 2 * np.pi - SETTINGS.parallel < _way_round(place) < np.inf:
        return "Too few beams met {}. Drive nearer to it, or use a longer max_range."
    if len(place.drives) == 1:
        return "Too few beams met {}. Drive past it."
    return "No pass faced {}. Drive past it, in passes that see one of its ends too."

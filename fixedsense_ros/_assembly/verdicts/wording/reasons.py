"""What a result says when its drives cannot be joined, or not in one way only."""

import math
from dataclasses import replace

import numpy as np

from ...._model.maps import Polygon
from ...._model.result import Result, marks_of, with_marks
from ...._sensor.noise_model import WIDEST_BEAM
from ...alignment.between_drives.walk import MOST_STEPS
from ...intake.triage import MOST_PIECES, Triage
from ...outlines.drawing import mirror_image
from .advice import SLANT

_FEW_ASIDE = 0.1  # of the passes; fewer are not why an outline stays open

AS_STRAIGHT = (
    "The walls agree only without the yaw rate, so each pass is taken as straight, and the turns "
    "between them are left out."
)
AS_LAPS = (
    "The passes were cut at their long runs of misses, as laps with turns that no yaw rate "
    "reported. A row of identical targets would look the same."
)
ONE_DRIVE = (
    "The drives could not be joined, so the scene is that of the longest alone, and the others "
    "are left out."
)
MORE = "Drive more passes, from all sides of the target."
_UNLIKE = (
    "Drive once round the target with a yaw rate, or add passes at other angles than the streets', "
    "from all sides."
)
_LAP = "Drive once round the target with a yaw rate, when nothing is parked against the walls."
_SETTINGS = (
    "Check the beam angle, its sign and the speed of the vehicles that disagree with the rest."
)
_CLEAR = "Drive more passes from all sides, when nothing is parked by the target."
_VOUCH = "If the passes did come from every side, say so with all_sides (--all-sides)."
_ONE_TARGET = "Make sure that all passes go by the same target."
_STRAIGHT = "Keep each pass straight or report its yaw rate, and report its speed truly."
NARROW = f"Use a narrower beam, with a field of view of {math.degrees(WIDEST_BEAM):.0f}° at most."
NEARER = "Come nearer to the target, or use a narrower beam."
_READINGS = "Give the log itself: a journal of format 1 holds too little of a beam over 7° wide."
_BY_EYE = "The ranges cannot tell which camp is right: look at which side one sensor faces."
_WHOLE = "Start each pass before the target and end it after, with the target in range."
_UNPARKED = "Drive three more vehicles past, when nothing is parked against the walls."
_INTO = "Drive more passes along that side, with beams that point into it."
_DENSER = "Drive slower or read faster, so that the shortest wall gets five readings."
_SHORTER = "Cut the recordings, or lower max_range, so that each pass sees only the target."
_SENSOR = "Check that the sensors point at the target, and read it many times along each wall."

NO_WALLS = Result("empty", "No pass has seen anything yet.", advice=(_SENSOR,))
NO_SCENE = Result(
    "empty",
    "The readings lie on no walls that agree: they look like noise, or the rates are wrong.",
    advice=(_SENSOR, _STRAIGHT),
)


def from_all_sides(vouched: bool) -> str:
    why = "as all_sides says" if vouched else "as the even spread of their directions suggests"
    return (
        f"The passes came from every side, {why}. The target looks the same from several sides, so "
        "the ranges do not show which side a pass saw."
    )


def resting_on(result: Result, assumption: str) -> Result:
    if not assumption:
        return result
    warnings = result.warnings + (assumption,) * (assumption in (AS_LAPS, AS_STRAIGHT, ONE_DRIVE))
    return replace(result, assumptions=(*result.assumptions, assumption), warnings=warnings)


def cut_short(result: Result) -> Result:
    reason = f"The search for the drives' places ended at its limit of {MOST_STEPS} steps."
    return replace(result, reason=f"{reason} {result.reason}") if result.reason else result


def sampled(result: Result, drives: int, limit: int) -> Result:
    reason = f"The search for places drew on {limit} of the {drives:,} drives, which is its limit."
    return replace(result, reason=f"{result.reason} {reason}")


def too_many_walls(count: int, limit: int) -> Result:
    reason = f"The scene has {count:,} walls, and the limit is {limit:,}."
    return Result("partial", reason, advice=(_SHORTER,))


def not_seen(passes: int) -> str:
    return f"The walls from {_passes(passes)} do not close: part of the outline was not seen."


def too_wide(width: float) -> str:
    return (
        "The beam is too wide to resolve the shape: its field of view is "
        f"{math.degrees(width):.0f}°, which hides what lies behind each corner."
    )


def too_wide_for_the_target(footprint: float, size: float) -> str:
    return (
        f"The beam is too wide for this target at this range: it is {footprint:.3g} m across, on a "
        f"target of {size:.3g} m, so it may hide a recess where no wall was seen."
    )


def contested(seen: Result, fitting: int, passes: int) -> Result:
    reason = f"The passes agree on no outline: at best {fitting} of {passes} fit together."
    return _instead(seen, reason, _CLEAR, _SETTINGS, _STRAIGHT, _ONE_TARGET)


def disputed(seen: Result) -> Result:
    reason = (
        "Some passes saw through a wall that others met, so something may have stood there for a "
        "time, or a gap is narrower than the steps between readings."
    )
    where = seen.advice if len(marks_of(seen).spots) else ()
    return replace(seen, reason=reason, advice=(*where, _UNPARKED, _DENSER))


def recessed(seen: Result) -> Result:
    reason = "Beams went into a recess or a gap in the target, but did not trace all of its walls."
    return replace(seen, reason=reason, advice=(*seen.advice[: len(marks_of(seen).spots)], _INTO))


def parked(seen: Result) -> Result:
    reason = (
        "A part of the target has the shape of a parked vehicle, and the rest is symmetric. So the "
        "passes that saw a bare wall may have seen this one, after the vehicle had gone."
    )
    return _instead(seen, reason, _LAP)


def too_sparse(seen: Result) -> Result:
    reason = "The readings are too far apart for a target of this size: some fit no wall."
    return _instead(seen, reason, _DENSER)


def repeats(seen: Result) -> Result:
    reason = (
        "The target has equal bays in a row, and no pass saw all of them, so there may be more."
    )
    return _instead(seen, reason, _WHOLE)


def mirrored(found: Result, agreeing: int, others: int) -> Result:
    reason = (
        f"{_passes(agreeing)} agree on one outline, and {others} on its mirror image, as they "
        "would if their beam angle had the wrong sign."
    )
    return _ambiguous(found, tuple(map(mirror_image, found.polygons)), reason, (_SETTINGS, _BY_EYE))


def two_camps(found: Result, rival: tuple[Polygon, ...], agreeing: int, others: int) -> Result:
    reason = (
        f"{_passes(agreeing)} agree on one outline, and {others} on a different one, and no pass "
        "saw the two together."
    )
    return _ambiguous(found, rival, reason, (_ONE_TARGET, _SETTINGS))


def by_symmetry(symmetric: Result, seen: Result, few: int | None) -> Result:
    """The outline closes only if a side repeats another. ``seen`` is what was surely seen."""
    why = (
        f"that cannot be trusted of only {_passes(few)}"
        if few
        else "their directions are those of a few streets: they may all have seen the same side"
    )
    reason = f"The outline closes only if the passes saw it from all sides, but {why}."
    advice = (MORE, _VOUCH) if few else (_UNLIKE, *[SLANT] * (SLANT in seen.advice), _VOUCH)
    rivals = [symmetric.polygons]
    if seen.chains and len(chain := seen.chains[0]) > 2 and (chain[0] != chain[-1]).any():
        # The least that the data demand: what was seen, shut by a straight line.
        unknown = np.full(len(chain), np.abs(np.diff(chain, axis=0)).max())
        passes = np.append(np.ones(len(chain) - 1, int), 0)
        rivals.append((Polygon(chain[:], unknown, np.full(len(chain), np.pi), edge_passes=passes),))
    return replace(_instead(seen, reason, *advice), status="ambiguous", rivals=tuple(rivals))


def with_unusable_passes(result: Result, sorted_out: Triage, placed: int, aside: int) -> Result:
    """With the reason, where more passes were of no use than could be placed, or many disagree."""
    status = result.status
    if len(sorted_out.too_wide) > placed:
        width = min(fragment.field_of_view for fragment in sorted_out.too_wide)
        reason = too_wide(width)
        advice: tuple[str, ...] = (NARROW if width > WIDEST_BEAM else _READINGS,)
    elif len(sorted_out.too_intricate) > placed:
        reason = (
            f"{_passes(len(sorted_out.too_intricate))} saw too many walls to place: "
            f"the limit is {MOST_PIECES} in one pass."
        )
        advice = (_SHORTER,)
    elif sorted_out.shapeless > max(placed, sorted_out.cornerless):
        reason = (
            f"The readings of {_passes(sorted_out.shapeless)} lie on no straight walls: "
            "they look like noise, or are too sparse."
        )
        advice = (_SENSOR,)
    elif sorted_out.cornerless and not placed:
        reason = f"{_passes(sorted_out.cornerless)} saw a wall, but not where it ends."
        status, advice = "partial", (_WHOLE, SLANT)
    elif len(marks_of(result).spots) and aside > max(_FEW_ASIDE * placed, 1):
        # They may be all that saw the gap, so they come before any call to drive more.
        reason = f"{aside} passes do not fit the others, and are set aside. {result.reason}"
        return replace(result, reason=reason)
    else:
        return result
    return replace(_instead(result, reason, *advice), status=status)


def _instead(result: Result, reason: str, *advice: str) -> Result:
    """With another reason. The spots go with the advice that named them."""
    marks = marks_of(result)._replace(spots=np.empty((0, 2, 2)))
    return with_marks(replace(result, reason=reason, advice=advice), marks)


def _ambiguous(
    found: Result, rival: tuple[Polygon, ...], reason: str, advice: tuple[str, ...]
) -> Result:
    rivals = (found.polygons, rival)
    return Result("ambiguous", reason, rivals=rivals, advice=advice)


def _passes(count: int) -> str:
    return "1 pass" if count == 1 else f"{count} passes"

"""Put what the search found into a result: the verdict, its reason, and what to drive next."""

import math
from dataclasses import replace

import numpy as np

from ...._model.result import Polygon, Result
from ...alignment.between_drives.budget import MOST_WALLS
from ...alignment.between_drives.growth import Walk
from ...alignment.between_drives.triage import MOST_PIECES, WIDEST_BEAM, Triage
from ...outlines.drawing import Frame, mirror_image, polygons_of, support_of
from .hypotheses import Hypothesis
from .unstated_cone import Cone
from .verdict import MOST_OUTLIERS, Doubt, Verdict

AS_LAPS = (
    "The passes were cut at their long runs of misses, as laps with turns that no yaw rate "
    "reported. A row of identical targets would look the same."
)
_MORE = "Drive more passes, from all sides of the target."
_OTHER_SIDE = "Drive past the sides that no pass has faced yet."
_SLANT = (
    "Add passes with a slanted beam, such as 45° or 135°, so that one pass sees round a corner."
)
_SETTINGS = (
    "Check the beam angle, its sign and the speed of the vehicles that disagree with the rest."
)
_ONE_TARGET = "Make sure that all passes go by the same target."
_STRAIGHT = "Keep each pass straight, and its speed reported truly."
_NARROW = f"Use sensors whose field of view is under {math.degrees(WIDEST_BEAM):.0f}°."
_BY_EYE = "The ranges cannot tell which camp is right: look at which side one sensor faces."
_WHOLE = "Start each pass before the target and end it after, with the target in range."
_DENSER = "Drive slower or read faster, so that the shortest wall gets five readings."
_NEARER = "Pass nearer to the target."
_SHORTER = "Cut the recordings, or lower max_range, so that each pass sees only the target."
_SENSOR = "Check that the sensors point at the target, and read it many times along each wall."

# Among so few passes, those that fit no other have more likely seen another side than erred.
_TOO_FEW_TO_QUARREL = 7

_Why = tuple[str, tuple[str, ...]]  # a reason, and the advice that goes with it


def without_fragments(sorted_out: Triage) -> Result:
    """No pass can be placed."""
    if unusable := _mostly_unusable(sorted_out):
        return Result("empty", unusable[0], advice=unusable[1])
    if sorted_out.cornerless:
        reason = f"{_passes(sorted_out.cornerless)} saw a wall, but not where it ends."
        return Result("partial", reason, advice=(_WHOLE, _SLANT))
    return Result("empty", "No pass has seen anything yet.", advice=(_SENSOR,))


def closed(verdict: Verdict) -> Result:
    fit = verdict.fit
    support = support_of(verdict.table, fit.likely, Frame.of(fit))
    return Result("complete", polygons=polygons_of(fit), _support=support)


def swollen(verdict: Verdict, cone: Cone) -> Result:
    """The beam is wider than stated. The outline stands only if that makes little difference."""
    finding = (
        f"The corners look as if the beam were {math.degrees(cone.width):.1f}° wide, which is more "
        "than its field_of_view says and makes the outline too large."
    )
    advice = (f"Set field_of_view to the beam's full width, about {cone.width:.3f} rad.",)
    result = closed(verdict)
    if verdict.doubt is None and not cone.is_harmful:
        return replace(result, warnings=(finding,), advice=advice)
    chains = tuple(np.vstack([p.vertices, p.vertices[:1]]) for p in result.polygons)
    return Result("partial", finding, chains=chains, advice=advice, _support=result._support)


def beside_something_open(verdict: Verdict, walk: Walk) -> Result:
    """The fit holds the walk's frame still, so the walk's chains lie rightly beside the scene."""
    return replace(
        closed(verdict),
        status="partial",
        reason="One outline is closed, but many passes saw another object beside it that is not.",
        chains=tuple(map(Frame.of(verdict.fit), walk.linked.chains)),
        advice=(_OTHER_SIDE, _MORE),
    )


def rivalry(verdict: Verdict, rival: Hypothesis) -> Result:
    first = closed(verdict)
    second = polygons_of(rival.fit) if rival.fit else tuple(map(mirror_image, first.polygons))
    camps = f"{_passes(verdict.agreeing)} agree on one outline, and {rival.support} on"
    if rival.support is None:
        reason, advice = "The passes fit two different outlines equally well.", (_MORE, _SLANT)
    elif rival.fit is None:
        reason = f"{camps} its mirror image, as they would if their beam angle had the wrong sign."
        advice = (_SETTINGS, _BY_EYE)
    else:
        reason = f"{camps} a different one, and no pass saw the two together."
        advice = (_ONE_TARGET, _SETTINGS)
    rivals = (first.polygons, second)
    return Result("ambiguous", reason, rivals=rivals, advice=advice, _support=first._support)


def by_symmetry(verdict: Verdict, known: Walk | None) -> Result:
    """The outline closes only if a side repeats another. ``known`` is what was surely seen."""
    symmetric = closed(verdict)
    why = (
        f"that cannot be trusted of only {_passes(verdict.agreeing)}"
        if verdict.doubt is Doubt.FEW
        else "their directions leave a gap: they may all have seen the same side"
    )
    reason = f"The outline closes only if the passes saw it from all sides, but {why}."
    advice = (_MORE,) if verdict.doubt is Doubt.FEW else (_OTHER_SIDE, _SLANT)
    rivals = [symmetric.polygons]
    chains = () if known is None else _open(known).chains
    if chains and len(chains[0]) > 2:
        # The least that the data demand: what was seen, shut by a straight line.
        unknown = np.full(len(chains[0]), np.abs(np.diff(chains[0], axis=0)).max())
        rivals.append((Polygon(chains[0], unknown, np.full(len(unknown), np.pi)),))
    return Result(
        "ambiguous",
        reason,
        chains=chains,
        rivals=tuple(rivals),
        advice=advice,
        _support=symmetric._support,
    )


def unsettled(sorted_out: Triage, walk: Walk, doubt: Doubt | None, out_of_budget: bool) -> Result:
    """No closed scene stands."""
    reason, advice = _mostly_unusable(sorted_out) or _why_open(walk, doubt)
    if out_of_budget:
        reason = (
            f"The search's budget of work ran out (it holds up to {MOST_WALLS} walls). {reason}"
        )
    return replace(_open(walk), reason=reason, advice=advice)


def _why_open(walk: Walk, doubt: Doubt | None) -> _Why:
    passes = len(walk.table)
    fitting = max(round(walk.share * passes), 1)
    if doubt is Doubt.SPARSE:
        reason = "The readings are too far apart for a target of this size: some fit no wall."
        return reason, (_DENSER,)
    if doubt is Doubt.VAGUE:
        reason = "The outline closes, but the passes scatter too widely about it to be sure of it."
        return reason, (_STRAIGHT, _NEARER, _MORE)
    if passes > 1 and (np.diff(walk.table.first) == 1).mean() > 0.5:
        return "Most passes saw flat walls and no corner, so the walls cannot be joined.", (_SLANT,)
    if walk.share < 1 - MOST_OUTLIERS and passes > _TOO_FEW_TO_QUARREL:
        reason = f"The passes agree on no outline: at best {fitting} of {passes} fit together."
        return reason, (_MORE, _SETTINGS, _STRAIGHT, _ONE_TARGET)
    if doubt in (Doubt.CONTESTED, Doubt.TANGLED) and walk.linked.rings:
        reason = "The walls that were seen close only into an outline that some passes contradict."
        return reason, (_MORE, _SLANT, _SETTINGS)
    reason = f"The walls from {_passes(fitting)} do not close: part of the outline was not seen."
    return reason, (_OTHER_SIDE, _SLANT, _MORE)


def _mostly_unusable(sorted_out: Triage) -> _Why | None:
    """The reason, where more passes were of no use than could be placed."""
    placed = len(sorted_out.usable)
    if len(sorted_out.too_wide) > placed:
        width = math.degrees(min(fragment.field_of_view for fragment in sorted_out.too_wide))
        reason = (
            f"The beam is too wide to resolve the shape in {_passes(len(sorted_out.too_wide))}: "
            f"its field of view is {width:.0f}° or more."
        )
        return reason, (_NARROW,)
    if len(sorted_out.too_intricate) > placed:
        reason = (
            f"{_passes(len(sorted_out.too_intricate))} saw too many walls to place: "
            f"the limit is {MOST_PIECES} in one pass."
        )
        return reason, (_SHORTER,)
    if sorted_out.shapeless > max(placed, sorted_out.cornerless):
        reason = (
            f"The readings of {_passes(sorted_out.shapeless)} lie on no straight walls: "
            "they look like noise, or are too sparse."
        )
        return reason, (_SENSOR,)
    return None


def _open(walk: Walk) -> Result:
    lines = [np.append(ring, ring[0]) for ring in walk.linked.rings] + walk.linked.chains
    frame = Frame(lines, closed=False)
    return Result(
        "partial",
        chains=tuple(map(frame, lines)),
        _support=support_of(walk.table, walk.placed, frame),
    )


def _passes(count: int) -> str:
    return "1 pass" if count == 1 else f"{count} passes"

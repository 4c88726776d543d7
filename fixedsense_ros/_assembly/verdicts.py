"""Put what the search found into a result: the verdict, its reason, and what to drive next."""

import math
from dataclasses import replace

import numpy as np

from .._model.result import Polygon, Result
from .drawing import Frame, mirror_image, polygons_of, support_of
from .growth import Walk
from .judgement import Doubt, Judgement
from .rivals import Rival
from .triage import WIDEST_BEAM, Triage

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
_SENSOR = "Check that the sensors point at the target, and read it many times along each wall."


def without_fragments(sorted_out: Triage) -> Result:
    """No pass can be placed."""
    if sorted_out.too_wide:
        return Result("empty", _too_wide(sorted_out), advice=(_NARROW,))
    if sorted_out.cornerless > sorted_out.shapeless:
        reason = f"{_passes(sorted_out.cornerless)} saw a wall, but none saw where a wall ends."
        advice = "Start each pass before the target and end it after, with the target in range."
        return Result("partial", reason, advice=(advice, _SLANT))
    if sorted_out.shapeless:
        reason = f"The readings of {_passes(sorted_out.shapeless)} lie on no straight walls: they look like noise, or are too sparse."
        return Result("empty", reason, advice=(_SENSOR,))
    return Result("empty", "No pass has seen anything yet.", advice=(_SENSOR,))


def closed(judgement: Judgement) -> Result:
    """The scene is settled, or another object beside it is not."""
    fit = judgement.fit
    support = support_of(judgement.pack, fit.placed[fit.weight > 0.2], Frame.of(fit))
    result = Result("complete", polygons=polygons_of(fit), _support=support)
    if judgement.doubt is None:
        return result
    reason = "One outline is closed, but many passes saw another object beside it that is not."
    return replace(result, status="partial", reason=reason, advice=(_OTHER_SIDE, _MORE))


def rivalry(judgement: Judgement, rival: Rival) -> Result:
    """The passes fall into two camps."""
    first = closed(judgement)
    if rival.fit is None:
        second = tuple(map(mirror_image, first.polygons))
        other = "its mirror image, as they would if their beam angle had the wrong sign"
    else:
        second = polygons_of(rival.fit)
        other = "a different one, and no pass saw the two together"
    reason = f"{_passes(judgement.agreeing)} agree on one outline, and {rival.support} on {other}."
    return Result(
        "ambiguous",
        reason,
        rivals=(first.polygons, second),
        advice=(_SETTINGS, _ONE_TARGET),
        _support=first._support,
    )


def by_symmetry(judgement: Judgement, known: Walk | None) -> Result:
    """The outline closes only if a side repeats another. ``known`` is what was surely seen."""
    symmetric = closed(judgement)
    why = (
        f"{_passes(judgement.agreeing)} are too few to trust that"
        if judgement.doubt is Doubt.FEW
        else "their directions leave a gap: they may all have seen the same side"
    )
    reason = f"The outline closes only if the passes saw it from all sides, but {why}."
    advice = (_MORE,) if judgement.doubt is Doubt.FEW else (_OTHER_SIDE, _SLANT)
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


def unsettled(
    sorted_out: Triage,
    walk: Walk,
    doubt: Doubt | None,
    out_of_budget: bool,
) -> Result:
    """No closed scene stands."""
    passes = len(sorted_out.usable)
    fitting = max(round(walk.share * passes), 1)
    advice: tuple[str, ...]
    if len(sorted_out.too_wide) > passes:
        reason, advice = _too_wide(sorted_out), (_NARROW,)
    elif sorted_out.shapeless > passes:
        reason = f"The readings of {_passes(sorted_out.shapeless)} lie on no straight walls, and the other {passes} do not close an outline."
        advice = (_SENSOR,)
    elif doubt is Doubt.VAGUE:
        reason, advice = (
            "The outline closes, but its vertices are too uncertain.",
            (_MORE, _STRAIGHT),
        )
    elif walk.share < 0.8 or doubt not in (None, Doubt.UNSEEN):
        reason = (
            f"The passes do not agree on one outline: at best {fitting} of {passes} fit together."
        )
        if fitting == passes:
            reason = (
                "The walls that were seen close only into an outline that some passes contradict."
            )
        advice = (_MORE, _SETTINGS, _STRAIGHT, _ONE_TARGET)
    elif (np.diff(walk.pack.first) == 1).mean() > 0.5:
        reason = "Most passes saw one flat wall and no corner, so the walls cannot be joined."
        advice = (_SLANT,)
    else:
        reason = f"The outline does not close: {_passes(fitting)} fit together, but part of it was not seen."
        advice = (_OTHER_SIDE, _SLANT, _MORE)
    if out_of_budget:
        reason = f"The search's budget of work ran out. {reason}"
    return replace(_open(walk), reason=reason, advice=advice)


def _open(walk: Walk) -> Result:
    lines = [np.append(ring, ring[0]) for ring in walk.linked.rings] + walk.linked.chains
    frame = Frame(lines, closed=False)
    return Result(
        "partial",
        chains=tuple(map(frame, lines)),
        _support=support_of(walk.pack, walk.placed, frame),
    )


def _too_wide(sorted_out: Triage) -> str:
    width = math.degrees(min(fragment.field_of_view for fragment in sorted_out.too_wide))
    return f"The beams of {_passes(len(sorted_out.too_wide))} are too wide to resolve the shape: their field of view is {width:.0f}° or more."


def _passes(count: int) -> str:
    return "1 pass" if count == 1 else f"{count} passes"

"""The verdict on the target, and the result. Nothing before this step reads either."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..._model.plane import sides_of
from ..._model.result import Estimate
from ..alignment.groups import Group
from ..alignment.views import CUT, View
from ..settings import SETTINGS
from ..submaps.intake import Intake
from . import messages
from .drawing import Drawing, mirror_image
from .instruments import details_of, of_slips, warnings_of
from .outline import Flaw, Outline
from .rivals import (
    came_from_all_sides,
    fits_mirrored,
    lies_on,
    overshot,
    parked,
    pierced,
    repeats,
    symmetry_of,
)
from .target import Place


@dataclass(frozen=True, eq=False)
class Findings:
    intake: Intake
    views: Sequence[View]  # of each drive
    groups: Sequence[Group]  # the largest first
    places: Sequence[Place]  # of each group
    symmetric: Place | None  # the first again, with its drives on every side that is alike

    @cached_property
    def strangers(self) -> list[int]:
        """The drives outside the first group that saw enough to have been placed."""
        others = (k for group in self.groups[1:] for k in group.members)
        return [k for k in others if len(self.views[k].edges) > 1 and self.has_vertices(k)]

    @cached_property
    def mirrored(self) -> list[int]:
        return [k for k in self.strangers if fits_mirrored(self.views[k], self.groups[0])]

    def has_vertices(self, drive: int) -> bool:
        return bool(np.sum(self.views[drive].edges.kind > CUT) > 1)

    def are_many(self, others: Sequence[int]) -> bool:
        """Beside the first group. Each vehicle has one vote, however often it came by."""
        ours, theirs = (
            len({self.intake.drives[k].vehicle_id for k in each})
            for each in (self.groups[0].members, others)
        )
        return theirs > SETTINGS.strangers * (ours + theirs)

    def drawing(self, place: Place) -> Drawing:
        stamps = self.intake.stamps
        if place.scene.copies > 1:
            stamps = [stamps[k] for k in self.places[0].drives]
        return Drawing(place, stamps)


def empty(intake: Intake) -> Estimate:
    counts = intake.counts
    if counts["passes_too_wide"] > counts["passes_used"]:
        advice = messages.NARROW, messages.READINGS
        return Estimate("empty", messages.TOO_WIDE, advice=advice, details=counts)
    reason = messages.NO_WALLS if counts["passes_used"] or intake.drives else messages.NOTHING
    return Estimate("empty", reason, advice=(messages.SENSOR,), details=counts)


def judged(found: Findings, all_sides: bool) -> Estimate:
    seen = _with_doubts(found, found.places[0])
    if np.median(seen.scene.fit.trajectory.survey.gains[seen.drives, 1]) < 0:
        doubted = seen.doubted(Flaw.MIRRORED)
        result = _ambiguous(found, doubted, [seen], messages.MIRRORED, (messages.SIGNS,))
        mirrored = (tuple(map(mirror_image, scene)) for scene in result.rivals)
        return replace(result, rivals=(*result.rivals, *mirrored))
    rival = next(
        (each for each in found.places[1:] if each.is_complete and found.are_many(each.drives)),
        None,
    )
    if found.places[0].is_complete and rival:
        is_mirrored = 2 * len(set(rival.drives) & set(found.mirrored)) > len(rival.drives)
        told = messages.two_camps(len(seen.drives), len(rival.drives), is_mirrored)
        return _ambiguous(found, seen, [found.places[0], rival], *told)
    best = seen if seen.is_complete or not found.symmetric else _with_doubts(found, found.symmetric)
    if not best.target or not best.is_complete:
        return _result(found, seen)
    order = symmetry_of(best.target, found.groups[0]) if _is_of_passes(best) else 1
    if (order := max(order, best.scene.copies)) == 1:
        return _result(found, best)
    others = [found.views[k] for group in found.groups[1:] for k in group.members]
    widest = SETTINGS.unfaced if best.scene.copies > 1 else 1.0
    if not (all_sides or came_from_all_sides(found.groups[0], others, order, widest)):
        rivals = [best] if best is seen else [best, seen]
        advice = messages.LAP, messages.VOUCH
        return _ambiguous(found, seen.doubted(Flaw.SYMMETRIC), rivals, messages.SYMMETRIC, advice)
    result = _result(found, best)
    why = "as all_sides says" if all_sides else "as the even spread of their directions suggests"
    return replace(result, assumptions=(*result.assumptions, messages.ALL_SIDES.format(why)))


def _is_of_passes(place: Place) -> bool:
    return (
        len(place.drives) > 1 and not place.scene.fit.trajectory.survey.is_long[place.drives].any()
    )


def _with_doubts(found: Findings, place: Place) -> Place:
    """A ring of short passes rests on how they were joined, as well as on its own readings."""
    if not _is_of_passes(place):
        return place
    # A gap is also what passes leave that were joined in the wrong order.
    place = replace(place, outlines=[_without_gaps(each, place) for each in place.outlines])
    target, fit = place.target, place.scene.fit
    if not target or target.flaw:
        return place
    # A stranger by itself may only have read badly, but those that agree have seen something else.
    camps = [k for group in found.groups[1:] if len(group.members) > 2 for k in group.members]
    dissent = [k for k in camps if k in found.strangers and not lies_on(found.views[k], target)]
    if found.are_many(dissent) or len(found.strangers) > len(found.groups[0].members):
        return place.doubted(Flaw.CONTESTED)
    if len(spots := pierced(target, fit)):
        return place.doubted(Flaw.SEEN_THROUGH, spots)
    if len(spots := overshot(target, fit)):
        return place.doubted(Flaw.MISFIT, spots)
    if (parts := parked(target, found.views, found.groups[0].strain)) is not None:
        return place.doubted(Flaw.PARKED, parts)
    if (bays := repeats(target, fit)) is not None:
        return place.doubted(Flaw.REPEATS, bays)
    return place


def _without_gaps(outline: Outline, place: Place) -> Outline:
    """Only the target has its joins checked, so another ring must have been seen all round."""
    if outline.flaw:
        return outline
    if len(outline.spots):
        return outline.flawed(Flaw.SEEN_THROUGH, outline.spots)
    inferred = sides_of(outline.points)[outline.walls < 0]
    inferred = inferred[np.abs(np.diff(inferred))[:, 0] > SETTINGS.tolerance * outline.size]
    is_doubtful = len(inferred) and outline is not place.target
    return outline.flawed(Flaw.UNSEEN, inferred) if is_doubtful else outline


def _ambiguous(
    found: Findings, seen: Place, rivals: Sequence[Place], reason: str, advice: tuple[str, ...]
) -> Estimate:
    result = _result(found, seen)
    scenes = tuple(found.drawing(each).map.polygons or found.drawing(each).shut for each in rivals)
    result = replace(
        result, status="ambiguous", reason=reason, advice=advice, rivals=tuple(filter(None, scenes))
    )
    return replace(result, _spots=np.zeros((0, 2, 2)))


def _result(found: Findings, place: Place) -> Estimate:
    drawing, intake = found.drawing(place), found.intake
    others = tuple(found.drawing(each).map for each in found.places[1:])
    details = {**intake.counts, **_counts(found, place), **details_of(place, len(drawing.stamps))}
    result = Estimate(
        "complete",
        "",
        drawing.map.polygons,
        drawing.map.chains,
        tracks=drawing.map.tracks,
        other_maps=others,
        warnings=(
            *warnings_of(place),
            *of_slips(found.places[0]),
            *_notes(found, place),
        ),
        details=details,
        assumptions=_assumptions(place) if place.settled else (),
    )
    spots = np.zeros((0, 2), complex)
    if not place.outlines:
        nothing = empty(intake)
        result = replace(result, status="empty", reason=nothing.reason, advice=nothing.advice)
    elif not place.is_complete:
        reason, advice, spots = messages.told(place)
        result = replace(result, status="partial", reason=reason, advice=advice)
    aside = tuple(
        intake.drives[k].key for k in found.mirrored if not intake.drives[k].yaw_rate.any()
    )
    result = replace(result, _clutter=drawing.clutter, _spots=drawing.placed(spots))
    return replace(result, _rays=drawing.rays, _set_aside=aside)


def _counts(found: Findings, place: Place) -> dict[str, int]:
    passes = [k for k, drive in enumerate(found.intake.drives) if not drive.yaw_rate.any()]
    shapeless = sum(not len(found.views[k].edges) for k in passes)
    flaws = [each.flaw for each in place.outlines]
    return {
        "passes_shapeless": shapeless,
        "passes_without_vertex": sum(not found.has_vertices(k) for k in passes) - shapeless,
        "passes_agreeing": len(set(passes) & set(found.groups[0].members)),
        "passes_set_aside": len(set(passes) & set(found.strangers)),
        "outlines_unsettled": sum(flaw not in (None, Flaw.OPEN, Flaw.MINOR) for flaw in flaws),
        "outlines_minor": flaws.count(Flaw.MINOR),
    }


def _notes(found: Findings, place: Place) -> list[str]:
    notes, metres = [], found.intake.unit
    if apart := len(found.views) - len(found.groups[0].members):
        drives = [found.intake.drives[k] for k in sorted(found.strangers)[: SETTINGS.fleet]]
        names = [
            f"{'vehicle' if d.yaw_rate.any() else 'stream'} {d.vehicle_id:016x}" for d in drives
        ]
        among = f" Among them: {', '.join(dict.fromkeys(names))}." * bool(names)
        notes.append(
            f"{apart} of {len(found.views)} drives could not be placed among the rest, so what "
            f"they saw is in other_maps.{among}"
        )
    if place.target and place.is_complete and len(openings := place.target.spots):
        widest = np.abs(np.diff(openings)).max() * metres
        count = "1 opening" if len(openings) == 1 else f"{len(openings)} openings"
        notes.append(
            f"The outline is drawn shut across {count} of up to {widest:.2g} m, "
            "which beams went through."
        )
    return notes


def _assumptions(place: Place) -> tuple[str, ...]:
    fit = place.scene.fit
    across = 2 * float(np.median(fit.trajectory.half_width))
    cone = (messages.CONE.format(across * fit.trajectory.survey.unit),) * (across > fit.size)
    return messages.SCALE, messages.CLUTTER, *cone

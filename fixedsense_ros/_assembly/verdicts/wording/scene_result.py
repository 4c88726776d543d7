"""Put a scene into a result: what is settled, why the rest is not, and what to drive."""

import numpy as np

from ...._model.arrays import Array
from ...._model.maps import Chain, Polygon, Track
from ...._model.plane import area, diameter, points_along
from ...._model.result import PictureMarks, Result, with_marks
from ...._submaps.survey import Survey
from ...fit.uncertainty import shape_sd
from ...fit.wall_fit import WallFit
from ...outlines.chains import open_chains
from ...outlines.drawing import Frame
from ...outlines.rings import Scene
from ...outlines.support import MOST_DRAWN, edge_passes
from ...scales import SHORTEST, WIDEST_OPENING
from ..of_rings.casts import RingCast, cast_rings
from ..of_rings.rings import Flaw, RingVerdict
from ..scene_map import SceneMap
from . import reasons
from .advice import Spot, at_gaps, on_walls, untried_slant, went_round
from .instruments import assumptions_of, calibrations_of, errors_of, warnings_of

_MOST_TOLD = 3  # unsettled outlines that get a warning; all are counted

_GO_ROUND = "Drive all the way round the target, and on past the start, so that the loop closes."
_AGAIN = "Drive another lap, nearer to the target and more slowly."
_RATES = "Check the yaw rate (rad/s, positive to the left), the speed and each beam angle."
_NARROWER = "Use a narrower beam, or a sensor with less noise."
_SIGN = (
    "Make the yaw rate positive to the left. An IMU that is mounted upside down reverses it, and "
    "beam angles that are all mirrored look the same."
)
_GAUGE = "Check the gyro's range setting or the wheel gauge: one lap must add up to 360°."
_LANDMARK = "Stand something with corners in view, or calibrate the gyro, and drive again."
_CLEAR = "Drive again when nothing is parked against the walls."
_BETWEEN = "Beams went in at {}. Drive past it at a slant, or through it, to see the walls inside."
_RECESS = "Readings lie behind the outline at {}. Drive nearer to it, and slower."
_DISPUTED = "Only some beams went through at {}."

# The flaws for which a cone is to blame, if it is wider than any opening.
_OF_CONES = (Flaw.UNSEEN, Flaw.BREACHED, Flaw.PARTED, Flaw.INTRICATE, Flaw.VAGUE)

_WHY: dict[Flaw, tuple[str, tuple[str, ...]]] = {
    Flaw.UNSEEN: ("part of it was not seen", ()),
    Flaw.BREACHED: (
        "beams went through its walls, over more than a tenth of its size",
        (_RATES,),
    ),
    Flaw.PARTED: (
        "beams went right through it or far into it, so it may be several objects",
        (),
    ),
    Flaw.NECKED: ("a part of it may be something that only stands close to it", (_CLEAR,)),
    Flaw.INTRICATE: ("it has recesses that are too narrow for the beam", (_NARROWER,)),
    Flaw.TANGLED: ("the walls that were seen cross each other", (_AGAIN, _RATES)),
    Flaw.VAGUE: ("it is too small for the readings' scatter and the track's drift", (_AGAIN,)),
}


def result_of(found: SceneMap) -> Result:
    fit = found.fit
    settled = found.settled
    chains = open_chains(found.fit, settled, found.traced.cell)
    spots = [] if found.is_complete else _spots(found)
    reason, advice = ("", ()) if found.is_complete else _why_not(found, spots)
    if not settled and not chains:
        return Result("empty" if found.gyro_factor == 1 else "partial", reason, advice=advice)
    first = _counter_clockwise(found.verdicts[settled[0]].ring) if settled else chains[0]
    frame = Frame([first], closed=bool(settled))
    is_seen = ~np.isin(np.arange(len(fit.scene.nodes)), found.inferred)
    passes = fit.scene.by_ring(edge_passes(fit) * is_seen)
    polygons = tuple(_polygon(found.verdicts[k], passes[k], frame) for k in settled)
    calibrations = calibrations_of(fit)
    others = [k for k in found.verdicts if k not in (*settled, found.target_ring)]
    major = [found.verdicts[k] for k in others if not found.is_minor(k)]
    warnings = _of_openings(polygons) + (_of_unsettled(major) if settled else [])
    warnings += warnings_of(fit, calibrations) if polygons else []
    result = Result(
        "complete" if found.is_complete else "partial",
        reason,
        polygons,
        tuple(Chain(frame(chain)) for chain in chains),
        advice=advice,
        warnings=tuple(warnings),
        details={
            "drives_used": len(calibrations),
            "readings_on_walls": len(fit.hits),
            "readings_off_walls": len(fit.track.survey.hits) - len(fit.hits),
            "outlines_unsettled": len(major),
            "outlines_minor": len(others) - len(major),
            "roughness": float(fit.roughness),
            **({"calibration": calibrations} if calibrations else {}),
            **errors_of(fit),
        },
        assumptions=assumptions_of(fit) if polygons else (),
        tracks=_tracks(fit, frame),
    )
    ends = frame(np.reshape([spot.ends for spot in spots], (-1, 2)))
    return with_marks(result, PictureMarks(np.empty((0, 2)), ends))


def _tracks(fit: WallFit, frame: Frame) -> tuple[Track, ...]:
    survey, (place, heading) = fit.track.survey, fit.track.poses[:2]
    turn = np.angle(np.diff(frame(np.array([0, 1.0])) @ (1, 1j)))
    poses = np.column_stack([frame(place), heading + turn])
    tracks = []
    for k in np.flatnonzero(survey.reports_turns):
        drive, rows = survey.drives[k], np.flatnonzero(survey.odometry.drive == k)
        time = drive.origin + survey.odometry.time[rows] - survey.odometry.time[rows[0]]
        kept = slice(None, None, len(place) // MOST_DRAWN + 1)
        tracks.append(Track(f"{drive.vehicle_id:016x}", time[kept], poses[rows[kept]]))
    return tuple(tracks)


def without_a_scene(survey: Survey, gyro_factor: float) -> Result:
    """The readings lie on no walls that could be drawn."""
    if gyro_factor == 1:
        return reasons.NO_SCENE
    reason, advice = _wrong_gyro(f"vehicle {survey.drives[0].vehicle_id:016x}", gyro_factor)
    return Result("partial", reason, advice=advice)


def _wrong_gyro(vehicle: str, factor: float) -> tuple[str, tuple[str, ...]]:
    bends = f"The walls bend when {vehicle} turns, as if its yaw rate"
    if factor < 0:
        return f"{bends} had the wrong sign.", (_SIGN,)
    return f"{bends} were about {1 / factor:g} times the true one.", (_GAUGE,)


def _spots(found: SceneMap) -> list[Spot]:
    """Where the target's flaw lies, unless the whole scene is in doubt."""
    if found.gyro_factor != 1 or found.slides or found.is_torn:
        return []
    flaw, number = found.target_flaw, found.target_ring
    gaps = at_gaps(found) if flaw is Flaw.UNSEEN else []
    if gaps or number is None:
        return gaps
    verdict = found.verdicts[number]
    if flaw in (Flaw.UNSEEN, Flaw.BREACHED, Flaw.PARTED):
        return on_walls(verdict.ring, verdict.openings, _BETWEEN)
    if flaw is Flaw.INTRICATE:
        return on_walls(verdict.ring, _deepest(_cast_of(found, number)), _RECESS)
    if flaw is None and verdict.is_disputed:
        return on_walls(verdict.ring, _most_disputed(_cast_of(found, number)), _DISPUTED)
    return on_walls(verdict.ring, verdict.openings, _DISPUTED) if flaw is None else []


def _cast_of(found: SceneMap, number: int) -> RingCast:
    return cast_rings(found.fit, found.traced.cell)[number]


def _deepest(cast: RingCast) -> Array:
    """(1, 2) the ends of the run of readings that lies farthest behind the ring."""
    run = min(SHORTEST, len(cast.near))
    first = np.convolve(cast.beyond, np.ones(run), "valid").argmax()
    return points_along(cast.ring, cast.near[None, [first, first + run - 1]])


def _most_disputed(cast: RingCast) -> Array:
    """(1, 2) the ends of the densest half of the places at which some beams went through."""
    places = np.sort(cast.disputed)
    if not len(places):
        return np.empty((0, 2), complex)
    half = len(places) // 2
    first = (places[half:] - places[: len(places) - half]).argmin()
    return points_along(cast.ring, places[None, [first, first + half]])


def _why_not(found: SceneMap, spots: list[Spot]) -> tuple[str, tuple[str, ...]]:
    target, survey = found.target, found.fit.track.survey
    vehicle = f"vehicle {survey.drives[0].vehicle_id:016x}"
    if found.is_too_wide:
        return reasons.too_wide(2 * float(np.median(survey.half_width))), (reasons.NARROW,)
    if found.gyro_factor != 1:
        return _wrong_gyro(vehicle, found.gyro_factor)
    if found.slides:
        reason = "The target is round or regular, so its walls do not show where a lap ends."
        return reason, (_LANDMARK,)
    if found.is_torn:
        left_out, readings = found.misfits
        worst = survey.sensors[np.argmax(left_out / np.maximum(readings, 1))]
        whose = vehicle if len(survey.drives) == 1 else "the fleet"
        reason = (
            f"The readings of {whose} contradict each other: {found.misfit:.0%} of them fit no "
            f"one scene, above all those of stream {worst.stream_id:016x}."
        )
        return reason, (_RATES, _AGAIN)
    flaw = found.target_flaw or Flaw.UNSEEN
    there = tuple(spot.advice for spot in spots)
    is_all_round = found.target and found.target.was_rounded
    if (
        is_all_round
        and flaw in _OF_CONES
        and (width := found.fit.track.footprint) > WIDEST_OPENING * found.size
    ):
        return reasons.too_wide_for_the_target(width, found.size), (*there, reasons.NEARER)
    slant = untried_slant(found) if found.target_flaw is Flaw.UNSEEN else ()
    if flaw is Flaw.UNSEEN and (len(survey.drives) > 1 or not survey.reports_turns[0]):
        reason = reasons.not_seen(len({drive.key for drive in survey.drives}))
        return reason, (*(there or [reasons.MORE]), *slant)
    is_room = bool(target and target.is_room)
    if not (went_round(found) or is_room or (target and target.was_rounded)):
        reason = "The walls that were seen do not close: the vehicle did not go round the target."
        return reason, (_GO_ROUND, *there)
    why, advice = _WHY[flaw]
    advice = (*there, *slant, *advice) if there or advice else (_AGAIN, *slant)
    if len(survey.drives) > 1:
        advice = tuple(reasons.MORE if each == _AGAIN else each for each in advice)
    elif not went_round(found):  # even if what was meant is a solid, whose far side is missing
        advice = (_GO_ROUND, *(each for each in advice if each not in (_AGAIN, *slant)))
    return f"The {'room' if is_room else 'target'} is not settled: {why}.", advice


def _counter_clockwise(ring: Array) -> Array:
    return ring if area(ring) > 0 else ring[::-1]


def _polygon(verdict: RingVerdict, passes: Array, frame: Frame) -> Polygon:
    ring, is_solid = verdict.ring, area(verdict.ring) > 0
    length_sd, angle_sd = shape_sd(Scene.of([ring]), verdict.covariance)
    openings = verdict.openings
    if not is_solid:
        ring, length_sd, angle_sd = ring[::-1], np.roll(length_sd[::-1], -1), angle_sd[::-1]
        openings, passes = openings[::-1, ::-1], np.roll(passes[::-1], -1)
    order = np.roll(np.arange(len(ring)), -np.abs(np.roll(ring, -1) - ring).argmax())
    return Polygon(
        frame(ring[order]),
        length_sd[order],
        angle_sd[order],
        "solid" if is_solid else "room",
        frame(openings),
        passes[order],
    )


def _of_unsettled(verdicts: list[RingVerdict]) -> list[str]:
    largest = sorted(verdicts, key=lambda verdict: -diameter(verdict.ring))[:_MOST_TOLD]
    return [
        f"A {'solid' if area(v.ring) > 0 else 'room'} {diameter(v.ring):.3g} m across is left as "
        f"chains: {_WHY[v.flaw][0]}."
        for v in largest
        if v.flaw
    ]


def _of_openings(polygons: tuple[Polygon, ...]) -> list[str]:
    return [
        f"Outline {number} is drawn shut across an opening {np.hypot(*(end - start)):.3g} m wide, "
        f"at ({(start[0] + end[0]) / 2:.3g}, {(start[1] + end[1]) / 2:.3g}): beams went through."
        for number, polygon in enumerate(polygons, 1)
        for start, end in polygon.openings
    ]

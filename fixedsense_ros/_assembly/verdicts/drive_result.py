"""Put a drive's scene into a result: what is settled, why the rest is not, and what to drive."""

import numpy as np

from ..._model.arrays import Array
from ..._model.plane import area, diameter
from ..._model.result import Polygon, Result
from ..fit.calibration import calibration_of
from ..fit.uncertainty import shape_sd
from ..outlines.chains import open_chains
from ..outlines.drawing import Frame
from ..outlines.rings import Scene
from .drive_map import DriveMap
from .rings import Flaw, RingVerdict

_MOST_TRACK_POINTS = 2000
_MOST_TOLD = 3  # unsettled outlines that get a warning; all are counted
# A size that is less sure than this share rests on the reported speed, and a warning says so.
_UNSURE_SCALE = 0.015

_GO_ROUND = "Drive all the way round the target, and on past the start, so that the loop closes."
_ALONG_WALLS = "Drive along the walls where the chains end, near enough for the beams to reach."
_SLANT = "Add a beam at a slant, such as 45° or 135°, to see the walls that a side beam grazes."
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
_BETWEEN = "Drive past the gap at a slant, or through it, to see the walls inside."

_WHY: dict[Flaw, tuple[str, tuple[str, ...]]] = {
    Flaw.UNSEEN: ("part of it was not seen", (_ALONG_WALLS, _SLANT)),
    Flaw.BREACHED: (
        "beams went through its walls, over more than a tenth of its size",
        (_BETWEEN, _RATES),
    ),
    Flaw.PARTED: (
        "beams went right through it or far into it, so it may be several objects",
        (_BETWEEN,),
    ),
    Flaw.NECKED: ("a part of it may be something that only stands close to it", (_CLEAR,)),
    Flaw.INTRICATE: ("it has recesses that are too narrow for the beam", (_AGAIN, _NARROWER)),
    Flaw.TANGLED: ("the walls that were seen cross each other", (_AGAIN, _RATES)),
    Flaw.VAGUE: ("it is too small for the readings' scatter and the track's drift", (_AGAIN,)),
}


def result_of(found: DriveMap) -> Result:
    fit = found.fit
    settled = found.settled
    chains = open_chains(found.fit, settled, found.traced.cell)
    reason, advice = ("", ()) if found.is_complete else _why_not(found)
    if not settled and not chains:
        return Result("empty", reason, advice=advice)
    first = _counter_clockwise(found.verdicts[settled[0]].ring) if settled else chains[0]
    frame = Frame([first], closed=bool(settled))
    polygons = tuple(_polygon(found.verdicts[k], frame) for k in settled)
    calibration = calibration_of(fit)
    others = [v for k, v in found.verdicts.items() if k not in (*settled, found.target_ring)]
    major = [verdict for verdict in others if not found.clutter.includes(verdict.ring)]
    warnings = _of_openings(polygons) + (_of_unsettled(major) if settled else [])
    if polygons and calibration["speed_scale_sd"] > _UNSURE_SCALE:
        warnings.append(
            f"The walls do not show the scale of the speed of vehicle {calibration['vehicle']}, "
            "so every length is as right as that speed."
        )
    track = fit.track.poses[0]
    return Result(
        "complete" if found.is_complete else "partial",
        reason,
        polygons,
        tuple(map(frame, chains)),
        advice=advice,
        warnings=tuple(warnings),
        details={
            "drives_used": 1,
            "readings_on_walls": len(fit.hits),
            "readings_off_walls": len(fit.track.survey.hits) - len(fit.hits),
            "outlines_unsettled": len(major),
            "outlines_minor": len(others) - len(major),
            "roughness": float(fit.roughness),
            "calibration": [calibration],
        },
        _tracks=(frame(track[:: len(track) // _MOST_TRACK_POINTS + 1]),),
    )


def _why_not(found: DriveMap) -> tuple[str, tuple[str, ...]]:
    target, survey = found.target, found.fit.track.survey
    vehicle = f"vehicle {survey.drive.vehicle_id:016x}"
    bends = f"The walls bend when {vehicle} turns, as if its yaw rate"
    if found.gyro_factor < 0:
        return f"{bends} had the wrong sign.", (_SIGN,)
    if found.gyro_factor != 1:
        return f"{bends} were about {1 / found.gyro_factor:g} times the true one.", (_GAUGE,)
    if found.slides:
        reason = "The target is round, so its walls do not show where a lap ends, nor its size."
        return reason, (_LANDMARK,)
    if found.is_torn:
        left_out, readings = found.misfits
        worst = survey.drive.sensors[np.argmax(left_out / np.maximum(readings, 1))]
        reason = (
            f"The readings of {vehicle} contradict each other: {found.misfit:.0%} of them fit no "
            f"one scene, above all those of stream {worst.stream_id:016x}."
        )
        return reason, (_RATES, _AGAIN)
    if target is None or not (target.was_rounded or target.is_room):
        reason = "The walls that were seen do not close: the vehicle did not go round the target."
        return reason, (_GO_ROUND,)
    ring = found.target_ring
    flaw = Flaw.UNSEEN if ring is None else found.verdicts[ring].flaw or Flaw.UNSEEN
    why, advice = _WHY[flaw]
    if not target.was_rounded:  # what was meant may be a solid, whose far side is missing
        advice = (_GO_ROUND, *advice)
    return f"The {'room' if target.is_room else 'target'} is not settled: {why}.", advice


def _counter_clockwise(ring: Array) -> Array:
    return ring if area(ring) > 0 else ring[::-1]


def _polygon(verdict: RingVerdict, frame: Frame) -> Polygon:
    ring, is_solid = verdict.ring, area(verdict.ring) > 0
    length_sd, angle_sd = shape_sd(Scene.of([ring]), verdict.covariance)
    openings = verdict.openings
    if not is_solid:
        ring, length_sd, angle_sd = ring[::-1], np.roll(length_sd[::-1], -1), angle_sd[::-1]
        openings = openings[::-1, ::-1]
    order = np.roll(np.arange(len(ring)), -np.abs(np.roll(ring, -1) - ring).argmax())
    return Polygon(
        frame(ring[order]),
        length_sd[order],
        angle_sd[order],
        "solid" if is_solid else "room",
        frame(openings),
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

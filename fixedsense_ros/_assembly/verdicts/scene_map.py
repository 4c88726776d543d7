"""A scene with its verdicts: which outlines are settled, and whether the target is."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._model.arrays import Array
from ..._model.plane import area, diameter, places_of, points_along, turns
from ..._sensor.noise_model import WIDEST_BEAM
from ..._submaps.survey import GONE, SUBMAP
from ..fit.calibration import BIAS, SPEED_GAIN
from ..fit.wall_fit import WallFit
from ..outlines.tracing import Traced
from ..scales import CORNER, DENT, TOLERANCE
from .of_fleets.all_sides import LEAST_PASSES
from .of_rings.clutter import Clutter
from .of_rings.rings import ALONE, Flaw, RingVerdict
from .target import Choice

# A scene that leaves out more of the readings has walls twice, or on the wrong side of the track.
# Clutter and the floor take under half of this in real flights.
TORN = 0.13


@dataclass(frozen=True, eq=False)
class SceneMap:
    fit: WallFit
    traced: Traced
    clutter: Clutter
    verdicts: dict[int, RingVerdict]  # by the ring's number in the scene
    target: Choice | None
    revisited: float  # as in an alignment
    gyro_factor: float = 1.0  # any other is what the yaw rate seems to lack
    slides: bool = False  # its loop closes as well at another size
    is_withheld: bool = False  # its drives may have been joined wrongly
    inferred: tuple[int, ...] = ()  # edges that are drawn only from views that fit elsewhere too

    @property
    def target_ring(self) -> int | None:
        """The target's number in the scene, if it is closed."""
        contour = self.target.contour if self.target else None
        return next((k for k in self.verdicts if self.traced.contour_of[k] == contour), None)

    @property
    def target_flaw(self) -> Flaw | None:
        return Flaw.UNSEEN if self.target_ring is None else self.verdicts[self.target_ring].flaw

    @property
    def is_complete(self) -> bool:
        return self.target_ring in self.settled

    @property
    def is_coarse(self) -> bool:
        """Whether a porch could make the target wrong, and yet be too narrow for a piece."""
        return self.fit.track.survey.spacing > DENT * diameter(self.verdicts[self.settled[0]].ring)

    @property
    def size(self) -> float:
        """m, across what was seen of the target."""
        return self.traced.contours[self.target.contour].size if self.target else 0.0

    @property
    def is_too_wide(self) -> bool:
        return bool(2 * np.median(self.fit.track.survey.half_width) > WIDEST_BEAM)

    @property
    def is_round(self) -> bool:
        """Whether the target is settled, and has no corner that tells where a lap ends."""
        if not self.is_complete:
            return False
        ring = self.verdicts[self.settled[0]].ring
        stations = np.linspace(0, places_of(ring)[-1], round(1 / TOLERANCE), endpoint=False)
        return bool(np.abs(turns(points_along(ring, stations))).max() < CORNER)

    @cached_property
    def settled(self) -> list[int]:
        """The rings without a flaw, other than clutter: the target, and then the others by size."""
        if self.is_torn or self.gyro_factor != 1 or self.slides:
            return []
        if self.is_withheld or self.is_too_wide:
            return []
        target = self.target_ring
        rings = {k: verdict.ring for k, verdict in self.verdicts.items() if verdict.flaw is None}
        kept = [k for k in rings if k == target or not (self.is_minor(k) or self._is_in_doubt(k))]
        return sorted(kept, key=lambda k: (k != target, -abs(area(rings[k]))))

    def _is_in_doubt(self, number: int) -> bool:
        """Whether drives disagree on a ring in the background, as one in a wrong place would."""
        verdict = self.verdicts[number]
        is_open_room = area(verdict.ring) < 0 and len(verdict.openings) > 0
        is_of_passes = not self.fit.track.survey.reports_turns.any()
        return len(self.fit.track.weight) > 1 and (
            is_open_room or (is_of_passes and verdict.is_disputed)
        )

    def is_minor(self, number: int) -> bool:
        """Whether a ring may be a parked car, which too few vehicles saw to show that it stays."""
        survey, hits = self.fit.track.survey, self.fit.hits
        drives = np.unique(
            survey.drive_of_sensor[hits.sensor[self.fit.scene.ring_of[hits.edge] == number]]
        )
        vehicles = {survey.drives[k].vehicle_id for k in drives}
        return len(vehicles) < LEAST_PASSES and self.clutter.includes(self.verdicts[number].ring)

    @property
    def is_alone(self) -> bool:
        """Whether nearly all readings are of the target."""
        lines = np.flatnonzero(
            self.traced.contour_of == (self.target.contour if self.target else -1)
        )
        return bool(np.isin(self.fit.scene.ring_of[self.fit.hits.edge], lines).mean() >= ALONE)

    @property
    def strain(self) -> float:
        """How far the fit has stretched, sheared and bent the drives, as a share of their size."""
        track = self.fit.track
        drives, stated = track.calibration.drives, [s.beam_angle for s in track.survey.sensors]
        errors = (
            drives[:, SPEED_GAIN],
            drives[:, BIAS] / SUBMAP,
            track.calibration.sensors[:, 0] - stated,
        )
        return float(np.sqrt(sum(np.mean(each**2) for each in errors)))

    @property
    def given_up(self) -> float:
        """The readings of things that other drives saw through, as a share of the hits."""
        survey = self.fit.track.survey
        weight = self.fit.track.weight[survey.drive_of_sensor[survey.readings.sensor]]
        return float(weight @ (survey.kind == GONE) / weight[survey.reading_of].sum())

    @property
    def is_torn(self) -> bool:
        return self.misfit > TORN

    @property
    def misfit(self) -> float:
        """The share of the readings on straight pieces that are on none of the scene's walls."""
        left_out, readings = self.misfits.sum(axis=1)
        return float(left_out / max(readings, 1))

    @cached_property
    def misfits(self) -> Array:
        """(2, sensors): how many of those readings each sensor has off the walls, and in all."""
        survey = self.fit.track.survey
        on_pieces = self.fit.track.on_pieces[0]
        groups = np.setdiff1d(on_pieces, self.fit.hits.hit), on_pieces
        return np.stack(
            [np.bincount(survey.hits.sensor[g], None, len(survey.noise)) for g in groups]
        )

    @property
    def compactness(self) -> float:
        """Readings on walls for each unit of wall. A loop that did not close draws walls twice."""
        scene, survey = self.fit.scene, self.fit.track.survey
        length = np.abs(scene.spans) @ scene.is_wall
        return float(len(self.fit.hits) * survey.spacing / (length + survey.reach))

"""The verdict on a scene of several drives: whether they can only have been joined this way."""

from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property

import numpy as np

from ...._model.arrays import Array
from ...._model.plane import as_complex, distances, unit
from ...._model.result import Result, set_aside, with_set_aside
from ...._sensor.noise_model import GATE, LADDER
from ...._submaps.survey import Survey
from ...alignment.between_drives.hypothesis import Hypothesis
from ...alignment.between_drives.views import WALL
from ...outlines.overlay import overlay
from ...scales import DENT, TOLERANCE
from ..of_rings.rings import Flaw
from ..scene_map import SceneMap
from ..wording import reasons
from ..wording.scene_result import result_of
from .all_sides import LEAST_PASSES, are_spread, symmetry_order, unwitnessed, with_sides_in_doubt
from .dissent import MISPLACED, dissent
from .joints import has_a_loose_joint, is_blurred
from .porches import may_hide_a_lorry, without_porches
from .repeats import may_repeat

MOST_OUTLIERS = 0.19  # of the drives


class Doubt(Enum):
    """Why outlines that are settled by themselves do not stand."""

    CONTESTED = auto()  # too many drives disagree
    DISPUTED = auto()  # a few saw through a wall
    REPEATS = auto()  # it would do as well with another bay
    PARKED = auto()  # a part of it may be a lorry that some drives saw gone
    FEW = auto()  # it needs drives from all sides, and they are too few to trust that
    STREETS = auto()  # it needs drives from all sides, and their directions are no random ones


@dataclass(frozen=True, eq=False)
class FleetVerdict:
    hypothesis: Hypothesis
    scene: SceneMap | None
    all_sides: bool
    witnessed: SceneMap | None = None  # the scene as it is if no view is placed twice

    @property
    def is_open(self) -> bool:
        """Whether the drives agree, and leave part of the target unseen."""
        scene = self.scene
        return bool(
            scene and scene.target_flaw is Flaw.UNSEEN and self.doubt is not Doubt.CONTESTED
        )

    @property
    def is_settled(self) -> bool:
        """Whether another walk could change nothing."""
        return bool(
            self.scene
            and self.scene.is_complete
            and self.doubt not in (Doubt.CONTESTED, Doubt.DISPUTED)
        )

    @property
    def may_be_misplaced(self) -> bool:
        """Whether the target is whole, and yet drives object to it or had to be bent to fit it."""
        scene, hypothesis = self.scene, self.hypothesis
        if not (scene and scene.is_complete) or hypothesis.is_sure:
            return False
        is_strained = scene.strain > max(hypothesis.noise_model.bending / 2, LADDER[1].speed)
        return not self.is_settled or (is_strained and self.rests_on_symmetry)

    @cached_property
    def doubt(self) -> Doubt | None:
        if doubt := None if self.hypothesis.is_sure else self._doubt_of_places():
            return doubt
        order = self._order if self.rests_on_symmetry else 1
        if self.scene and (ring := self._lone_ring) is not None:
            if may_hide_a_lorry(ring, self.scene.fit.track.survey.spacing):
                return Doubt.PARKED
            # What sticks out of it may have come and gone, and then tells no side from another.
            order = max(self._order, symmetry_order(without_porches(ring), self.scene.strain))
        if self.all_sides or not (self.rests_on_symmetry or order > 1):
            return None
        placed = int(self.hypothesis.placed.sum())
        if placed < LEAST_PASSES:
            return Doubt.FEW
        return None if are_spread(self._directions, placed, order) else Doubt.STREETS

    @cached_property
    def rests_on_symmetry(self) -> bool:
        """Whether the same drives could all be views of one side of a different target."""
        scene = self.scene
        if not (scene and scene.settled) or self.hypothesis.walk.atlas.placed.view.size == 1:
            return False
        if any(unwitnessed(scene.fit, k).sum() >= DENT for k in scene.settled):
            return True
        return self.hypothesis.witnessed is not None or (scene.is_alone and self._order > 1)

    @property
    def may_have_a_rival(self) -> bool:
        """Whether so many drives fit neither the target nor its mirror image."""
        return self._is_divided and len(self.hypothesis.mirrored) < self._camp

    def result(self, other: Result | None) -> Result:
        """``other`` is what the outliers give by themselves."""
        result = self._result(other)
        return reasons.cut_short(result) if self.hypothesis.walk.is_cut_short else result

    def _result(self, other: Result | None) -> Result:
        hypothesis, scene = self.hypothesis, self.scene
        if scene is None:
            return reasons.NO_SCENE
        found, placed = result_of(scene), int(hypothesis.placed.sum())
        outliers = int(hypothesis.is_outlier.sum())
        if self._is_divided and (rivalry := self._rivalry(found, placed, other)):
            return with_set_aside(rivalry, self._aside)
        if scene.is_complete and self.doubt is None:
            assumption = reasons.from_all_sides(self.all_sides) if self.rests_on_symmetry else ""
            if self.rests_on_symmetry:
                found = replace(found, polygons=tuple(map(with_sides_in_doubt, found.polygons)))
            return self._with_account(reasons.resting_on(found, assumption))
        if self.doubt is None:
            return self._with_account(found)
        seen = result_of(replace(self.witnessed or scene, is_withheld=True))
        if self.doubt is Doubt.CONTESTED:
            return with_set_aside(reasons.contested(seen, placed, placed + outliers), self._aside)
        if self.doubt is Doubt.DISPUTED:
            verdicts = [scene.verdicts[k] for k in scene.settled]
            if any(len(each.openings) and not each.is_disputed for each in verdicts):
                return reasons.recessed(seen)
            return reasons.disputed(seen)
        if self.doubt is Doubt.PARKED:
            return reasons.parked(seen)
        if self.doubt is Doubt.REPEATS:
            return reasons.repeats(seen)
        if scene.is_complete:
            found = result_of(replace(scene, inferred=self._inferred))
            return reasons.by_symmetry(found, seen, placed if self.doubt is Doubt.FEW else None)
        return seen

    def _rivalry(self, found: Result, placed: int, other: Result | None) -> Result | None:
        hypothesis = self.hypothesis
        mirrored = len(hypothesis.mirrored)
        if mirrored >= self._camp:
            return reasons.mirrored(found, placed, mirrored)
        if other is None:
            return None
        rival = other.polygons if other.status == "complete" else next(iter(other.rivals), ())
        targets = [as_complex(scene[0].vertices) for scene in (rival, found.polygons) if scene]
        if rival and overlay(*targets).gap > TOLERANCE:
            aside = set(set_aside(other))
            others = sum(aside.isdisjoint(_keys(survey)) for survey in hypothesis.outliers)
            return reasons.two_camps(found, rival, placed, others)
        return None

    def _with_account(self, result: Result) -> Result:
        hypothesis = self.hypothesis
        if not result.polygons and hypothesis.placed.sum() < LEAST_PASSES:
            return result
        fitting = hypothesis.fitting
        details = {
            **result.details,
            "passes_agreeing": int(hypothesis.placed.sum()),
            "passes_cluttered": len(np.setdiff1d(fitting.view, fitting.view[fitting.share > 0.99])),
        }
        return with_set_aside(replace(result, details=details), self._aside)

    @property
    def _aside(self) -> tuple[tuple[int, int], ...]:
        return tuple(key for survey in self.hypothesis.outliers for key in _keys(survey))

    @property
    def _is_divided(self) -> bool:
        is_complete = self.scene is not None and self.scene.is_complete
        return is_complete and bool(self.hypothesis.is_outlier.sum() >= self._camp)

    @property
    def _camp(self) -> float:
        """How many drives can make a rival: about a fifth, less those that happen to fit both."""
        count = len(self.hypothesis.fleet)
        return max(0.15 * count, min(3, count / 3))

    @property
    def _is_forced(self) -> bool:
        """Whether closing by symmetry took errors or changes that the open walls did not show."""
        closed, opened = self.scene, self.witnessed
        if not (closed and opened):
            return False
        # A wall that gave way may have been all that told the two sides apart.
        atlas = self.hypothesis.walk.atlas
        gone = atlas.marks[atlas.is_gone & (atlas.marks.kind != WALL)]
        walls = closed.fit.scene.nodes[closed.fit.scene.edges[closed.fit.scene.is_wall]]
        near = (distances(gone.point, walls) < GATE * closed.fit.blur).any(axis=1)
        if near.any() or max(closed.given_up, opened.given_up) > 2 * MISPLACED:
            return True
        is_strained = closed.strain > 2 * opened.strain + LADDER[1].speed
        return is_strained or closed.misfit > 2 * opened.misfit + MISPLACED / 2

    def _doubt_of_places(self) -> Doubt | None:
        """Views of one building show so little that they can fit well in wrong places."""
        scene, hypothesis = self.scene, self.hypothesis
        if self._is_forced or hypothesis.share < 1 - MOST_OUTLIERS:
            return Doubt.CONTESTED
        if not (scene and scene.settled):
            return None
        if is_blurred(hypothesis, scene) or has_a_loose_joint(scene.fit, scene.settled[0]):
            return Doubt.CONTESTED
        if dissent(hypothesis, scene, self.rests_on_symmetry) >= 1:
            return Doubt.DISPUTED
        return Doubt.REPEATS if any(may_repeat(scene.fit, k) for k in scene.settled) else None

    @property
    def _inferred(self) -> tuple[int, ...]:
        """The edges that lie off the walls which the atlas had before any view was reused."""
        assert self.scene is not None
        scene, atlas = self.scene.fit.scene, self.hypothesis.walk.atlas
        marks = atlas.marks[: self.hypothesis.witnessed]
        ends = marks.point[:, None] + marks.direction[:, None] * np.stack(
            [-marks.before, marks.after], 1
        )
        apart = distances(scene.nodes + scene.spans / 2, ends).min(axis=1)
        return tuple(
            np.flatnonzero(
                apart > np.maximum(np.abs(scene.spans) / 8, self.scene.fit.blur)
            ).tolist()
        )

    @cached_property
    def _order(self) -> int:
        assert self.scene is not None
        return symmetry_order(self.scene.verdicts[self.scene.settled[0]].ring, self.scene.strain)

    @cached_property
    def _lone_ring(self) -> Array | None:
        """The target, if only straight passes saw it, and nothing beside it tells them apart."""
        scene = self.scene
        if not (scene and scene.is_complete and len(scene.settled) == 1) or self.hypothesis.is_sure:
            return None
        is_driven = scene.fit.track.survey.reports_turns.any()
        return None if is_driven else scene.verdicts[scene.settled[0]].ring

    @property
    def _directions(self) -> Array:
        """Of each placement: from its track, squarely towards what it saw."""
        fitting, towards = self.hypothesis.likely[0], []
        for track in self.hypothesis.fleet.tracks:
            hits = track.survey.hits
            side = np.sign(np.sin(track.calibration.sensors[hits.sensor, 0]))
            towards.append(unit(side @ np.exp(1j * track.poses[1][hits.sample])))
        return np.array(towards)[fitting.view] * fitting.rotation


def _keys(survey: Survey) -> list[tuple[int, int]]:
    drive = survey.drives[0]
    return [(sensor.stream_id, drive.drive_id) for sensor in drive.sensors]

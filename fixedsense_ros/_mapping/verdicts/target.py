"""The outlines of one group of drives, and which of them is the target."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from shapely.geometry import MultiPoint, Point

from ..._model.arrays import Array
from ..._model.plane import as_xy
from ..settings import SETTINGS
from .outline import Flaw, Outline
from .scene import Scene


@dataclass(frozen=True, eq=False)
class Place:
    """What drives that share a frame saw."""

    scene: Scene
    drives: Sequence[int]
    outlines: list[Outline]
    wanted: str  # the kind of target, or "auto"

    @classmethod
    def of(cls, scene: Scene, drives: Sequence[int], wanted: str) -> "Place":
        """Something small beside a larger solid may be parked, until a fleet has seen it."""
        fit, is_own = scene.fit, np.isin(scene.fit.drive_of_wall, drives)
        outlines = [each for each in scene.outlines if is_own[each.walls.max()]]
        largest = max((each.size for each in outlines if each.is_convex), default=0)

        def is_minor(each: Outline) -> bool:
            is_slim = 0 < each.area < SETTINGS.slim * each.size**2
            if each.flaw or each.size > min(SETTINGS.minor * (1 + 1.5 * is_slim), largest / 2):
                return False
            met = np.isin(fit.walls.of_ray, each.walls[each.walls >= 0])
            drives = np.unique(fit.trajectory.survey.drive_of_reading[met])
            # Radars pile up together what each of them saw parked there.
            return len(drives) < SETTINGS.fleet or bool(
                fit.trajectory.survey.has_radar[drives].any()
            )

        outlines = [each.flawed(Flaw.MINOR) if is_minor(each) else each for each in outlines]
        return cls(scene, drives, outlines, wanted)

    def doubted(self, flaw: Flaw, spots: Array | None = None) -> "Place":
        """With this flaw in the target if it has spots, and otherwise in all that is settled."""
        wrong = self.settled if spots is None else [self.target]
        return replace(
            self, outlines=[o.flawed(flaw, spots) if o in wrong else o for o in self.outlines]
        )

    @cached_property
    def track(self) -> Array:
        trajectory = self.scene.fit.trajectory
        return trajectory.place[np.isin(trajectory.survey.knots.drive, self.drives)]

    @cached_property
    def settled(self) -> list[Outline]:
        """The target first, and then the others by size."""
        rings = (each for each in self.outlines if not each.flaw)
        return sorted(rings, key=lambda each: (each is not self.target, -each.size))

    @property
    def is_complete(self) -> bool:
        return self.target is not None and not self.target.flaw

    def surrounds(self, outline: Outline) -> bool:
        """Whether vehicles went by on all sides of it."""
        return bool(self._hull.contains(Point(as_xy(outline.points.mean()))))

    def share(self, outline: Outline) -> float:
        """That of the hits on walls which it has."""
        return float(
            self.scene.fit.walls.hits[outline.walls[outline.walls >= 0]].sum() / self._hits
        )

    @cached_property
    def target(self) -> Outline | None:
        """The largest solid that the vehicles went round or faced, or else their room."""
        settled = [each for each in self.outlines if not each.flaw]
        room = max((each.size for each in settled if each.area < 0), default=0)
        solid = max((each.size for each in settled if each.area > 0), default=np.inf)

        def rank(each: Outline) -> tuple[int, float]:
            is_large = max(each.size / max(room, 1), 2 * self.share(each)) > SETTINGS.small
            if not each.flaw:
                return (3 if is_large else 0) if each.area > 0 else 2, each.size
            # A room's own corners are concave, and a neighbour's front is not surrounded.
            dwarfs = not room and each.size > SETTINGS.unseen_cost * solid
            is_solid = is_large and each.is_convex and (dwarfs or self.surrounds(each))
            return 3 if is_solid else 1, each.size

        if self.wanted == "room":
            rooms = (each for each in self.outlines if each.area < 0 or each.flaw is Flaw.OPEN)
            return max(rooms, key=lambda each: (not each.flaw, each.size), default=None)
        candidates = [o for o in self.outlines if self.wanted == "auto" or o.area >= 0]
        best = max(candidates, key=rank, default=None)
        return best if best and (rank(best)[0] or self.wanted == "solid") else None

    @cached_property
    def _hits(self) -> int:
        fit = self.scene.fit
        return int(fit.walls.hits[np.isin(fit.drive_of_wall, self.drives)].sum())

    @cached_property
    def _hull(self) -> MultiPoint:
        return MultiPoint(as_xy(self.track[:: len(self.track) // 1000 + 1])).convex_hull

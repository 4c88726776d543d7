"""From one drive to its scene: close its loops, trace and fit its walls, and judge each ring."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._model.arrays import Array
from .._model.drive import Drive
from .._model.plane import area
from .._submaps.pieces import hits_on_pieces
from .._submaps.survey import Survey, survey
from .alignment.within_drive.loops import close_loops
from .fit.gyro import guess_gyro
from .fit.hits import WallHits
from .fit.track import Track
from .fit.wall_fit import WallFit, fit_walls
from .outlines.pockets import unfinished, with_pockets_shut
from .outlines.rings import Scene
from .outlines.tracing import Traced, trace_outlines
from .verdicts.clutter import Clutter
from .verdicts.evidence import Evidence, evidence_for
from .verdicts.rings import RingVerdict, judge_ring
from .verdicts.target import Target, choose_target

# The guess at the gyro goes first where it sharpens the walls' directions by this factor.
_SHARPER = 1.1
# The first try stays near the odometry, which keeps it out of corridors that only look alike.
_DOUBTS = (0.6, 1.0)
# There is no second try at a scene that leaves out less than this share of the readings, if it has
# an outline or if this share of its pieces were found again.
_CLEAN = 0.06
_LAPPED = 0.35
_SHUTTINGS = 2  # the fit after the first may show a breach anew


@dataclass(frozen=True, eq=False)
class DriveMap:
    fit: WallFit
    traced: Traced
    clutter: Clutter
    verdicts: dict[int, RingVerdict]  # by the ring's number in the scene
    target: Target | None
    revisited: float  # as in an alignment

    @property
    def target_ring(self) -> int | None:
        """The target's number in the scene, if it is closed."""
        contour = self.target.contour if self.target else None
        return next((k for k in self.verdicts if self.traced.contour_of[k] == contour), None)

    @property
    def is_complete(self) -> bool:
        return self.target_ring is not None and self.verdicts[self.target_ring].flaw is None

    @property
    def settled(self) -> list[int]:
        """The rings without a flaw, other than clutter: the target, and then the others by size."""
        target = self.target_ring
        rings = {k: verdict.ring for k, verdict in self.verdicts.items() if verdict.flaw is None}
        kept = [k for k in rings if k == target or not self.clutter.includes(rings[k])]
        return sorted(kept, key=lambda k: (k != target, -abs(area(rings[k]))))

    @cached_property
    def misfit(self) -> float:
        """The share of the readings on straight pieces that are on none of the scene's walls."""
        on_pieces = hits_on_pieces(self.fit.track.trace())[0]
        return float(1 - np.isin(on_pieces, self.fit.hits.hit).sum() / max(len(on_pieces), 1))

    @property
    def compactness(self) -> float:
        """Readings on walls for each unit of wall. A loop that did not close draws walls twice."""
        scene, survey = self.fit.scene, self.fit.track.survey
        length = np.abs(scene.nodes[scene.edges[:, 1]] - scene.nodes) @ scene.is_wall
        return float(len(self.fit.hits) * survey.spacing / (length + survey.reach))


def map_drive(drive: Drive) -> DriveMap | None:
    """None for a drive that saw no walls."""
    if (surveyed := survey(drive)) is None:
        return None
    maps = []
    for start, doubt in zip(_starts(surveyed), _DOUBTS, strict=True):
        if found := _map_from(start, doubt):
            maps.append(found)
            if found.misfit < _CLEAN and (found.settled or found.revisited > _LAPPED):
                return found
    return max(maps, key=lambda found: found.compactness, default=None)


def _starts(surveyed: Survey) -> Iterator[Track]:
    guess = guess_gyro(surveyed)
    gyros = [guess.gyro, (0.0, 0.0)] if guess.sharpness > _SHARPER else [(0.0, 0.0), guess.gyro]
    return (Track.reckoned(surveyed, gyro) for gyro in gyros)


def _map_from(track: Track, doubt: float) -> DriveMap | None:
    aligned = close_loops(track, doubt)
    # The first tracing is blurred by errors of the track, which the first fit removes.
    rough = aligned and _walls(aligned.track, aligned.roughness, None)
    walls = rough and _walls(rough[1].track, rough[1].roughness, rough[1].hits)
    if not (aligned and walls):
        return None
    traced, fit = walls
    fit, evidence = _with_pockets_shut(fit, traced.cell)
    clutter = Clutter(fit.track, traced)
    verdicts = {k: judge_ring(fit, k, said, clutter) for k, said in evidence.items()}
    target = choose_target(traced.contours, fit.track.place)
    return DriveMap(fit, traced, clutter, verdicts, target, aligned.revisited)


def _walls(track: Track, roughness: float, known: WallHits | None) -> tuple[Traced, WallFit] | None:
    traced = trace_outlines(track, roughness, known)
    fit = traced and fit_walls(track, traced.scene, roughness, traced.cell)
    return (traced, fit) if traced and fit else None


def _with_pockets_shut(fit: WallFit, cell: float) -> tuple[WallFit, dict[int, Evidence]]:
    evidence = evidence_for(fit, cell)
    mouths: dict[int, Array] = {}
    for _ in range(_SHUTTINGS):
        rings, changed = fit.scene.rings, False
        for number, said in evidence.items():
            breaches = [(breach.start, breach.stop) for breach in said.breaches]
            if shut := with_pockets_shut(
                said.ring, unfinished(said.ring, said.met, breaches, cell)
            ):
                rings[number], changed = shut[0], True
                mouths[number] = np.vstack([shut[1], mouths.get(number, shut[1][:0])])
        scene = Scene.of(rings, fit.scene.is_open)
        again = changed and fit_walls(fit.track, scene, fit.roughness, cell, may_bend=False)
        if not again:
            break
        fit, evidence = again, evidence_for(again, cell)
        evidence |= {number: evidence[number].with_mouths(ends) for number, ends in mouths.items()}
    return fit, evidence

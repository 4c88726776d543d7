"""From one drive to its scene: close its loops, trace and fit its walls, and judge each ring."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._model.drive import Drive
from .._submaps.survey import Survey, survey
from .alignment.within_drive.loops import close_loops
from .fit.gyro import guess_gyro
from .fit.track import Track
from .fit.wall_fit import WallFit, fit_walls
from .outlines.pockets import blind_ends, with_pockets_shut
from .outlines.rings import Scene
from .outlines.tracing import Traced, trace_outlines
from .verdicts.evidence import Evidence, evidence_for
from .verdicts.rings import RingVerdict, judge_ring
from .verdicts.target import Target, choose_target

# The guess at the gyro goes first where it sharpens the walls' directions by this factor.
_SHARPER = 1.1


@dataclass(frozen=True, eq=False)
class DriveMap:
    fit: WallFit
    traced: Traced
    verdicts: dict[int, RingVerdict]  # by the ring's number in the scene
    target: Target | None

    @property
    def target_ring(self) -> int | None:
        """The target's number in the scene, if it is closed."""
        contour = self.target.contour if self.target else None
        return next((k for k in self.verdicts if self.traced.contour_of[k] == contour), None)

    @property
    def is_complete(self) -> bool:
        return self.target_ring is not None and self.verdicts[self.target_ring].flaw is None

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
    for start in _starts(surveyed):
        if found := _map_from(start):
            maps.append(found)
            if found.is_complete:
                return found
    return max(maps, key=lambda found: found.compactness, default=None)


def _starts(surveyed: Survey) -> Iterator[Track]:
    guess = guess_gyro(surveyed)
    gyros = [guess.gyro, (0.0, 0.0)] if guess.sharpness > _SHARPER else [(0.0, 0.0), guess.gyro]
    return (Track.reckoned(surveyed, gyro) for gyro in dict.fromkeys(gyros))


def _map_from(track: Track) -> DriveMap | None:
    if (aligned := close_loops(track)) is None:
        return None
    if (rough := trace_outlines(aligned.track, aligned.roughness)) is None:
        return None
    # The first tracing is blurred by errors of the track, which the first fit removes.
    fit = fit_walls(aligned.track, rough.scene, aligned.roughness, rough.cell)
    if (traced := trace_outlines(fit.track, fit.roughness, fit.hits)) is None:
        return None
    fit = fit_walls(fit.track, traced.scene, fit.roughness, traced.cell)
    evidence = evidence_for(fit)
    if scene := _with_pockets_shut(fit.scene, evidence):
        fit = fit_walls(fit.track, scene, fit.roughness, traced.cell)
        evidence = evidence_for(fit)
    verdicts = {number: judge_ring(fit, number, said) for number, said in evidence.items()}
    return DriveMap(fit, traced, verdicts, choose_target(traced.contours, fit.track.place))


def _with_pockets_shut(scene: Scene, evidence: dict[int, Evidence]) -> Scene | None:
    rings, changed = scene.rings, False
    for number, said in evidence.items():
        stretches = [(breach.start, breach.stop) for breach in said.breaches]
        shut = with_pockets_shut(said.ring, stretches + blind_ends(said.ring, said.met))
        if shut is not None:
            rings[number], changed = shut, True
    return Scene.of(rings, scene.is_open) if changed else None

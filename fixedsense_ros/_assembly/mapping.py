"""From one drive to its scene: close its loops, trace and fit its walls, and judge each ring."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from .._model.arrays import Array
from .._model.drive import Drive
from .._submaps.survey import survey
from .alignment.within_drive.loops import close_loops
from .fit.gyro import guess_gyro
from .fit.hits import WallHits
from .fit.track import Track
from .fit.wall_fit import WallFit, fit_walls
from .outlines.pockets import unfinished, with_pockets_shut
from .outlines.rings import Scene
from .outlines.tracing import Traced, trace_outlines
from .verdicts.casts import RingCast, cast_rings
from .verdicts.clutter import Clutter
from .verdicts.drive_map import LAPPED, DriveMap
from .verdicts.rings import judge_ring
from .verdicts.target import choose_target

# The first try stays near the odometry, which keeps it out of corridors that only look alike.
_DOUBTS = (0.6, 1.0)
_CLEAN = 0.06  # a scene that leaves out more of the readings gets a second try
_SHUTTINGS = 2  # the fit after the first may show a breach anew


def map_drive(drive: Drive) -> DriveMap | None:
    """None for a drive that saw no walls."""
    if (surveyed := survey(drive)) is None:
        return None
    guess, maps = guess_gyro(surveyed), []
    gyros = (guess.gyro, (0.0, 0.0)) if guess.is_better else ((0.0, 0.0), guess.gyro)
    for gyro, doubt in zip(gyros, _DOUBTS, strict=True):
        if found := _map_from(Track.reckoned(surveyed, gyro), doubt):
            if guess.factor != 1:
                return replace(found, gyro_factor=guess.factor)
            maps.append(found)
            if found.misfit < _CLEAN and (found.settled or found.revisited > LAPPED):
                return found
    return max(maps, key=lambda found: (not found.is_torn, found.compactness), default=None)


def _map_from(track: Track, doubt: float) -> DriveMap | None:
    aligned = close_loops(track, doubt)
    # The first tracing is blurred by errors of the track, which the first fit removes.
    rough = aligned and _walls(aligned.track, aligned.roughness, None)
    walls = rough and _walls(rough[1].track, rough[1].roughness, rough[1].hits)
    if not (aligned and walls):
        return None
    traced, fit = walls
    fit, casts = _with_pockets_shut(fit, traced.cell)
    clutter = Clutter(fit.track, traced)
    verdicts = {k: judge_ring(fit, k, cast, clutter) for k, cast in casts.items()}
    target = choose_target(traced.contours, fit.track.place)
    return DriveMap(fit, traced, clutter, verdicts, target, aligned.revisited)


def _walls(track: Track, roughness: float, known: WallHits | None) -> tuple[Traced, WallFit] | None:
    traced = trace_outlines(track, roughness, known)
    fit = traced and fit_walls(track, traced.scene, roughness, traced.cell)
    return (traced, fit) if traced and fit else None


def _with_pockets_shut(fit: WallFit, cell: float) -> tuple[WallFit, dict[int, RingCast]]:
    """Each pocket's walls stay in the scene, as an open chain."""
    casts = cast_rings(fit, cell)
    mouths: dict[int, list[Array]] = defaultdict(list)
    for _ in range(_SHUTTINGS):
        rings, chains = fit.scene.rings, []
        for number, cast in casts.items():
            stretches = unfinished(cast.ring, cast.met, cast.breached, cell)
            if shut := with_pockets_shut(cast.ring, stretches):
                rings[number] = shut[0]
                chains += shut[1]
                mouths[number] += [pocket[[0, -1]] for pocket in shut[1]]
        if not chains:
            break
        scene = Scene.of(rings + chains, fit.scene.is_open + (True,) * len(chains))
        every = np.concatenate([*mouths.values()])
        if not (again := fit_walls(fit.track, scene, fit.roughness, cell, every)):
            break
        fit, casts = again, cast_rings(again, cell)
        casts |= {k: casts[k].with_mouths(np.array(ends)) for k, ends in mouths.items()}
    return fit, casts

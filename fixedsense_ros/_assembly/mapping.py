"""From aligned drives to their scene: trace and fit the walls, and judge each ring."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from .._model.arrays import Array
from .._model.plane import diameter
from .._sensor.noise_model import UNCALIBRATED
from .._submaps.survey import Survey
from .alignment.within_drive.loops import LAPPED, NEAR, Alignment, close_loops
from .fit.copies import are_unlikely, without_unlikely
from .fit.gyro import Guess
from .fit.least_squares import SETTLING
from .fit.track import Track
from .fit.wall_fit import MOST_ROUNDS, WallFit, fit_walls
from .outlines.pockets import unfinished, with_pockets_shut
from .outlines.posts import without_posts
from .outlines.rings import Scene
from .outlines.tracing import Traced, trace_outlines
from .scales import TOLERANCE
from .verdicts.of_rings.casts import RingCast, cast_rings
from .verdicts.of_rings.clutter import Clutter
from .verdicts.of_rings.rings import judge_ring
from .verdicts.scene_map import TORN, SceneMap
from .verdicts.target import choose_target

_ROUGHER = 3.0  # the factor by which a wrongly closed loop shows in the walls
MOST_WALLS = 5000  # in a scene, where each object has at least two


class TooManyWallsError(Exception):
    """The scene has so many, past such a limit, that they would take minutes to fit."""


def map_lap(surveyed: Survey, guess: Guess) -> SceneMap | None:
    """None for a drive that saw no walls."""
    first, second = (guess.gyro, (0.0, 0.0)) if guess.is_better else ((0.0, 0.0), guess.gyro)
    found = _map_from(Track.reckoned(surveyed, first), NEAR)
    if found and guess.factor < 0:
        return replace(found, gyro_factor=guess.factor)
    if not found or _may_slide(found) or not _is_sound(found):
        doubt = NEAR if found and _may_slide(found) else 1.0
        other = _map_from(Track.reckoned(surveyed, second), doubt)
        found = _better(found, other) if found and other else found or other
    # Round a lone round target only the gyro says where a lap ends, so a fit that finds it off
    # has more likely slipped by a facet.
    if found and found.is_round and found.is_alone and found.fit.track.turn_error > TOLERANCE:
        return replace(found, slides=True)
    # Less turning always makes a round wall look sharper, so a loop that closed overrules that.
    if found and not (found.settled and found.revisited > LAPPED):
        return replace(found, gyro_factor=guess.factor)
    return found


def _may_slide(found: SceneMap) -> bool:
    """A round wall slides on itself, and with a gyro wrong enough a square closes as a triangle."""
    is_off = found.fit.track.turn_error > 3 * UNCALIBRATED.gyro
    return found.is_round or (found.is_complete and found.is_alone and is_off)


def _is_sound(found: SceneMap) -> bool:
    is_bent = found.fit.track.noise_model.heading_drift > UNCALIBRATED.heading_drift
    return found.misfit < TORN / 2 and bool(
        found.settled or (found.revisited > LAPPED and not is_bent)
    )


def _better(*maps: SceneMap) -> SceneMap:
    if not (all(found.is_complete for found in maps) and any(map(_may_slide, maps))):
        return max(maps, key=lambda found: (not found.is_torn, found.compactness))
    best, other = sorted(maps, key=lambda found: found.fit.roughness)
    sizes = [diameter(found.verdicts[found.settled[0]].ring) for found in (best, other)]
    is_clear = other.fit.roughness > _ROUGHER * best.fit.roughness
    is_clear |= other.fit.track.turn_error > TOLERANCE > best.fit.track.turn_error
    return replace(best, slides=not is_clear and np.ptp(sizes) > TOLERANCE * sizes[0])


def _map_from(track: Track, doubt: float) -> SceneMap | None:
    aligned = close_loops(track, doubt)
    return map_scene(aligned) if aligned else None


def map_scene(aligned: Alignment) -> SceneMap | None:
    """None where the readings lie on no walls. Mid-fit, they may be traced anew."""
    walls = _walls(aligned.track, aligned.roughness, MOST_ROUNDS // 2)
    if walls and _was_blurred(aligned.track, *walls):
        walls = _walls(without_unlikely(walls[1].aimed_track), walls[1].roughness, MOST_ROUNDS)
    elif walls and not walls[1].has_converged and not all(walls[0].scene.is_open):
        traced, fit = walls
        walls = traced, fit_walls(fit.track, fit.scene, fit.roughness, traced.cell) or fit
    if not walls:
        return None
    traced, fit = walls
    fit, casts = _with_pockets_shut(fit.finished(), traced.cell)
    clutter = Clutter(fit.track, traced)
    verdicts = {k: judge_ring(fit, k, cast, clutter) for k, cast in casts.items()}
    target = choose_target(traced.contours, fit.track.paths)
    return SceneMap(fit, traced, clutter, verdicts, target, aligned.revisited)


def _walls(track: Track, roughness: float, rounds: int) -> tuple[Traced, WallFit] | None:
    traced = trace_outlines(track, roughness)
    if traced and len(traced.scene.nodes) > MOST_WALLS:
        raise TooManyWallsError(len(traced.scene.nodes), MOST_WALLS)
    fit = traced and fit_walls(track, traced.scene, roughness, traced.cell, rounds=rounds)
    return (traced, fit) if traced and fit else None


def _was_blurred(track: Track, traced: Traced, fit: WallFit) -> bool:
    """Whether the fit has removed errors of the track that may have spoilt the tracing."""
    if len(track.weight) > 1 and all(traced.scene.is_open):
        return False  # a fleet's drives were aligned by their walls, so what is open stays open
    if are_unlikely(fit.track).any():
        return True
    moves = fit.aimed_track.trace.point - track.trace.point
    shift = np.abs(moves - moves.mean())
    return bool(np.quantile(shift, 0.99) > traced.cell / 2 or fit.blur < traced.blur / 1.5)


def _with_pockets_shut(fit: WallFit, cell: float) -> tuple[WallFit, dict[int, RingCast]]:
    """Each pocket's walls stay in the scene, as an open chain."""
    casts = cast_rings(fit, cell)
    pockets: dict[int, list[Array]] = defaultdict(list)
    for _ in range(SETTLING):
        rings, chains, is_changed = fit.scene.rings, [], False
        for number, cast in casts.items():
            stretches = unfinished(cast.ring, cast.met, cast.breached, cell)
            if (bare := without_posts(cast.ring, cast.met, cell)) is not None:
                rings[number], is_changed = bare, True
            elif shut := with_pockets_shut(cast.ring, stretches):
                rings[number] = shut[0]
                chains += shut[1]
                pockets[number] += shut[1]
        if not (chains or is_changed):
            break
        scene = Scene.of(rings + chains, fit.scene.is_open + (True,) * len(chains))
        ends = [pocket[[0, -1]] for each in pockets.values() for pocket in each]
        mouths = np.array(ends) if ends else None
        if not (again := fit_walls(fit.track, scene, fit.roughness, cell, mouths)):
            break
        fit = again.finished()
        casts = cast_rings(fit, cell)
        casts |= {k: casts[k].with_pockets(each) for k, each in pockets.items()}
    return fit, casts

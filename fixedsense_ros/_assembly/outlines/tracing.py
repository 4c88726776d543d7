"""From the points that beams met to rings and open chains of straight walls."""

from dataclasses import dataclass

import numpy as np

from ..._model.arrays import Array
from ..._model.maps import Kind
from ..._model.plane import area, as_xy, diameter
from ..._sensor.noise_model import BUMP, GATE
from ..fit.track import Track
from ..scales import LONGEST_RUN, SHORTEST
from .carving.cut import contours_of
from .carving.gaps import seen_runs, shut
from .carving.surface import Surface, surface_of
from .carving.tidying import tidied
from .rings import Scene
from .straightening import FLAT, straightened


@dataclass(frozen=True)
class Contour:
    """One object, however little of it was seen."""

    kind: Kind | None  # None where it runs out of the scene
    centre: complex
    size: float  # m, of what was seen

    @classmethod
    def of(cls, points: Array) -> "Contour":
        seen = points[~np.isnan(points)]
        kind: Kind = "solid" if area(seen) >= 0 else "room"
        size = diameter(seen) if len(seen) else 0.0
        return cls(kind if len(seen) == len(points) else None, seen.sum() / max(len(seen), 1), size)


@dataclass(frozen=True, eq=False)
class Traced:
    scene: Scene
    cell: float  # m, how far its vertices may be off
    blur: float  # m, the standard deviation that it allowed a point about its wall
    contours: list[Contour]
    contour_of: Array  # (lines,) which of those each ring or chain is a part of


def trace_outlines(track: Track, roughness: float) -> Traced | None:
    """None where the readings lie on no walls."""
    roughness = float(np.hypot(roughness, track.noise_model.sway * track.survey.reach / 2))
    surface = surface_of(track, roughness)
    if len(surface.cells) < SHORTEST:
        return None
    places = np.append(surface.cells, np.nan)
    lines, contours = [], []
    hidden = 1.5 * track.footprint  # m, at an inner corner
    for number, contour in enumerate(tidied(contours_of(surface), surface)):
        contours.append(Contour.of(places[contour]))
        is_bounded = len(contour) >= 4 * SHORTEST and contour.min() >= 0
        ring = shut(places[contour]) if is_bounded else None
        if is_bounded and ring is None:
            ring = shut(places[contour], max(LONGEST_RUN, min(hidden / contours[-1].size, 0.3)))
        if ring is not None:
            lines.append((contour[ring], True, number))
            contour[ring] = -1  # what is left are the walls of its pockets
        runs = (contour[run] for run in seen_runs(places[contour], surface.cell))
        lines += [(run[run >= 0], False, number) for run in runs if run.max() >= 0]
    if not any(len(cells) >= SHORTEST for cells, _, _ in lines):
        return None
    if not (walls := _straight(surface, lines, track, roughness)):
        return None
    vertices, closed, contour_of = zip(*walls, strict=True)
    scene = Scene.of(list(vertices), [not each for each in closed])
    return Traced(scene, surface.cell, surface.blur, contours, np.array(contour_of))


def _straight(
    surface: Surface, lines: list[tuple[Array, bool, int]], track: Track, roughness: float
) -> list[tuple[Array, bool, int]]:
    """A contour runs through some cells of a wall only, so each gathers the points round it."""
    from scipy.spatial import cKDTree

    cells = np.unique(np.concatenate([cells for cells, _, _ in lines]))
    apart, nearest = cKDTree(as_xy(surface.cells[cells])).query(as_xy(surface.point))
    near = apart < 1.5 * surface.cell
    bins = cells[nearest[near]]
    count = np.bincount(bins, minlength=len(surface.cells)) + 1e-9

    def mean(values: Array) -> Array:
        return np.bincount(bins, values[near], len(count)) / count

    offset = surface.point - surface.cells[cells[nearest]]
    points = surface.cells + mean(offset.real) + 1j * mean(offset.imag)
    noise = np.maximum(mean(surface.noise), track.survey.noise.min())
    var = noise**2 * (1 / np.maximum(count, 1) + FLAT**2) + (BUMP * roughness) ** 2
    half_width = track.half_width[track.survey.hits.sensor[surface.hit]]
    footprint = half_width * np.abs(surface.point - surface.origin)
    blur = 1.5 * surface.cell + mean(np.minimum(footprint, GATE * surface.cell))

    walls = []
    for own, closed, number in lines:
        enough = len(own) >= SHORTEST
        vertices = straightened(points[own], var[own], blur[own], closed) if enough else own[:0]
        if len(vertices) >= 2 + closed:
            walls.append((vertices, closed, number))
    return walls

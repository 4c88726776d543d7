"""A place's outlines, walls and tracks in the terms of a result, in metres."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..._model.arrays import Array, Floats
from ..._model.maps import Chain, Map, PlacedRays, Polygon, Track
from ..._model.plane import as_xy, cross, dot, unit
from ..settings import SETTINGS
from .outline import Outline
from .target import Place


@dataclass(frozen=True, eq=False)
class Drawing:
    place: Place
    stamps: Sequence[tuple[Floats, Floats]]  # as the intake has them

    @cached_property
    def frame(self) -> tuple[complex, complex]:
        """The target's centre, and the direction of its longest wall."""
        if not (target := self.place.target):
            return self.place.track.mean(), 1 + 0j
        spans = self.place.scene.fit.walls.spans[target.walls[target.walls >= 0]]
        centre = target.points.mean()
        if not target.flaw:
            ring = target.points - centre
            centre += cross(ring, np.roll(ring, -1)) @ (ring + np.roll(ring, -1)) / 6 / target.area
            spans = (np.roll(ring, -1) - ring) * np.sign(target.area)
        return centre, unit(spans)[np.abs(spans).argmax()]

    @property
    def metres(self) -> float:
        return self.place.scene.fit.trajectory.survey.unit

    def placed(self, points: Array) -> Floats:
        centre, along = self.frame
        return as_xy((points - centre) / along * self.metres)

    @cached_property
    def map(self) -> Map:
        place = self.place
        chains = [chain for each in place.outlines if each.flaw for chain in self._chains(each)]
        return Map(
            tuple(map(self._polygon, place.settled)),
            tuple(sorted(chains, key=lambda chain: -chain.edge_lengths.sum())),
            tuple(self._track(drive) for drive in place.drives if drive < len(self.stamps)),
        )

    @property
    def shut(self) -> tuple[Polygon, ...]:
        """The least that an open target's walls demand: themselves, shut by a straight line."""
        target = self.place.target
        if not target or len(target.points) < 3:
            return ()
        return (self._polygon(replace(target, spots=target.spots[:0])),)

    @property
    def clutter(self) -> Floats:
        fit = self.place.scene.fit
        is_own = np.isin(fit.trajectory.survey.drive_of_reading, self.place.drives)
        is_stray = fit.rays.is_hit & ~fit.rays.is_arc & (fit.walls.of_ray < 0)
        return self.placed(fit.rays.point[is_own & is_stray])

    @property
    def rays(self) -> PlacedRays:
        fit = self.place.scene.fit
        is_own = np.isin(fit.trajectory.survey.drive_of_reading, self.place.drives)
        rays = fit.rays[is_own]
        return PlacedRays(
            self.placed(rays.origin),
            self.placed(rays.point),
            rays.is_hit,
            np.angle(fit.trajectory.beams[1][is_own] / rays.direction),
            rays.is_sure | rays.is_arc,
            fit.trajectory.half_width[rays.sensor],
            rays.sd(fit.roughness) * self.metres,
        )

    def _length_sd(self, length: Floats, sd: Floats) -> Floats:
        """m, with the roughness, and the speed's prior as far as the walls could not show it."""
        fit = self.place.scene.fit
        bumps = max(fit.roughness**2 - np.median(fit.rays.noise) ** 2 / 4, 0)  # less averages out
        if fit.trajectory.survey.has_radar.any():  # a ridge has the drift of its whole visit in it
            sd = np.hypot(sd, fit.size / 3 + SETTINGS.exact / 2 * length)
        if np.median(fit.trajectory.half_width) > SETTINGS.narrow_cone / 2:  # it rounds each corner
            sd = np.hypot(sd, fit.size / SETTINGS.gate / 2)
        return np.sqrt(sd**2 + bumps + (fit.scale_sd * length) ** 2) * self.metres

    def _polygon(self, outline: Outline) -> Polygon:
        scene, step = self.place.scene, 1 if outline.area > 0 else -1
        ring, errors = outline.points[::step], scene.errors[outline.vertex][::step]
        walls = outline.walls if step > 0 else np.roll(outline.walls[::-1], -1)
        first = np.abs(np.roll(ring, -1) - ring).argmax()
        ring, errors, walls = (np.roll(each, -first, axis=0) for each in (ring, errors, walls))
        span = np.roll(ring, -1) - ring
        change, length = (np.roll(errors, -1, axis=0) - errors) / span[:, None], np.abs(span)
        rough = scene.fit.roughness * np.hypot(1 / length, 1 / np.roll(length, 1))
        return Polygon(
            self.placed(ring),
            self._length_sd(length, _rms(change.real) * length),
            np.hypot(_rms(change.imag - np.roll(change.imag, 1, axis=0)), rough),
            "solid" if step > 0 else "room",
            self.placed(outline.spots),
            scene.passes[walls],
        )

    def _chains(self, outline: Outline) -> list[Chain]:
        """The stretches that were seen, joined where they share a vertex."""
        scene, walls = self.place.scene, self.place.scene.fit.walls
        rows = np.concatenate([np.flatnonzero(scene.seen[0] == wall) for wall in outline.walls])
        if not len(rows):
            return []
        ends = scene.seen[1][rows]
        is_first = ends[:, 0] != np.roll(ends[:, 1], 1)
        rows, is_first = (np.roll(each, -is_first.argmax()) for each in (rows, is_first))
        wall, ends = (column[rows] for column in scene.seen)
        change = dot(
            np.diff(scene.errors[walls.ends[wall]], axis=1)[:, 0], unit(walls.spans)[wall, None]
        )
        sd = np.where((ends == walls.sides[wall]).all(axis=1), _rms(change), scene.fit.size)
        sd = np.hypot(sd, scene.fit.size / SETTINGS.gate)  # no ring checks where its corners are
        sd = self._length_sd(np.abs(np.diff(ends))[:, 0], sd)
        return [
            Chain(
                self.placed(np.append(ends[own, 0], ends[own[-1], 1])),
                sd[own],
                scene.passes[wall[own]],
            )
            for own in np.split(np.arange(len(rows)), np.flatnonzero(is_first[1:]) + 1)
            if np.abs(np.diff(ends[own])).sum() > 2 * scene.fit.size  # or it shows no direction
        ]

    def _track(self, number: int) -> Track:
        """A pose at each end, and wherever the vehicle has moved on or is about to."""
        trajectory, (time, stamps) = self.place.scene.fit.trajectory, self.stamps[number]
        survey = trajectory.survey
        poses = trajectory.at(time + survey.starts[number], np.full(len(time), number))
        moves = np.diff(poses.way // (SETTINGS.knot_step / 4), prepend=-1, append=-1) != 0
        kept = np.flatnonzero(moves[1:] | moves[:-1])
        kept = kept[np.diff(stamps[kept], prepend=-np.inf) > 0]
        heading = poses.heading[kept] - np.angle(self.frame[1])
        vehicle = f"{survey.drives[number].vehicle_id:016x}"
        return Track(
            vehicle, stamps[kept], np.column_stack([self.placed(poses.place[kept]), heading])
        )


def _rms(samples: Floats) -> Floats:
    return np.sqrt(np.mean(samples**2, axis=1))


def mirror_image(polygon: Polygon) -> Polygon:
    return replace(
        polygon,
        vertices=polygon.vertices[::-1] * [1, -1],
        edge_length_sd=np.roll(polygon.edge_length_sd[::-1], -1),
        inner_angle_sd=polygon.inner_angle_sd[::-1],
        openings=polygon.openings * [1, -1],
        edge_passes=np.roll(polygon.edge_passes[::-1], -1),
    )

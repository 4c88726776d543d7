"""A ring's details that are only a few times the noise.

There the hits are a cloud, in which noise chooses each one's wall. Where a beam pointed is known
far better, so vertices are moved and added until the replayed ranges are likeliest.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree
from shapely.geometry import LinearRing

from ..._model.arrays import Array, Floats
from ..._model.plane import as_xy, diameter, distances, places_of, points_along, sides_of, unit
from ..._model.ragged import Table, sums
from ..settings import SETTINGS
from .replay import FAR, Beams, Replay

_SLIDE = np.linspace(-1, 1, 11)
_AROUND = np.add.outer(_SLIDE[2:-2:2], 1j * _SLIDE[2:-2:2]).ravel()
_PRICE = 2 * SETTINGS.gate**2  # of a vertex, in chi-squared


@dataclass(frozen=True, eq=False)
class Vertices(Table):
    point: Array
    source: Array  # the vertex of the given ring from which its edge ran
    is_free: Array  # to move
    is_new: Array


@dataclass(frozen=True, eq=False)
class Detailer:
    beams: Beams
    tolerance: float

    @classmethod
    def of(cls, beams: Beams, ring: Array) -> "Detailer":
        size = diameter(ring)
        return cls(beams[beams.pass_by(ring.mean(), size)], SETTINGS.tolerance * size)

    def detailed(self, ring: Array, is_crude: Array, is_rough: bool = False) -> Vertices:
        """The ends of the edges that are crude may move. A rough wall's bumps get no vertices."""
        given = Vertices(ring, np.arange(len(ring)), is_crude | np.roll(is_crude, 1), ring != ring)
        found, tried = self._relaxed(given, given.is_free), [1e9 + 0j]
        for _ in range(0 if is_rough else SETTINGS.neighbours):
            if not (bump := self._bump(found.point, tried)):
                break
            tried.append(complex(points_along(found.point, np.array(bump))))
            found = min(found, self._with_bump(found, bump), key=self._cost)
        return found if LinearRing(as_xy(found.point)).is_simple else given

    def doubts(self, vertices: Vertices, given: Array) -> Array:
        """(k, 2) vertices that are in doubt, each with the place that makes it so.

        It may as well be there, beyond the tolerance. Or it moved that far from the ``given`` ring,
        although no beam met its edge there.
        """
        found, ring, replay = [], vertices.point, self.beams.on_ring(vertices.point)
        met = cKDTree(as_xy(np.append(replay.point[replay.fits], FAR)))
        for k in np.flatnonzero(vertices.is_free).tolist():
            arms = ring.take([k - 1, k + 1], mode="wrap") - ring[k]
            places, cost = self._tried(ring, k, 2 * self.tolerance)
            places = places[cost < cost[0] + SETTINGS.gate]
            apart = distances(places, sides_of(ring)).min(axis=1)
            if np.abs(given - ring[k]).min() > self.tolerance:
                reach = np.abs(arms).clip(max=SETTINGS.gate * self.tolerance)
                edges = ring[k] + np.outer(unit(arms) * reach, np.abs(_SLIDE)).ravel()
                places, apart = (
                    np.append(places, edges),
                    np.append(apart, met.query(as_xy(edges))[0]),
                )
            # Between close neighbours it would only be a needle, which no cone can exclude.
            if apart.max() > self.tolerance and abs(arms[1] - arms[0]) > 1.5 * self.tolerance:
                found.append([ring[k], places[apart.argmax()]])
        return np.reshape(found, (-1, 2))

    def _cost(self, vertices: Vertices) -> float:
        return float(self.beams.on_ring(vertices.point).cost.sum() + _PRICE * len(vertices))

    def _costs(self, ring: Array, k: int, places: Array) -> Floats:
        """With this vertex in each place. Far from it, a sample of beams stands for the rest."""
        beams, (before, own, after, *others) = self.beams, np.roll(ring, 1 - k)
        is_near = beams.pass_by(own, 3 * self.tolerance)
        apart = distances(
            beams.origin + beams.range * beams.axis, np.array([[before, own], [own, after]])
        )
        far = np.flatnonzero(~is_near & (apart.min(axis=1) < self.tolerance))
        stride = len(far) // SETTINGS.samples + 1
        rows = np.append(np.flatnonzero(is_near), far[::stride])
        beams, fixed = beams[rows], np.array([after, *others, before])
        on_fixed = Replay.of(beams, beams.on_each(fixed[:-1], fixed[1:]))
        moved = np.array([before + 0 * places, places, after + 0 * places])
        rest = np.array([on_fixed.local, on_fixed.span])[:, None, None].repeat(len(places), axis=2)
        replay = Replay.of(beams, np.hstack([beams.on_each(moved[:-1], moved[1:]), rest]))
        return replay.cost @ np.where(is_near[rows], 1, stride)

    def _tried(self, ring: Array, k: int, reach: float) -> tuple[Array, Floats]:
        """Places for a vertex, along its edges and around it, and their costs. Its own is first."""
        along = unit(ring.take([k - 1, k + 1], mode="wrap") - ring[k])
        steps = np.concatenate([[0], np.outer(along, _SLIDE).ravel(), along[0] * _AROUND])
        return ring[k] + reach * steps, self._costs(ring, k, ring[k] + reach * steps)

    def _relaxed(self, vertices: Vertices, are_due: Array) -> Vertices:
        """One at a time, each goes where it is clearly likelier, and its neighbours try again."""
        ring, are_due = vertices.point.copy(), are_due.copy()
        for _ in range(SETTINGS.rounds + 1):
            for k in np.flatnonzero(are_due).tolist():
                are_due[k], near = False, np.arange(k - 1, k + 2) % len(ring)
                for reach in 2 * self.tolerance, self.tolerance / 2:
                    places, cost = self._tried(ring, k, reach)
                    if cost.min() < cost[0] - SETTINGS.gate:
                        ring[k], are_due[near] = places[cost.argmin()], vertices.is_free[near]
        return replace(vertices, point=ring)

    def _bump(self, ring: Array, tried: list[complex]) -> float | None:
        """How far round the ring the ranges are most clearly too long or too short, if anywhere."""
        replay, step = self.beams.on_ring(ring), self.tolerance / 2
        is_on = (np.abs(replay.beyond) < SETTINGS.gate * self.tolerance) & (replay.beyond != 0)
        place = places_of(ring)[replay.edge] + np.abs(replay.point - ring[replay.edge])
        cell, off = (
            (place[is_on] / step).astype(int),
            replay.off[is_on].clip(-SETTINGS.gate, SETTINGS.gate),
        )
        total, count = (
            np.abs(np.convolve(sums(cell, each, 2), [1, 1])) for each in (off, 0 * off + 1)
        )
        stations = (np.arange(len(total)) + 1e-6) * step
        is_new = np.abs(points_along(ring, stations)[:, None] - tried).min(axis=1) > 4 * step
        is_deep = total * np.median(self.beams.sd) > count * step / 2
        score = total / np.sqrt(count + 1) * is_new * is_deep
        return float(stations[score.argmax()]) if score.max() > SETTINGS.gate else None

    def _with_bump(self, old: Vertices, bump: float) -> Vertices:
        """Four vertices are put in there and let go. Each stays only if it is worth its price."""
        at = places_of(old.point)
        places = np.append(at[:-1], (bump + self.tolerance * np.arange(-1.5, 2)) % at[-1])
        is_added = np.argsort(places, kind="stable") >= len(old)
        new = old[at.searchsorted(places := np.sort(places), "right") - 1]
        are_due = is_added | np.roll(is_added, 1) | np.roll(is_added, -1)
        new = Vertices(points_along(old.point, places), new.source, new.is_free | are_due, is_added)
        while True:
            new = self._relaxed(new, are_due)
            straight = (np.roll(new.point, 1) + np.roll(new.point, -1)) / 2
            worth = {
                k: np.diff(self._costs(new.point, k, np.array([new.point[k], straight[k]])))[0]
                for k in np.flatnonzero(new.is_new).tolist()
            }
            if min(worth.values(), default=np.inf) > _PRICE:
                return new
            is_kept = np.arange(len(new)) != min(worth, key=worth.__getitem__)
            new, are_due = new[is_kept], ~(np.roll(is_kept, 1) & np.roll(is_kept, -1))[is_kept]

"""A large map grows by local solves.

Each new stretch is solved alone and laid on the map. Where walls then nearly enclose something,
the stretches that went by it are solved together, which may settle its outline.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from shapely.geometry import MultiLineString, Polygon

from .._drives.clipping import between, clipped_to_readings
from .._mapping import SETTINGS, Assembly, assemble
from .._model.drive import Drive
from .._model.maps import Chain, Map, PlacedRays, Track
from .._model.plane import as_complex
from .._model.result import Estimate, moved_by
from .anchoring import motion_by_tracks
from .splicing import lies_on, with_chains, with_polygons

# In usual ranges:
_STRETCH, _CONTEXT = 4.0, 2.0  # of new track that is worth a solve, and of the old before it
_NEAR = 0.02  # within which a stretch's wall is taken for the map's
_SIGHT = 1.5  # from which a drive is asked about an outline
_MOST_ASKED = 12  # stretches; three for each side of a block
_MORE = 1.3  # times the readings with which an outline failed, for another try

_Key = tuple[int, int]


class Growth:
    def __init__(self, assembly: Assembly, all_sides: bool, target: str) -> None:
        self._assembly, self._all_sides, self._target = assembly, all_sides, target
        self._metres, self.result = assembly.unit, assembly.result
        # The number of each drive's latest track.
        pairs = sorted(enumerate(assembly.drives), key=lambda pair: pair[1].origin)
        self._tracks = {drive.key: k for k, drive in pairs}
        self._strangers: dict[_Key, Assembly] = {}  # stretches that have found no place yet
        self._seen: dict[_Key, Drive] = {}
        self._open: list[tuple[complex, float]] = []  # outlines that may be ready to be settled
        self._tried: dict[complex, int] = {}  # with how many readings

    def update(self, drives: Sequence[Drive]) -> Estimate:
        before, placed = self._seen, []
        self._seen = {d.key: d for d in sorted(drives, key=lambda d: d.origin) if d.turns}
        for key, drive in self._seen.items():
            if stretch := self._stretch(drive, has_stopped=before.get(key) is drive):
                self._strangers[key] = assemble([], [stretch], unit=self._metres)
                placed += self._place(key)
        for key in [*self._strangers] if placed else ():
            placed += self._place(key) if before.get(key) is self._seen.get(key) else []
        self._settle_one(placed)
        if placed or self._strangers:
            others = (each.result for each in self._strangers.values())
            maps = tuple(Map(each.polygons, each.chains, each.tracks) for each in others)
            self.result = replace(self.result, other_maps=maps)
        return self.result

    def _stretch(self, drive: Drive, has_stopped: bool) -> Drive | None:
        """What is new of it, if that is enough, and what leads up to that."""
        way = np.append(0, np.cumsum(np.abs(drive.velocity[1:]) * np.diff(drive.time)))
        way, mapped, tried = way / self._metres, 0.0, 0.0
        if drive.key in self._tracks:
            until = self.result.tracks[self._tracks[drive.key]].times[-1]
            tried = mapped = np.interp(until - drive.origin, drive.time, way)
        if drive.key in self._strangers:
            last = self._strangers[drive.key].drives
            tried = np.interp(last[0].time[-1], drive.time, way) if last else way[-1] / 2
        if way[-1] - tried < (SETTINGS.knot_step if has_stopped else _STRETCH):
            return None
        start = drive.time[way.searchsorted(mapped - _CONTEXT)]
        return clipped_to_readings(between(drive, start, drive.time[-1]))

    def _place(self, key: _Key) -> list[Estimate]:
        """Lays its stretch on the map, if it can, and then returns it."""
        own = self._strangers[key]
        if both := self._assembly.joined_by(own):
            self._assembly, local = both[0], both[1].result
        elif key in self._tracks and (motion := motion_by_tracks(own.result, self.result)):
            local = moved_by(own.result, *motion)
        else:
            return []
        del self._strangers[key]
        tracks, [track] = list(self.result.tracks), local.tracks
        if (number := self._tracks.setdefault(key, len(tracks))) < len(tracks):
            old = tracks[number]
            is_new = track.times > old.times[-1]
            poses = np.vstack([old.poses, track.poses[is_new]])
            poses[:, 2] = np.unwrap(poses[:, 2])
            track = Track(old.vehicle, np.append(old.times, track.times[is_new]), poses)
        tracks[number : number + 1] = [track]
        result = with_polygons(replace(self.result, tracks=tuple(tracks)), local, self._near)
        result = with_chains(result, local.chains, self._near)
        rays = [each for each in (result._rays, local._rays) if each]
        self.result = replace(result, _rays=PlacedRays.joined(rays))
        return [local]

    @property
    def _near(self) -> float:
        return _NEAR * self._metres

    def _settle_one(self, placed: Sequence[Estimate]) -> None:
        """One at a time, lest the picture wait: that of which most is known since it was tried."""
        gap, best = SETTINGS.grid * self._metres, (0.0, 0j, list[Drive]())
        if placed:
            self._open = list(_enclosed(self.result.chains, gap, SETTINGS.minor * self._metres))
        for centre, radius in self._open:
            stretches = self._stretches_by(centre, radius)
            known = sum(len(each.range) for each in stretches)
            tried = max(
                (n for at, n in self._tried.items() if abs(at - centre) < radius), default=0
            )
            if known > _MORE * tried and known / (tried + 1) > best[0]:
                best = known / (tried + 1), centre, stretches
        if stretches := best[2]:
            self._tried[best[1]] = sum(len(each.range) for each in stretches)
            asked = stretches[-_MOST_ASKED:]
            local = assemble([], asked, self._all_sides, self._target, self._metres).result
            if motion := motion_by_tracks(local, self.result):
                local = moved_by(local, *motion)
                # Fewer drives are more easily joined wrongly, so the map must bear them out.
                shown = tuple(p for p in local.polygons if lies_on(p, self.result.chains, gap / 2))
                status = local.status if shown[:1] == local.polygons[:1] else "partial"
                local = replace(local, status=status, polygons=shown)
                self.result = with_polygons(self.result, local, self._near)

    def _stretches_by(self, centre: complex, radius: float) -> list[Drive]:
        """The shortest first."""
        found = []
        for key in (key for key in self._tracks if key in self._seen):
            track, drive = self.result.tracks[self._tracks[key]], self._seen[key]
            is_near = np.abs(as_complex(track.poses) - centre) < radius + _SIGHT * self._metres
            time = (track.times[is_near] - drive.origin).clip(drive.time[0], drive.time[-1])
            if len(time) and time[-1] > time[0]:
                found.append((is_near.sum(), clipped_to_readings(between(drive, *time[[0, -1]]))))
        return [stretch for _, stretch in sorted(found, key=lambda pair: pair[0]) if stretch]


def _enclosed(chains: Sequence[Chain], gap: float, least: float) -> Iterator[tuple[complex, float]]:
    """The centre and the radius of whatever the chains enclose but for such gaps, unless small."""
    band = MultiLineString([chain.vertices.tolist() for chain in chains]).buffer(gap, 2)
    for part in () if band.is_empty else getattr(band, "geoms", [band]):
        for hole in (ring for ring in part.interiors if Polygon(ring).area > least**2 / 16):
            points = as_complex(np.array(hole.coords))
            yield points.mean(), float(np.abs(points - points.mean()).max())

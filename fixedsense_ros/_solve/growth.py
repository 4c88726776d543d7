"""A large map grows by local solves.

Each new stretch is solved alone and laid on the map, or waits apart until the map bears its place
out. Where walls then nearly enclose something, the stretches that went by it are solved together,
which may settle its outline.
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
from .splicing import BESIDE, is_borne_out, lies_on, with_chains, with_polygons

# In usual ranges:
_STRETCH, _CONTEXT = 4.0, 2.0  # of new track that is worth a solve, and of the old before it
_SIGHT = 1.5  # from which a drive is asked about an outline
_MOST_ASKED = 12  # stretches; three for each side of a block
_MORE = 1.3  # times the readings with which an outline failed, for another try

_Key = tuple[int, int]
_Visit = tuple[Drive, float, float]  # from one time to another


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
        before, has_grown = self._seen, False
        self._seen = {d.key: d for d in sorted(drives, key=lambda d: d.origin) if d.turns}
        for key, drive in self._seen.items():
            if stretch := self._stretch(drive, has_stopped=before.get(key) is drive):
                self._strangers[key] = assemble([], [stretch], unit=self._metres)
                has_grown |= self._place(key)
        if has_grown:
            for key in [key for key in self._strangers if before.get(key) is self._seen.get(key)]:
                self._place(key)
            self._open = list(_enclosed(self.result.chains, self._metres))
        self._settle_one()
        if has_grown or self._strangers:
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

    def _place(self, key: _Key) -> bool:
        """Lays its stretch on the map, if it can."""
        own, slack = self._strangers[key], BESIDE / 2 * self._metres
        if both := self._assembly.joined_by(own):
            assembly, local = both[0], both[1].result
        elif key in self._tracks and (motion := motion_by_tracks(own.result, self.result, slack)):
            assembly, local = self._assembly, moved_by(own.result, *motion)
        else:
            return False
        if not is_borne_out(local, self.result, self._metres):
            return False
        self._assembly = assembly
        del self._strangers[key]
        tracks, [track] = list(self.result.tracks), local.tracks
        if (number := self._tracks.setdefault(key, len(tracks))) < len(tracks):
            old = tracks[number]
            is_new = track.times > old.times[-1]
            poses = np.vstack([old.poses, track.poses[is_new]])
            poses[:, 2] = np.unwrap(poses[:, 2])
            track = Track(old.vehicle, np.append(old.times, track.times[is_new]), poses)
        tracks[number : number + 1] = [track]
        result = with_polygons(replace(self.result, tracks=tuple(tracks)), local, self._metres)
        result = with_chains(result, local.chains, self._metres)
        rays = [each for each in (result._rays, local._rays) if each]
        self.result = replace(result, _rays=PlacedRays.joined(rays))
        return True

    def _settle_one(self) -> None:
        """One at a time, lest the picture wait: that of which most is known since it was tried."""
        ready = []
        for centre, radius in self._open:
            visits = self._visits(centre, radius)
            known = sum(int(np.ptp(d.reading_time.searchsorted(times))) for d, *times in visits)
            tries = (n for at, n in self._tried.items() if abs(at - centre) < radius)
            if known > _MORE * (tried := max(tries, default=0)):
                ready.append((known / (tried + 1), known, centre, visits))
        if not ready:
            return
        _, known, centre, visits = max(ready, key=lambda each: each[0])
        self._tried[centre] = known
        asked = filter(None, (clipped_to_readings(between(*v)) for v in visits[-_MOST_ASKED:]))
        local = assemble([], list(asked), self._all_sides, self._target, self._metres).result
        if motion := motion_by_tracks(local, self.result):
            local = moved_by(local, *motion)
            # Fewer drives are more easily joined wrongly, so the map must bear them out.
            shown = tuple(p for p in local.polygons if lies_on(p, self.result.chains, self._metres))
            status = local.status if shown[:1] == local.polygons[:1] else "partial"
            local = replace(local, status=status, polygons=shown)
            self.result = with_polygons(self.result, local, self._metres)

    def _visits(self, centre: complex, radius: float) -> list[_Visit]:
        """The shortest first."""
        found = []
        for key in (key for key in self._tracks if key in self._seen):
            track, drive = self.result.tracks[self._tracks[key]], self._seen[key]
            is_near = np.abs(as_complex(track.poses) - centre) < radius + _SIGHT * self._metres
            time = (track.times[is_near] - drive.origin).clip(drive.time[0], drive.time[-1])
            if len(time) and time[-1] > time[0]:
                found.append((is_near.sum(), (drive, time[0], time[-1])))
        return [visit for _, visit in sorted(found, key=lambda pair: pair[0])]


def _enclosed(chains: Sequence[Chain], metres: float) -> Iterator[tuple[complex, float]]:
    """The centre and the radius of whatever the chains enclose but for small gaps, unless minor."""
    gap, least = SETTINGS.grid * metres, SETTINGS.minor * metres
    band = MultiLineString([chain.vertices.tolist() for chain in chains]).buffer(gap, 2)
    for part in () if band.is_empty else getattr(band, "geoms", [band]):
        for hole in (ring for ring in part.interiors if Polygon(ring).area > least**2 / 16):
            points = as_complex(np.array(hole.coords))
            yield points.mean(), float(np.abs(points - points.mean()).max())

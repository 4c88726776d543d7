"""What goes into a file, and which format a name stands for.

An outline file holds only a complete outline, like the ``target_polygon`` topic: WKT has no place
for a verdict, so anything less would pass for the truth. Nor has it a place for a kind, so a file
holds the solids, or else the room that is the target, alone. ``export_all`` lifts both rules.
"""

import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from ..._model.errors import InputError, writing
from ..._model.maps import numbered
from ..._model.result import Estimate
from ..formatting import counted
from ..occupancy import RESOLUTIONS, checked_resolution, occupancy
from .dxf import check_dxf, to_dxf
from .nav2 import keep_out, to_nav2
from .pins import Pins
from .svg import to_svg
from .text import to_geojson, to_wkt

_NAV2, _WITH_TRACKS = (".pgm", ".yaml"), (".geojson", ".json", ".svg", ".dxf")
SUFFIXES = (*_WITH_TRACKS, ".wkt", ".png", *_NAV2)
NO_RAYS = (
    "a map is drawn from the readings, which a saved result and a census do not keep; "
    "estimate from the log, with the default method"
)


@dataclass(frozen=True)
class Export:
    """An outline file or an occupancy map. Making it refuses what could not work for any result."""

    path: str
    pins: Pins | None = None
    export_all: bool = False
    resolution: float | None = None  # m
    is_map: bool = False

    def __post_init__(self) -> None:
        if self._suffix not in (known := _NAV2 if self.is_map else SUFFIXES):
            raise InputError(f"{self.path}: the name must end in one of {', '.join(known)}")
        if self._suffix in _NAV2 and not self.is_map and (self.pins is None or self.pins.plane):
            raise InputError(
                f"{self.path}: a keep-out mask must lie in your map; pin two vertices in metres, "
                "with --pin VERTEX X Y or pins=. A new map, by --map or save_map, needs no pin"
            )
        if self.resolution is not None:
            checked_resolution(self.resolution)
        if self._suffix == ".dxf":
            check_dxf()

    @property
    def files(self) -> list[str]:
        """All that it writes of the first map: Nav2 needs an image, and a YAML file beside it."""
        if self._suffix not in _NAV2:
            return [self.path]
        stem = os.path.splitext(self.path)[0]
        return [self.path if suffix == self._suffix else stem + suffix for suffix in _NAV2]

    def others(self, result: Estimate) -> Iterator[tuple["Export", Estimate]]:
        """A file for each other map that has walls. Pins do not reach it, so there is no mask."""
        stem, suffix = os.path.splitext(self.path)
        is_apart = self.export_all and self._suffix not in (*_NAV2, ".png")
        for number, other in enumerate(result.other_maps if is_apart else (), 2):
            if other.polygons or other.chains:
                reason = f"Map {number}, in a frame of its own."
                export = Export(f"{stem}.map{number}{suffix}", export_all=True)
                yield export, Estimate("partial", reason, **vars(other))

    def write(self, result: Estimate) -> None:
        pins = None if self.is_empty(result) else self.pins
        placed = pins.place(result) if pins else result
        if self._suffix == ".png":
            from ..plot import save_plot

            save_plot(placed, self.path, pinned=bool(pins))
            return
        for name, content in zip(self.files, self._contents(placed), strict=True):
            with writing(name):
                Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
        for export, other in self.others(result):
            export.write(other)

    def is_empty(self, result: Estimate) -> bool:
        """Whether the file gets no wall, and is not meant for anything else."""
        held = result if self._suffix == ".png" else self._held(result)
        return not (self.is_map or held.polygons or held.chains)

    def note(self, result: Estimate) -> str:
        """A sentence on what ``write`` leaves out of the file, or nothing."""
        if self._suffix == ".png":
            return ""
        held, others = self._held(result), [export.path for export, _ in self.others(result)]
        counts = {"outline": len(result.polygons) - len(held.polygons)}
        counts["chain"] = len(result.chains) - len(held.chains)
        rest = " and ".join(counted(n, name) for name, n in counts.items() if n)
        if self.is_empty(result) and rest:
            return (
                f"{self.path} is empty, since the result is not complete; "
                f"--export-all or export_all=True would write {rest}."
            )
        if self.is_empty(result):
            return f"{self.path} has no wall, since the result has none."
        if rest:
            return f"{self.path} leaves out {rest}, which --export-all would add."
        if others:
            names = others[0] + f" and {len(others) - 1} more" * (len(others) > 1)
            return f"Drives that share no place with those in {self.path} are in {names}."
        if any(other.polygons or other.chains for other in result.other_maps):
            return f"{self.path} leaves out {counted(len(result.other_maps), 'other map')}."
        return ""

    @property
    def _suffix(self) -> str:
        return Path(self.path).suffix.lower()

    def _held(self, result: Estimate) -> Estimate:
        if self.export_all or self.is_map:
            return result
        polygons = result.polygons if result.status == "complete" else ()
        solids = tuple(p for p in polygons if p.kind == "solid")
        is_room = polygons and polygons[0].kind == "room"
        return replace(result, polygons=polygons[:1] if is_room else solids, chains=(), tracks=())

    def _contents(self, result: Estimate) -> tuple[str | bytes, ...]:
        held, image = self._held(result), Path(self.files[0]).name
        if self.is_map:
            if (grid := occupancy(result, self.resolution)) is None:
                cause = "no wall was seen; see the advice" if result.status == "empty" else NO_RAYS
                raise InputError(f"{self.path} is not written: {cause}")
            return to_nav2(grid, image, result)
        if self._suffix in _NAV2:
            grid = keep_out(result, held, self.resolution or RESOLUTIONS[0], self.export_all)
            return to_nav2(grid, image, result)
        kept = {*map(id, (*held.polygons, *held.chains))}
        walls = {k: x for k, x in numbered(result.polygons, result.chains).items() if id(x) in kept}
        if self._suffix in (".svg", ".dxf"):
            return (to_svg(held) if self._suffix == ".svg" else to_dxf(held, walls),)
        plane = self.pins.plane if self.pins and not self.is_empty(result) else None
        return (to_wkt(held, plane) if self._suffix == ".wkt" else to_geojson(held, walls, plane),)

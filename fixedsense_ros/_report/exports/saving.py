"""What goes into an outline file, and which format a name stands for.

A file holds only a complete outline, like the ``target_polygon`` topic: WKT has no place for a
verdict, so anything less would pass for the truth. Nor has it a place for a kind, so a file holds
the solids, or else the room that is the target, alone. ``export_all`` lifts both rules.
"""

import math
import os
from dataclasses import dataclass, replace
from pathlib import Path

from ..._model.errors import InputError, writing
from ..._model.result import MASK_RESOLUTION, Estimate
from .dxf import check_dxf, to_dxf
from .mask import to_mask
from .pins import Pins
from .svg import to_svg
from .text import to_geojson, to_wkt

_MASK = (".pgm", ".yaml")
SUFFIXES = (".geojson", ".json", ".wkt", ".svg", ".png", ".dxf", *_MASK)


@dataclass(frozen=True)
class Export:
    """One outline file. Making it refuses what could not work for any result."""

    path: str
    pins: Pins | None = None
    export_all: bool = False
    mask_resolution: float = MASK_RESOLUTION  # m

    def __post_init__(self) -> None:
        if self._suffix not in SUFFIXES:
            raise InputError(f"{self.path}: the name must end in one of {', '.join(SUFFIXES)}")
        if self._suffix in _MASK and (self.pins is None or self.pins.plane):
            raise InputError(
                f"{self.path}: a keep-out mask must lie in your map; pin two vertices in metres, "
                "with --pin VERTEX X Y or pins="
            )
        if not 0 < self.mask_resolution < math.inf:
            raise InputError(f"the mask's resolution must be above 0 m, not {self.mask_resolution}")
        if self._suffix == ".dxf":
            check_dxf()

    @property
    def files(self) -> list[str]:
        """All that it writes: a mask is an image, and a YAML file beside it."""
        if self._suffix not in _MASK:
            return [self.path]
        stem = os.path.splitext(self.path)[0]
        return [self.path if suffix == self._suffix else stem + suffix for suffix in _MASK]

    def write(self, result: Estimate) -> None:
        held = self._held(result)
        pins = self.pins if held.polygons or held.chains else None
        if self._suffix == ".png":
            from ..plot import save_plot

            with writing(self.path):
                save_plot(pins.place(result) if pins else result, self.path, pinned=bool(pins))
            return
        contents = self._contents(pins.place(held) if pins else held)
        for name, content in zip(self.files, contents, strict=True):
            with writing(name):
                Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())

    def left_out(self, result: Estimate) -> str:
        """A sentence on what ``write`` leaves out of the file, or nothing."""
        held = self._held(result)
        counts = {"outline": len(result.polygons) - len(held.polygons)}
        counts["chain"] = len(result.chains) - len(held.chains)
        rest = " and ".join(f"{n} {name}{'s' * (n > 1)}" for name, n in counts.items() if n)
        if self._suffix == ".png" or (not rest and (held.polygons or held.chains)):
            return ""
        if held.polygons:
            return f"{self.path} leaves out {rest}, which --export-all would add."
        remedy = f"; --export-all would write {rest}" if rest else ""
        return f"{self.path} is empty, since the result is not complete{remedy}."

    @property
    def _suffix(self) -> str:
        return Path(self.path).suffix.lower()

    def _held(self, result: Estimate) -> Estimate:
        if self.export_all:
            return result
        polygons = result.polygons if result.status == "complete" else ()
        if polygons and polygons[0].kind == "room":
            return replace(result, polygons=polygons[:1], chains=())
        return replace(result, polygons=tuple(p for p in polygons if p.kind == "solid"), chains=())

    def _contents(self, held: Estimate) -> tuple[str | bytes, ...]:
        if self._suffix in _MASK:
            return to_mask(held, Path(self.files[0]).name, self.mask_resolution)
        if self._suffix in (".svg", ".dxf"):
            return (to_svg(held) if self._suffix == ".svg" else to_dxf(held),)
        plane = self.pins.plane if self.pins else None
        return (to_wkt(held, plane) if self._suffix == ".wkt" else to_geojson(held, plane),)

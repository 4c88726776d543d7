"""The result that Python's callers get."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import TYPE_CHECKING

from .._model.result import MASK_RESOLUTION, Estimate
from .exports import Export, Pins

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Result(Estimate):
    """The outline as far as the data settle it, which can be drawn and saved."""

    def plot(self) -> "Figure":
        """The picture that ``fixedsense estimate --plot`` draws."""
        from .plot import figure_of

        return figure_of(self)

    def save(
        self,
        path: str | os.PathLike[str],
        *,
        pins: Mapping[int, Sequence[float]] | None = None,
        lonlat_pins: Mapping[int, Sequence[float]] | None = None,
        export_all: bool = False,
        mask_resolution: float = MASK_RESOLUTION,
    ) -> None:
        """Write the outline as ``fixedsense estimate --outline`` does. It is empty unless complete.

        Args:
            path: Its suffix chooses the format: .geojson, .wkt, .svg, .png or .dxf; .pgm or .yaml
                writes both files of a Nav2 keep-out mask, and needs ``pins``.
            pins: The place in m of two of the target's vertices, as ``{0: (x, y), 2: (x, y)}``.
            lonlat_pins: The same as longitude and latitude, in degrees.
            export_all: Also write rooms, chains, and the settled outlines of any result.
            mask_resolution: m, the side of a mask's cell.

        Raises:
            InputError: The pins disagree with the outline, or the file cannot be written.
        """
        Export(os.fspath(path), Pins.parse(pins, lonlat_pins), export_all, mask_resolution).write(
            self
        )

    def _repr_html_(self) -> str:
        from .notebook import to_html

        return to_html(self)


def as_result(estimate: Estimate) -> Result:
    return Result(**{each.name: getattr(estimate, each.name) for each in fields(estimate)})

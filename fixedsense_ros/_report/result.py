"""The result that Python's callers get."""

import os
import warnings
from base64 import b64encode
from html import escape
from typing import TYPE_CHECKING

from .._model.result import Estimate
from .exports import Export, Pins, PinsGiven
from .formatting import verdict_line
from .result_text import format_result

if TYPE_CHECKING:
    from .style import Picture


class Result(Estimate):
    """The outline as far as the data settle it, which can be drawn and saved."""

    def plot(self) -> "Picture":
        """The picture that ``fixedsense estimate --plot`` draws."""
        from .plot import draw

        return draw(self)

    def save(
        self,
        path: str | os.PathLike[str],
        *,
        pins: PinsGiven | None = None,
        lonlat_pins: PinsGiven | None = None,
        export_all: bool = False,
        mask_resolution: float = 0.05,
    ) -> None:
        """Export it as ``--outline`` does, with a warning if the file gets no wall.

        Args:
            path: Its suffix chooses the format: .geojson, .wkt, .svg, .png or .dxf; .pgm or .yaml
                writes both files of a Nav2 keep-out mask, and needs ``pins``.
            pins: The place in m of any two vertices, as ``{0: (x, y), 2: (x, y)}``.
            lonlat_pins: The same as longitude and latitude, in degrees.
            export_all: Write all walls, tracks and other maps, even if it is not complete.
            mask_resolution: m, the side of a mask's cell.

        Raises:
            InputError: The pins disagree with the outline, or the file cannot be written.
        """
        export = Export(os.fspath(path), Pins.parse(pins, lonlat_pins), export_all, mask_resolution)
        export.write(self)
        if export.is_empty(self) and (note := export.note(self)):
            warnings.warn(note, stacklevel=2)

    def save_map(
        self,
        path: str | os.PathLike[str],
        resolution: float | None = None,
        pins: PinsGiven | None = None,
        *,
        lonlat_pins: PinsGiven | None = None,
    ) -> None:
        """Write Nav2's map of free, occupied and unknown cells, as ``--map`` does.

        Args:
            path: The .yaml file. The .pgm is written beside it.
            resolution: m, the side of a cell. By default 0.05, or more for a large or coarse map.
            pins: As for ``save``, like ``lonlat_pins``. Without any, the frame is the result's.

        Raises:
            InputError: As for ``save``, or the result has no readings, like one that was loaded.
        """
        placing = Pins.parse(pins, lonlat_pins)
        Export(os.fspath(path), placing, resolution=resolution, is_map=True).write(self)

    def _repr_html_(self) -> str:
        """For a notebook: the picture, and under it the command's report."""
        picture = b64encode(self.plot()._repr_png_()).decode()
        return (
            f'<img alt="{escape(verdict_line(self))}" style="max-width: 100%" '
            f'src="data:image/png;base64,{picture}">\n'
            f"<details><summary>Report</summary><pre>{escape(format_result(self))}</pre></details>"
        )

"""The files that a command writes: checked before the long work, and written after it."""

import argparse
import os
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from .._model.arrays import Floats
from .._model.errors import InputError, writing
from .._model.result import Estimate
from .._report.exports import Export, Pins, PinsGiven
from .._report.formatting import printable
from .._simulation.scoring import align_target

STANDARD_OUTPUT = "-"
PICTURES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")


def add_arguments(group: "argparse._ArgumentGroup") -> None:
    """The flags that ``Files.of`` reads."""
    add = group.add_argument
    add("--plot", metavar="FILE", help="a picture: .png, .svg, .pdf or .jpg")
    add(
        "--outline",
        metavar="FILE",
        action="append",
        default=[],
        help="an export: .geojson, .wkt, .svg, .png, .dxf, or .pgm for a Nav2 keep-out mask; "
        "may be given more than once",
    )
    add("--mask-resolution", type=float, metavar="M", help="the side of a mask's cell (0.05)")
    for flag, place, text in (
        ("--pin", ("X", "Y"), "a numbered vertex's place in your own frame, in m; give two"),
        ("--lonlat-pin", ("LON", "LAT"), "likewise on the globe, in degrees"),
    ):
        add(flag, nargs=3, action="append", metavar=("VERTEX", *place), help=text)


@dataclass(frozen=True)
class Files:
    """The picture, the exports and the map that were asked for."""

    plot: str | None
    exports: list[Export]
    pins: Pins | None
    others: list[str]  # the inputs, and the command's other outputs

    @classmethod
    def of(
        cls, args: argparse.Namespace, inputs: list[str], export_all: bool, json: Sequence[str] = ()
    ) -> "Files":
        pins = Pins.parse(_pins("--pin", args.pin), _pins("--lonlat-pin", args.lonlat_pin))
        exports = [Export(name, pins, export_all, args.mask_resolution) for name in args.outline]
        if args.map is not None:
            exports.append(Export(args.map, pins, resolution=args.map_resolution, is_map=True))
        if pins and not (exports or args.plot):
            raise InputError("pins move only the files that are drawn; give --outline or --plot")
        if args.plot is not None:
            check_picture(args.plot)
        names = [*json, *filter(None, [args.plot]), *(x for each in exports for x in each.files)]
        check_writable(names, inputs)
        return cls(args.plot, exports, pins, [*inputs, *names])

    def write(self, result: Estimate, truth: Sequence[Floats] = ()) -> None:
        placed = result
        try:
            if self.plot and self.pins and (result.polygons or result.chains):
                placed = self.pins.place(result)
        finally:  # the picture shows how to correct the pins
            if self.plot:
                from .._report.plot import save_plot

                motion = align_target(placed, truth) if truth else None
                laid = list(map(motion.undo, truth)) if motion else []
                save_plot(placed, self.plot, laid, placed is not result)
        for export in self.exports:
            check_writable((other.path for other, _ in export.others(result)), self.others)
            export.write(result)
            if note := export.note(result):
                print(f"fixedsense: {printable(note)}", file=sys.stderr)


def _pins(flag: str, given: list[list[str]] | None) -> PinsGiven | None:
    if given is None:
        return None
    if len(given) != 2:
        raise InputError(f"give {flag} exactly twice, for two different vertices")
    try:
        # Pictures of 0.1 call the target's vertices A0, A1 and so on.
        return {int(k.removeprefix("A")): (float(x), float(y)) for k, x, y in given}
    except ValueError:
        raise InputError(
            f"{flag} takes the number of a vertex and two coordinates, as in {flag} 0 12.5 -3"
        ) from None


def check_picture(name: str) -> None:
    if Path(name).suffix.lower() not in PICTURES:
        raise InputError(f"--plot {name}: the name must end in one of {', '.join(PICTURES)}")


def check_writable(names: Iterable[str], inputs: Iterable[str] = ()) -> None:
    """Refuse an output that cannot be written or would replace something, and change nothing."""
    taken = {os.path.realpath(name): "an input" for name in inputs}
    for name in names:
        with writing(name):
            if (path := os.path.realpath(name)) in taken:
                raise InputError(f"{name}: this is also {taken[path]}; choose another name")
            taken[path] = "another output"
            if not os.path.exists(name):
                open(path, "xb").close()
                os.remove(path)
            elif os.path.isfile(name) or os.path.isdir(name):  # opening a pipe would end it
                open(name, "ab").close()

"""Estimate the outline from range logs, bags, exported tables or a journal."""

import argparse
import math
import sys

from .._api import check_method, estimate_inputs
from .._model.arrays import Floats
from .._model.errors import InputError, writing
from .._model.result import MASK_RESOLUTION, Estimate
from .._report.exports import Export, Pins, PinsGiven
from .._report.formatting import printable
from .._report.result_text import format_result
from .._report.strict_json import to_json
from .._simulation import load_polygons
from .._simulation.scoring import align_target
from .._solve import METHODS
from . import outputs
from .inputs import add_input_arguments, read_inputs
from .progress import progress_bar


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_input_arguments(parser)
    parser.add_argument("--method", choices=METHODS, default="assembly", help="default: assembly")
    parser.add_argument(
        "--region-radius",
        type=float,
        metavar="R",
        help="for the census: the radius in m of the disc that the fleet's tracks sample",
    )
    parser.add_argument(
        "--all-sides",
        action="store_true",
        help="vouch that passes came from every side, which settles a symmetric outline",
    )
    add = parser.add_argument_group("output").add_argument
    add("--json", metavar="FILE", help="the whole result; - is standard output")
    add("--plot", metavar="FILE", help="a picture: .png, .svg, .pdf or .jpg")
    add("--truth", metavar="FILE", help="score the result against what simulate --truth wrote")
    add(
        "--outline",
        metavar="FILE",
        action="append",
        default=[],
        help="the outline: .geojson, .wkt, .svg, .png, .dxf, or .pgm for a Nav2 keep-out mask; "
        "may be given more than once",
    )
    add = parser.add_argument_group("for --outline").add_argument
    for flag, place, text in (
        ("--pin", ("X", "Y"), "a vertex's place in your map, in m; give two"),
        ("--lonlat-pin", ("LON", "LAT"), "likewise on the globe, in degrees"),
    ):
        add(flag, nargs=3, action="append", metavar=("VERTEX", *place), help=text)
    add(
        "--export-all",
        action="store_true",
        help="also write rooms, chains, and the settled outlines of a result that is not complete",
    )
    add(
        "--mask-resolution",
        type=float,
        default=MASK_RESOLUTION,
        metavar="M",
        help="the side of a mask's cell (%(default)g)",
    )


def run(args: argparse.Namespace) -> int:
    check_method(args.method, args.region_radius)
    exports = _exports(args)
    _check_outputs(args, exports)
    truth = _read_truth(args.truth)
    with progress_bar() as progress:
        inputs = read_inputs(args, progress)
        result = estimate_inputs(
            inputs, args.method, args.region_radius, progress, all_sides=args.all_sides
        )
    scores, true_outlines = _scored(result, truth) if truth else ({}, None)
    # A full disk must not cost the printed result, nor a closed pipe the files.
    try:
        if args.json == outputs.STANDARD_OUTPUT:
            sys.stdout.write(to_json(result, **scores))
        else:
            print(format_result(result), *map(_score_line, scores.values()), sep="\n\n")
        sys.stdout.flush()
    finally:
        if args.json not in (None, outputs.STANDARD_OUTPUT):
            outputs.write_text(args.json, to_json(result, **scores))
        if args.plot is not None:  # before the exports: it shows how to correct their pins
            from .._report.plot import save_plot

            with writing(args.plot):
                save_plot(result, args.plot, true_outlines)
        for export in exports:
            export.write(result)
            if note := export.left_out(result):
                print(f"fixedsense: {printable(note)}", file=sys.stderr)
    return 0


def _exports(args: argparse.Namespace) -> list[Export]:
    if not (args.outline or args.pin or args.lonlat_pin or args.export_all):
        return []
    pins = Pins.parse(_pins("--pin", args.pin), _pins("--lonlat-pin", args.lonlat_pin))
    if not args.outline:
        raise InputError("pins and --export-all change only what --outline writes; give a file")
    return [Export(name, pins, args.export_all, args.mask_resolution) for name in args.outline]


def _pins(flag: str, given: list[list[str]] | None) -> PinsGiven | None:
    if given is None:
        return None
    if len(given) != 2:
        raise InputError(f"give {flag} exactly twice, for two different vertices")
    try:
        # Beside other outlines, a plot calls the target's vertices A0, A1 and so on.
        return {int(k.removeprefix("A")): (float(x), float(y)) for k, x, y in given}
    except ValueError:
        raise InputError(
            f"{flag} takes the number of a vertex of the first outline, and two coordinates, "
            f"as in {flag} 0 12.5 -3"
        ) from None


def _check_outputs(args: argparse.Namespace, exports: list[Export]) -> None:
    if args.plot is not None:
        outputs.check_suffix("--plot", args.plot, outputs.PICTURES)
    files = [args.json, args.plot, *(name for export in exports for name in export.files)]
    outputs.check_writable(
        [name for name in files if name not in (None, outputs.STANDARD_OUTPUT)],
        [*args.logs, *filter(None, [args.params_file, args.truth])],
    )


def _read_truth(name: str | None) -> list[Floats]:
    if name is None:
        return []
    return load_polygons(name)


def _scored(result: Estimate, truth: list[Floats]) -> tuple[dict[str, float], list[Floats] | None]:
    """The outline error under its key in the JSON, and the truth in the result's frame."""
    if (motion := align_target(result, truth)) is None:
        return {"outline_error": math.inf}, None
    return {"outline_error": motion.error}, list(map(motion.undo, truth))


def _score_line(error: float) -> str:
    if math.isinf(error):
        return "Outline error: none, since the result is not complete"
    return f"Outline error: {error:.3%} of the diameter"

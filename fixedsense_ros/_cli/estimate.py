"""Map the walls from range logs, bags, exported tables or a journal."""

import argparse
import math
import sys
from pathlib import Path

from .._api import check_method, estimate_inputs
from .._model.errors import InputError, writing
from .._model.maps import TARGETS
from .._report.exports import NO_RAYS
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
    add = parser.add_argument
    add("--method", choices=METHODS, default="assembly", help="default: assembly")
    text = "for the census: the radius in m of the disc that the fleet's tracks sample"
    add("--region-radius", type=float, metavar="R", help=text)
    text = "state that straight passes came from every side of a symmetric target"
    add("--all-sides", action="store_true", help=text)
    text = "whether the status speaks of a room, or of a solid that stands in it (auto)"
    add("--target", choices=TARGETS, default="auto", help=text)
    add = (group := parser.add_argument_group("output")).add_argument
    add("--map", metavar="FILE.yaml", help="an occupancy map for Nav2, with its .pgm beside it")
    add("--map-resolution", type=float, metavar="M", help="the side of its cells (0.05 indoors)")
    add("--json", metavar="FILE", help="the whole result, for export; - is standard output")
    outputs.add_arguments(group)
    text = "let --outline write all walls, tracks and other maps, whatever the status"
    add("--export-all", action="store_true", help=text)
    add("--truth", metavar="FILE", help="score the result against what simulate --truth wrote")


def run(args: argparse.Namespace) -> int:
    check_method(args.method, args.region_radius, args.target)
    if args.export_all and not args.outline:
        raise InputError("--export-all changes only what --outline writes; give a file")
    if args.map_resolution is not None and args.map is None:
        raise InputError("--map-resolution changes only what --map writes; give a file")
    if args.map is not None and args.method == "census":
        raise InputError(NO_RAYS)
    json = [] if args.json in (None, outputs.STANDARD_OUTPUT) else [args.json]
    sources = [*args.logs, *filter(None, [args.params_file, args.truth])]
    files = outputs.Files.of(args, sources, args.export_all, json)
    truth = [] if args.truth is None else load_polygons(args.truth)
    with progress_bar():
        options = args.method, args.region_radius, args.all_sides, args.target
        result = estimate_inputs(read_inputs(args), *options)
    scores = {}
    if truth:
        motion = align_target(result, truth)
        scores["outline_error"] = motion.error if motion else math.inf
    # A full disk must not cost the printed result, nor a closed pipe the files.
    try:
        if args.json == outputs.STANDARD_OUTPUT:
            sys.stdout.write(to_json(result, **scores))
        else:
            print(format_result(result), *map(_score_line, scores.values()), sep="\n\n")
        sys.stdout.flush()
    finally:
        for name in json:
            with writing(name):
                Path(name).write_text(to_json(result, **scores), encoding="utf-8")
        files.write(result, truth)
    return 0


def _score_line(error: float) -> str:
    if math.isinf(error):
        return "Outline error: none, since the result is not complete"
    return f"Outline error: {error:.3%} of the diameter"

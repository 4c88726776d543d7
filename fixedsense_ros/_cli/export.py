"""Pin, plot and export a saved result, without solving again."""

import argparse

from .._model.errors import InputError
from .._report.exports import NO_RAYS
from .._report.loading import load
from .._report.result_text import format_result
from . import outputs


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("result", metavar="RESULT.json", help="what estimate --json wrote")
    parser.add_argument("--map", help=argparse.SUPPRESS)
    parser.add_argument("--export-all", action="store_true", help=argparse.SUPPRESS)
    outputs.add_arguments(
        parser.add_argument_group("output", "Without any, the result is printed.")
    )


def run(args: argparse.Namespace) -> int:
    if args.map is not None:
        raise InputError(NO_RAYS)
    files = outputs.Files.of(args, [args.result], export_all=True)
    result = load(args.result)
    if not (files.plot or files.exports):
        print(format_result(result))
    files.write(result)
    return 0

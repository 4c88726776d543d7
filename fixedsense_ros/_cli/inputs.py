"""The arguments of every command that reads logs."""

import argparse

from .._readers import Inputs, Progress, read_logs, supplied_settings


def add_input_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the files, and the settings that they may lack."""
    parser.add_argument(
        "logs",
        nargs="+",
        metavar="LOG",
        help="a range log, a ROS 1 or ROS 2 bag, an exported table or a journal",
    )
    group = parser.add_argument_group("what the files do not say")
    group.add_argument("--speed", type=float, metavar="V", help="m/s, where a file gives none")
    group.add_argument(
        "--beam-angle",
        type=float,
        metavar="RAD",
        help="rad from the forward direction, positive to the left, where a file gives none",
    )
    group.add_argument("--max-range", type=float, metavar="R", help="m; replaces the file's")
    group.add_argument(
        "--params-file",
        metavar="YAML",
        help="the range_aggregator's parameter file, with settings for each topic",
    )


def read_inputs(args: argparse.Namespace, progress: Progress) -> Inputs:
    """Read the files that ``add_input_arguments`` took."""
    settings = supplied_settings(args.speed, args.beam_angle, args.max_range, args.params_file)
    return read_logs(args.logs, settings, progress)

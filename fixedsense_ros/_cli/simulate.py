"""Write the range log of a simulated fleet, and on request the truth."""

import argparse
import sys
from dataclasses import fields

from .._simulation import Conditions, simulate, write_log, write_truth
from .._simulation.writing import log_text
from .outputs import STANDARD_OUTPUT, check_writable
from .scene import add_condition, add_fleet_arguments, add_scene_arguments, conditions, target


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("log", metavar="LOG", help="the CSV file to write; - is standard output")
    parser.add_argument("--truth", metavar="FILE", help="also write the true outline, as JSON")
    add_scene_arguments(parser)
    add_fleet_arguments(parser)
    shares = "Shares run from 0 to 1, and are 0 by default."
    groups = {(): parser.add_argument_group("conditions of every fleet", shares)}
    for field in fields(Conditions):
        if (fleets := field.metadata["only"]) not in groups:
            groups[fleets] = parser.add_argument_group(f"only for {', '.join(fleets)}")
        add_condition(groups[fleets], field)


def run(args: argparse.Namespace) -> int:
    files = [args.log] if args.log != STANDARD_OUTPUT else []
    check_writable(files + ([args.truth] if args.truth else []), [args.shape])
    simulation = simulate(target(args), args.fleet, args.vehicles, args.seed, conditions(args))
    if args.truth:
        write_truth(simulation, args.truth)
    if args.log == STANDARD_OUTPUT:
        sys.stdout.writelines(log_text(simulation.streams))
    else:
        write_log(simulation.streams, args.log)
        readings = sum(len(stream.time) for stream in simulation.streams)
        print(f"Wrote {readings:,} readings of {len(simulation.streams):,} streams to {args.log}.")
    return 0

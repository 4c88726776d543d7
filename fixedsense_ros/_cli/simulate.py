"""Write the range log of a simulated fleet, and on request the truth."""

import argparse
import sys

from .._simulation import FLEETS, simulate, write_log, write_truth
from .._simulation.routes import REGION_RADIUS
from .._simulation.writing import log_text
from .outputs import STANDARD_OUTPUT, check_writable
from .scene import add_scene_arguments, conditions, target

# Each is a field of Conditions: its placeholder, its type and its help.
_CONDITIONS = {
    "noise": ("M", float, "sd of a reading (street: 0.03, paper: 0)"),
    "wild": ("SHARE", float, "readings that are uniform up to the range; 1 is pure noise"),
    "dropouts": ("SHARE", float, "false misses"),
    "loss": ("SHARE", float, "readings that have no row"),
    "cone": ("RAD", float, "the beam's full width"),
    "mounting_error": ("RAD", float, "sd of the beam angle's error in each pass"),
    "wrong_side": ("SHARE", float, "vehicles that state the mirror image of their beam angle"),
    "speed_swing": ("SHARE", float, "how far the speed swings either way, reported truly"),
    "speed_error": ("SHARE", float, "sd of the reported speed's error in each pass"),
    "wander": ("RAD", float, "rms of the heading's swings"),
    "stops": ("SHARE", float, "passes that halt for a while"),
    "reversals": ("SHARE", float, "passes that back up a stretch"),
    "turns": ("SHARE", float, "passes that turn away halfway; adds a yaw_rate column"),
    "passes_per_vehicle": ("N", int, "passes that each vehicle makes (1)"),
    "sensors": ("N", int, "sensors on each vehicle, up to 3 (1)"),
    "rate": ("HZ", float, "readings a second (street: 40, paper: 1)"),
    "clutter": ("SHARE", float, "passes for which a car is parked by the target"),
    "curved_wall": ("SHARE", float, "how far one wall bulges, as a share of its length"),
    "scale": ("K", float, "multiplies every length, noise, speed and range (1)"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("log", metavar="LOG", help="the CSV file to write; - is standard output")
    parser.add_argument("--truth", metavar="FILE", help="also write the true outline, as JSON")
    add_scene_arguments(parser)
    parser.add_argument("--fleet", choices=FLEETS, default="street", help="(street)")
    parser.add_argument("--vehicles", type=int, metavar="N", help="(street: 30, paper: 200)")
    parser.add_argument(
        "--region-radius",
        type=float,
        default=REGION_RADIUS,
        metavar="M",
        help="of the disc that the paper's fleet crosses (%(default)g)",
    )
    group = parser.add_argument_group("conditions", "Shares run from 0 to 1, and are 0 by default.")
    for name, (placeholder, kind, text) in _CONDITIONS.items():
        group.add_argument("--" + name.replace("_", "-"), type=kind, metavar=placeholder, help=text)


def run(args: argparse.Namespace) -> int:
    files = [args.log] if args.log != STANDARD_OUTPUT else []
    check_writable(files + ([args.truth] if args.truth else []), [args.shape])
    simulation = simulate(
        target(args), args.fleet, args.vehicles, args.seed, conditions(args), args.region_radius
    )
    if args.truth:
        write_truth(simulation, args.truth)
    if args.log == STANDARD_OUTPUT:
        sys.stdout.writelines(log_text(simulation.streams))
    else:
        write_log(simulation.streams, args.log)
        readings = sum(len(stream.time) for stream in simulation.streams)
        print(f"Wrote {readings:,} readings of {len(simulation.streams):,} streams to {args.log}.")
    return 0

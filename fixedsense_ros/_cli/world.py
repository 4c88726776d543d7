"""Write a Gazebo world, its bridge configuration and the nodes' parameters."""

import argparse
import shlex
import signal
from dataclasses import fields
from importlib.util import find_spec
from pathlib import Path

from .._model.errors import InputError
from .._simulation import Conditions, load_polygons
from .._simulation.gazebo.folder import (
    BRIDGE,
    JOURNAL,
    NOISE,
    PARAMETERS,
    RATE,
    ROVER_NOISE,
    TRUTH,
    VEHICLES,
    WORLD,
    write_rover_world,
    write_world,
)
from .._simulation.gazebo.rover import OBJECT_SIZE
from .._simulation.scoring import RIGHT, target_polygon_error
from .scene import add_condition, add_scene_arguments, conditions, target

ROVER_RIGHT = 0.02  # of the diameter; its rates come from real wheels and a biased gyro
_STREET_FLAGS = ("vehicles", "headings", "bearing", "beam_angles", "speeds", "max_ranges")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="where to write the four files")
    add_scene_arguments(parser)
    for field in fields(Conditions):
        if field.name in _STREET_FLAGS:
            add_condition(parser, field)
    add = parser.add_argument
    add(
        "--rover",
        action="store_true",
        help=f"a wheeled robot drives round the shape, scaled to {OBJECT_SIZE} m, in a room",
    )
    add("--vehicles", type=int, metavar="N", help=f"one pass each ({VEHICLES})")
    add("--noise", type=float, metavar="M", help=f"sd of a reading ({NOISE}; rover: {ROVER_NOISE})")
    add("--rate", type=float, default=RATE, metavar="HZ", help="of the sensors (%(default)g)")
    add(
        "--run",
        dest="headless",
        action="store_true",
        help="then run it headless, and exit with 1 unless right",
    )


def run(args: argparse.Namespace) -> int:
    if args.rover:
        given = [name for name in _STREET_FLAGS if getattr(args, name) is not None]
        if given := given + ["seed"] * bool(args.seed):
            flag = given[0].replace("_", "-")
            raise InputError(f"--{flag} is for the street's vehicles; leave it out with --rover")
        duration = write_rover_world(args.folder, target(args), conditions(args))
        ending = f"Its robot is twice round the target, of {OBJECT_SIZE} m,"
    else:
        count = VEHICLES if args.vehicles is None else args.vehicles
        duration = write_world(args.folder, target(args), count, args.seed, conditions(args))
        ending = f"Its {count} vehicles are past the target"
    print(f"Wrote {WORLD}, {BRIDGE}, {PARAMETERS} and {TRUTH} to {args.folder}.")
    print(f"{ending} after {duration:g} simulated seconds.")
    if args.headless:
        return _run_headless(args.folder, duration, ROVER_RIGHT if args.rover else RIGHT)
    world = shlex.quote(str(args.folder.absolute()))
    print(f"Run it with: ros2 launch fixedsense_ros fleet.launch.py source:=gazebo world:={world}")
    return 0


def _run_headless(folder: Path, duration: float, right: float) -> int:
    if not find_spec("rclpy"):
        raise InputError("--run needs ROS 2; source it, or install this package's extra [ros]")
    from .._ros.demo.gazebo_chain import run_chain

    signal.signal(signal.SIGTERM, signal.default_int_handler)  # clean up as for Ctrl-C
    verdict, outline = run_chain(folder, duration)
    print(f"The estimator's verdict: {verdict}")
    print(
        f"To look into it: fixedsense estimate {shlex.quote(str(folder / JOURNAL))} --plot run.png"
    )
    if not outline:
        return 1
    error = target_polygon_error(outline, load_polygons(folder / TRUTH))
    print(f"Outline error: {error:.3%} of the diameter; up to {right:.0%} is right.")
    return int(error > right)

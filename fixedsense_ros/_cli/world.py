"""Write a Gazebo world, its bridge configuration and the nodes' parameters."""

import argparse
import shlex
from dataclasses import fields
from pathlib import Path

from .._model.errors import InputError
from .._simulation import Conditions, load_polygons
from .._simulation.gazebo import folder as files
from .._simulation.gazebo.folder import NOISE, RATE, ROVER_NOISE, VEHICLES
from .._simulation.gazebo.rover import OBJECT_SIZE
from .._simulation.scoring import RIGHT, target_polygon_error
from .scene import add_condition, add_scene_arguments, conditions, prepare_for_nodes, target

ROVER_RIGHT = 0.02  # of the diameter; its rates come from real wheels and a biased gyro
_STREET_FLAGS = ("vehicles", "headings", "bearing", "beam_angles", "speeds", "max_ranges")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="where to write the four files")
    add_scene_arguments(parser)
    for field in fields(Conditions):
        if field.name in _STREET_FLAGS:
            add_condition(parser, field)
    add = parser.add_argument
    text = f"a wheeled robot drives round the shape, scaled to {OBJECT_SIZE} m, in a room"
    add("--rover", action="store_true", help=text)
    add("--vehicles", type=int, metavar="N", help=f"one pass each ({VEHICLES})")
    add("--noise", type=float, metavar="M", help=f"sd of a reading ({NOISE}; rover: {ROVER_NOISE})")
    add("--rate", type=float, default=RATE, metavar="HZ", help="of the sensors (%(default)g)")
    text = "then run it headless, and exit with 1 unless right"
    add("--run", dest="headless", action="store_true", help=text)


def run(args: argparse.Namespace) -> int:
    if args.rover:
        given = [name for name in _STREET_FLAGS if getattr(args, name) is not None]
        if given := given + ["seed"] * bool(args.seed):
            flag = given[0].replace("_", "-")
            raise InputError(f"--{flag} is for the street's vehicles; leave it out with --rover")
        duration = files.write_rover_world(args.folder, target(args), conditions(args))
        ending = f"Its robot is twice round the target, of {OBJECT_SIZE} m,"
    else:
        count = VEHICLES if args.vehicles is None else args.vehicles
        duration = files.write_world(args.folder, target(args), count, args.seed, conditions(args))
        ending = f"Its {count} vehicles are past the target"
    names = f"{files.WORLD}, {files.BRIDGE}, {files.PARAMETERS} and {files.TRUTH}"
    print(f"Wrote {names} to {args.folder}.")
    print(f"{ending} after {duration:g} simulated seconds.")
    if args.headless:
        return _run_headless(args.folder, duration, ROVER_RIGHT if args.rover else RIGHT)
    world = shlex.quote(str(args.folder.absolute()))
    print(f"Run it with: ros2 launch fixedsense_ros fleet.launch.py source:=gazebo world:={world}")
    return 0


def _run_headless(folder: Path, duration: float, right: float) -> int:
    prepare_for_nodes("--run")
    from .._ros.demo.gazebo_chain import run_chain

    verdict, outline = run_chain(folder, duration)
    print(f"The estimator's verdict: {verdict}")
    journal = shlex.quote(str(folder / files.JOURNAL))
    print(f"To look into it: fixedsense estimate {journal} --plot run.png")
    if not outline:
        return 1
    error = target_polygon_error(outline, load_polygons(folder / files.TRUTH))
    print(f"Outline error: {error:.3%} of the diameter; up to {right:.0%} is right.")
    return int(error > right)

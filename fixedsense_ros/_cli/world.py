"""Write a Gazebo world, its bridge configuration and the nodes' parameters."""

import argparse
import shlex
from pathlib import Path

from .._gazebo.folder import BRIDGE, NOISE, PARAMETERS, RATE, TRUTH, VEHICLES, WORLD, write_world
from .scene import add_scene_arguments, conditions, target


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="where to write the four files")
    add_scene_arguments(parser)
    add = parser.add_argument
    add("--vehicles", type=int, default=VEHICLES, metavar="N", help="one pass each (%(default)s)")
    add("--noise", type=float, default=NOISE, metavar="M", help="sd of a reading (%(default)s)")
    add("--rate", type=float, default=RATE, metavar="HZ", help="of the sensors (%(default)g)")


def run(args: argparse.Namespace) -> int:
    duration = write_world(args.folder, target(args), args.vehicles, args.seed, conditions(args))
    print(f"wrote {WORLD}, {BRIDGE}, {PARAMETERS} and {TRUTH} to {args.folder}")
    print(f"its {args.vehicles} vehicles are past the target after {duration:g} simulated seconds")
    world = shlex.quote(str(args.folder.absolute()))
    print(f"run it with: ros2 launch fixedsense_ros fleet.launch.py source:=gazebo world:={world}")
    return 0

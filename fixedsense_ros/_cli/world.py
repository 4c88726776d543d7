"""Write a Gazebo world, its bridge configuration and the nodes' parameters."""

import argparse
import shlex
import signal
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from .._model.errors import InputError
from .._simulation import load_polygons
from .._simulation.gazebo.folder import (
    BRIDGE,
    NOISE,
    PARAMETERS,
    RATE,
    TRUTH,
    VEHICLES,
    WORLD,
    write_world,
)
from .._simulation.scoring import RIGHT, outline_error
from .scene import add_scene_arguments, conditions, largest, target


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="where to write the four files")
    add_scene_arguments(parser)
    add = parser.add_argument
    add("--vehicles", type=int, default=VEHICLES, metavar="N", help="one pass each (%(default)s)")
    add("--noise", type=float, default=NOISE, metavar="M", help="sd of a reading (%(default)s)")
    add("--rate", type=float, default=RATE, metavar="HZ", help="of the sensors (%(default)g)")
    add(
        "--run",
        dest="headless",
        action="store_true",
        help="then run it headless, and exit with 1 unless right",
    )


def run(args: argparse.Namespace) -> int:
    duration = write_world(args.folder, target(args), args.vehicles, args.seed, conditions(args))
    print(f"Wrote {WORLD}, {BRIDGE}, {PARAMETERS} and {TRUTH} to {args.folder}.")
    print(f"Its {args.vehicles} vehicles are past the target after {duration:g} simulated seconds.")
    if args.headless:
        return _run_headless(args.folder, duration)
    world = shlex.quote(str(args.folder.absolute()))
    print(f"Run it with: ros2 launch fixedsense_ros fleet.launch.py source:=gazebo world:={world}")
    return 0


def _run_headless(folder: Path, duration: float) -> int:
    if not find_spec("rclpy"):
        raise InputError("--run needs ROS 2; source it, or install this package's extra [ros]")
    from .._ros.demo.gazebo_chain import run_chain

    signal.signal(signal.SIGTERM, signal.default_int_handler)  # clean up as for Ctrl-C
    verdict, outline = run_chain(folder, duration)
    print(f"The estimator's verdict: {verdict}")
    if not outline:
        return 1
    error = outline_error([np.array(outline)], [largest(load_polygons(folder / TRUTH))])
    print(f"Outline error: {error:.3%} of the diameter; up to {RIGHT:.0%} is right.")
    return int(error > RIGHT)

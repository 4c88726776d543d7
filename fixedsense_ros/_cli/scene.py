"""What the commands share that simulate a target and a fleet."""

import argparse
import signal
from dataclasses import Field, fields
from importlib.util import find_spec
from typing import Any

from .._model.arrays import Floats
from .._model.errors import InputError
from .._simulation import DEFAULT_SHAPE, FLEETS, SHAPES, Conditions, load_target
from .._simulation.conditions import Several


def add_scene_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    shapes = f"{', '.join(SHAPES)}, or a file of polygons in metres (%(default)s)"
    add("--shape", default=DEFAULT_SHAPE, metavar="NAME|FILE", help=shapes)
    add("--building", metavar="INDEX|NAME", help="which one of a file's, or of a made-up shape's")
    add("--seed", type=int, default=0, help="the same one gives the same fleet (0)")


def add_fleet_arguments(parser: argparse.ArgumentParser) -> None:
    sizes = ", ".join(f"{name}: {fleet.vehicles}" for name, fleet in FLEETS.items())
    parser.add_argument("--fleet", choices=FLEETS, default="street", help="(street)")
    parser.add_argument("--vehicles", type=int, metavar="N", help=f"({sizes})")


def add_condition(parser: argparse._ActionsContainer, field: Field[Any]) -> None:
    """The flag for a field of Conditions."""
    flag = field.metadata
    how: dict[str, Any] = {"choices": flag.get("choices")}
    if field.type is bool:
        how = {"action": "store_true"}
    elif "unit" in flag:
        how = {"type": int if field.type is int else float, "metavar": flag["unit"]}
        how["nargs"] = "+" if field.type == Several else None
    parser.add_argument("--" + field.name.replace("_", "-"), help=flag["help"], **how)


def target(args: argparse.Namespace) -> list[Floats]:
    return load_target(args.shape, args.building)


def conditions(args: argparse.Namespace) -> Conditions:
    """From every argument that was given and has the name of a condition."""
    given = {field.name: getattr(args, field.name, None) for field in fields(Conditions)}
    return Conditions.parse(given)


def prepare_for_nodes(what: str) -> None:
    """Refuse to go on without ROS, and let SIGTERM clean up as Ctrl-C does."""
    if not find_spec("rclpy"):
        raise InputError(
            f"{what} runs ROS 2 nodes, and rclpy is missing; source your ROS installation, or "
            "install this package with its extra [ros]. `fixedsense simulate` and "
            "`fixedsense estimate` need no ROS"
        )
    signal.signal(signal.SIGTERM, signal.default_int_handler)

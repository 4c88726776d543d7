"""The arguments that choose a target and a fleet, shared by the commands that simulate one."""

import argparse
from dataclasses import fields

from .._model.arrays import Floats
from .._simulation import DEFAULT_SHAPE, FLEETS, SHAPES, Conditions, load_target
from .._simulation.conditions import HEADINGS


def add_target_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    shapes = f"{', '.join(SHAPES)}, or a file of polygons in metres (%(default)s)"
    add("--shape", default=DEFAULT_SHAPE, metavar="NAME|FILE", help=shapes)
    add("--building", metavar="INDEX|NAME", help="which one of a file's, or of a made-up shape's")


def add_fleet_arguments(parser: argparse.ArgumentParser) -> None:
    sizes = ", ".join(f"{fleet}: {vehicles}" for fleet, vehicles in FLEETS.items())
    parser.add_argument("--fleet", choices=FLEETS, default="street", help="(street)")
    parser.add_argument("--vehicles", type=int, metavar="N", help=f"({sizes})")


def add_scene_arguments(parser: argparse.ArgumentParser) -> None:
    add_target_arguments(parser)
    add = parser.add_argument
    add("--seed", type=int, default=0, help="the same seed gives the same fleet (0)")
    add("--headings", choices=HEADINGS, help="from which sides the vehicles come (uniform)")
    add("--bearing", type=float, metavar="RAD", help="of the first street or of the grid (random)")
    for flag, placeholder, usual in (
        ("--beam-angles", "RAD", "45, 90 and 135 degrees on both sides"),
        ("--speeds", "V", "3 to 8 m/s"),
        ("--max-ranges", "M", "100 m"),
    ):
        text = f"each vehicle draws one (in the street: {usual})"
        add(flag, type=float, nargs="+", metavar=placeholder, help=text)


def target(args: argparse.Namespace) -> list[Floats]:
    return load_target(args.shape, args.building)


def conditions(args: argparse.Namespace) -> Conditions:
    """From every argument that was given and has the name of a condition."""
    given = {field.name: getattr(args, field.name, None) for field in fields(Conditions)}
    return Conditions.parse(given)

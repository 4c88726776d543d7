"""Say how many vehicles of a random fleet a target takes, and at which beam angle."""

import argparse
import math

import numpy as np

from .._census.planning import CONFIDENCE, ENOUGH_SAMPLES, LEAST_SINE, Plan, Target, plan
from .._model.arrays import Floats
from .._model.errors import InputError
from .._model.maps import Polygon
from .._model.plane import as_complex, diameter
from .._report.layout import joined, rows_tabulated, wrapped
from .._simulation import DEFAULT_SHAPE, REGION_RADIUS, SHAPES, load_target
from .._simulation.vehicles import PAPER

USUAL_BEAMS = tuple(math.radians(degrees) for degrees in (90, 75, 60, 45, 30, 15))
LARGEST = 1e9  # m or samples; far beyond any use, and far below where products overflow
MOST_VERTICES = 1000  # the walls' shadows take time and memory in its square


def add_arguments(parser: argparse.ArgumentParser) -> None:
    target = parser.add_argument_group("target", "Give a shape, or what you know of its parts.")
    shapes = f"{', '.join(SHAPES)}, or a file of polygons in metres ({DEFAULT_SHAPE})"
    target.add_argument("--shape", metavar="NAME|FILE", help=shapes)
    target.add_argument(
        "--building", metavar="INDEX|NAME", help="which one of a file's, or a made-up one"
    )
    for flag, placeholder, text in (
        ("--edges", "M", "lengths of edges; the longest matters most"),
        ("--angles", "RAD", "inner angles; the sharpest matters most"),
    ):
        target.add_argument(flag, type=float, nargs="+", default=[], metavar=placeholder, help=text)
    add = parser.add_argument_group("fleet").add_argument
    text = "one or more to compare (15 to 90 degrees)"
    add("--beam-angle", type=float, nargs="+", default=USUAL_BEAMS, metavar="RAD", help=text)
    for flag, default, placeholder, text in (
        ("--max-range", PAPER.max_ranges[0], "M", "the sensor's"),
        ("--region-radius", REGION_RADIUS, "M", "of the disc that the fleet crosses"),
        ("--step", 0.0, "M", "driven between readings: speed over rate; 0 is continuous"),
        ("--samples", ENOUGH_SAMPLES, "N", "wanted of the rarest edge or vertex"),
    ):
        add(flag, type=float, default=default, metavar=placeholder, help=f"{text} ({default:g})")


def run(args: argparse.Namespace) -> int:
    _check_numbers(args)
    target = _parts(args) if args.edges or args.angles else _shape(args)
    plans = [
        plan(target, beam_angle, args.max_range, args.region_radius, args.step)
        for beam_angle in args.beam_angle
    ]
    name = "the parts given" if not target.closed else args.shape or DEFAULT_SHAPE
    heading = (
        f"Target: {name}. Uniformly random straight tracks through a disc of radius "
        f"{args.region_radius:g} m, with a range of {args.max_range:g} m."
    )
    legend = (
        f"Edge and vertex: one vehicle's chance to see the rarest whole. See all: vehicles to see "
        f"each at least once, with {CONFIDENCE:.0%} confidence. Census: vehicles to expect "
        f"{args.samples:g} samples of each."
    )
    table = rows_tabulated([_row(one, args.samples) for one in plans])
    remarks = legend, _answer(plans, target, args.samples), *_warnings(plans)
    print(joined([wrapped(heading), table, *map(wrapped, remarks)]))
    return 0


def _check_numbers(args: argparse.Namespace) -> None:
    for flag, values in (
        ("--edges", args.edges),
        ("--max-range", [args.max_range]),
        ("--region-radius", [args.region_radius]),
        ("--samples", [args.samples]),
        ("--step", [args.step] if args.step else []),
    ):
        if wrong := [value for value in values if not 1 / LARGEST <= value <= LARGEST]:
            raise InputError(f"{flag} must be above 0 and at most {LARGEST:g}, not {wrong[0]:g}")
    for flag, values, low in (
        ("--beam-angle", args.beam_angle, -2 * math.pi),
        ("--angles", args.angles, 0.0),
    ):
        if wrong := [value for value in values if not low < value < 2 * math.pi]:
            raise InputError(
                f"{flag} must be in radians, from {low:.3g} to 6.28, not {wrong[0]:g}; "
                "90 degrees is 1.571"
            )


def _parts(args: argparse.Namespace) -> Target:
    if args.shape or args.building:
        raise InputError("give either a shape, or --edges and --angles, and not both")
    _check_fits(max(args.edges, default=0.0), args.region_radius)
    return Target(np.array(args.edges), np.array(args.angles), closed=False)


def _shape(args: argparse.Namespace) -> Target:
    vertices, *others = load_target(args.shape or DEFAULT_SHAPE, args.building)
    if others:
        raise InputError(f"{args.shape}: the census takes one polygon; choose it with --building")
    if len(vertices) > MOST_VERTICES:
        raise InputError(f"{args.shape}: has over {MOST_VERTICES:,} vertices; simplify it")
    _check_fits(diameter(as_complex(vertices)), args.region_radius)
    return target_of(vertices)


def target_of(vertices: Floats) -> Target:
    outline = Polygon(vertices, *np.zeros((2, len(vertices))))
    return Target(outline.edge_lengths, np.roll(outline.inner_angles, -1), closed=True)


def _check_fits(size: float, region_radius: float) -> None:
    if size > 2 * region_radius:
        raise InputError(
            f"a target of {size:.4g} m does not fit in a region of radius {region_radius:g} m; "
            "raise --region-radius"
        )


def _row(one: Plan, samples: float) -> dict[str, str]:
    row = {"beam (deg)": f"{math.degrees(one.beam_angle):.0f}", "(rad)": f"{one.beam_angle:.3f}"}
    for name, chances in ("edge", one.edges), ("vertex", one.vertices):
        row[name] = f"{chances.min():.2%}" if len(chances) else "-"
    for name, size in ("see all", one.vehicles_to_see_all()), ("census", one.vehicles_for(samples)):
        row[name] = f"{size:,}" if size else "never"
    return row


def _answer(plans: list[Plan], target: Target, samples: float) -> str:
    best = max(plans, key=lambda one: one.chances.min())
    rarest = int(best.chances.argmin())
    if rarest < len(target.lengths):
        part = f"the edge of {target.lengths[rarest]:.4g} m"
    else:
        angle = target.angles[rarest - len(target.lengths)]
        part = f"the vertex of {math.degrees(angle):.0f} degrees"
    if (vehicles := best.vehicles_for(samples)) is None:
        return (
            f"No fleet with these beams sees {part} whole: it lies in a recess, gets too few "
            "readings, or no beam looks to the side. The assembly method needs no whole edges."
        )
    return (
        f"Send {vehicles:,} vehicles with the beam at {math.degrees(best.beam_angle):.0f} degrees "
        f"for the census. The rarest sight is {part}. The assembly method needs fewer."
    )


def _warnings(plans: list[Plan]) -> list[str]:
    shallow = [f"{math.degrees(one.beam_angle):.0f}" for one in plans if one.is_shallow]
    if not shallow:
        return []
    return [
        f"Warning: at {' and '.join(shallow)} degrees, |sin(beam angle)| <= {LEAST_SINE}: the beam "
        "sweeps a narrow strip, and sees few edges whole. Turn it further to the side."
    ]

"""Run a simulated fleet, the aggregator and the estimator as ROS 2 nodes, and score the outline."""

import argparse
import tempfile
from pathlib import Path

from .._api import estimate_log
from .._report.result_text import format_result
from .._ros.demo.fleet_settings import simulation_for
from .._simulation import REGION_RADIUS
from .._simulation.scoring import RIGHT, laid_over, target_polygon_error
from .._solve import METHODS
from .outputs import check_picture, check_writable
from .scene import add_fleet_arguments, add_scene_arguments, prepare_for_nodes


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scene_arguments(parser)
    add_fleet_arguments(parser)
    add = parser.add_argument
    add("--laps", type=float, metavar="N", help="of the fleets lap and room (2), and block")
    add("--noise", type=float, metavar="M", help="sd of a reading (0.03; room: 0.01)")
    add("--method", choices=METHODS, default="assembly", help="census needs --fleet paper")
    add("--plot", default="fixedsense_demo.png", metavar="FILE", help="(%(default)s)")


def run(args: argparse.Namespace) -> int:
    names = ("shape", "building", "fleet", "vehicles", "laps", "noise", "seed")
    simulator = {name: value for name in names if (value := getattr(args, name)) is not None}
    simulation = simulation_for(simulator)
    truth = simulation.truth.polygons
    check_picture(args.plot)
    check_writable([args.plot], [args.shape])
    prepare_for_nodes("the demo")
    from .._ros.demo.demo_fleet import drive_fleet

    radius = REGION_RADIUS if args.fleet == "paper" else None
    with tempfile.TemporaryDirectory(prefix="fixedsense_demo_") as folder:
        journal = Path(folder) / "journal.db"
        estimator = {"method": args.method, "region_radius": radius or 0.0, "journal": str(journal)}
        verdict, outline = drive_fleet(Path(folder), simulation, simulator, estimator)
        # The topic carries the vertices alone, so the table and the picture come from the journal.
        result = estimate_log(journal, args.method, radius)

    print(f"\n{format_result(result).rstrip()}\n")
    print(f"The estimator's verdict: {verdict}")
    if outline:
        error = target_polygon_error(outline, truth)
        grade = "right" if error <= RIGHT else f"more than the {RIGHT:.0%} that counts as right"
        print(f"Outline error against the truth: {error:.3%} of the diameter ({grade})")
    from .._report.plot import save_plot

    save_plot(result, args.plot, laid_over(result.polygons, truth))
    print(f"Picture: {Path(args.plot).absolute()}")
    return 0

"""How often a curved drive gives the right outline, scenario by scenario, as a Markdown table.

    python benchmarks/drives.py footprints.json --half report --jobs 2
    python benchmarks/drives.py footprints.json --scenarios crate --indices 81 --keep failures

Exits with 1 when a goal is missed. docs/simulation.md explains the columns.
"""

import sys
from dataclasses import dataclass, field
from functools import partial
from math import pi
from pathlib import Path

import accuracy
import harness  # before numpy, since it limits its threads
import numpy as np
from accuracy import is_wrong, within
from judging import RIGHT
from scenarios import COVERED, HALVES, HONEST, spread

from fixedsense_ros import InputError
from fixedsense_ros._api import estimate_streams
from fixedsense_ros._simulation import (
    Conditions,
    load_footprints,
    simulate,
)
from fixedsense_ros._simulation.scoring import (
    align,
    deviations,
    farthest_unseen,
    known_pose_limit,
)

COLUMNS = {
    "cases": "{}",
    "covered": "{}",
    "right": "{:.1%}",
    "wrong": "{}",
    "median error": "{:.3%}",
    "within 2 sd": "{:.1%}",
    "no reason": "{}",
    "crashed": "{}",
    "CPU s": "{:.2f}",
}
MOSTLY_RIGHT = HONEST | {"right": (0.8, 1)}
NEARLY_ALL_RIGHT = HONEST | {"right": (0.9, 1)}


@dataclass(frozen=True)
class Scenario:
    """One curved fleet at each footprint."""

    fleet: str
    conditions: dict = field(default_factory=dict)
    goals: dict = field(default_factory=MOSTLY_RIGHT.copy)
    either_way: str = ""  # a condition whose error points up and down by turns

    def simulate(self, footprints, index, round_=0):
        """Each round has seeds of its own. Scenarios share them, and so share their routes."""
        seed = index + round_ * len(footprints)
        conditions = dict(self.conditions)
        if self.either_way and np.random.default_rng(seed).random() < 0.5:
            exact = 0 if self.either_way == "gyro_bias" else 1
            conditions[self.either_way] = 2 * exact - conditions[self.either_way]
        return simulate([footprints[index]], self.fleet, None, seed, Conditions(**conditions))


SCENARIOS = {
    "lap": Scenario("lap", {}, NEARLY_ALL_RIGHT | COVERED | {"median error": (0, 0.003)}),
    "one_beam": Scenario("lap", {"rig": (pi / 2,)}),
    "unknown_mountings": Scenario("lap", {"hide_mountings": True}),
    "gyro_scale": Scenario("lap", {"gyro_scale": 1.1}, either_way="gyro_scale"),
    "gyro_bias": Scenario("lap", {"gyro_bias": 0.07}, either_way="gyro_bias"),
    "speed_scale": Scenario("lap", {"speed_scale": 1.1}, either_way="speed_scale"),
    "manoeuvres": Scenario("lap", {"stops": 1, "reversals": 1, "spins": 1, "sideways": 1}),
    "half_lap": Scenario("lap", {"laps": 0.5}, HONEST),
    "no_yaw_rate": Scenario("lap", {"no_yaw_rate": True}, HONEST),
    "crate": Scenario("lap", {"platform": "robot", "size": 1.5, "enclosed": True, "square": True}),
    "room": Scenario("room", {"size": 12.0}, NEARLY_ALL_RIGHT),
    "room_door": Scenario("room", {"size": 12.0, "door": 0.9}),
    "room_posts": Scenario("room", {"size": 12.0, "posts": 2}),
    "bends": Scenario("bends", {}, HONEST),
}


def run_case(footprints, name, round_, keep, index):
    try:
        simulation = SCENARIOS[name].simulate(footprints, index, round_)
    except InputError as error:  # such as a room that is too narrow for the robot
        unknown = {"seconds": 0.0, "error": None, "limit": None}
        return {"index": index, "status": "not driven", "reason": str(error)} | unknown
    truth = simulation.truth
    result, case = harness.attempt(lambda: estimate_streams(simulation.streams))
    limit = max(known_pose_limit(simulation), farthest_unseen(simulation))
    case |= {"index": index, "limit": limit if limit < np.inf else None}
    case |= {"true_vertices": len(truth.polygons[0])}
    if case["status"] == "complete":
        target = result.polygons[0]
        alignment = align([target.vertices], truth.polygons)
        lengths, _ = deviations([target], truth.polygons, alignment)
        case |= {"error": alignment.error, "vertices": len(target.vertices)}
        case |= {"lengths": len(lengths.true), "within_2sd": int(lengths.within_two_sd.sum())}
        if target.kind != truth.kind:
            case["mistaken_for"] = target.kind
    if keep and has_failed(case, SCENARIOS[name].goals):
        harness.keep_case(keep / f"{name}_{index}", simulation, result)
    return case


def is_covered(case):
    """Whether the beams met all of the outline, so that knowing every pose would give it."""
    return within(case, RIGHT, "limit")


def is_right(case):
    return within(case, RIGHT) and not is_wrong(case)


def summarise(cases):
    """One row of the table. A column that has nothing to measure is None."""
    cases = [case for case in cases if case["status"] != "not driven"]
    if not cases:
        return dict.fromkeys(COLUMNS) | {"cases": 0}
    covered, right = list(filter(is_covered, cases)), list(filter(is_right, cases))
    lengths = sum(case["lengths"] for case in right)
    return accuracy.summarise(cases) | {
        "covered": len(covered),
        "right": np.mean(list(map(is_right, covered))) if covered else None,
        "median error": np.median([case["error"] for case in right]) if right else None,
        "within 2 sd": sum(case["within_2sd"] for case in right) / lengths if lengths else None,
    }


def has_failed(case, goals):
    """Whether a case counts against its scenario. Where honesty is the only goal, few do."""
    missed = "right" in goals and is_covered(case) and not is_right(case)
    return missed or is_wrong(case) or accuracy.has_failed(case, HONEST)


def plan(args):
    footprints = [vertices for _, vertices in load_footprints(args.footprints)]
    harness.check_indices(args.indices, footprints)
    indices = args.indices or spread(range(len(footprints))[HALVES[args.half]], args.buildings)
    if not indices:
        raise InputError(f"the half {args.half} has no buildings; give more footprints")
    return [
        (
            name,
            SCENARIOS[name].goals,
            partial(run_case, footprints, name, args.round, args.keep),
            indices,
        )
        for name in args.scenarios
    ]


def main():
    parser = harness.parser_with_cases(__doc__)
    add = parser.add_argument
    add("footprints", help="[{name, vertices}]")
    names = list(SCENARIOS)
    add(
        "--scenarios",
        nargs="+",
        choices=names,
        default=names,
        metavar="NAME",
        help=", ".join(names),
    )
    add("--keep", type=Path, metavar="DIR", help="for each failing case's log, truth and picture")
    args = parser.parse_args()
    try:
        return harness.report(args, plan(args), COLUMNS, summarise, has_failed, accuracy.describe)
    except InputError as error:
        parser.error(str(error))


if __name__ == "__main__":
    sys.exit(main())

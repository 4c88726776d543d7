"""Hunts for wrong outlines in seeded scenes that mix situations and faults at random.

    python benchmarks/hunt.py footprints.json --scenes 2000 --jobs 2
    python benchmarks/hunt.py --situations lorry alley --plain --scenes 40

Exits with 1 when a goal is missed. docs/simulation.md explains the columns.
"""

import shlex
import sys
from functools import partial
from pathlib import Path

import harness  # before numpy, since it limits its threads
import numpy as np
from judging import judge
from scenarios import COVERED, HONEST
from situations import SITUATIONS, goals_for, scene_for

from fixedsense_ros import InputError, Result, estimate_arrays
from fixedsense_ros._simulation import load_footprints
from fixedsense_ros._simulation.writing import log_columns

COLUMNS = {
    "scenes": "{}",
    "asked": "{}",
    "covered": "{}",
    "right": "{:.1%}",
    "within 3%": "{:.1%}",
    "declined": "{}",
    "wrong": "{}",
    "median error": "{:.3%}",
    "within 2 sd": "{:.1%}",
    "no reason": "{}",
    "crashed": "{}",
    "CPU s": "{:.2f}",
}
ENOUGH_RIGHT = 20  # outlines; from so many on, the standard deviations are held to their goal


def run_case(args, sizes, name, number):
    scene = scene_for(name, args.seed, number, args.footprints, sizes, args.plain)
    case = {"index": number, "simulate": scene.command(), "repeat": repeat(args, name, number)}
    try:
        simulation = scene.simulate()
    except InputError as error:  # such as a room that is too narrow for the robot
        return case | {"status": "not driven", "reason": str(error)}
    result, outcome = harness.attempt(lambda: estimate_arrays(**log_columns(simulation.streams)))
    case |= {key: outcome[key] for key in ("status", "reason", "seconds")}
    case |= judge(result or Result("empty"), simulation, town=scene.fleet == "block")
    if "range_scale" in scene.flags:  # `assumptions` names it, and the deviations leave it out
        case |= {"lengths": 0, "within_2sd": 0}
    if args.keep and (args.only or has_failed(case, goals_for(name, args.plain))):
        harness.keep_case(args.keep / f"{name}_{number}", simulation, result)
    return case


def repeat(args, name, number):
    words = ["python", "benchmarks/hunt.py", *filter(None, [args.footprints])]
    words += ["--situations", name, *["--plain"] * args.plain, "--seed", str(args.seed)]
    return shlex.join([*words, "--only", str(number), "--keep", "failures"])


def summarise(cases):
    """One row of the table. A column that has nothing to measure is None."""
    cases = [case for case in cases if case["status"] != "not driven"]

    def total(key):
        return sum(case[key] for case in cases)

    def share(part, whole):
        return total(part) / total(whole) if total(whole) else None

    errors = [error for case in cases for error in case["errors"]]
    unsettled = [case for case in cases if case["status"] not in ("complete", "crashed")]
    return {
        "scenes": len(cases),
        "asked": total("asked"),
        "covered": total("covered"),
        "right": share("right", "covered"),
        "right outlines": total("right"),
        "within 3%": share("close", "asked"),
        "declined": sum(not case["wrong"] and not case["close"] for case in unsettled),
        "wrong": sum(len(case["wrong"]) for case in cases),
        "median error": np.median(errors) if errors else None,
        "within 2 sd": share("within_2sd", "lengths"),
        "no reason": sum(not case["reason"].strip() for case in unsettled),
        "crashed": sum(case["status"] == "crashed" for case in cases),
        "CPU s": total("seconds") / len(cases) if cases else None,
    }


def missed_goals(row, goals):
    enough = row["right outlines"] >= ENOUGH_RIGHT
    return harness.missed_goals(row, goals | (COVERED if enough else {}))


def has_failed(case, goals):
    """Whether a case counts against its situation. Where honesty is the only goal, few do."""
    if case["status"] == "not driven":
        return False
    lost = "right" in goals and case["right"] < case["covered"]
    lost |= "within 3%" in goals and case["close"] < case["asked"]
    silent = case["status"] != "complete" and not case["reason"].strip()
    return bool(lost or silent or case["wrong"] or case["status"] == "crashed")


def describe(name, case):
    verdict = "WRONG" if case["wrong"] else case["status"]
    detail = "; ".join(case["wrong"]) or " ".join(case["reason"].split()) or "not exact enough"
    return (
        f"- {name} {case['index']}: {verdict}: {detail}\n"
        f"  - `{case['simulate']}`\n  - `{case['repeat']}`"
    )


def plan(args):
    """The scenes take the situations by turns."""
    if min([args.seed, *(args.only or ())]) < 0:
        raise InputError("--seed and --only must be 0 or more")
    sizes = [len(v) for _, v in load_footprints(args.footprints)] if args.footprints else []
    names, rows = list(dict.fromkeys(args.situations)), []
    for turn, name in enumerate(names):
        if numbers := [k for k in args.only or range(args.scenes) if k % len(names) == turn]:
            run = partial(run_case, args, sizes, name)
            rows.append((name, goals_for(name, args.plain), run, numbers))
    return rows


def main():
    parser = harness.parser_for(__doc__)
    add, names = parser.add_argument, list(SITUATIONS)
    add("footprints", nargs="?", help="[{name, vertices}]; without it, the houses are made up")
    add("--scenes", type=harness.positive, default=200, metavar="N", help="in all (200)")
    listed = ", ".join(names)
    add("--situations", nargs="+", choices=names, default=names, metavar="NAME", help=listed)
    add("--plain", action="store_true", help="mix in no faults, and hold each to its own goals")
    add("--seed", type=int, default=0, help="another number gives other scenes")
    add("--only", type=int, nargs="+", metavar="K", help="just the scenes with these numbers")
    add("--keep", type=Path, metavar="DIR", help="for the files of failing or --only scenes")
    args = parser.parse_args()
    try:
        return harness.report(
            args, plan(args), COLUMNS, summarise, has_failed, describe, missed_goals, HONEST
        )
    except InputError as error:
        parser.error(str(error))


if __name__ == "__main__":
    sys.exit(main())

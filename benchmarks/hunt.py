"""Hunts for wrong outlines in seeded scenes that mix situations and faults at random.

    python benchmarks/hunt.py --scenes 2000 --jobs 2
    python benchmarks/hunt.py --situations lorry alley --plain --scenes 40

Exits with 1 when a goal is missed. docs/accuracy.md explains the main columns. Besides:

asked, covered    true outlines, and those that beams met within 2% of every point
within 3%         the share of all true outlines that were found so closely
declined          scenes with neither a right nor a wrong outline
over known poses  the median error, over that of a line fit that knows every pose
within 2 sd       the share of true lengths within two stated standard deviations
"""

import json
import os
import shlex
import sys
import time
import traceback
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # or CPU seconds count spinning threads
os.environ.setdefault("OMP_NUM_THREADS", "1")

import numpy as np
from judging import judge
from situations import HONEST, SITUATIONS, goals_for, scene_for
from timing import parser_for, print_headings, print_row
from tqdm import tqdm
from truth import known_pose_limit

from fixedsense_ros import InputError, Result, estimate_arrays
from fixedsense_ros._report.plot import save_plot
from fixedsense_ros._report.strict_json import to_json
from fixedsense_ros._simulation import load_footprints, write_log, write_truth
from fixedsense_ros._simulation.scoring import laid_over
from fixedsense_ros._simulation.writing import log_columns, writing_to

COLUMNS = {
    "scenes": "{}",
    "asked": "{}",
    "covered": "{}",
    "right": "{:.1%}",
    "within 3%": "{:.1%}",
    "declined": "{}",
    "wrong": "{}",
    "median error": "{:.3%}",
    "over known poses": "{:.1f}",
    "within 2 sd": "{:.1%}",
    "no reason": "{}",
    "crashed": "{}",
    "CPU s": "{:.2f}",
}
ENOUGH_RIGHT = 20  # outlines; from so many on, the standard deviations are held to their goal
HONEST_DEVIATIONS = {"within 2 sd": (0.90, 0.99)}


def run_case(args, sizes, name, number):
    scene = scene_for(name, args.seed, number, args.footprints, sizes, args.plain)
    case = {"index": number, "simulate": scene.command(), "repeat": repeat(args, name, number)}
    try:
        simulation = scene.simulate()
    except InputError as error:  # such as a room that is too narrow for the robot
        return case | {"status": "not driven", "reason": str(error)}
    began = time.process_time()
    try:
        result = estimate_arrays(**log_columns(simulation.streams))
        case |= {"status": result.status, "reason": result.reason}
    except Exception:  # one crash must not cost the rest of a long run
        result = Result("empty")
        case |= {"status": "crashed", "reason": traceback.format_exc(-3)}
    case["seconds"] = time.process_time() - began
    case |= judge(result, simulation, town=scene.fleet == "block")
    limit = known_pose_limit(simulation) if case["right"] == case["asked"] == 1 else np.inf
    case["ratios"] = [error / limit for error in case["errors"] if 0 < limit < np.inf]
    if "range_scale" in scene.flags:  # `assumptions` names it, and the deviations leave it out
        case |= {"lengths": 0, "within_2sd": 0}
    if args.keep and (args.only or has_failed(case, goals_for(name, args.plain))):
        keep(args.keep / f"{name}_{number}", simulation, result)
    return case


def keep(folder, simulation, result):
    folder.mkdir(parents=True, exist_ok=True)
    write_log(simulation.streams, folder / "log.csv")
    write_truth(simulation, folder / "truth.json")
    (folder / "result.json").write_text(to_json(result))
    truth = simulation.truth.polygons
    save_plot(result, folder / "result.png", laid_over(result.polygons[: len(truth)], truth))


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

    def median(key):
        values = [value for case in cases for value in case[key]]
        return np.median(values) if values else None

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
        "median error": median("errors"),
        "over known poses": median("ratios"),
        "within 2 sd": share("within_2sd", "lengths"),
        "no reason": sum(not case["reason"].strip() for case in unsettled),
        "crashed": sum(case["status"] == "crashed" for case in cases),
        "CPU s": total("seconds") / len(cases) if cases else None,
    }


def print_summary(name, cases, goals):
    """Returns whether a goal is missed."""
    row = summarise(cases)
    goals = goals | (HONEST_DEVIATIONS if row["right outlines"] >= ENOUGH_RIGHT else {})
    missed = [c for c, (low, high) in goals.items() if row[c] is None or not low <= row[c] <= high]
    cells = ["" if row[c] is None else form.format(row[c]) for c, form in COLUMNS.items()]
    print_row(name, *cells, "missed: " + ", ".join(missed) if missed else "met")
    return bool(missed)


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


def hunt(args, spread_out, lines):
    """Print the table and the failures, and return the exit status."""
    sizes = [len(v) for _, v in load_footprints(args.footprints)] if args.footprints else []
    names, missed, failures, everything = list(dict.fromkeys(args.situations)), [], [], []
    print_headings("situation", *COLUMNS, "goals")
    for turn, name in enumerate(names):  # the scenes take the situations by turns
        if numbers := [k for k in args.only or range(args.scenes) if k % len(names) == turn]:
            runs = spread_out(partial(run_case, args, sizes, name), numbers)
            cases = list(tqdm(runs, name, len(numbers), leave=False, disable=None))
            lines.writelines(json.dumps({"scenario": name} | case) + "\n" for case in cases)
            lines.flush()
            missed.append(print_summary(name, cases, goals := goals_for(name, args.plain)))
            failures += [describe(name, case) for case in cases if has_failed(case, goals)]
            everything += cases
    if len(missed) > 1:
        missed.append(print_summary("all", everything, HONEST))
    if failures:
        print("\nFailing cases:\n\n" + "\n".join(failures))
    return int(any(missed))


def main():
    parser = parser_for(__doc__)
    add, names = parser.add_argument, list(SITUATIONS)
    add("footprints", nargs="?", help="[{name, vertices}]; without it, the houses are made up")
    add("--scenes", type=int, default=200, metavar="N", help="in all (200)")
    listed = ", ".join(names)
    add("--situations", nargs="+", choices=names, default=names, metavar="NAME", help=listed)
    add("--plain", action="store_true", help="mix in no faults, and hold each to its own goals")
    add("--seed", type=int, default=0, help="another number gives other scenes")
    add("--only", type=int, nargs="+", metavar="K", help="just the scenes with these numbers")
    add("--keep", type=Path, metavar="DIR", help="for the files of failing or --only scenes")
    add("--jobs", type=int, default=1, help="processes")
    add("--jsonl", default=os.devnull, metavar="FILE", help="write a line of JSON for each scene")
    args = parser.parse_args()
    if min(args.scenes - 1, args.jobs - 1, args.seed, *(args.only or ())) < 0:
        parser.error("--scenes and --jobs must be 1 or more, and --seed and --only 0 or more")
    try:
        with writing_to(args.jsonl) as lines, ProcessPoolExecutor(args.jobs) as pool:
            return hunt(args, pool.map if args.jobs > 1 else map, lines)
    except InputError as error:
        parser.error(str(error))


if __name__ == "__main__":
    sys.exit(main())

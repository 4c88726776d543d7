"""How often the outline is right, scenario by scenario, as a Markdown table.

    python benchmarks/accuracy.py footprints.json --half report --jobs 2
    python benchmarks/accuracy.py footprints.json --scenarios wander cone --buildings 20

Exits with 1 when a goal is missed. docs/simulation.md explains the columns.
"""

import sys
from functools import partial
from pathlib import Path

import harness  # before numpy, since it limits its threads
import numpy as np
from scenarios import HALVES, HONEST, SCENARIOS, Paper, spread

from fixedsense_ros import InputError, estimate_log
from fixedsense_ros._api import estimate_streams
from fixedsense_ros._simulation import load_footprints
from fixedsense_ros._simulation.scoring import RIGHT, WRONG, align, deviations, known_pose_limit

COLUMNS = {
    "cases": "{}",
    "right": "{:.1%}",
    "within 2%": "{:.1%}",
    "wrong": "{}",
    "of the limit's": "{:.1%}",
    "error ratio": "{:.2f}",
    "within 2 sd": "{:.1%}",
    "each within 1%": "{:.1%}",
    "no reason": "{}",
    "crashed": "{}",
    "CPU s": "{:.2f}",
}
EXACT = 1e-6  # a limit below this had no noise to cope with, and a ratio to it says nothing
# A bag states neither; any values serve, since no recording goes round a target.
BAG_SETTINGS = {"speed": 0.2, "beam_angle": np.pi / 2}


def run_case(footprints, name, round_, index):
    simulation = SCENARIOS[name].simulate(footprints, index, round_)
    truth = simulation.truth.polygons
    all_sides = SCENARIOS[name].all_sides
    result, case = harness.attempt(
        lambda: estimate_streams(simulation.streams, all_sides=all_sides)
    )
    limit = known_pose_limit(simulation)
    case |= {"index": index, "limit": limit if limit < np.inf else None}
    case |= {"true_vertices": sum(map(len, truth))}
    if case["status"] == "complete":
        alignment = align([polygon.vertices for polygon in result.polygons], truth)
        both = deviations(result.polygons, truth, alignment)
        case |= {
            "error": alignment.error,
            "vertices": sum(len(polygon.vertices) for polygon in result.polygons),
            "matched": [len(kind.true) for kind in both],  # lengths, angles
            "covered": [int(kind.within_two_sd.sum()) for kind in both],
        }
        if case["vertices"] == case["true_vertices"] and not any(k.unmatched for k in both):
            case["worst_value"] = max(float(kind.relative.max()) for kind in both)
    return case


def run_recording(path):
    """A recording has no target, so any complete outline counts as wrong."""
    settings = {} if path.suffix == ".csv" else BAG_SETTINGS
    _, case = harness.attempt(lambda: estimate_log(path, **settings))
    return case | {"index": path.name, "error": 1.0 if case["status"] == "complete" else None}


def within(case, bound, key="error"):
    return case.get(key) is not None and case[key] <= bound


def is_wrong(case):
    return case["status"] == "complete" and not within(case, WRONG)


def summarise(cases):
    """One row of the table. A column that has nothing to measure is None."""
    complete = [case for case in cases if case["status"] == "complete"]
    feasible = [case for case in cases if within(case, RIGHT, "limit")]
    noisy = [case for case in feasible if case["limit"] > EXACT]
    ratios = [np.inf if c["error"] is None else c["error"] / c["limit"] for c in noisy]
    matched = sum(sum(case.get("matched", ())) for case in complete)
    covered = sum(sum(case.get("covered", ())) for case in complete)
    return {
        "cases": len(cases),
        "right": np.mean([within(case, RIGHT) for case in cases]),
        "within 2%": np.mean([within(case, 0.02) for case in cases]),
        "wrong": sum(map(is_wrong, cases)),
        "of the limit's": np.mean([within(c, RIGHT) for c in feasible]) if feasible else None,
        "error ratio": np.median(ratios) if ratios else None,
        "within 2 sd": covered / matched if matched else None,
        "each within 1%": np.mean([within(case, 0.01, "worst_value") for case in cases]),
        "no reason": sum(not c["reason"].strip() for c in cases if c["status"] != "complete"),
        "crashed": sum(case["status"] == "crashed" for case in cases),
        "CPU s": np.mean([case["seconds"] for case in cases]),
    }


def has_failed(case, goals):
    """Whether a case counts against its scenario. Where honesty is the only goal, few do."""
    if case["status"] != "complete":
        return goals != HONEST or case["status"] == "crashed" or not case["reason"].strip()
    if "each within 1%" in goals:
        return not within(case, 0.01, "worst_value")
    return not within(case, WRONG if goals == HONEST else 0.02 if "within 2%" in goals else RIGHT)


def describe(name, case):
    limit = "fails" if case["limit"] is None else f"{case['limit']:.3%}"
    if case["status"] == "complete":
        verdict = "WRONG" if is_wrong(case) else "complete"
        detail = f"off by {case['error']:.2%}, {case.get('vertices', '?')} vertices"
    else:
        verdict, detail = case["status"], " ".join(case["reason"].split())
    truth = f" ({case['true_vertices']} vertices, limit {limit})" if "true_vertices" in case else ""
    return f"- {name} {case['index']}{truth}: {verdict}: {detail}"


def plan(args):
    footprints = [v for _, v in load_footprints(args.footprints)] if args.footprints else []
    usable = [name for name, one in SCENARIOS.items() if footprints or isinstance(one, Paper)]
    if footprints and not all(0 <= k < len(footprints) for k in args.indices or ()):
        raise InputError(f"--indices must lie between 0 and {len(footprints) - 1}")
    rows = []
    for name in args.scenarios or usable:
        indices = spread(SCENARIOS[name].indices(footprints, args.half), args.buildings)
        if not indices:
            raise InputError(f"{name} has no buildings to run on; give a file of footprints")
        run = partial(run_case, footprints, name, args.round)
        rows.append((name, SCENARIOS[name].goals, run, args.indices or indices))
    if args.recordings:
        paths = sorted(p for p in args.recordings.glob("*") if p.suffix in (".csv", ".bag"))
        if not paths:
            raise InputError(f"{args.recordings}: holds no .csv or .bag file")
        rows.append(("recordings", HONEST, run_recording, paths))
    return rows


def main():
    parser = harness.parser_for(__doc__)
    add = parser.add_argument
    add("footprints", nargs="?", help="[{name, vertices}]; without it, only the paper's shapes run")
    add("--scenarios", nargs="+", choices=SCENARIOS, metavar="NAME", help=", ".join(SCENARIOS))
    add("--half", choices=HALVES, default="all", help="tune: even indices; report: odd ones")
    add("--buildings", type=harness.positive, metavar="N", help="at most N each, spread evenly")
    add("--indices", type=int, nargs="+", metavar="K", help="just these buildings")
    add("--round", type=int, default=0, help="another number gives other seeds")
    add("--recordings", type=Path, metavar="DIR", help="real logs that must give no outline")
    try:
        args = parser.parse_args()
        return harness.report(args, plan(args), COLUMNS, summarise, has_failed, describe)
    except InputError as error:
        parser.error(str(error))


if __name__ == "__main__":
    sys.exit(main())

"""Times `fixedsense estimate` on simulated scenes. Each figure is a ratio within this run.

    python benchmarks/speed.py --against old/.venv/bin/fixedsense

A scene's cost is in units of the first scene's. The last line holds reading the paper's fleet
against numpy.loadtxt.
"""

import json
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from statistics import median

import numpy as np
from situations import LIDAR, SITUATIONS, scene_for
from timing import OURS, add_against, apart, estimate, parser_for, print_headings, print_row, run

from fixedsense_ros._simulation import simulate, write_log

SCENES = "plain", "lap", "room", "yard", "radar"
FLAGS = {"plain": {"vehicles": 30}, "lap": LIDAR | {"laps": 2.0}}  # in place of the hunt's draws
TIMED = """
import sys, time, numpy, pandas
from fixedsense_ros._readers import read_logs
began = time.process_time()
{}
print(time.process_time() - began)
"""
LOADTXT = 'numpy.loadtxt(sys.argv[1], delimiter=",", skiprows=1, usecols=range(1, 6))'
READ_LOGS = "read_logs(sys.argv[1:])"


def write_scene(log, name, seed, number):
    if name == "ellipse":
        angles = np.linspace(0, 2 * np.pi, 360, endpoint=False)
        ring = np.column_stack([15 * np.cos(angles), 9 * np.sin(angles)])
        simulation = simulate([ring], "street", 200, seed + number)
    else:
        scene = scene_for(name, seed, number, plain=True)
        simulation = replace(scene, flags=scene.flags | FLAGS.get(name, {})).simulate()
    write_log(simulation.streams, log)


def time_scenes(args, log):
    headings = "Scene", "Complete", "Median CPU s", "Units", "Worst, in units"
    print_headings(*headings, *["CPU / theirs"] * bool(args.against))
    unit = None
    for name in args.scenes:
        ours, theirs = [], []
        for number in range(args.count):
            apart(write_scene, log, name, args.seed, number)
            ours.append(estimate(log))
            theirs += [estimate(log, command=args.against).cpu] if args.against else []
        complete = sum(json.loads(one.output)["status"] == "complete" for one in ours)
        costs = [one.cpu for one in ours]
        unit = unit or median(costs)
        figures = [median(costs), median(costs) / unit, max(costs) / unit]
        figures += [sum(costs) / sum(theirs)] if theirs else []
        print_row(name, f"{complete} of {len(ours)}", *(f"{figure:.2f}" for figure in figures))


def time_reading(log, repeats):
    run(*OURS, "simulate", log, "--fleet=paper", "--vehicles=2000", "--noise=0.03")
    codes = [TIMED.format(code) for code in (READ_LOGS, LOADTXT)] * repeats  # in turns
    seconds = [float(run(sys.executable, "-c", code, log).output) for code in codes]
    print(
        f"\nReading takes {min(seconds[::2]) / min(seconds[1::2]):.1f} times numpy.loadtxt's time."
    )


def main():
    add_against(parser := parser_for(__doc__))
    add, names = parser.add_argument, [*SITUATIONS, "ellipse"]
    add("--scenes", choices=names, nargs="+", default=SCENES, metavar="NAME", help=", ".join(names))
    add("--count", type=int, default=3, help="scenes of each kind, and reads (3)")
    add("--seed", type=int, default=1)
    args = parser.parse_args()
    if args.count < 1:
        parser.error("--count must be 1 or more")
    for command in filter(None, (OURS, args.against)):  # fills the caches of bytecode and files
        run(*command, "--help")
    with tempfile.TemporaryDirectory() as folder:
        time_scenes(args, log := Path(folder) / "log.csv")
        time_reading(log, args.count)


if __name__ == "__main__":
    main()

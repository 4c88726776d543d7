"""How fast `fixedsense estimate` is, and how it grows. Each figure is a ratio within this run.

scenes   the whole command on each kind of scene, in units of --reference on the kind `plain`
paper    reading the paper's fleet, and the whole command on it, against numpy's read of its log
growth   ten times the laps, the vehicles and the street blocks: time and memory
tenfold  ten times the paper's fleet, and one pass with ten times the readings
update   a new pass in the estimator, against a full solve
"""

import argparse
import json
import math
import multiprocessing
import os
import shlex
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from speed_scenes import GOALS, GROWTHS, WORST, write_growth, write_scene

from fixedsense_ros._simulation import load_footprints

OURS = sys.executable, "-m", "fixedsense_ros"
VEHICLES, NOISE = 2000, 0.03
PASS_RATE = 4000  # Hz; enough readings in one pass that start-up does not hide their cost
NEW_PASSES = 20
TIMED = """
import sys, time, numpy, pandas
from fixedsense_ros._readers import read_logs
began = time.process_time()
{}
print(time.process_time() - began)
"""
LOADTXT = 'numpy.loadtxt(sys.argv[1], delimiter=",", skiprows=1, usecols=range(1, 6))'
READ_LOGS = "read_logs(sys.argv[1:])"


@dataclass(frozen=True)
class Run:
    """The cost of a child process. This one stays small, as a child inherits its peak memory."""

    cpu: float  # s
    memory: float = 0.0  # MB at the peak
    output: str = ""

    @property
    def status(self):
        return json.loads(self.output)["status"]


def run(*command):
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, text=True) as child:
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"failed: {shlex.join(child.args)}")
    return Run(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, output)


def estimate(log, repeats=1, command=OURS):
    runs = (run(*command, "estimate", log, "--json", "-") for _ in range(repeats))
    return min(runs, key=lambda each: each.cpu)


def written(write, log, *arguments):
    """In another process, so that this one stays small."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        pool.submit(write, log, *arguments).result()
    return log


def simulate(log, *flags):
    run(*OURS, "simulate", log, "--shape=building_b", f"--noise={NOISE}", *flags)
    return log


def report(title, ours, base, goal):
    print(f"{title} (goal: {goal})")
    for name, unit in (("cpu", "s"), ("memory", "MB")):
        first, second = getattr(ours, name), getattr(base, name)
        if second:
            print(f"  {name:7}{first / second:7.3g}  = {first:.4g} {unit} / {second:.4g} {unit}")
    if verdicts := " / ".join(each.status for each in (ours, base) if each.output):
        print(f"  verdict: {verdicts}", flush=True)


def scenes(args, folder):
    sizes = [len(one) for _, one in load_footprints(args.footprints)] if args.footprints else ()

    def logs(name):
        if name == "flight" and args.flight:
            yield args.flight
            return
        for number in range(1 if name == "ellipse" else args.count):
            choice = args.seed, number, args.footprints, sizes
            yield written(write_scene, folder / f"{name}_{number}.csv", name, *choice)

    for command in (OURS, args.reference):  # fills the caches of bytecode and files
        run(*command, "--help")
    unit = median(estimate(log, args.repeats, args.reference).cpu for log in logs("plain"))
    print(f"A unit is {unit:.3f} CPU s, the median of `{shlex.join(args.reference)}` on plain.\n")
    print(
        "| Scene | Runs | Complete | Median | Goal | Worst | Met |\n|---|--:|--:|--:|--:|--:|---|"
    )
    for name in args.scenes:
        runs = [estimate(log, args.repeats if name == "plain" else 1) for log in logs(name)]
        print(row(name, runs, unit), flush=True)


def row(name, runs, unit):
    costs = [each.cpu / unit for each in runs]
    complete = sum(each.status == "complete" for each in runs)
    met = "yes" if median(costs) <= GOALS[name] and max(costs) <= WORST else "no"
    cells = name, len(runs), complete, f"{median(costs):.1f}", GOALS[name], f"{max(costs):.1f}", met
    return f"| {' | '.join(map(str, cells))} |"


def paper_log(folder, times=1):
    log = folder / f"paper_{times}.csv"
    return log if log.exists() else simulate(log, "--fleet=paper", f"--vehicles={times * VEHICLES}")


def paper(args, folder):
    log, ours, numpys = paper_log(folder), [], []
    for _ in range(args.repeats):  # in turns, so that both meet the same load
        for code, times in ((READ_LOGS, ours), (LOADTXT, numpys)):
            times.append(float(run(sys.executable, "-c", TIMED.format(code), log).output))
    base = Run(min(numpys))
    report(f"Reading {VEHICLES} vehicles over numpy.loadtxt", Run(min(ours)), base, "5")
    report("The whole command over numpy.loadtxt", estimate(log, args.repeats), base, "5")


def growth(args, folder):
    for name in args.growths:
        base, large = (
            estimate(written(write_growth, folder / "growth.csv", name, args.seed, times))
            for times in (1, args.times)
        )
        goal = f"{1.2 * args.times:g} in time, {args.times} in memory"
        report(f"{args.times} times the {name}", large, base, goal)


def tenfold(args, folder):
    large, base = (estimate(paper_log(folder, times)) for times in (10, 1))
    report("Ten times the paper's fleet", large, base, "10")
    large, base = (
        estimate(simulate(folder / "pass.csv", "--vehicles=1", f"--rate={rate}"))
        for rate in (10 * PASS_RATE, PASS_RATE)
    )
    report("One pass with ten times the readings", large, base, "10")


def update(args, folder):
    from fixedsense_ros._drives import find_drives
    from fixedsense_ros._readers import read_logs
    from fixedsense_ros._solve import Tracker, segmented, solve

    streams = read_logs([paper_log(folder)]).streams
    drives = find_drives(streams).drives
    late = [drive for drive in drives if drive.range.min() < math.inf][-NEW_PASSES:]
    known = [drive for drive in drives if drive not in late]
    tracker = Tracker()
    tracker.update(known)
    began = time.process_time()
    for drive in late:
        known.append(drive)
        result = tracker.update(known)
    each = Run((time.process_time() - began) / len(late), 0, json.dumps({"status": result.status}))
    began = time.process_time()
    solve(segmented(known))
    full = Run(time.process_time() - began)
    report(f"A new pass over a full solve, mean of {len(late)}", each, full, "a small share")


def main():
    # The update comes last, as it makes this process large.
    parts = {part.__name__: part for part in (scenes, paper, growth, tenfold, update)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("--only", choices=parts, nargs="+", default=list(parts))
    add("--reference", type=shlex.split, default=OURS, help="a fixedsense (default: this one)")
    add("--scenes", choices=GOALS, nargs="+", default=list(GOALS))
    add("--count", type=int, default=5, help="scenes of each kind (default: 5)")
    add("--seed", type=int, default=0)
    add("--footprints", type=Path, help="a file of real footprints, in place of made-up houses")
    add("--flight", type=Path, help="the log of a real flight, in place of simulated ones")
    add("--growths", choices=GROWTHS, nargs="+", default=GROWTHS)
    add("--times", type=int, default=10, help="the factor of the growths (default: 10)")
    add(
        "--repeats", type=int, default=3, help="of plain and paper; the fastest counts (default: 3)"
    )
    args = parser.parse_args()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    with tempfile.TemporaryDirectory() as folder:
        for name, part in parts.items():
            if name in args.only:
                part(args, Path(folder))


if __name__ == "__main__":
    main()

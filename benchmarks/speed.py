"""How fast `fixedsense estimate` is, how it grows with its input, and what a new pass costs.

Every figure is a ratio of two measurements from this run. docs/speed.md explains each.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

VEHICLES, NOISE = 2000, 0.03
PASS_RATE = 4000  # Hz; enough readings in one pass that start-up does not hide their cost
NEW_PASSES = 20
LOADTXT = """
import numpy, sys, time
wall, cpu = time.perf_counter(), time.process_time()
numpy.loadtxt(sys.argv[1], delimiter=",", skiprows=1, usecols=range(1, 6))
print(time.perf_counter() - wall, time.process_time() - cpu)
"""


@dataclass(frozen=True)
class Run:
    """The cost of a child process. This one stays small, as a child inherits its peak memory."""

    wall: float  # s
    cpu: float  # s
    memory: float = 0.0  # MB at the peak
    output: str = ""


def python(*arguments: object) -> Run:
    started = time.perf_counter()
    with subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.PIPE) as child:
        assert child.stdout is not None
        output = child.stdout.read().decode()
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"failed: {arguments}")
    cpu = usage.ru_utime + usage.ru_stime
    return Run(time.perf_counter() - started, cpu, usage.ru_maxrss / 1024, output)


def simulate(log: Path, *flags: object) -> Path:
    python(
        "-m", "fixedsense_ros", "simulate", log, "--shape=building_b", f"--noise={NOISE}", *flags
    )
    return log


def estimate(log: Path, repeats: int = 1) -> Run:
    command = "-m", "fixedsense_ros", "estimate", log, "--json", "-"
    return min((python(*command) for _ in range(repeats)), key=lambda run: run.wall)


def report(title: str, run: Run, base: Run, goal: str) -> None:
    print(f"{title} (goal: {goal})")
    for name, unit in (("wall", "s"), ("cpu", "s"), ("memory", "MB")):
        ours, theirs = getattr(run, name), getattr(base, name)
        if theirs:
            print(f"  {name:7}{ours / theirs:7.3g}  = {ours:.4g} {unit} / {theirs:.4g} {unit}")
    if run.output:
        print(f"  verdict: {json.loads(run.output)['status']}", flush=True)


def against_loadtxt(log: Path, repeats: int) -> Run:
    runs, bases = [], []
    for _ in range(repeats):  # in turns, so that both meet the same load
        runs.append(estimate(log))
        bases.append(Run(*map(float, python("-c", LOADTXT, log).output.split()[:2]), 0.0, ""))
    run, base = (min(some, key=lambda run: run.wall) for some in (runs, bases))
    report(f"The whole command over numpy.loadtxt, {VEHICLES} vehicles", run, base, "at most 5")
    return run


def long_pass(folder: Path, repeats: int) -> None:
    runs = [
        estimate(simulate(folder / "pass.csv", "--vehicles=1", f"--rate={rate}"), repeats)
        for rate in (10 * PASS_RATE, PASS_RATE)
    ]
    report("One pass with ten times the readings", runs[0], runs[1], "at most 10")


def new_pass(log: Path) -> None:
    from fixedsense_ros._drives import split_passes
    from fixedsense_ros._readers import read_logs
    from fixedsense_ros._solve import Tracker, solve
    from fixedsense_ros._submaps.straight import segment_passes

    streams = read_logs([log]).streams
    fragments = segment_passes([one for stream in streams for one in split_passes(stream).passes])
    late = [fragment for fragment in fragments if len(fragment.pieces)][-NEW_PASSES:]
    known = [fragment for fragment in fragments if fragment not in late]
    tracker = Tracker()
    tracker.update(known)
    wall, cpu = time.perf_counter(), time.process_time()
    for fragment in late:
        known.append(fragment)
        result = tracker.update(known)
    wall, cpu = (time.perf_counter() - wall) / len(late), (time.process_time() - cpu) / len(late)
    update = Run(wall, cpu, output=json.dumps({"status": result.status}))
    wall, cpu = time.perf_counter(), time.process_time()
    solve(known)
    full = Run(time.perf_counter() - wall, time.process_time() - cpu)
    report(f"A new pass over a full solve, mean of {len(late)}", update, full, "a small fraction")


def main() -> None:
    parts = ("fleet", "tenfold", "pass", "update")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts, nargs="+", default=parts)
    parser.add_argument("--repeats", type=int, default=3, help="the fastest counts (default: 3)")
    args = parser.parse_args()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        log = simulate(folder / "fleet.csv", "--fleet=paper", f"--vehicles={VEHICLES}")
        base = against_loadtxt(log, args.repeats) if "fleet" in args.only else None
        if "tenfold" in args.only:
            large = simulate(folder / "large.csv", "--fleet=paper", f"--vehicles={10 * VEHICLES}")
            report("Ten times the fleet", estimate(large), base or estimate(log), "at most 10")
        if "pass" in args.only:
            long_pass(folder, min(args.repeats, 2))
        if "update" in args.only:
            new_pass(log)  # last, as it makes this process large


if __name__ == "__main__":
    main()

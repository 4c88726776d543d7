"""Speed and exactness of the segmentation, beside ruptures and skchange.

    pip install ruptures skchange
    python benchmarks/segmentation.py [footprints.json]

With a file of footprints, it also scores the pieces against the truth. Exits with 1 when a goal
is missed. docs/segmentation.md explains the figures.
"""

import argparse
import os
import sys
import time
import tracemalloc
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # or CPU seconds count spinning threads
os.environ.setdefault("OMP_NUM_THREADS", "1")
sys.path.insert(0, str(Path(__file__).parents[1] / "test"))

import numpy as np
from segmentation.scenes import CONDITIONS, INTRICATE, Score, cast, drive, make_pass, nearest_edge

from fixedsense_ros._segmentation import segment_passes
from fixedsense_ros._simulation import load_footprints

NOISE = 0.03
TRACES = 20
SPEEDUP_GOAL = 20
GROWTH_GOAL = 10
# The goal is judged up to this many readings. Past it the arrays outgrow the processor's caches,
# and work that is exactly linear takes 7 to 12 times as long; that row is shown all the same.
JUDGED_UP_TO = 50_000


def fastest(work, repeats):
    """The least CPU time of some runs, and the result."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        result = work()
        times.append(time.process_time() - start)
    return min(times), result


def make_traces():
    """Passes without their misses, which the libraries cannot take, and the true breakpoints."""
    rng = np.random.default_rng(0)
    for _ in range(TRACES):
        one, shape = drive(INTRICATE, rng, NOISE)
        hit = np.isfinite(one.range)
        one = make_pass(one.distance[hit], one.range[hit], one.beam_angle)
        sensors = one.distance * np.exp(-1j * one.beam_angle)
        wall = nearest_edge(sensors + cast([shape], sensors), shape)
        yield one, np.flatnonzero(np.diff(wall)) + 1


def our_breakpoints(one, fragment):
    """The index of the first reading past each end of a piece."""
    pieces = fragment.pieces
    found = []
    for name, outward in (("start", -1), ("end", 1)):
        along = -pieces[name].imag + outward * 1e-6  # a cut ends on its last reading
        found.extend(np.searchsorted(one.distance, along / np.sin(one.beam_angle)))
    return np.setdiff1d(found, [0, len(one.range)])


def penalty(one, factor):
    return factor * NOISE**2 * np.log(len(one.range))


def by_ruptures(one, factor):
    from ruptures import Pelt

    signal = np.column_stack([one.range, one.distance, np.ones(len(one.range))])
    return Pelt("linear", min_size=3, jump=1).fit_predict(signal, pen=penalty(one, factor))[:-1]


def by_skchange(one, factor):
    from skchange.detectors import PELT
    from skchange.interval_scorers import LinearTrendCost

    detector = PELT(LinearTrendCost(), penalty=penalty(one, factor), min_segment_length=3)
    return detector.fit(one.range[:, None]).predict(one.range[:, None])


def exactness(found, truths):
    """F1 of the breakpoints: at the very reading, and within one reading."""
    scores = []
    for tolerance in (0, 1):
        near = [
            np.abs(np.subtract.outer(f, t)) <= tolerance for f, t in zip(found, truths, strict=True)
        ]
        precision = np.concatenate([each.any(axis=1) for each in near]).mean()
        recall = np.concatenate([each.any(axis=0) for each in near]).mean()
        scores.append(2 * precision * recall / (precision + recall))
    return scores


def compare():
    passes, truths = zip(*make_traces(), strict=True)
    batch, fragments = fastest(lambda: segment_passes(passes), 5)
    alone, _ = fastest(lambda: [segment_passes([one]) for one in passes], 3)
    ours = exactness(
        [our_breakpoints(*pair) for pair in zip(passes, fragments, strict=True)], truths
    )
    rows = {"ours, one batch": (batch, ours), "ours, pass by pass": (alone, ours)}

    # Both libraries solve the same problem exactly, so one penalty serves both.
    factor = max(
        (2, 4, 6),
        key=lambda factor: sum(exactness([by_ruptures(one, factor) for one in passes], truths)),
    )
    for name, method in (("ruptures", by_ruptures), ("skchange", by_skchange)):
        method(make_pass(np.arange(9), np.ones(9)), factor)  # imports, and any compiling
        seconds, found = fastest(lambda method=method: [method(one, factor) for one in passes], 1)
        rows[name] = seconds, exactness(found, truths)

    readings = sum(len(one.range) for one in passes)
    print(f"{TRACES} traces, {readings} readings. The libraries are told the noise, and use their")
    print(f"best penalty, {factor} sd^2 log n.\n")
    print(
        "| method | CPU s | speed against ruptures | F1, exact | F1, within 1 |\n"
        + "|---" * 5
        + "|"
    )
    slow, theirs = rows["ruptures"]
    for name, (seconds, (exact, near)) in rows.items():
        print(f"| {name} | {seconds:.3f} | {slow / seconds:.1f} | {exact:.3f} | {near:.3f} |")
    return slow / max(batch, alone) >= SPEEDUP_GOAL and all(np.greater_equal(ours, theirs))


def cost_of_one_pass(readings):
    distance = np.linspace(0, 1000, readings)
    ranges = (
        10 + np.abs(distance % 200 - 100) / 2 + np.random.default_rng(0).normal(0, NOISE, readings)
    )
    passes = [make_pass(distance, ranges)]
    seconds, _ = fastest(lambda: segment_passes(passes), 3)
    tracemalloc.start()
    segment_passes(passes)
    memory = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return np.array([seconds, memory])


def growth():
    print(
        "\n| one pass, readings | CPU ms | MB | times the time | times the memory |\n"
        + "|---" * 5
        + "|"
    )
    before, met = cost_of_one_pass(500), True
    for readings in (5_000, 50_000, 500_000):
        cost = cost_of_one_pass(readings)
        ratio, before = cost / before, cost
        figures = (cost[0] * 1e3, cost[1] / 1e6, *ratio)
        print(f"| {readings:,} | " + " | ".join(f"{figure:.1f}" for figure in figures) + " |")
        met &= readings > JUDGED_UP_TO or bool(np.all(ratio <= GROWTH_GOAL))
    return met


def quality(path):
    """Five street passes by every second building; the constants were chosen on the others."""
    shapes = [vertices @ [1, 1j] for _, vertices in load_footprints(path)[1::2]]
    columns = []
    for conditions in CONDITIONS.values():
        rng, score = np.random.default_rng(0), Score()
        passes, truths = zip(
            *(drive(shape, rng, **conditions) for shape in shapes * 5), strict=True
        )
        for fragment, truth in zip(segment_passes(passes), truths, strict=True):
            score.add(fragment, truth)
        columns.append(score.figures())
    print("\n| | " + " | ".join(CONDITIONS) + " |\n" + "|---" * (len(columns) + 1) + "|")
    for name in columns[0]:
        style = "{:.2f}" if name == "mean interval" else "{:.1%}"
        print(f"| {name} | " + " | ".join(style.format(each[name]) for each in columns) + " |")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("footprints", nargs="?", help="a JSON list of {name, vertices}")
    args = parser.parse_args()
    met = [compare(), growth()]
    if args.footprints:
        quality(args.footprints)
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())

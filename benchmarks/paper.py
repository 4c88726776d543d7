"""Reproduce H. Saito's results (arXiv:1712.00382): three figures, and the tables as Markdown.

    python benchmarks/paper.py
    python benchmarks/paper.py --seeds 3 --methods census --images out

Exits with 1 when the census misses its goal. docs/paper.md holds the output beside the paper's.
"""

import argparse
import os
import sys
from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")

import numpy as np
from paper_figures import draw_accuracy, draw_probability, draw_wrong_counts
from tqdm import tqdm

from fixedsense_ros._census.planning import ENOUGH_SAMPLES, plan
from fixedsense_ros._cli.plan import target_of
from fixedsense_ros._drives import find_drives
from fixedsense_ros._model.maps import Polygon
from fixedsense_ros._model.result import Estimate
from fixedsense_ros._simulation import PAPER_SHAPES, Conditions, paper_fleet, paper_shape
from fixedsense_ros._simulation.scoring import WRONG, outline_error
from fixedsense_ros._solve import METHODS, segmented, solve

RADIUS, MAX_RANGE, VEHICLES = 200.0, 100.0, 2000
FLEET_SIZES = (100, 200, 500, 1000, VEHICLES)
SLOPE_SD, LOSS = 0.03, 0.002  # the paper's noise
STEEPEST = np.pi / 2 - 0.01  # rad; noise must not tip a slope past the vertical
# The goal: the paper's worst errors, and an outline within 2%, in 8 of 10 seeds.
LENGTH_ERROR, ANGLE_ERROR, OUTLINE_ERROR, GOAL = 0.076, 0.028, 0.02, 0.8
# The paper's two tables, as (estimate, count) by true length in m and true angle in degrees.
PUBLISHED = {
    "building_a": (
        {25: "23.17 × 1, 24.80 × 1", 100: "99.77 × 2", 106: "105.93 × 1"},
        {90: "92.25 × 3", 135: "136.31 × 2"},
    ),
    "building_b": (
        {30: "27.71 × 1, 29.71 × 2", 50: "49.58 × 5"},
        {90: "92.53 × 6", 240: "238.12 × 3"},
    ),
}


@dataclass(frozen=True)
class ScoredRun:
    result: Estimate
    error: float  # of the outline; inf unless complete
    # Relative errors of each true edge and vertex, by rising value; None if a count is wrong.
    lengths: np.ndarray | None
    angles: np.ndarray | None

    @property
    def counted(self):
        return self.lengths is not None and self.angles is not None

    @property
    def meets_goal(self):
        return bool(
            self.counted
            and np.abs(self.lengths).max() <= LENGTH_ERROR
            and np.abs(self.angles).max() <= ANGLE_ERROR
            and self.error <= OUTLINE_ERROR
        )


def outline(shape):
    vertices = paper_shape(shape)
    return Polygon(vertices, *np.zeros((2, len(vertices))))


def tilt(stream, track, rng):
    """Add the paper's noise to the arctangent of each edge's slope in the readings themselves.

    The trace stays unbroken at a corner, and neither method is told of the noise.
    """
    hit = (stream.range > 0) & (stream.range < np.inf)
    ranges, shift = stream.range.copy(), 0.0
    for rows in np.split(np.arange(len(hit)), np.flatnonzero(np.diff(track.edge)) + 1):
        if not hit[rows].all():
            shift = 0.0
        elif len(rows) > 1:
            distance = (stream.time[rows] - stream.time[rows[0]]) * stream.speed[rows]
            slope = (ranges[rows[-1]] - ranges[rows[0]]) / distance[-1]
            tilted = np.tan(
                np.clip(np.arctan(slope) + rng.normal(0, SLOPE_SD), -STEEPEST, STEEPEST)
            )
            ranges[rows] += shift + (tilted - slope) * distance
            shift += (tilted - slope) * distance[-1]
    return replace(stream, range=np.where(ranges > MAX_RANGE, np.inf, np.maximum(ranges, 0)))


def fragments_by_vehicle(shape, seed, noisy):
    """A smaller fleet is the start of this list."""
    conditions = Conditions(loss=LOSS if noisy else 0.0)
    simulation = paper_fleet([paper_shape(shape)], VEHICLES, seed, conditions, RADIUS)
    streams = simulation.streams
    if noisy:
        rng = np.random.default_rng(seed)
        streams = [tilt(*pair, rng) for pair in zip(streams, simulation.truth.tracks, strict=True)]
    return [segmented(find_drives([stream]).drives) for stream in streams]


def relative_errors(clusters, true):
    """The counts are right when each true value is the nearest to its share of the estimates."""
    true = np.sort(true).round(6)
    estimated = np.repeat([c.value for c in clusters], [c.count for c in clusters])
    nearest = true[np.abs(estimated[:, None] - true).argmin(axis=1)]
    return estimated / true - 1 if np.array_equal(nearest, true) else None


def run(shape, vehicles, method):
    result = solve(dict(one for some in vehicles for one in some.items()), method, RADIUS)
    truth, error = outline(shape), np.inf
    if result.status == "complete":
        error = outline_error([polygon.vertices for polygon in result.polygons], [truth.vertices])
    return ScoredRun(
        result,
        error,
        relative_errors(result.length_clusters, truth.edge_lengths),
        relative_errors(result.angle_clusters, truth.inner_angles),
    )


def planned_fleet(shape):
    """What `fixedsense plan --shape SHAPE` answers."""
    target = target_of(paper_shape(shape))
    return plan(target, np.pi / 2, MAX_RANGE, RADIUS).vehicles_for(ENOUGH_SAMPLES)


def run_all(seeds, methods):
    """The runs of each (shape, method, noisy, fleet size), seed by seed."""
    runs = defaultdict(list)
    fleets = [(s, noisy, k) for s in PAPER_SHAPES for noisy in (False, True) for k in range(seeds)]
    for shape, noisy, seed in tqdm(fleets, unit="fleet", disable=None):
        vehicles = fragments_by_vehicle(shape, seed, noisy)
        if shape == "triangle":
            cases = {(method, size) for method in methods for size in FLEET_SIZES}
        else:  # the tables need one run of the assembly, which has a benchmark of its own
            cases = {(method, VEHICLES) for method in methods if method == "census" or seed == 0}
        if "census" in methods and not noisy:
            cases.add(("census", planned_fleet(shape)))
        for method, size in cases:
            runs[shape, method, noisy, size].append(run(shape, vehicles[:size], method))
    return dict(runs)


def print_table(title, headings, rows):
    print(f"\n{title}\n")
    for row in (headings, ["---"] * len(headings), *rows):
        print("|", " | ".join(map(str, row)), "|")


def worst(errors):
    return f"{max(np.abs(error).max() for error in errors):.2%}" if errors else "-"


def summary(runs):
    counted = [one for one in runs if one.counted]
    complete = [one.error for one in runs if one.error < np.inf]
    return (
        len(runs),
        len(counted),
        worst([one.lengths for one in counted]),
        worst([one.angles for one in counted]),
        len(complete),
        worst(complete),
        sum(error > WRONG for error in complete),
        sum(one.meets_goal for one in runs),
    )


def print_summary(runs, methods):
    headings = ["Target", "Method", "Noise", "Vehicles", "Runs", "Counts right", "Worst length"]
    headings += ["Worst angle", "Complete", "Worst outline", "Wrong", "Goal met"]
    keys = [(s, m, n, VEHICLES) for m in methods for n in (False, True) for s in PAPER_SHAPES]
    if "census" in methods:
        keys += [(shape, "census", False, planned_fleet(shape)) for shape in PAPER_SHAPES]
    rows = [
        (s, m, "yes" if n else "no", size, *summary(runs[s, m, n, size])) for s, m, n, size in keys
    ]
    print_table("Runs by case; a fleet under 2,000 is the one that plan advises", headings, rows)
    wrong = [
        f"{key} seed {seed}: {one.error:.1%}"
        for key, some in runs.items()
        for seed, one in enumerate(some)
        if WRONG < one.error < np.inf
    ]
    total = sum(map(len, runs.values()))
    print(
        f"\nWrong outlines in all {total} runs, small fleets included: {len(wrong)}",
        *wrong,
        sep="\n",
    )


def print_building(shape, runs, methods):
    """The first seed, as the paper shows one run."""
    columns = [(method, noisy) for method in methods for noisy in (False, True)]
    results = [runs[shape, method, noisy, VEHICLES][0].result for method, noisy in columns]
    truth, rows = outline(shape), []
    for published, true, unit, clusters, factor in (
        (PUBLISHED[shape][0], truth.edge_lengths, " m", "length_clusters", 1.0),
        (PUBLISHED[shape][1], truth.inner_angles, "°", "angle_clusters", 180 / np.pi),
    ):
        values, counts = np.unique((true * factor).round(2), return_counts=True)
        for k, value in enumerate(values):
            cells = [
                ", ".join(
                    f"{c.value * factor:.2f} × {c.count or '?'}"
                    for c in getattr(result, clusters)
                    if np.abs(values - c.value * factor).argmin() == k
                )
                for result in results
            ]
            rows.append((f"{value:g}{unit} × {counts[k]}", published[round(value)], *cells))
    rows.append(("Verdict", "joined by hand", *(result.status for result in results)))
    names = [method.capitalize() + (", noise" if noisy else "") for method, noisy in columns]
    print_table(shape, ["True", "Paper", *names], rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--seeds", type=int, default=10, help="for each case (10, as in the paper)")
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=["census", "assembly"])
    images = Path(__file__).parents[1] / "docs" / "images"
    parser.add_argument(
        "--images", type=Path, default=images, help="the figures' folder (docs/images)"
    )
    args = parser.parse_args()
    if args.seeds < 1:
        parser.error("--seeds must be at least 1")
    args.images.mkdir(parents=True, exist_ok=True)

    runs = run_all(args.seeds, args.methods)
    print_summary(runs, args.methods)
    for shape in PUBLISHED:
        print_building(shape, runs, args.methods)
    triangle = {
        (method, noisy): {size: runs["triangle", method, noisy, size] for size in FLEET_SIZES}
        for method in args.methods
        for noisy in (False, True)
    }
    draw_probability(args.images / "paper-probability.png", MAX_RANGE, RADIUS)
    draw_wrong_counts(args.images / "paper-wrong-counts.png", triangle)
    draw_accuracy(args.images / "paper-accuracy.png", triangle)
    print(f"\nThe figures are in {args.images}")

    census = [runs.get((shape, "census", False, VEHICLES), []) for shape in PAPER_SHAPES]
    return int(any(sum(one.meets_goal for one in some) < GOAL * len(some) for some in census))


if __name__ == "__main__":
    sys.exit(main())

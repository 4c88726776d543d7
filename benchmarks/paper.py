"""Runs the census on the three targets of H. Saito (arXiv:1712.00382), as that paper does.

    python benchmarks/paper.py --seeds 3

A fleet under 2,000 is the one that `fixedsense plan` advises. Exits with 1 if under eight runs in
ten of the full fleet are as exact as the paper's, or if an outline is wrong.
"""

import os
import sys
from dataclasses import replace
from itertools import chain, product

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")

import numpy as np
from timing import parser_for, print_headings, print_row

from fixedsense_ros._census.planning import ENOUGH_SAMPLES, plan
from fixedsense_ros._cli.plan import target_of
from fixedsense_ros._drives import find_drives
from fixedsense_ros._model.maps import Polygon
from fixedsense_ros._simulation import PAPER_SHAPES, Conditions, paper_fleet, paper_shape
from fixedsense_ros._simulation.scoring import WRONG, outline_error
from fixedsense_ros._solve import segmented, solve

RADIUS, MAX_RANGE, VEHICLES = 200.0, 100.0, 2000
SLOPE_SD, LOSS = 0.03, 0.002  # the paper's noise
STEEPEST = np.pi / 2 - 0.01  # rad; noise must not tip a slope past the vertical
LENGTH_ERROR, ANGLE_ERROR, OUTLINE_ERROR = 0.076, 0.028, 0.02  # the paper's worst two, and ours
GOAL = 0.8  # of the runs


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


def drives_by_vehicle(shape, seed, noisy):
    """A smaller fleet is the start of this list."""
    conditions = Conditions(loss=LOSS if noisy else 0.0)
    simulation = paper_fleet([paper_shape(shape)], VEHICLES, seed, conditions, RADIUS)
    streams = simulation.streams
    if noisy:
        rng = np.random.default_rng(seed)
        streams = [tilt(*pair, rng) for pair in zip(streams, simulation.truth.tracks, strict=True)]
    return [find_drives([stream]).drives for stream in streams]


def worst_error(clusters, true):
    """Relative; inf unless each true value is the nearest to its count of the estimates."""
    true = np.sort(true).round(6)
    estimated = np.repeat([c.value for c in clusters], [c.count for c in clusters])
    nearest = true[np.abs(estimated[:, None] - true).argmin(axis=1)]
    return np.abs(estimated / true - 1).max() if np.array_equal(nearest, true) else np.inf


def errors_of(vehicles, vertices):
    """Of the lengths, the angles and the outline, which is inf unless it is complete."""
    result = solve(segmented(chain(*vehicles)), "census", RADIUS)
    truth, found = Polygon(vertices, *np.zeros((2, len(vertices)))), result.polygons[:1]
    return (
        worst_error(result.length_clusters, truth.edge_lengths),
        worst_error(result.angle_clusters, truth.inner_angles),
        outline_error([found[0].vertices], [vertices]) if result.status == "complete" else np.inf,
    )


def main():
    parser = parser_for(__doc__)
    parser.add_argument("--seeds", type=int, default=10, help="for each case (10, as in the paper)")
    seeds, failed = range(max(parser.parse_args().seeds, 1)), False
    worst = "Worst length", "Worst angle", "Worst outline"
    print_headings("Target", "Noise", "Vehicles", "Counts right", "Complete", *worst)
    for noisy, shape in product((False, True), PAPER_SHAPES):
        vertices = paper_shape(shape)
        planned = plan(target_of(vertices), np.pi / 2, MAX_RANGE, RADIUS).vehicles_for(
            ENOUGH_SAMPLES
        )
        sizes = [VEHICLES] if noisy else [VEHICLES, planned]
        fleets = (drives_by_vehicle(shape, seed, noisy) for seed in seeds)
        runs = np.array([[errors_of(fleet[:size], vertices) for size in sizes] for fleet in fleets])
        for size, errors in zip(sizes, runs.swapaxes(0, 1), strict=True):
            known = np.isfinite(errors)
            counts = (f"{x.sum()} of {len(x)}" for x in (known[:, :2].all(axis=1), known[:, 2]))
            largest = errors.max(axis=0, where=known, initial=0)
            print_row(
                shape, "yes" if noisy else "no", size, *counts, *(f"{x:.2%}" for x in largest)
            )
            failed |= largest[2] > WRONG
        failed |= (runs[:, 0] <= (LENGTH_ERROR, ANGLE_ERROR, OUTLINE_ERROR)).all(1).mean() < GOAL
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())

"""Speed and exactness of the segmentation, beside ruptures and skchange.

pip install ruptures skchange
python benchmarks/segmentation.py
"""

import os
import time

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # or CPU seconds count spinning threads
os.environ.setdefault("OMP_NUM_THREADS", "1")

import numpy as np
from ruptures import Pelt
from skchange.detectors import PELT
from skchange.interval_scorers import LinearTrendCost
from timing import parser_for, print_headings, print_row

from fixedsense_ros._model.stream import Pass
from fixedsense_ros._segmentation import segment_passes
from fixedsense_ros._simulation import Conditions, street_passes

# Edges of 1 m, turns of 9 degrees, a chamfer and a recess.
BUILDING = [
    (-15, -8), (-4, -8), (-4, -7), (2, -7), (2, -8), (8, -8), (16, -6.7), (16, 5), (15, 6),
    (9, 6), (9, 10), (3, 11), (-3, 11), (-3, 4), (-7, 4), (-7, 9), (-14, 9), (-15.2, 1),
]  # fmt: skip
NOISE = 0.03
TRACES = 20


def make_traces():
    """Passes without their misses, which the libraries cannot take, and the true breakpoints."""
    for seed in range(TRACES):
        simulation = street_passes([BUILDING], 1, seed, Conditions(noise=NOISE))
        [stream], [track] = simulation.streams, simulation.truth.tracks
        hit = track.edge >= 0
        distance = (stream.speed * stream.time)[hit]
        one = Pass(1, 2, distance, stream.range[hit], stream.beam_angle, stream.max_range)
        yield one, np.flatnonzero(np.diff(track.edge[hit])) + 1


def by_ours(passes):
    """The index of the first reading past each end of a piece. A cut ends on its last reading."""
    for one, fragment in zip(passes, segment_passes(passes), strict=True):
        along = -np.append(fragment.pieces["start"].imag + 1e-6, fragment.pieces["end"].imag - 1e-6)
        found = np.searchsorted(one.distance, along / np.sin(one.beam_angle))
        yield np.setdiff1d(found, [0, len(one.range)])


def by_ruptures(passes, factor):
    for one in passes:
        signal = np.column_stack([one.range, one.distance, np.ones(len(one.range))])
        detector = Pelt("linear", min_size=3, jump=1)
        yield detector.fit_predict(signal, pen=factor * NOISE**2 * np.log(len(signal)))[:-1]


def by_skchange(passes, factor):
    for one in passes:
        penalty = factor * NOISE**2 * np.log(len(one.range))
        detector = PELT(LinearTrendCost(), penalty=penalty, min_segment_length=3)
        yield detector.fit(one.range[:, None]).predict(one.range[:, None])


def f1(found, truths, tolerance=0):
    near = [abs(np.subtract.outer(*pair)) <= tolerance for pair in zip(found, truths, strict=True)]
    precision, recall = (np.concatenate([x.any(axis) for x in near]).mean() for axis in (1, 0))
    return 2 * precision * recall / (precision + recall)


def main():
    parser_for(__doc__).parse_args()
    passes, truths = zip(*make_traces(), strict=True)
    # Both libraries solve the same problem exactly, so one penalty serves both.
    factor = max((2, 4, 6), key=lambda factor: f1(by_ruptures(passes, factor), truths))
    print(f"The libraries are told the noise, and use their best penalty, {factor} sd^2 log n.\n")
    print_headings("Method", "CPU s", "F1, exact", "F1, within one reading")
    for method, *more in (by_ours,), (by_ruptures, factor), (by_skchange, factor):
        list(method(passes[:1], *more))  # any compiling
        began, found = time.process_time(), list(method(passes, *more))
        figures = time.process_time() - began, f1(found, truths), f1(found, truths, 1)
        print_row(method.__name__.removeprefix("by_"), *(f"{figure:.3f}" for figure in figures))


if __name__ == "__main__":
    main()

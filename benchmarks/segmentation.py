"""Speed and exactness of the segmentation, beside ruptures and skchange.

pip install ruptures skchange
python benchmarks/segmentation.py
"""

import os
import time

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # or CPU seconds count spinning threads
os.environ.setdefault("OMP_NUM_THREADS", "1")

import numpy as np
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


def fastest(work, repeats):
    """The least CPU time of some runs, and the result."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        result = work()
        times.append(time.process_time() - start)
    return min(times), result


def make_pass(distance, ranges, beam_angle=np.pi / 2):
    return Pass(1, 2, distance, ranges, beam_angle, 100.0)


def make_traces():
    """Passes without their misses, which the libraries cannot take, and the true breakpoints."""
    for seed in range(TRACES):
        simulation = street_passes([BUILDING], 1, seed, Conditions(noise=NOISE))
        [stream], [track] = simulation.streams, simulation.truth.tracks
        hit = track.edge >= 0
        one = make_pass((stream.speed * stream.time)[hit], stream.range[hit], stream.beam_angle)
        yield one, np.flatnonzero(np.diff(track.edge[hit])) + 1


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


def main():
    parser_for(__doc__).parse_args()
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
        method(make_pass(np.arange(9.0), np.ones(9)), factor)  # imports, and any compiling
        seconds, found = fastest(lambda method=method: [method(one, factor) for one in passes], 1)
        rows[name] = seconds, exactness(found, truths)

    readings = sum(len(one.range) for one in passes)
    print(f"{TRACES} traces, {readings} readings. The libraries are told the noise, and use their")
    print(f"best penalty, {factor} sd^2 log n.\n")
    print_headings("Method", "CPU s", "F1, exact", "F1, within one reading")
    for name, (seconds, scores) in rows.items():
        print_row(name, *(f"{figure:.3f}" for figure in (seconds, *scores)))


if __name__ == "__main__":
    main()

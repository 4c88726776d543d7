"""The stretches of outline that are known when no ring is: edges seen whole, side by side."""

from collections import Counter

import numpy as np

from .._clusters import STRAY
from .._model.maps import Chain
from .._model.plane import as_xy
from .tallies import Tallies

MOST_CHAINS = 6  # more would crowd a plot; the details list every combination
FEWEST_PASSES = 2  # that saw a stretch; one alone may have cut it wrongly

Run = tuple[int, ...]  # length cluster, angle cluster, length cluster...


def known_chains(tallies: Tallies) -> tuple[Chain, ...]:
    """The longest stretches. Their places are unknown, so they lie in a row."""
    runs = _runs(tallies)
    chosen: list[Run] = []
    for run in sorted(runs, key=lambda run: (-len(run), -runs[run], run)):
        if len(chosen) == MOST_CHAINS:
            break
        if runs[run] >= FEWEST_PASSES and not any(_holds(longer, run) for longer in chosen):
            chosen.append(run)
    chains, left = [], 0.0
    for run in chosen:
        heading = np.concatenate([[0.0], np.cumsum(np.pi - tallies.angles[list(run[1::2])])])
        points = np.cumsum([0, *tallies.lengths[list(run[::2])] * np.exp(1j * heading)])
        points += left - points.real.min() - 1j * points.imag.mean()
        left = points.real.max() + tallies.lengths.max() / 4
        chains.append(as_xy(points))
    centre = np.concatenate(chains).mean(axis=0) if chains else 0
    return tuple(Chain(chain - centre) for chain in chains)


def _runs(tallies: Tallies) -> Counter[Run]:
    """How often each unbroken stretch of whole edges was seen."""
    runs: Counter[Run] = Counter()
    run: list[int] = []
    for edge, end in zip(tallies.edge_label.tolist(), tallies.end_label.tolist(), strict=True):
        if edge != STRAY:
            run += [edge, end]
        if run and STRAY in (edge, end):
            runs[tuple(run[:-1])] += 1
            run = []
    return runs


def _holds(longer: Run, run: Run) -> bool:
    return any(longer[k : k + len(run)] == run for k in range(0, len(longer), 2))

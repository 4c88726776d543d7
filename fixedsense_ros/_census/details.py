"""The five parts of the census as JSON. docs/paper.md describes each key."""

from typing import Any

import numpy as np

from .._model.arrays import Floats
from .counts import Counts, Rates
from .rings.search import Ring
from .tallies import Tallies

MOST_ROWS = 100  # of a table of combinations, the most often seen first

Rows = list[dict[str, Any]]


def five_parts(
    tallies: Tallies, rates: Rates | None, counts: Counts, ring: Ring
) -> dict[str, Rows]:
    """Without ``rates`` the expected numbers are None. Lengths are in m, and angles in rad."""
    lengths, angles, tally = tallies.lengths, tallies.angles, tallies.tally
    concave = angles > np.pi
    at_concave = tally.leaving[:, concave].sum(axis=1) + tally.entering[concave].sum(axis=0)
    return {
        "edge_lengths": [
            {
                "length": float(length),
                "sd": float(length * tallies.edges.mean_sd[k]),
                "samples": int(tally.edges[k]),
                "expected_each": float(rates.per_edge[k]) if rates else None,
                "count": int(counts.edges[k]),
            }
            for k, length in enumerate(lengths)
        ],
        "inner_angles": [
            {
                "angle": float(angle),
                "sd": float(tallies.corners.mean_sd[k]),
                "samples": int(tally.corners[k]),
                "expected_each": float(rates.per_vertex[k]) if rates else None,
                "count": int(counts.vertices[k]),
            }
            for k, angle in enumerate(angles)
        ],
        "combinations": _rows(
            _combinations(tallies),
            before=[*lengths.tolist(), None],
            angle=angles.tolist(),
            after=[*lengths.tolist(), None],
        ),
        "neighbours": _rows(
            tally.pairs.sum(axis=1), before=lengths.tolist(), after=lengths.tolist()
        ),
        "order": [{"length": float(lengths[e]), "angle": float(angles[a])} for e, a in ring],
        "concave_correction": [
            {
                "length": float(lengths[k]),
                "concave_ends": int(at_concave[k]),
                "expected_open": float(rates.per_open_edge[k]) if rates else None,
                "expected_each": float(rates.per_edge[k]) if rates else None,
            }
            for k in np.flatnonzero(at_concave)
        ],
    }


def _combinations(tallies: Tallies) -> Floats:
    """(l + 1, a, l + 1): the pairs, and in the last place an edge that was not seen whole."""
    tally = tallies.tally
    table = np.pad(tally.pairs, ((0, 1), (0, 0), (0, 1)))
    table[:-1, :, -1] = tally.leaving - tally.pairs.sum(axis=2)
    table[-1, :, :-1] = tally.entering - tally.pairs.sum(axis=0)
    return table


def _rows(table: Floats, **axes: list[Any]) -> Rows:
    cells = np.argwhere(table)[np.argsort(-table[table > 0], kind="stable")[:MOST_ROWS]]
    return [
        {name: values[k] for (name, values), k in zip(axes.items(), cell, strict=True)}
        | {"samples": int(table[tuple(cell)])}
        for cell in cells
    ]

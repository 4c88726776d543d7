"""The five parts of the census as JSON. docs/paper.md describes each key."""

from dataclasses import astuple
from typing import Any

import numpy as np

from .._model.arrays import Array, Floats
from .counts import Counts, Rates
from .tallies import Ring, Tallies

MOST_ROWS = 100  # of a table of combinations, the most often seen first

Rows = list[dict[str, Any]]


def five_parts(
    tallies: Tallies, rates: Rates | None, counts: Counts, ring: Ring
) -> dict[str, Rows]:
    """Without ``rates`` the expected numbers are None. Lengths are in m, and angles in rad."""
    lengths, angles, tally = tallies.lengths, tallies.angles, tallies.tally
    length, angle = lengths.tolist(), angles.tolist()
    unknown = np.full(len(length) + len(angle), None)
    open_edge, per_edge, per_vertex = astuple(rates) if rates else (unknown,) * 3
    concave = angles > np.pi
    at_concave = tally.leaving[:, concave].sum(axis=1) + tally.entering[concave].sum(axis=0)
    hidden = np.flatnonzero(at_concave)
    return {
        "edge_lengths": _columns(
            length=lengths,
            sd=lengths * tallies.edges.mean_sd,
            samples=tallies.edges.samples,
            expected_each=per_edge,
            count=counts[0],
        ),
        "inner_angles": _columns(
            angle=angles,
            sd=tallies.corners.mean_sd,
            samples=tallies.corners.samples,
            expected_each=per_vertex,
            count=counts[1],
        ),
        "combinations": _cells(
            _combinations(tallies), before=[*length, None], angle=angle, after=[*length, None]
        ),
        "neighbours": _cells(tally.pairs.sum(axis=1), before=length, after=length),
        "order": [{"length": length[e], "angle": angle[a]} for e, a in ring],
        "concave_correction": _columns(
            length=lengths[hidden],
            concave_ends=at_concave[hidden].astype(int),
            expected_open=open_edge[hidden],
            expected_each=per_edge[hidden],
        ),
    }


def _columns(**columns: Array) -> Rows:
    rows = zip(*(column.tolist() for column in columns.values()), strict=False)
    return [dict(zip(columns, row, strict=True)) for row in rows]


def _combinations(tallies: Tallies) -> Floats:
    """(l + 1, a, l + 1): the pairs, and in the last place an edge that was not seen whole."""
    tally = tallies.tally
    table = np.pad(tally.pairs, ((0, 1), (0, 0), (0, 1)))
    table[:-1, :, -1] = tally.leaving - tally.pairs.sum(axis=2)
    table[-1, :, :-1] = tally.entering - tally.pairs.sum(axis=0)
    return table


def _cells(table: Floats, **axes: list[Any]) -> Rows:
    cells = np.argwhere(table)[np.argsort(-table[table > 0], kind="stable")[:MOST_ROWS]]
    return [
        {name: values[k] for (name, values), k in zip(axes.items(), cell, strict=True)}
        | {"samples": int(table[tuple(cell)])}
        for cell in cells
    ]

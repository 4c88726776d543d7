"""The steps from passes to fragments."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from .._model.arrays import Array
from .._model.fragment import CLEARING, PIECE, Fragment
from .._model.stream import Pass
from .clearings import find_clearings
from .lines import Batch, indices_of
from .pieces import make_pieces
from .trace import trace_of
from .walls import find_walls

# Rows handled at once: enough to hide the cost of each numpy call, and about 100 MB at most.
BATCH = 400_000
MIN_SWEEP = 1e-3  # rad; a beam closer to the track's direction traces no wall


def segment_passes(passes: Iterable[Pass]) -> list[Fragment]:
    """One fragment for each pass, in order. None depends on the other passes."""
    passes = list(passes)
    sweeping = [p for p in passes if len(p.range) > 1 and abs(math.sin(p.beam_angle)) >= MIN_SWEEP]
    batch = np.cumsum([len(one.range) for one in sweeping]) // BATCH
    found: dict[Pass, Fragment] = {}
    for first, stop in pairwise([*np.flatnonzero(np.diff(batch, prepend=-1)), len(batch)]):
        found.update(zip(sweeping[first:stop], _segment(sweeping[first:stop]), strict=True))
    nothing = np.zeros(0, PIECE), np.zeros(0, CLEARING), 0.0
    return [found.get(one) or _fragment(one, *nothing) for one in passes]


def _segment(passes: Sequence[Pass]) -> Iterator[Fragment]:
    traces = [trace_of(one, k) for k, one in enumerate(passes)]
    batch = Batch(traces)
    pieces, owner, on_wall = np.zeros(0, PIECE), np.zeros(0, int), np.zeros(len(batch.range), bool)
    if len(batch.hits):  # most passes of the paper's fleet see nothing
        lines, pieces = make_pieces(batch, find_walls(batch))
        owner, row = lines.owner, batch.hits.row + batch.first_row[batch.hits.owner]
        on_wall[indices_of(row[lines.first], row[lines.stop - 1] + 1)[0]] = True
    for k, trace in enumerate(traces):
        clearings = find_clearings(trace, on_wall[batch.first_row[k] : batch.first_row[k + 1]])
        # A copy, so that a fragment that is kept does not keep its whole batch.
        own = pieces[slice(*owner.searchsorted([k, k + 1]))].copy()
        yield _fragment(trace.source, own, clearings, trace.spacing)


def _fragment(one: Pass, pieces: Array, clearings: Array, spacing: float) -> Fragment:
    hits = np.count_nonzero((one.range > 0) & (one.range < np.inf))
    return Fragment(
        stream_id=one.stream_id,
        pass_id=one.pass_id,
        pieces=pieces,
        clearings=clearings,
        beam_angle=one.beam_angle,
        max_range=one.max_range,
        field_of_view=one.field_of_view,
        spacing=spacing,
        readings=len(one.range),
        strays=int(hits - pieces["count"].sum()),
        misses_inferred=one.misses_inferred,
        opens_track=one.opens_track,
        source=one,
    )

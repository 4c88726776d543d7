"""The steps from passes to fragments."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from .._model.arrays import Array
from .._model.fragment import CLEARING, PIECE, Fragment
from .._model.stream import Pass, batched
from . import groups
from .clearings import find_clearings
from .ends import trim_arcs
from .hits.noise import without_spikes
from .hits.readings import find_hits, gather, sweeps
from .lines import Lines, PassHits, fit_lines
from .pieces import make_pieces
from .walls.merge import merge_lines
from .walls.partition import partition
from .walls.refine import bridge_steps, drop_straddlers, settle_corners, walls_only

# Rows handled at once: enough to hide the cost of each numpy call, and about 100 MB at most.
BATCH = 400_000


def segment_passes(passes: Iterable[Pass]) -> list[Fragment]:
    """One fragment for each pass, in order. None depends on the other passes."""
    passes = list(passes)
    found = (each for batch in batched(filter(sweeps, passes), BATCH) for each in _segment(batch))
    return [next(found) if sweeps(one) else _blind(one) for one in passes]


def _segment(passes: Sequence[Pass]) -> Iterator[Fragment]:
    readings = gather(passes)
    hits = find_hits(readings)
    trace = without_spikes(readings, hits)
    lines, pieces = make_pieces(trace, _find_walls(trace))
    clearings, clearing_owner = find_clearings(trace, lines)

    count = len(passes)
    used = groups.total(lines.count, lines.owner, count)
    strays = np.bincount(hits.owner, minlength=count) - used
    piece_at = groups.bounds(lines.owner, count).tolist()
    clearing_at = groups.bounds(clearing_owner, count).tolist()
    for k, one in enumerate(passes):
        # Copies, so that a fragment that is kept does not keep its whole batch.
        yield _fragment(
            one,
            pieces[piece_at[k] : piece_at[k + 1]].copy(),
            clearings[clearing_at[k] : clearing_at[k + 1]].copy(),
            float(readings.spacing[k]),
            int(strays[k]),
        )


def _find_walls(trace: PassHits) -> Lines:
    lines = fit_lines(trace, *partition(trace.hits, trace.noise))
    if len(lines) == 0:
        return lines
    lines = walls_only(trace, merge_lines(trace, lines))
    # Moving a corner changes both lines, which may show another line to be needless.
    for rough in (True, False):
        lines = settle_corners(trace, drop_straddlers(trace, lines), rough)
        lines = merge_lines(trace, lines)
    lines = settle_corners(trace, bridge_steps(trace, lines))
    return trim_arcs(trace, lines)


def _blind(one: Pass) -> Fragment:
    strays = np.count_nonzero((one.range > 0) & np.isfinite(one.range))
    return _fragment(one, np.zeros(0, PIECE), np.zeros(0, CLEARING), 0.0, int(strays))


def _fragment(one: Pass, pieces: Array, clearings: Array, spacing: float, strays: int) -> Fragment:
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
        strays=strays,
        misses_inferred=one.misses_inferred,
        opens_track=one.opens_track,
        source=one,
    )

"""The steps from passes to fragments."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from .._model.arrays import Array
from .._model.fragment import CLEARING, PIECE, End, Fragment
from .._model.stream import Pass
from . import groups
from .clearings import find_clearings
from .cone import cross, is_arc, locate
from .corners import find_corners, settle_corners
from .ends import find_ends
from .lines import Lines, Trace, fit_lines, merge_lines
from .noise import estimate_noise, find_spikes
from .partition import MIN_READINGS, partition
from .readings import Hits, Readings, find_hits, gather, sweeps

# Rows handled at once: enough to hide the cost of each numpy call, and about 100 MB at most.
BATCH = 400_000
# Scatter above both these shares, of the range and of max_range, is not a wall seen through
# noise. Poor range sensors reach 2 or 3% of the range.
NOISIEST = 0.05
NOISIEST_OF_REACH = 0.004
# A wall is at least this many sd of noise long.
SHORTEST = 4.0


def segment_passes(passes: Iterable[Pass]) -> list[Fragment]:
    """One fragment for each pass, in order. None depends on the other passes."""
    passes = list(passes)
    found = (each for batch in _batches(filter(sweeps, passes)) for each in _segment(batch))
    return [next(found) if sweeps(one) else _blind(one) for one in passes]


def _segment(passes: Sequence[Pass]) -> Iterator[Fragment]:
    readings = gather(passes)
    hits = find_hits(readings)
    noise, least_noise = estimate_noise(readings, hits)
    tame = ~find_spikes(hits, noise)
    trace = Trace(readings, hits[tame], noise[tame], least_noise[tame], np.zeros(tame.sum(), bool))

    lines = merge_lines(trace, fit_lines(trace, *partition(trace.hits, trace.noise)))
    lines = settle_corners(trace, _walls_only(trace, lines))
    lines = settle_corners(trace, _walls_only(trace, merge_lines(trace, lines)))
    faulty = _shows_wild_readings(readings, hits, ~tame)
    lines = _trim_arcs(trace, _walls_only(trace, lines), faulty)
    pieces, valid = _pieces(trace, lines, faulty)
    lines, pieces = lines[valid], pieces[valid]

    covered = np.zeros(len(readings.along), bool)
    rows = trace.hits.row
    covered[groups.expand(rows[lines.first], rows[lines.stop - 1] + 1)[0]] = True
    clearings, clearing_owner = find_clearings(readings, covered)

    count = len(passes)
    strays = np.bincount(hits.owner, minlength=count) - groups.total(
        lines.count, lines.owner, count
    )
    piece_at = groups.bounds(lines.owner, count).tolist()
    clearing_at = groups.bounds(clearing_owner, count).tolist()
    for k, one in enumerate(passes):
        yield _fragment(
            one,
            pieces[piece_at[k] : piece_at[k + 1]].copy(),
            clearings[clearing_at[k] : clearing_at[k + 1]].copy(),
            float(readings.spacing[k]),
            int(strays[k]),
        )


def _walls_only(trace: Trace, lines: Lines) -> Lines:
    lines = lines[lines.count >= MIN_READINGS]
    walls = locate(trace, lines)
    along = trace.hits.along
    length = np.abs(walls.heading) * (along[lines.stop - 1] - along[lines.first])
    reach = trace.readings.max_range[lines.owner]
    quiet = lines.noise <= np.maximum(NOISIEST * lines.level, NOISIEST_OF_REACH * reach)
    # A cone's edge can read a wall that faces away from the axis, which no piece can hold.
    facing = walls.stretch > 0
    return lines[quiet & facing & (length > SHORTEST * lines.noise) & ~is_arc(trace, lines)]


def _shows_wild_readings(readings: Readings, hits: Hits, spikes: Array) -> Array:
    alone = (np.diff(hits.run, prepend=-1) != 0) & (np.diff(hits.run, append=-1) != 0)
    return groups.total(alone | spikes, hits.owner, len(readings.spacing)) > 0


def _trim_arcs(trace: Trace, lines: Lines, faulty: Array) -> Lines:
    """Take from each line the readings of the vertex at its silhouettes."""
    if not trace.readings.half_width.any():
        return lines
    pair = find_corners(trace, lines).pair
    along = trace.hits.along
    sure_from = find_ends(trace, lines, -1, faulty).sure
    first = groups.count_up_to(along, lines.first, lines.stop, np.nextafter(sure_from, -np.inf))
    stop = groups.count_up_to(
        along, lines.first, lines.stop, find_ends(trace, lines, 1, faulty).sure
    )
    first[pair + 1], stop[pair] = lines.first[pair + 1], lines.stop[pair]
    keep = stop - first >= MIN_READINGS
    return _walls_only(trace, fit_lines(trace, first[keep], stop[keep]))


def _pieces(trace: Trace, lines: Lines, faulty: Array) -> tuple[Array, Array]:
    walls = locate(trace, lines)
    pieces = np.zeros(len(lines), PIECE)
    for name, outward in (("start", -1), ("end", 1)):
        ends = find_ends(trace, lines, outward, faulty)
        pieces[name] = walls.at(ends.along)
        pieces[f"{name}_kind"] = np.where(ends.silhouette, End.SILHOUETTE, End.CUT)
        pieces[f"{name}_slack"] = ends.slack * walls.stretch
    corners = find_corners(trace, lines)
    for name, line in (("end", corners.pair), ("start", corners.pair + 1)):
        pieces[name][line] = corners.point
        pieces[f"{name}_kind"][line] = End.CORNER
        pieces[f"{name}_slack"][line] = corners.slack
    pieces["centre"] = walls.origin.imag
    pieces["spread"] = lines.spread * walls.stretch
    pieces["count"] = lines.count
    pieces["noise"] = lines.noise * cross(walls.heading, np.exp(1j * walls.aim)) / walls.stretch
    return pieces, pieces["start"].imag > pieces["end"].imag


def _batches(passes: Iterable[Pass]) -> Iterator[list[Pass]]:
    batch: list[Pass] = []
    rows = 0
    for one in passes:
        batch.append(one)
        rows += len(one.range)
        if rows >= BATCH:
            yield batch
            batch, rows = [], 0
    if batch:
        yield batch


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
    )

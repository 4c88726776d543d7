"""Misses that arrive as short readings: a code below min_range, or garbage from the sensor."""

import numpy as np

from ..._model.arrays import Array, Floats
from ..._model.stream import Stream
from ..checks import Unusable
from ..runs import are_hits, integral, mask_of, quantile, runs_of
from ..twists import at_readings

FEWEST_ERRATIC = 12  # readings in a row of three; fewer say nothing about their scatter
ERRATIC = 0.25  # of their own size; no wall's range jumps by so much from reading to reading
ROUGHER = 3.0  # times the scatter on the walls, which is the sensor's noise
NEAREST = 0.1  # of max_range; garbage comes from the sensor's own window or housing
APART = 1.5  # the nearest wall is this many times farther than the garbage
TOUCHING = 0.02  # of max_range; a vehicle that reads nothing else keeps farther from a real wall


def short_misses(raw: Floats, beyond: Array, min_range: float, max_range: float) -> Array:
    """The runs of short readings that no wall leads into."""
    floor = max(min_range, _above_garbage(raw, ~beyond, max_range))
    short = (raw >= 0) & (raw < floor)
    hits = (raw >= floor) & (raw > 0) & ~beyond
    # A driver sends its code as -inf if that is below min_range. A covered sensor has no hits.
    return without_too_close(raw - floor, short | ((raw == -np.inf) & hits.any()), hits)


def without_too_close(clearance: Floats, mask: Array, hits: Array) -> Array:
    """The mask, but for the runs at which a wall's clearance runs out: those are too close."""
    if not (mask.any() and hits.any()):
        return mask
    starts, stops = runs_of(mask)
    walls = np.concatenate(([np.nan] * 3, np.where(hits, clearance, np.nan), [np.nan] * 3))
    inside = np.zeros(len(starts), dtype=bool)
    for edge, away in ((starts + 2, -1), (stops + 3, 1)):
        near, next_, far = walls[edge], walls[edge + away], walls[edge + 2 * away]
        inside |= near <= 2 * np.minimum(next_ - near, far - next_)
    return mask_of(starts[~inside], stops[~inside], len(mask))


def may_be_garbage(stream: Stream) -> tuple[str, ...]:
    """A warning of steady short readings, since a wall that the vehicle follows gives the same.

    Raises Unusable if the beam read nothing else while it turned away from any such wall.
    """
    hits = stream.range[are_hits(stream.range, stream.max_range)]
    for top in _band_tops(hits, stream.max_range):
        band = hits[hits <= top]
        is_near = len(band) < len(hits) or top < TOUCHING * stream.max_range
        is_steady = quantile(band, 0.1) > quantile(band, 0.9) / 2
        if is_near and is_steady and len(band) > max(FEWEST_ERRATIC, len(hits) / 20):
            cause = f"it never reports a miss, only short readings near {quantile(band):.1g} m"
            remedy = "if they mean no detection, set min_range above them"
            heading = integral(stream.time, np.nan_to_num(at_readings(stream).yaw_rate))
            if len(band) == len(hits) and np.ptp(heading) > np.pi:
                remedy += ", or set miss to reported if they are a wall"
                raise Unusable(f"{cause}, whichever way it looks", remedy)
            return (f"{cause}, which are taken for a wall; {remedy}",)
    return ()


def _band_tops(hits: Floats, max_range: float) -> list[float]:
    """Of the short readings that lie apart from the rest, falling."""
    values = np.append(np.sort(hits), np.inf)
    is_top = (values[1:] > APART * values[:-1]) & (values[:-1] < NEAREST * max_range)
    return values[:-1][is_top][::-1].tolist()


def _above_garbage(raw: Floats, within: Array, max_range: float) -> float:
    """Just above a band of short, erratic readings that lies apart from the rest; else 0."""
    within = within & (raw > 0)
    for top in _band_tops(raw[within], max_range):
        band = within & (raw <= top)
        own, others = _scatter(raw, band), _scatter(raw, within & ~band)
        if own > ERRATIC * quantile(raw[band]) and own > ROUGHER * others:
            return float(np.nextafter(top, np.inf))
    return 0.0


def _scatter(raw: Floats, mask: Array) -> float:
    in_a_row = mask[2:] & mask[1:-1] & mask[:-2]
    if np.count_nonzero(in_a_row) < FEWEST_ERRATIC:
        return 0.0
    return quantile(np.abs(np.diff(raw, 2)[in_a_row]))

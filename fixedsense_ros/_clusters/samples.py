"""The paper's temporary estimates: a length for each whole edge seen, an angle for each corner."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from .._model.arrays import Array, Floats
from .._model.fragment import PIECE, End, Fragment
from .straighten import straighten

# No sample is trusted beyond a thousandth of its length, or of a radian. Without a floor the
# rounding in a noiseless log would make each sample a cluster of its own.
FINEST_SD = 1e-3


@dataclass(frozen=True, eq=False)
class Samples:
    """Measurements of one kind, by rising value.

    Lengths are held as logarithms. Their errors are then relative, like those of angles, and
    nothing that follows depends on the unit of length.
    """

    value: Floats  # (n,) log m, or rad
    sd: Floats  # (n,)
    piece: Array  # (n,) the index of the whole edge, or of the piece that ends at the corner


@dataclass(frozen=True, eq=False)
class WholeSamples:
    """All that a fleet saw whole."""

    pieces: Array  # (p,) of PIECE: every fragment's, one after another
    lengths: Samples
    angles: Samples


def take_samples(fragments: Iterable[Fragment]) -> WholeSamples:
    """Measure each piece that runs from vertex to vertex, and each corner between two pieces."""
    tables = [fragment.pieces for fragment in fragments if len(fragment.pieces)]
    # Joining the bytes is several times as fast as numpy's joining of structured arrays.
    pieces = np.frombuffer(b"".join(np.asarray(t, PIECE).tobytes() for t in tables), PIECE)
    corner = (pieces["end_kind"] == End.CORNER) & (np.roll(pieces["start_kind"], -1) == End.CORNER)
    corner[np.cumsum([len(table) for table in tables], dtype=np.int64) - 1] = False
    with np.errstate(all="ignore"):  # a degenerate piece gives NaN or inf, and is dropped
        pieces, corner = straighten(pieces, corner)
        step = pieces["end"] - pieces["start"]
        slope_sd = pieces["noise"] / (np.sqrt(pieces["count"]) * pieces["spread"])
        direction_sd = slope_sd * (step.imag / np.abs(step)) ** 2
        return WholeSamples(
            pieces, _lengths(pieces, step, direction_sd), _angles(step, direction_sd, corner)
        )


def _lengths(pieces: Array, step: Array, direction_sd: Floats) -> Samples:
    variance = (direction_sd * step.real / step.imag) ** 2
    for end in ("start", "end"):
        # A silhouette's vertex is anywhere within its interval, all places alike.
        share = np.where(pieces[f"{end}_kind"] == End.SILHOUETTE, 1 / 3, 1.0)
        variance += share * (pieces[f"{end}_slack"] / step.imag) ** 2
    whole = (pieces["start_kind"] != End.CUT) & (pieces["end_kind"] != End.CUT)
    return _sorted(np.log(np.abs(step)), variance, whole)


def _angles(step: Array, direction_sd: Floats, corner: Array) -> Samples:
    inner = np.pi - np.angle(np.roll(step, -1) / step)
    return _sorted(inner, direction_sd**2 + np.roll(direction_sd, -1) ** 2, corner)


def _sorted(value: Floats, variance: Floats, wanted: Array) -> Samples:
    sd = np.sqrt(variance + FINEST_SD**2)
    index = np.flatnonzero(wanted & np.isfinite(value) & np.isfinite(sd))
    # Sorting makes all that follows independent of the order of the fragments.
    index = index[np.lexsort((sd[index], value[index]))]
    return Samples(value[index], sd[index], index)

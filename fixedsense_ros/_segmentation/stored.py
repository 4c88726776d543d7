"""Readings for a pass of which only the pieces were stored."""

import numpy as np

from .._model.arrays import Array, Floats
from .._model.fragment import End, Fragment
from .._model.stream import Pass

_MOST_MISSES = 2000  # made up for one clearing


def as_pass(fragment: Fragment) -> Pass:
    """Readings that give this fragment again: as many, as noisy, and with the same lines.

    They are those of a ray, since a fragment's pieces have their cone undone.
    """
    dice = np.random.default_rng(0)
    points = [_on_piece(piece, fragment.spacing, dice) for piece in fragment.pieces]
    taken = np.sort(np.concatenate(points).imag)
    for high, low in fragment.clearings.tolist():
        count = int(min((high - low) / fragment.spacing + 1.5, _MOST_MISSES))
        points.append(_made_up(np.linspace(low, high, count), np.inf))
    for side, outward in (("start", 1), ("end", -1)):
        # A silhouette says that the next reading went past, even if no piece came of it, and a
        # cut that nothing is known of the next.
        for kind, reading in ((End.SILHOUETTE, np.inf), (End.CUT, -np.inf)):
            ends = fragment.pieces[fragment.pieces[side + "_kind"] == kind]
            step = ends[side + "_slack"] if kind == End.SILHOUETTE else fragment.spacing
            past = ends[side].imag + outward * step
            is_spare = np.abs(past[:, None] - taken).min(axis=1) > fragment.spacing / 2
            points.append(_made_up(past[is_spare], reading))
    every = np.concatenate(points)
    distance = -every.imag / np.sin(fragment.beam_angle)
    ranges = every.real - distance * np.cos(fragment.beam_angle)
    order = np.argsort(distance, kind="stable")
    is_apart = np.diff(distance[order], prepend=-np.inf) > 0.1 * fragment.spacing
    return Pass(
        fragment.stream_id,
        fragment.pass_id,
        distance[order[is_apart]],
        np.maximum(ranges[order[is_apart]], 0),
        fragment.beam_angle,
        fragment.max_range,
        misses_inferred=fragment.misses_inferred,
    )


def _made_up(y: Floats, x: float) -> Array:
    points = np.full(len(y), x, complex)
    points.imag = y
    return points


def _on_piece(piece: Array, spacing: float, dice: np.random.Generator) -> Array:
    start, end, count = piece["start"], piece["end"], int(piece["count"])
    inset: dict[int, float] = {End.CUT: 0.0, End.CORNER: spacing / 2}
    high, low = (
        inset.get(int(piece[side + "_kind"]), float(piece[side + "_slack"]))
        for side in ("start", "end")
    )
    height = max(start.imag - end.imag, 1e-9 * spacing)
    share = np.linspace(min(high / height, 0.4), 1 - min(low / height, 0.4), count)
    noise = dice.standard_normal(count)
    line = np.linalg.qr(share[:, None] ** [0, 1])[0]
    return start + share * (end - start) + piece["noise"] * (noise - line @ (line.T @ noise))

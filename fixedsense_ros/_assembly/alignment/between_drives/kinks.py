"""Rejoin the pieces into which a wandering heading, or a lack of noise, breaks one wall."""

from dataclasses import replace

import numpy as np

from ...._model.arrays import Array
from ...._model.fragment import End, Fragment
from ...._model.plane import dot, unit
from ...._sensor.noise_model import NoiseModel

# A swing's peak is about this many times its rms, with room for the line's own error.
_SWING = 1.8
# Pieces in a pass that are more than a building shows, and few enough to be worth rejoining.
_SHATTERED = range(20, 1000)
_NOISE_PER_SPACING = 0.4  # as in a slow street pass
_SHALLOW = 0.4  # rad


def coarsened(fragment: Fragment) -> Fragment:
    """A curve read without noise breaks at every few readings. Treat it as if it had some."""
    noise = _NOISE_PER_SPACING * fragment.spacing
    if len(fragment.pieces) not in _SHATTERED or fragment.pieces["noise"].max() > noise / 2:
        return fragment
    noisy = replace(fragment, pieces=fragment.pieces.copy())
    noisy.pieces["noise"] = noise
    return replace(noisy, pieces=without_kinks(noisy, NoiseModel(0.0, least_turn=_SHALLOW)))


def without_kinks(fragment: Fragment, noise_model: NoiseModel) -> Array:
    """The fragment's pieces, with neighbours joined where wander explains the bend."""
    pieces = fragment.pieces
    runs = [(k, k + 1) for k in range(len(pieces))]
    misfit = [_misfit(fragment, noise_model, k, k + 2) for k in range(len(pieces) - 1)]
    while misfit and min(misfit) < _SWING:
        k = int(np.argmin(misfit))
        runs[k : k + 2] = [(runs[k][0], runs[k + 1][1])]
        del misfit[k]
        for joint in (k - 1, k):
            if 0 <= joint < len(misfit):
                misfit[joint] = _misfit(fragment, noise_model, runs[joint][0], runs[joint + 1][1])
    return np.concatenate([_joined(pieces[low:high]) for low, high in runs])


def _misfit(fragment: Fragment, noise_model: NoiseModel, low: int, high: int) -> float:
    """How far the run's farthest joint lies from one line, in standard deviations."""
    run = fragment.pieces[low:high]
    if (run["end_kind"][:-1] != End.CORNER).any():
        return np.inf
    whole = _joined(run)[0]
    direction = unit(whole["end"] - whole["start"])
    if dot(unit(run["end"] - run["start"]), direction).min() < np.cos(noise_model.least_turn):
        return np.inf
    joints = np.append(run["start"], run["end"][-1])
    reach = joints.real + joints.imag / np.tan(fragment.beam_angle)
    offset = ((joints - whole["start"]) * direction.conj()).imag
    sd = np.hypot(
        noise_model.heading_drift * reach * direction.real, whole["noise"] * direction.imag / 2
    )
    return float(np.abs(offset / sd).max())


def _joined(run: Array) -> Array:
    """(1,) of PIECE: the line through all readings of the run."""
    if len(run) == 1:
        return run
    share = run["count"] / run["count"].sum()
    span = run["end"] - run["start"]
    slope = span.real / span.imag
    x = run["start"].real + slope * (run["centre"] - run["start"].imag)
    centre = complex(share @ x, share @ run["centre"])
    dy = run["centre"] - centre.imag
    spread = share @ (dy**2 + run["spread"] ** 2)
    direction = -unit(share @ (dy * (x - centre.real) + slope * run["spread"] ** 2) + 1j * spread)
    whole = run[:1].copy()
    for name in ("end", "end_kind", "end_slack"):
        whole[name] = run[name][-1]
    for name in ("start", "end"):
        whole[name] = centre + direction * dot(whole[name] - centre, direction)
    whole["centre"], whole["spread"] = centre.imag, np.sqrt(spread)
    whole["count"], whole["noise"] = run["count"].sum(), share @ run["noise"]
    return whole

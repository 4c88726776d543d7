"""Tell a symmetric target from one that is only nearly so.

On a symmetric outline each fragment fits in several places. Shared evenly among them, it keeps
the outline symmetric, and the true differences pass for noise. So the fit is started again from
single fragments, each taken at its word.
"""

from copy import copy
from dataclasses import replace

import numpy as np

from .joint_fit import Refinement

# Placements for each fragment above which the outline counts as symmetric.
_SHARED = 1.15
_STARTS = 4
_ROUNDS = 8
# While the sides part, less tolerance than the symmetric fit showed is allowed.
_SQUEEZE = 0.6
# The gain in log likelihood that noise gives an asymmetric fit is about one for each node.
_CHANCE_GAIN = 3.0


def least_symmetric(settled: Refinement) -> Refinement:
    """``settled`` itself, unless a less symmetric scene fits clearly better."""
    fragment = settled.placed.fragment
    shared = np.flatnonzero((settled.weight > 0.1) & (settled.weight < 0.9))
    if len(shared) < (_SHARED - 1) * len(np.unique(fragment)):
        return settled
    noise_model = settled.table.noise_model
    squeezed = replace(
        noise_model, speed=_SQUEEZE * noise_model.speed, mount=_SQUEEZE * noise_model.mount
    )
    best, bar = settled, settled.likelihood() + _CHANCE_GAIN + len(settled.scene.nodes)
    for start in shared[np.unique(fragment[shared], return_index=True)[1][:_STARTS]]:
        trial = copy(settled)
        trial.table = settled.table.with_noise(squeezed)
        trial.weight = np.where(
            np.arange(len(fragment)) == start, 1, settled.weight / len(fragment)
        )
        trial.converge(_ROUNDS, learn_noise=False).converge(_ROUNDS // 2)
        if trial.likelihood() > bar:
            best, bar = trial, trial.likelihood()
        elif best is settled and not noise_model.speed:
            break  # without tolerance to hide in, differences show from any start
    return best

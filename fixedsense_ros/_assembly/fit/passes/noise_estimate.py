"""Estimate a fleet's noise model from the residuals of the joint fit."""

from dataclasses import replace

import numpy as np

from ...._model.arrays import Array
from ...._sensor.noise_model import GATE, LADDER, NoiseModel
from ...alignment.between_drives.correspondences import Observations
from ...alignment.between_drives.piece_table import PieceTable
from .adjustment import Step

_LEAST_ROUGHNESS = 0.02
# Noise beyond this many times the loosest that the search tries would explain anything.
_MOST_SLACK = 1.5


def noise_shown(
    table: PieceTable, seen: Observations, step: Step, var: Array, weight: Array
) -> NoiseModel:
    """Scales each kind of error by what the residuals hold over what it predicts (REML)."""
    noise_model, loosest = table.noise_model, LADDER[-1]
    counted = weight[seen.placement] * (seen.side < 0) / var
    found = np.minimum(step.residual**2 / var, GATE**2)
    expected = np.maximum(1 - step.fitted_var / var, 0)

    def rescaled(sd: float, most: float, found: float, expected: float) -> float:
        # The added one holds the estimate where the data say next to nothing. The power is
        # above the usual 1/2 because an error that is absent must reach zero in a few rounds.
        return min(sd * ((found + 1) / (expected + 1)) ** 0.75, _MOST_SLACK * most)

    def of_observations(sd: float, most: float, lever: Array) -> float:
        part = counted * lever[seen.piece] ** 2
        part = part / max(part.max(), 1e-300)
        return rescaled(sd, most, float(part @ found), float(part @ expected))

    def of_passes(sd: float, most: float, column: int) -> float:
        if sd == 0:
            return 0.0
        errors = step.placed.errors(table)[:, column]
        measured = np.maximum(1 - step.placement_var[:, 3 + column] / sd**2, 0)
        return rescaled(sd, most, float(weight @ errors**2) / sd**2, float(weight @ measured))

    roughness = of_observations(noise_model.roughness, loosest.roughness, table.grain[table.owner])
    return replace(
        noise_model,
        roughness=max(roughness, _LEAST_ROUGHNESS),
        heading_drift=of_observations(noise_model.heading_drift, loosest.heading_drift, table.sway),
        speed=of_passes(noise_model.speed, loosest.speed, 0),
        mount=of_passes(noise_model.mount, loosest.mount, 1),
    )

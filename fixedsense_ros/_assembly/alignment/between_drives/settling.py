"""Put the fitted walls in place of an atlas's, so that views can be laid on them afresh."""

from dataclasses import replace

import numpy as np

from ...._sensor.noise_model import GATE
from ...._submaps.sightings import SHALLOW, Sightings
from ...fit.wall_fit import WallFit
from .hypothesis import Hypothesis
from .views import marks_of


def on_fitted_walls(hypothesis: Hypothesis, fit: WallFit) -> Hypothesis:
    scene, spans = fit.scene, fit.scene.spans
    after = scene.edges[:, 1]
    is_vertex = scene.is_wall[np.stack([scene.before, after], axis=1)]
    turn = np.where(is_vertex, np.stack([scene.turns, scene.turns[after]], axis=1), np.nan)
    is_loose = np.abs(np.nan_to_num(turn, nan=np.pi)) < SHALLOW
    var = np.full(len(spans), fit.roughness**2 + (fit.blur / GATE) ** 2)
    walls = Sightings(
        hits=np.zeros(turn.shape, int),
        ends=scene.nodes[scene.edges],
        var=var,
        end_var=var[:, None] + is_loose * (np.abs(spans)[:, None] / GATE) ** 2,
        is_vertex=is_vertex,
        is_loose=is_loose,
        goes_dark=np.zeros_like(is_loose),
        grazed=np.zeros(len(spans)),
        turn=turn,
    )
    marks = marks_of(walls[scene.is_wall], hypothesis.atlas.views.step, fades=False)
    return replace(hypothesis, fitted=marks)

"""A radar's track. A ridge is one hit for each visit, so only other visits correct it."""

from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ..._model.plane import as_xy
from ..fit.cones import with_bearings
from ..fit.fit import Fit
from ..settings import SETTINGS
from ..submaps.radar import with_ridges
from .tracking import globally_aligned, with_loops_closed, with_walls


def radar_tracked(fit: Fit) -> Fit:
    """Each drive by itself. In a fleet, the others close its loops."""
    fit = with_walls(fit)
    is_alone = len(fit.trajectory.survey.drives) < SETTINGS.fleet
    return globally_aligned(with_loops_closed(fit)) if is_alone and _returns(fit) else fit


def with_shared_ridges(fit: Fit) -> Fit:
    """Detections that were too few for a wall in any one drive may pile up together."""
    if fit.trajectory.survey.has_radar.sum() < 2:
        return fit
    fresh = Fit.start(with_ridges(fit.trajectory, fit.walls.sides[fit.crudeness < 1.1]))
    return with_walls(with_bearings(replace(fresh, priors=fit.priors)))


def _returns(fit: Fit) -> bool:
    """Whether a track comes back to where it has been."""
    pairs = cKDTree(as_xy(fit.trajectory.place)).query_pairs(1.0, output_type="ndarray")
    return bool((np.diff(fit.trajectory.survey.knots.way[pairs]) > SETTINGS.submap / 2).any())

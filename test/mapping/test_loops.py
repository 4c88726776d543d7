"""Loop closure in a building of corridors."""

from dataclasses import replace
from functools import cache

import numpy as np

from fixedsense_ros._mapping.alignment.loops import Loops, find_loops
from fixedsense_ros._mapping.alignment.tracking import tracked
from fixedsense_ros._mapping.fit.fit import Fit, refined
from fixedsense_ros._mapping.submaps.intake import taken_in
from fixedsense_ros._mapping.submaps.survey import survey_of
from fixedsense_ros._mapping.submaps.trajectory import Trajectory

from .driving import driven, drives_of, target_error
from .indoors import run, walls_of

# A corridor of 80 m round a core, with alcoves that make each place unlike the others.
CORE = np.array(
    [(0, 0), (5, 0), (5, 1), (7.5, 1), (7.5, 0), (22, 0), (22, 5), (21, 5), (21, 8), (22, 8)]
    + [(22, 13), (13, 13), (13, 12), (9, 12), (9, 13), (0, 13)]
)
SHELL = np.array(
    [(-2.4, -2.4), (12, -2.4), (12, -3.6), (15, -3.6), (15, -2.4), (24.4, -2.4), (24.4, 15.4)]
    + [(5, 15.4), (5, 16.5), (3, 16.5), (3, 15.4), (-2.4, 15.4), (-2.4, 7), (-3.5, 7), (-3.5, 3)]
    + [(-2.4, 3)]
)
CORNERS = [-1.2 - 1.2j, 23.2 - 1.2j, 23.2 + 14.2j, -1.2 + 14.2j]


def test_a_loop_is_closed_after_a_large_drift():
    lap = run(walls_of(CORE, SHELL), [*CORNERS, *CORNERS[:2]], rate=5.0)
    since = lap.log["time"] - lap.time[0]
    # No calibration explains a bias that changes, and it adds up to over 90°.
    drift = 0.008 + 0.008 * np.sin(since / 25)
    assert drift.mean() * since[-1] > np.pi / 2
    result = lap.estimated(yaw_rate=lap.log["yaw_rate"] + drift)
    assert lap.track_error(result.tracks[0]) < 0.25
    assert target_error(result, CORE) < 0.01
    assert lap.covered(result, 0.2) > 0.95 and lap.invented(result) < 0.4


@cache
def two_laps():
    intake = taken_in([], drives_of(driven(seed=1)), [])
    fit, _ = tracked(Fit.start(Trajectory.reckoned(survey_of(intake.drives, intake.unit))))
    return fit, find_loops(fit, 2.5, 1)


def closed(fit, loops):
    for slack in loops.annealing(fit):
        fit = refined(fit, [loops.factors(fit, slack)], learns=False)
    place = fit.trajectory.place
    return np.abs(place[:, None] - place)  # which no choice of a frame changes


def test_a_wrong_loop_is_outvoted():
    fit, loops = two_laps()
    assert len(loops) >= 3
    one = loops[:1]
    wrong = replace(one, point=one.point + np.array([0, 1 + 0.5j]), turn=one.turn + 0.3)
    right = closed(fit, loops)
    assert np.abs(closed(fit, Loops.joined([loops, wrong])) - right).max() < 0.02

"""Input at the edge of what makes sense gives a result, with no exception and no warning."""

import json

import numpy as np
import pytest

import fixedsense_ros as fs

from .scenes import VILLA

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
FLEETS = {"street": {"vehicles": 3, "rate": 10.0}, "lap": {"laps": 1.2, "rate": 5.0}}


def spoilt(log, kind):
    count = len(log["range"])
    order = np.cumsum(np.isfinite(log["range"]))
    return (
        log
        | {
            "no hits": {"range": np.full(count, np.inf)},
            "one hit": {"range": np.where(order == 20, log["range"], np.inf)},
            "three hits": {"range": np.where(abs(order - 20) <= 1, log["range"], np.inf)},
            "noise": {"range": np.random.default_rng(0).uniform(0, log["max_range"], count)},
            "zeros": {"range": np.zeros(count)},
            "constant": {"range": np.full(count, 7.0)},
            "no speed": {"speed": 0.0, "side_speed": 0.0},
            "parked": {
                "speed": 0.0,
                "side_speed": 0.0,
                "yaw_rate": 0.0,
                "range": np.full(count, 7.0),
            },
        }[kind]
    )


@pytest.mark.parametrize(
    "kind", ["no hits", "one hit", "three hits", "noise", "zeros", "constant", "no speed", "parked"]
)
@pytest.mark.parametrize("fleet", FLEETS)
def test_a_log_that_shows_no_outline_gets_a_reason(fleet, kind):
    log, _ = fs.simulate(VILLA, fleet=fleet, **FLEETS[fleet])
    result = fs.estimate_arrays(**spoilt(log, kind))
    assert result.status != "complete" and result.reason and result.advice
    assert json.loads(json.dumps(result.as_dict(), allow_nan=False))["polygons"] == []


@pytest.mark.parametrize(
    "conditions",
    [{"vehicles": 12}, {"fleet": "lap", "gyro_noise": 0, "speed_noise": 0, **FLEETS["lap"]}],
    ids=["street", "lap"],
)
def test_exact_ranges_give_the_outline(conditions):
    log, truth = fs.simulate(VILLA, noise=0, seed=2, **conditions)
    result = fs.estimate_arrays(**log)
    assert fs.score(result, truth) < 0.005 and len(result.polygons[0].vertices) == len(VILLA)

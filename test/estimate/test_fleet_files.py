"""A whole fleet, from the files that ROS users have, with the aggregator's parameter file."""

import numpy as np
import pytest

from fixedsense_ros import estimate_log

from ..readers.support import params, write
from .support import assert_right

START = 1_700_000_000


@pytest.fixture
def fleet_params(fleet, tmp_path):
    entries = (f"{s.name}: {{beam_angle: {s.beam_angle}, speed: {s.speed[0]}}}" for s in fleet)
    return params(tmp_path, f"max_range: 100\noverrides: {{{', '.join(entries)}}}")


@pytest.mark.parametrize("distribution", ["ros1", "humble", "jazzy"])
def test_a_bag(fleet, fleet_params, tmp_path, distribution):
    from ..readers.test_bags import Bag  # skips this test without rosbags

    bag = Bag(distribution)
    fixed = {"radiation_type": 1, "field_of_view": 0, "min_range": 0, "max_range": 0, "variance": 0}
    for stream in fleet:
        for time, value in zip(stream.time + START, stream.range, strict=True):
            bag.add(f"/{stream.name}/range", "sensor_msgs/msg/Range", time, range=value, **fixed)
    assert_right(estimate_log(bag.write(tmp_path), params_file=fleet_params).as_dict())


def test_plotjugglers_export_which_leaves_misses_blank(fleet, fleet_params, tmp_path):
    rows = sorted(
        f"{START + time:.6f}{',' * (column + 1)}{value:.3f}{',' * (len(fleet) - column - 1)}"
        for column, stream in enumerate(fleet)
        for time, value in zip(stream.time, stream.range, strict=True)
        if np.isfinite(value)
    )
    header = ",".join(["__time", *(f"/{stream.name}/range/range" for stream in fleet)])
    path = write(tmp_path, "\n".join([header, *rows]))
    assert_right(estimate_log(path, params_file=fleet_params).as_dict())


def test_an_export_for_each_vehicle(fleet, fleet_params, tmp_path):
    paths = []
    for stream in fleet:
        stamps = (divmod(round(time * 1e9), 10**9) for time in stream.time)
        rows = (
            f"{START + sec},{nanosec},tof,1,0.0,0.0,100.0,{value}"
            for (sec, nanosec), value in zip(stamps, stream.range, strict=True)
        )
        paths.append(write(tmp_path, "\n".join(rows), f"{stream.name}-range.csv"))
    assert_right(estimate_log(paths, params_file=fleet_params).as_dict())

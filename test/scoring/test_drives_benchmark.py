"""The drives benchmark's bookkeeping."""

import importlib
import json
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from fixedsense_ros import Polygon, Result

from .test_benchmark import case

HOUSE = np.array([(0, 0), (20, 0), (20, 8), (9, 8), (9, 16), (0, 16)], float)


@pytest.fixture
def drives(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    return importlib.import_module("drives")


def test_each_column_counts_what_it_says(drives):
    cases = [
        case(0.015, 0.001, lengths=10, within_2sd=9),
        case(0.001, 0.001, mistaken_for="room"),
        case(0.04, None),
        case(None, 0.001, "partial", reason="Open."),
        case(None, None, "partial", reason="Open."),
        case(None, None, "not driven", reason="Too narrow."),
    ]
    row = drives.summarise(cases)
    assert [row[column] for column in drives.COLUMNS] == [5, 3, 1 / 3, 2, 0.015, 0.9, 0, 0, 1]
    for scenario, failing in (("lap", [1, 2, 3]), ("half_lap", [1, 2])):
        goals = drives.SCENARIOS[scenario].goals
        assert [k for k, one in enumerate(cases) if drives.has_failed(one, goals)] == failing


def test_every_scenario_drives_and_an_error_points_both_ways(drives):
    for scenario in drives.SCENARIOS.values():
        assert np.isfinite(scenario.simulate([HOUSE], 0).streams[0].range).any()
    runs = [drives.SCENARIOS["gyro_scale"].simulate([HOUSE], 0, round_) for round_ in range(6)]
    assert {round(run.truth.vehicles[0].gyro_scale, 6) for run in runs} == {0.9, 1.1}


def test_the_command_lists_and_keeps_a_failing_case(drives, tmp_path, monkeypatch, capsys):
    footprints = tmp_path / "footprints.json"
    footprints.write_text(json.dumps([{"vertices": HOUSE.tolist()}]))
    room = replace(Polygon(HOUSE, *np.ones((2, 6))), kind="room")
    monkeypatch.setattr(drives, "estimate_streams", lambda _: Result("complete", polygons=(room,)))
    options = ["--scenarios", "lap", "--keep", str(tmp_path)]
    monkeypatch.setattr(sys, "argv", ["drives.py", str(footprints), *options])
    assert drives.main() == 1
    output = capsys.readouterr().out
    assert "| lap | 1 | 1 | 0.0% | 1 |" in output and "taken for a room" in output
    kept = {path.name for path in (tmp_path / "lap_0").iterdir()}
    assert kept == {"log.csv", "truth.json", "result.json", "result.png"}

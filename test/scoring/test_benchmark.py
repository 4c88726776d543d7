"""The accuracy benchmark's bookkeeping, on which every reported figure rests."""

import importlib
import json
import sys
from pathlib import Path

import pytest

from .test_alignment import HOUSE, SQUARE


@pytest.fixture
def accuracy(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    return importlib.import_module("accuracy")


def case(error, limit, status="complete", **more):
    return {"status": status, "reason": "", "seconds": 1, "error": error, "limit": limit} | more


def test_each_column_counts_what_it_says(accuracy):
    row = accuracy.summarise(
        [
            case(0.002, 0.001, matched=[5, 5], covered=[5, 4], worst_value=0.005),
            case(0.015, 0.005),
            case(0.04, None),
            case(None, 0.001, "partial"),
        ]
    )
    assert row == {
        "cases": 4,
        "right": 0.25,
        "within 2%": 0.5,
        "wrong": 1,
        "of the limit's": 1 / 3,
        "error ratio": 3,  # of 2, 3, and a case without an outline
        "within 2 sd": 0.9,
        "each within 1%": 0.25,
        "no reason": 1,
        "crashed": 0,
        "CPU s": 1,
    }
    goals = accuracy.SCENARIOS["wander"].goals
    assert set(accuracy.harness.missed_goals(row, goals)) == {"right", "wrong", "no reason"}


def test_every_scenario_simulates(accuracy):
    for scenario in accuracy.SCENARIOS.values():
        footprints = [SQUARE, HOUSE, HOUSE, SQUARE]
        index = scenario.indices(footprints, "report")[0]
        assert len(scenario.simulate(footprints, index).streams) >= 3


def test_the_command_scores_the_chosen_half(accuracy, tmp_path, monkeypatch, capsys):
    footprints, lines = tmp_path / "footprints.json", tmp_path / "cases.jsonl"
    footprints.write_text(json.dumps([{"vertices": p.tolist()} for p in (SQUARE, HOUSE)]))
    options = ["--half", "report", "--scenarios", "wild", "--jsonl", str(lines)]
    monkeypatch.setattr(sys, "argv", ["accuracy.py", str(footprints), *options])
    assert accuracy.main() == 0
    assert "| wild | 1 | 100.0% | 100.0% | 0 |" in capsys.readouterr().out
    assert json.loads(lines.read_text())["true_vertices"] == 6

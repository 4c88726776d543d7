"""The speed benchmark's bookkeeping. No test here depends on how long anything takes."""

import importlib
import shlex
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture
def speed(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    return importlib.import_module("speed")


def test_a_kind_is_judged_by_its_median_and_by_its_worst_scene(speed):
    def row(*seconds):
        runs = [speed.Run(each, output='{"status": "partial"}') for each in seconds]
        return speed.row("lap", runs, unit=0.5)

    assert row(1, 2, 20) == "| lap | 3 | 0 | 4.0 | 4 | 40.0 | yes |"
    assert row(1, 2.1, 20).endswith("no |") and row(1, 2, 26).endswith("no |")


def test_the_reference_is_given_the_plain_scene_and_ours_is_solved(
    speed, tmp_path, monkeypatch, capsys
):
    heard = tmp_path / "log.csv"
    code = f"import sys; sys.argv[2:] and print(*open(sys.argv[2]), file=open({str(heard)!r}, 'w'))"
    reference = shlex.join([sys.executable, "-c", code])
    options = ["--only", "scenes", "--scenes", "plain", "--count", "1", "--repeats", "1"]
    monkeypatch.setattr(sys, "argv", ["speed.py", "--reference", reference, *options])
    monkeypatch.setattr(speed.os, "environ", dict(speed.os.environ))
    monkeypatch.chdir(ROOT)
    speed.main()
    assert "| plain | 1 | 1 |" in capsys.readouterr().out
    assert len({line.split(",")[0] for line in heard.read_text().split()}) == 1 + 30

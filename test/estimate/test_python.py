"""From a simulation to a picture, as in a notebook."""

import base64
import csv
import inspect
import json
import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from shapely.geometry import Polygon

import fixedsense_ros as fs
from fixedsense_ros._cli.main import main

from .support import TARGET


@pytest.fixture(scope="module")
def simulated():
    return fs.simulate(TARGET, seed=1, vehicles=24, rate=20)


@pytest.fixture(scope="module")
def result(simulated):
    return fs.estimate_arrays(**simulated[0])


def test_a_simulated_log_scores_against_its_truth(simulated, result):
    error = fs.score(result, simulated[1])
    assert 0 < error < 0.01
    assert fs.score(result, Polygon(TARGET)) == fs.score(result, [TARGET * 3 + 99, TARGET]) == error
    assert fs.score(replace(result, status="partial"), TARGET) == math.inf


def test_simulate_gives_what_the_command_writes(tmp_path):
    files = [str(tmp_path / name) for name in ("log.csv", "truth.json")]
    flags = "--shape house --building 2 --fleet lap --laps 0.2 --rig 1 2 --speeds 5 --sideways 1"
    assert main(["simulate", files[0], "--truth", files[1], *flags.split()]) == 0
    log, truth = fs.simulate(
        "house", building=2, fleet="lap", laps=0.2, rig=[1, 2], speeds=5, sideways=1
    )
    assert truth == json.loads(Path(files[1]).read_text())
    header, *rows = csv.reader(Path(files[0]).read_text().splitlines())
    assert list(log) == header
    for column, cells in zip(log.values(), zip(*rows, strict=True), strict=True):
        assert list(column) == pytest.approx(list(np.array(cells, column.dtype)), rel=1e-4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"nosie": 0.1}, "not a keyword.*such as noise"),
        ({"trees": 2.5}, "give a whole number"),
        ({"seed": 1.5}, "seed is 1.5; give a whole number"),
        ({"vehicles": "3"}, "give a whole number"),
        ({"region_radius": "wide"}, "give a number"),
        ({"enclosed": "no"}, "give True or False"),
        ({"speeds": "fast"}, "give a number"),
        ({"shape": [1, 2]}, "holds no polygons"),
        ({"shape": "castle"}, "no such shape"),
    ],
)
def test_simulate_refuses_what_it_cannot_use(options, message):
    with pytest.raises(fs.InputError, match=message):
        fs.simulate(**options)


@pytest.mark.parametrize(("zone", "as_text"), [(None, False), ("UTC", False), ("UTC", True)])
def test_a_data_frame_with_dates_and_foreign_columns_gives_the_outline(simulated, zone, as_text):
    pandas = pytest.importorskip("pandas")
    table = (
        pandas.DataFrame(simulated[0])
        .astype({"vehicle": "category"})
        .sample(frac=1, random_state=0)
    )
    table["time"] = pandas.Timestamp("2024-01-31", tz=zone) + pandas.to_timedelta(
        table["time"], "s"
    )
    if as_text:  # as read_csv leaves them
        table["time"] = table["time"].astype(str)
    table["true x"] = 0.0
    with pytest.raises(fs.InputError, match=r"estimate_arrays\(\*\*table"):
        fs.estimate_log(table)
    result = fs.estimate_arrays(**table)
    assert fs.score(result, TARGET) < 0.01
    assert any(warning.endswith("not read: true x") for warning in result.warnings)


def test_arrays_take_every_setting_that_a_log_does():
    of_log, of_arrays = (
        inspect.signature(function).parameters for function in (fs.estimate_log, fs.estimate_arrays)
    )
    assert of_log.keys() - of_arrays.keys() == {"path"}


def test_a_parameter_file_fills_in_the_arrays_and_a_keyword_beats_it(simulated, result, tmp_path):
    log = dict(simulated[0])
    reach = float(log.pop("max_range")[0])
    (file := tmp_path / "params.yaml").write_text(
        "/**:\n  ros__parameters:\n    range_scale: 0.001\n    max_range: 0.5\n"
    )
    log["range"] = log["range"] * 1000
    found = fs.estimate_arrays(**log, params_file=file, max_range=reach, delay=0)
    assert fs.score(found, TARGET) == pytest.approx(fs.score(result, TARGET), abs=1e-4)
    with pytest.raises(fs.InputError, match="no maximum range"):
        fs.estimate_arrays(**log)


def test_a_misspelt_setting_is_not_taken_for_a_column(simulated):
    with pytest.raises(TypeError, match="al_sides"):
        fs.estimate_arrays(**simulated[0], al_sides=True)


def test_a_result_plots_itself_and_shows_itself_in_a_notebook(result):
    assert isinstance(result.plot(), Figure)
    html = replace(result, reason='"<script>', warnings=("<script>",))._repr_html_()
    assert "<script>" not in html and "Outline 1: 6 vertices" in html
    assert base64.b64decode(re.search(r'base64,(.*?)"', html)[1]).startswith(b"\x89PNG")


def test_the_version_is_the_manifest_s():
    manifest = (Path(__file__).parents[2] / "package.xml").read_text()
    assert f"<version>{fs.__version__}</version>" in manifest

"""Drives from logs and arrays, and what a user is told of them."""

import csv
import json

import numpy as np
import pytest

from fixedsense_ros import InputError, estimate_arrays, estimate_log
from fixedsense_ros._cli.main import main
from fixedsense_ros._simulation import Conditions, simulate, write_log
from fixedsense_ros._simulation.scoring import RIGHT, outline_error

from ..drives.support import HOUSE


@pytest.fixture(scope="module")
def lap_log(tmp_path_factory):
    path = tmp_path_factory.mktemp("lap") / "lap.csv"
    write_log(simulate([HOUSE], "lap", None, 1, Conditions(laps=1.3)).streams, path)
    return path


@pytest.fixture(scope="module")
def columns(lap_log):
    with open(lap_log) as file:
        header, *rows = csv.reader(file)
    return {
        name: np.array(column, str if name in ("vehicle", "sensor") else float)
        for name, column in zip(header, zip(*rows, strict=True), strict=True)
    }


def test_arrays_take_every_column_and_give_what_the_log_gives(lap_log, columns):
    assert {"sensor", "yaw_rate", "mount_x", "mount_y"} <= columns.keys()
    result = estimate_arrays(**columns | {"side_speed": 0})
    assert outline_error([result.polygons[0].vertices], [HOUSE]) < RIGHT
    assert result.polygons[0].vertices == pytest.approx(estimate_log(lap_log).polygons[0].vertices)
    assert not any("mounting" in warning for warning in result.warnings)


def test_an_unknown_mounting_is_said(columns):
    first = {name: column[columns["time"] < 5] for name, column in columns.items()}
    warnings = estimate_arrays(**first | {"mount_x": None}).warnings
    assert any("not given" in warning and "give mount_x" in warning for warning in warnings)


@pytest.mark.parametrize(
    "change, words",
    [
        ({"yaw_rate": None}, "No vehicle reports a yaw rate"),
        ({"yaw_rate": 0}, "No vehicle reports a yaw rate"),
        ({"yaw_rate": 40}, "give it in rad/s"),
        ({"use_yaw_rate": False}, "drop --no-yaw-rate"),
    ],
)
def test_without_a_yaw_rate_the_advice_says_what_is_missing(columns, change, words):
    first = {name: column[columns["time"] < 8] for name, column in columns.items()}
    result = estimate_arrays(**first | change)
    assert "calibration" not in result.details and words in " ".join(result.advice)


def test_the_flag_keeps_the_yaw_rate_from_bending_the_track(lap_log, capsys):
    assert main(["estimate", str(lap_log), "--no-yaw-rate", "--json", "-"]) == 0
    assert "calibration" not in json.loads(capsys.readouterr().out)["details"]


@pytest.mark.parametrize(
    "keyword", [{"use_yaw_rate": "no"}, {"mount_x": "front"}, {"vehicle": 1.5}]
)
def test_a_bad_keyword_is_named(lap_log, keyword):
    with pytest.raises(InputError, match=f"{next(iter(keyword))} is .*; give"):
        estimate_log(lap_log, **keyword)


def test_inspect_tells_of_the_drive(lap_log, columns, capsys):
    assert main(["inspect", str(lap_log)]) == 0
    text = capsys.readouterr().out
    vehicle, sensors, readings, _, _, turned = text.partition("Drives")[2].splitlines()[2].split()
    assert (vehicle, sensors, int(readings)) == ("car_0", "3", len(columns["time"]))
    assert abs(int(turned)) == pytest.approx(1.3 * 360, abs=90)
    assert "Nothing was set aside" in text and "turning" not in text

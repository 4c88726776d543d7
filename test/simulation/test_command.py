import csv
from dataclasses import replace

import numpy as np
import pytest

from fixedsense_ros._cli.main import main
from fixedsense_ros._simulation import (
    Conditions,
    load_polygons,
    paper_shape,
    street_passes,
    write_log,
)


def rows(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def test_the_log_holds_the_streams_and_the_truth_stays_apart(tmp_path):
    log, truth = tmp_path / "log.csv", tmp_path / "truth.json"
    options = ["--shape", "triangle", "--vehicles", "2", "--seed", "3", "--scale", "0.01"]
    assert main(["simulate", str(log), "--truth", str(truth), *options]) == 0
    simulation = street_passes([paper_shape("triangle")], 2, 3, Conditions(scale=0.01))
    table = rows(log)
    assert list(table[0]) == ["vehicle", "time", "range", "speed", "beam_angle", "max_range"]
    for column in ("time", "range", "speed"):
        expected = np.concatenate([getattr(stream, column) for stream in simulation.streams])
        assert np.allclose([float(row[column]) for row in table], expected, rtol=1e-6, atol=0)
    assert load_polygons(truth)[0] == pytest.approx(simulation.truth.polygons[0])


def test_optional_columns_appear_where_they_are_used(capsys):
    options = ["--vehicles", "1", "--sensors", "2", "--cone", "0.035", "--turns", "1"]
    assert main(["simulate", "-", *options]) == 0
    table = list(csv.DictReader(capsys.readouterr().out.splitlines()))
    assert {row["sensor"] for row in table} == {"sensor_0", "sensor_1"}
    assert {row["field_of_view"] for row in table} == {"0.035"}
    assert max(abs(float(row["yaw_rate"])) for row in table) > 0.01


def test_any_name_survives_the_log(tmp_path):
    (stream,) = street_passes([paper_shape("triangle")], 1).streams
    name = '100% "new",\nvan'
    write_log([replace(stream, name=name)], tmp_path / "log.csv")
    assert {row["vehicle"] for row in rows(tmp_path / "log.csv")} == {name}


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["missing/log.csv"], "cannot be written"),
        (["log.csv", "--truth", "log.csv"], "also another output"),
        (["log.csv", "--vehicles", "0"], "1 to"),
        (["log.csv", "--seed", "-1"], "0 or more"),
    ],
)
def test_bad_arguments_get_one_message(tmp_path, monkeypatch, capsys, words, message):
    monkeypatch.chdir(tmp_path)
    assert main(["simulate", *words]) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())

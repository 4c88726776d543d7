"""A saved result loads again. Those in ``saved/`` were written by the releases at e390f6a
(first) and 30af6b7 (second), and are never regenerated.
"""

import json
from pathlib import Path

import numpy as np
import pytest

import fixedsense_ros as fs
from fixedsense_ros._cli.main import main
from fixedsense_ros._report.strict_json import to_json

from ..mapping.indoors import run, walls_of

OLD = sorted(Path(__file__).with_name("saved").glob("*.json"))


@pytest.fixture(scope="module")
def flat():
    """A flat with a cupboard in one corner, and a coffee table that the robot goes round."""
    room = [(0, 0), (6, 0), (6, 3.4), (5, 3.4), (5, 4.5), (0, 4.5)]
    table = [(2.2, 1.8), (3.6, 1.8), (3.6, 2.6), (2.2, 2.6)]
    lap = [1 + 0.9j, 4.4 + 0.9j, 4.4 + 3.6j, 1 + 3.6j, 1 + 0.9j, 4.4 + 0.9j]
    return run(walls_of(room, table), lap, rate=5)


@pytest.fixture(scope="module")
def result(flat):
    return flat.estimated(target="room")


def test_the_target_chooses_between_a_flat_and_its_coffee_table(flat, result):
    for each, kinds in ((result, "room solid"), (flat.estimated(target="solid"), "solid room")):
        assert each.status == "complete" and [p.kind for p in each.polygons] == kinds.split()
    assert result.polygons[0].edge_lengths.sum() == pytest.approx(21, abs=0.1)
    with pytest.raises(fs.InputError, match="no target 'flat'"):
        flat.estimated(target="flat")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_loaded_result_is_the_one_that_was_saved(result, tmp_path, encoding):
    other = fs.Map(chains=(fs.Chain([(0, 0), (1, 2)]),), tracks=result.tracks)
    whole = fs.Result(**vars(result) | {"other_maps": (other,), "rivals": (result.polygons,)})
    (path := tmp_path / "r.json").write_text(to_json(whole), encoding)
    assert to_json(fs.load(path)) == to_json(whole)


def test_export_pins_and_writes_all_that_the_result_holds(result, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("r.json").write_text(to_json(result))
    pins = f"--pin 6 10 20 --pin 7 10 {20 + result.polygons[1].edge_lengths[0]}".split()
    assert main(["export", "r.json", *pins, "--outline", "o.geojson", "--plot", "p.svg"]) == 0
    features = json.loads(Path("o.geojson").read_text())["features"]
    assert [each["properties"]["kind"] for each in features] == ["room", "solid", "track"]
    assert features[1]["geometry"]["coordinates"][0][0] == pytest.approx([10, 20])
    assert "placed by two pins" in Path("p.svg").read_text()
    assert main(["export", "r.json"]) == 0 and "Outline 2: 4 vertices" in capsys.readouterr().out
    for words, message in (("--map m.yaml", "from the log"), ("--outline r.json", "an input")):
        assert main(["export", "r.json", *words.split()]) == 2
        assert message in capsys.readouterr().err


@pytest.mark.parametrize("path", OLD, ids=lambda path: path.stem)
def test_what_earlier_releases_saved_is_exported(path, tmp_path):
    old = json.loads(path.read_text())
    assert fs.load(path).status == old["status"]
    assert main(["export", str(path), "--outline", str(out := tmp_path / "o.geojson")]) == 0
    features = json.loads(out.read_text())["features"]
    assert features
    for wall, feature in zip(old["polygons"] + old["chains"], features, strict=True):
        points = np.reshape(feature["geometry"]["coordinates"], (-1, 2))
        assert points[: len(wall["vertices"])].tolist() == wall["vertices"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("vehicle,time,range\n", "line 1 column 1"),
        ('{"type": "FeatureCollection", "status": "complete"}', "it lacks 'polygons'"),
        ('{"status": "done", "polygons": []}', "'done' is none of complete"),
        ('{"status": "complete", "polygons": []}', "has no polygon"),
        ('{"status": "partial", "polygons": [], "chains": [{"vertices": [[0, null]]}]}', "finite"),
        ('{"status": "empty", "polygons": [], "details": {"calibration": [{}]}}', "it lacks"),
    ],
)
def test_a_file_that_is_no_result_is_refused(tmp_path, text, cause):
    (path := tmp_path / "r.json").write_text(text)
    with pytest.raises(fs.InputError, match=f"not a saved result .*{cause}.*estimate --json"):
        fs.load(path)

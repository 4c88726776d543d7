import json
import os
import pty
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from fixedsense_ros import __version__, estimate_log
from fixedsense_ros._cli.main import COMMANDS, main

from .support import TARGET, assert_right

COMMAND = [sys.executable, "-m", "fixedsense_ros", "estimate"]


def estimate(*words):
    return main(["estimate", *map(str, words)])


def test_standard_output_holds_only_the_json_and_no_heavy_library_is_imported(log):
    command = [sys.executable, "-X", "importtime", *COMMAND[1:], str(log), "--json", "-"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert json.loads(done.stdout) == estimate_log(log).as_dict()
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    heavy = {"matplotlib", "ezdxf", "rosbags", "rclpy"}
    assert "numpy" in imported and not imported & heavy


def test_every_output_is_written(log, tmp_path, capsys):
    starts = {"o.geojson": b"{", "o.wkt": b"POLYGON ((", "o.svg": b"<svg", "o.PNG": b"\x89PNG"}
    flags = [*(f"--outline={tmp_path / name}" for name in starts), f"--map={tmp_path}/m.yaml"]
    assert estimate(log, *flags, "--json", tmp_path / "r.json", "--plot", tmp_path / "p.svg") == 0
    assert_right(json.loads((tmp_path / "r.json").read_text()))
    for name, start in (starts | {"p.svg": b"<?xml", "m.pgm": b"P5\n"}).items():
        assert (tmp_path / name).read_bytes().startswith(start)
    out, err = capsys.readouterr()
    assert out.startswith("Status: complete") and "Outline 1: 6 vertices" in out
    assert err == ""


def test_the_truth_scores_the_result(log, tmp_path, capsys):
    (truth := tmp_path / "truth.json").write_text(json.dumps((1.1 * TARGET).tolist()))
    assert estimate(log, "--truth", truth, "--json", tmp_path / "r.json") == 0
    error = json.loads((tmp_path / "r.json").read_text())["outline_error"]
    assert error == pytest.approx(0.05 / 1.1, abs=0.003)
    assert capsys.readouterr().out.endswith(f"Outline error: {error:.3%} of the diameter\n")


def test_pins_move_only_the_outline_and_wrong_ones_lose_nothing_else(log, tmp_path, capsys):
    def run(length):
        pins = "--pin", 0, 100, -50, "--pin", 1, 100, -50 + length
        files = "--json", tmp_path / "r.json", "--outline", tmp_path / "o.geojson"
        return estimate(log, *pins, *files), json.loads((tmp_path / "r.json").read_text())

    status, own = run(500)
    assert status == 2 and "the pins are 500 m apart" in capsys.readouterr().err
    assert not (tmp_path / "o.geojson").exists()
    assert run(own["polygons"][0]["edge_lengths"][0]) == (0, own)
    [feature] = json.loads((tmp_path / "o.geojson").read_text())["features"]
    assert feature["geometry"]["coordinates"][0][0] == pytest.approx([100, -50])


@pytest.mark.parametrize("method", ["assembly", "census"])
def test_any_verdict_exits_with_0(tmp_path, capsys, method):
    (path := tmp_path / "blank.csv").write_text("vehicle,time,range\na,0,inf\na,1,inf\n")
    flags = "--speed", -1, "--beam-angle", "-4.7e0", "--max-range", 9, "--method", method
    assert (
        estimate(path, *flags, "--plot", tmp_path / "p.png", "--outline", tmp_path / "o.wkt") == 0
    )
    out, err = capsys.readouterr()
    assert f"Status: empty ({method})\nReason: " in out and "o.wkt has no wall" in err


@pytest.mark.parametrize("angle", ["-4.7e0", "-47E-1", "-.47e+1"])
def test_a_negative_number_may_have_an_exponent(capsys, angle):
    assert main(["plan", "--edges", "10", "--beam-angle", "-4.7", "-1"]) == 0
    plain = capsys.readouterr().out
    assert main(["plan", "--edges", "10", "--beam-angle", angle, "-1."]) == 0
    assert capsys.readouterr().out == plain and "-4.700" in plain


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["bad.csv"], "bad.csv, line 2: range 'far' is not a number"),
        (["absent.csv"], "absent.csv: cannot be read: No such file"),
        (["."], "not a ROS 2 bag"),
        # The log is bad too, so each of these was found before it was read.
        (["bad.csv", "--json", "no/r.json"], "no/r.json: cannot be written"),
        (["bad.csv", "--json", "."], ".: cannot be written"),
        (["bad.csv", "--json", "./bad.csv"], "this is also an input"),
        (["bad.csv", "--json", "r.json", "--outline", "r.json"], "also another output"),
        (["bad.csv", "--plot", "p.bmp"], "must end in one of .png"),
        (["bad.csv", "--outline", "o.dwg"], "must end in one of .geojson"),
        (["bad.csv", "--outline", "o.pgm"], "pin two vertices in metres"),
        (["bad.csv", "--outline", "o.wkt", "--pin", "0", "1", "2"], "exactly twice"),
        (["bad.csv", "--outline", "o.wkt", *["--pin", "0", "1", "2"] * 2], "two different"),
        (["bad.csv", "--outline", "o.wkt", *["--pin", "B0", "1", "2"] * 2], "number of a vertex"),
        (["bad.csv", "--export-all"], "only what --outline writes"),
        (["bad.csv", "--map", "m.png"], "must end in one of .pgm, .yaml"),
        (["bad.csv", "--map", "m.yaml", "--map-resolution", "0"], "above 0"),
        (["bad.csv", "--map-resolution", "1"], "only what --map writes"),
        (["bad.csv", "--map", "m.yaml", "--method", "census"], "with the default method"),
        (["bad.csv", "--map", "m.yaml", "--json", "m.pgm"], "also another output"),
        (["bad.csv", "--target", "room", "--method", "census"], "only solids"),
        (["bad.csv", "--truth", "old.json"], "old.json: holds no polygons"),
        (["bad.csv", "--max-range", "0"], "above 0"),
        (["bad.csv", "--region-radius", "nan"], "above 0"),
        (["bad.csv", "--params-file", "absent.yaml"], "absent.yaml"),
        (["bad.csv", "--json", "old.json", "--plot", "new.png"], "line 2"),
    ],
)
def test_bad_input_gets_one_line_and_changes_no_file(tmp_path, monkeypatch, capsys, words, message):
    monkeypatch.chdir(tmp_path)
    files = {"bad.csv": "vehicle,time,range\na,0,far\n", "old.json": "{}"}
    for name, text in files.items():
        Path(name).write_text(text)
    assert estimate(*words) == 2
    out, err = capsys.readouterr()
    assert out == "" and message in err and err.count("\n") == 1
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == files


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_disk_gets_one_line(log):
    with open("/dev/full", "w") as full:
        done = subprocess.run([*COMMAND, log], stdout=full, stderr=subprocess.PIPE, check=False)
    assert (done.returncode, done.stderr.count(b"\n")) == (2, 1)
    assert b"No space left" in done.stderr


def test_a_closed_pipe_does_not_cost_the_files(log, tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    command = [*COMMAND, log, "--json", tmp_path / "r.json"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, check=False)
    os.close(writer)
    assert done.stderr == b""
    assert_right(json.loads((tmp_path / "r.json").read_text()))


def test_a_terminal_shows_progress(log):
    ours, theirs = pty.openpty()
    shown = b""
    with subprocess.Popen([*COMMAND, log], stdout=subprocess.DEVNULL, stderr=theirs) as child:
        os.close(theirs)
        with suppress(OSError), open(ours, "rb", buffering=0) as terminal:
            while block := terminal.read(4096):
                shown += block
    assert child.returncode == 0
    assert all(step in shown for step in (b"Reading log.csv", b"Finding drives", b"Drawing walls"))


def test_the_version_is_told(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == f"fixedsense {__version__}\n"


def test_the_help_lists_every_command(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--help"])
    assert {*COMMANDS} <= {*capsys.readouterr().out.split()}


def test_the_command_can_limit_numpy_s_threads_before_numpy_starts():
    code = "import sys, fixedsense_ros._cli.main; sys.exit('numpy' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)

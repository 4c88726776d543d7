import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: install the extra [ros]")

from ..ros_support import DEADLINE


@pytest.fixture
def demo(tmp_path, monkeypatch):
    """Starts the demo in a process group of its own, and checks that the group is left empty."""
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[2]), prepend=os.pathsep)
    started = []

    def start(*arguments):
        command = [sys.executable, "-m", "fixedsense_ros", "demo", *arguments]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        started.append(
            subprocess.Popen(command, cwd=tmp_path, text=True, start_new_session=True, **pipes)
        )
        return started[0]

    yield start
    with pytest.raises(ProcessLookupError):
        os.killpg(started[0].pid, signal.SIGKILL)


def test_the_demo_finds_the_outline_and_saves_a_picture(demo, tmp_path):
    process = demo("--shape", "triangle", "--vehicles", "16")
    output, errors = process.communicate(timeout=2 * DEADLINE)
    assert process.returncode == 0, errors
    assert "16 of 16 vehicles heard" in output and "verdict: complete" in output
    assert float(re.search(r"against the truth: ([\d.]+)%", output)[1]) < 1
    assert (tmp_path / "fixedsense_demo.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("fleet", "title"), [("lap", "Outline 1:"), ("room", "Outline 1, a room seen from inside:")]
)
def test_the_demo_closes_a_drive_s_loop_and_reports_its_calibration(demo, fleet, title):
    process = demo("--fleet", fleet, "--shape", "building_a", "--laps", "1.5")
    output, errors = process.communicate(timeout=2 * DEADLINE)
    assert process.returncode == 0, errors
    assert "verdict: complete" in output and "Status: complete" in output
    assert f"{title} 5 vertices" in output and "Sensors, as fitted" in output
    assert float(re.search(r"against the truth: ([\d.]+)%", output)[1]) < 1


def test_an_interrupted_demo_stops_its_nodes(demo):
    process = demo()
    assert any("vehicles heard" in line for line in process.stdout)
    process.terminate()
    assert process.communicate(timeout=DEADLINE)[1] == ""


def test_a_node_s_complaint_ends_the_demo(demo):
    process = demo("--noise", "-1")
    errors = process.communicate(timeout=DEADLINE)[1]
    assert process.returncode == 2 and "noise" in errors and "Traceback" not in errors

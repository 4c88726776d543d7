"""Real Gazebo, where it is installed."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from fixedsense_ros._gazebo.installation import relay_command
from fixedsense_ros._model.errors import InputError

from .test_world import SHIPPED


@pytest.fixture(autouse=True)
def _needs_gazebo(monkeypatch):
    pytest.importorskip("rclpy", reason="needs ROS 2: install the extra [ros]")
    monkeypatch.setenv("GZ_IP", "127.0.0.1")
    try:
        relay_command()
    except InputError as error:
        pytest.skip(str(error))


def test_the_shipped_world_gives_the_right_outline_through_the_whole_chain(tmp_path):
    command = ["world", str(tmp_path), "--shape", str(SHIPPED / "truth.json"), "--run"]
    run = subprocess.run(
        [sys.executable, "-m", "fixedsense_ros", *command],
        cwd=SHIPPED.parent,
        capture_output=True,
        text=True,
        timeout=900,
    )
    assert run.returncode == 0, run.stdout + run.stderr
    assert "complete: 7 edges" in run.stdout
    # Far inside "right", which a sensor on an uncorrected mount would reach too.
    assert float(re.search(r"Outline error: ([\d.]+)%", run.stdout)[1]) < 0.15


def test_the_bridge_ends_cleanly_and_takes_its_relay_with_it(graph):
    bridge = graph.start("gz_bridge", {"config_file": str(SHIPPED / "bridge.yaml")})
    graph.wait_for(lambda: "bridging 20 topics" in bridge.output)
    pid = bridge.popen.pid
    (relay,) = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    assert bridge.stop() == 0
    assert not Path(f"/proc/{relay}").exists()
    assert "Traceback" not in bridge.output

"""Fixtures for all tests."""

import os
from pathlib import Path

import pytest

# The tests' matrices are small, and nodes run side by side.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture
def graph(tmp_path, monkeypatch):
    """A private ROS graph on this machine; see ``ros_support.ProbedGraph``."""
    pytest.importorskip("rclpy", reason="needs ROS 2: install the extra [ros]")
    from fixedsense_ros._ros.demo.graph import private_graph

    from .ros_support import ProbedGraph

    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[1]), prepend=os.pathsep)
    with private_graph(tmp_path, ProbedGraph) as graph:
        yield graph
    for process in graph.started:
        print(f"--- {process.log.name}\n{process.output}")  # shown when the test fails

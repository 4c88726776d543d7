"""Fixtures for all tests."""

import os

import pytest

# The tests' matrices are small, and nodes run side by side.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture
def graph(tmp_path, monkeypatch):
    """A private ROS graph on this machine; see ``ros_support.Graph``."""
    pytest.importorskip("rclpy", reason="needs ROS 2: install the extra [ros]")
    from .ros_support import Graph

    with Graph(tmp_path, monkeypatch) as graph:
        yield graph

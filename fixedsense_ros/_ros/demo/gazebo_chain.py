"""A world folder run headless from end to end: Gazebo, bridge, aggregator and estimator."""

import math
import os
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch
from xml.etree import ElementTree

from ..._model.errors import InputError
from ..._simulation.gazebo.bridging import read_config
from ..._simulation.gazebo.folder import BRIDGE, JOURNAL, PARAMETERS, WORLD
from ..._simulation.gazebo.installation import server_command
from .graph import FLUSH_AFTER, QUIET, Graph, private_graph
from .processes import Process

# s without news, after which a run is given up. Gazebo's first start compiles its shaders, in
# software, and that is the longest silence of a good run.
_STALLED = 180.0
_REPORT_EVERY = 5.0  # s


def run_chain(folder: Path, duration: float) -> tuple[str, list[tuple[float, float]]]:
    """Print the progress; return the last verdict and the points of ``target_polygon``."""
    journal = folder / JOURNAL
    journal.unlink(missing_ok=True)  # of another run, and maybe of another world
    command, environment = server_command(folder / WORLD)
    topics = [topic.ros_topic for topic in read_config(str(folder / BRIDGE))]
    # A partition of its own on the loopback interface, so that no other Gazebo mixes in.
    private = {"GZ_IP": "127.0.0.1", "GZ_PARTITION": f"fixedsense_{os.getpid()}"}
    with (
        TemporaryDirectory(prefix="fixedsense_gazebo_") as logs,
        patch.dict(os.environ, private),
        private_graph(Path(logs)) as graph,
    ):
        parameters = ("--params-file", str(folder / PARAMETERS))
        nodes = [
            graph.start("estimator", {"journal": str(journal)}),
            graph.start("range_aggregator", {"flush_after": FLUSH_AFTER}, *parameters),
            graph.start("gz_bridge", {"config_file": str(folder / BRIDGE)}),
        ]
        print("Starting the estimator, the aggregator and the bridge.", flush=True)
        _watch(graph, nodes, lambda _: all(map(graph.node.count_subscribers, topics)))

        print(f"Starting Gazebo, for {duration:g} simulated seconds.", flush=True)
        step = float(ElementTree.parse(folder / WORLD).findtext(".//max_step_size", ""))
        steps = ["--iterations", str(math.ceil(duration / step))]
        gazebo = graph.run([*command, *steps], "gazebo", environment)
        _watch(graph, nodes, lambda _: not gazebo.running)
        if gazebo.popen.returncode:
            raise InputError(
                f"Gazebo ended with status {gazebo.popen.returncode}:\n{gazebo.output}"
            )

        _watch(graph, nodes, lambda quiet: quiet > QUIET)
        if not graph.news.readings:
            raise InputError(f"no reading came from Gazebo; can it render?\n{gazebo.output}")
        return graph.status("estimator: verdict")["message"], graph.outline


def _watch(graph: Graph, nodes: list[Process], done: Callable[[float], bool]) -> None:
    """Spin until ``done``, which is told for how many seconds nothing has happened."""
    reported = time.monotonic()
    for quiet in graph.watch(nodes):
        if done(quiet):
            return
        if quiet > _STALLED:
            output = "\n".join(process.output for process in graph.started)
            raise InputError(f"nothing has happened for {_STALLED:g} s:\n{output}")
        if time.monotonic() - reported > max(_REPORT_EVERY, quiet):
            reported, news = time.monotonic(), graph.news
            print(
                f"{news.readings:8,} readings {news.drives:4} drives   {news.verdict}", flush=True
            )

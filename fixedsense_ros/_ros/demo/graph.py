"""A private ROS graph on this machine: nodes in processes of their own, and a probe to watch."""

import os
import signal
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

import rclpy
import yaml
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PolygonStamped
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from ..._model.errors import InputError
from ..wire import LATCHED_QOS
from .isolation import private_domain
from .processes import Process

FLUSH_AFTER = 1.0  # s; a simulator never pauses within a pass or a drive
QUIET = FLUSH_AFTER + 2.5  # s without news, in which a flush and two rounds of diagnostics fit


class News(NamedTuple):
    """How far the nodes have come."""

    readings: int
    drives: int  # with the straight passes
    streams: int
    verdict: str


class Graph:
    """Starts nodes, and hears their diagnostics and outline while ``spin`` is called.

    Their logs and parameter files go into ``folder``.
    """

    def __init__(self, folder: Path, context: rclpy.Context) -> None:
        self._folder = folder
        self.started: list[Process] = []
        self.outline: list[tuple[float, float]] = []  # the last target_polygon
        self.statuses: dict[str, dict[str, Any]] = {}
        self.context = context
        self.node = rclpy.create_node("probe", context=context)
        self.executor = SingleThreadedExecutor(context=context)
        self.executor.add_node(self.node)
        self.node.create_subscription(DiagnosticArray, "/diagnostics", self._hear_statuses, 50)
        self.node.create_subscription(
            PolygonStamped, "target_polygon", self._hear_outline, LATCHED_QOS
        )

    def start(self, node: str, parameters: Mapping[str, Any] | None = None, *more: str) -> Process:
        """Start one of our nodes, with any more ROS arguments."""
        command = [sys.executable, "-m", "fixedsense_ros._ros", node, "--ros-args", *more]
        if parameters:
            path = self._folder / f"{node}_{len(self.started)}.yaml"
            path.write_text(yaml.safe_dump({"/**": {"ros__parameters": dict(parameters)}}))
            command += ["--params-file", str(path)]
        return self.run(command, node)

    def run(
        self, command: Sequence[str], label: str = "program", added: Mapping[str, str] | None = None
    ) -> Process:
        """Start any program, with this added to its environment."""
        log = self._folder / f"{label}_{len(self.started)}.txt"
        self.started.append(Process(command, log, added or {}))
        return self.started[-1]

    def stop(self) -> None:
        for process in self.started:  # all at once, so that their shutdowns overlap
            process.popen.send_signal(signal.SIGINT)
        for process in self.started:
            process.stop()

    def spin(self) -> None:
        """Take one message, or wait a moment for one."""
        self.executor.spin_once(timeout_sec=0.05)

    def status(self, name: str) -> dict[str, Any]:
        """The latest status called ``node: part``: its values, ``level`` and ``message``, or {}."""
        return self.statuses.get(name, {})

    @property
    def news(self) -> News:
        heard, kept = self.status("range_aggregator: intake"), self.status("estimator: intake")
        drives = int(kept.get("passes", 0)) + int(kept.get("drives", 0))
        counts = heard.get("messages", 0), drives, kept.get("streams", 0)
        return News._make([*map(int, counts), self.status("estimator: verdict").get("status", "")])

    def watch(self, nodes: Sequence[Process]) -> Iterator[float]:
        """Spins while these run, and tells for how many seconds nothing has happened."""
        news, changed = self.news, time.monotonic()
        while not (stopped := [node for node in nodes if not node.running]):
            self.spin()
            if self.news != news or self.status("estimator: solver").get("busy") == "True":
                news, changed = self.news, time.monotonic()
            yield time.monotonic() - changed
        raise InputError(f"a node has stopped:\n{stopped[0].output.strip()}")

    def _hear_statuses(self, message: DiagnosticArray) -> None:
        for status in message.status:
            values = {pair.key: pair.value for pair in status.values}
            own = {"level": ord(status.level), "message": status.message}
            self.statuses[status.name] = values | own

    def _hear_outline(self, message: PolygonStamped) -> None:
        self.outline = [(point.x, point.y) for point in message.polygon.points]


@contextmanager
def private_graph(folder: Path, kind: type[Graph] = Graph) -> Iterator[Graph]:
    """Every process that the graph starts has ended when this context does."""
    with ExitStack() as stack:
        environment = stack.enter_context(private_domain()) | {"ROS_LOG_DIR": str(folder)}
        stack.enter_context(patch.dict(os.environ, environment))
        context = rclpy.Context()
        rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
        stack.callback(context.try_shutdown)
        graph = kind(folder, context)
        stack.callback(graph.node.destroy_node)
        stack.callback(graph.executor.shutdown)
        stack.callback(graph.stop)
        yield graph

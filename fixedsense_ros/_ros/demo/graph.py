"""A private ROS graph on this machine: nodes in processes of their own, and a probe to watch."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any
from unittest.mock import patch

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PolygonStamped
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from ..wire import LATCHED_QOS
from .isolation import private_domain
from .processes import Processes


class Graph(Processes):
    """Starts nodes, and hears their diagnostics and outline while ``spin`` is called."""

    def __init__(self, folder: Path, context: rclpy.Context) -> None:
        super().__init__(folder)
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

    def spin(self) -> None:
        """Take one message, or wait a moment for one."""
        self.executor.spin_once(timeout_sec=0.05)

    def status(self, name: str) -> dict[str, Any]:
        """The latest status called ``node: part``: its values, ``level`` and ``message``, or {}."""
        return self.statuses.get(name, {})

    def _hear_statuses(self, message: DiagnosticArray) -> None:
        for status in message.status:
            values = {pair.key: pair.value for pair in status.values}
            self.statuses[status.name] = values | {
                "level": ord(status.level),
                "message": status.message,
            }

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

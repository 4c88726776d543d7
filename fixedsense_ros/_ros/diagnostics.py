"""``/diagnostics`` as REP 107 has it: once a second, with statuses named ``node: part``."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from std_msgs.msg import Header

from .._model.result import Cluster
from .runtime import every

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR


@dataclass(frozen=True)
class Status:
    """How one part of a node is doing, why, and the counts behind it."""

    part: str
    level: bytes
    message: str
    values: Mapping[str, object] = field(default_factory=dict)


def report_each_second(node: Node, collect: Callable[[], Iterable[Status]]) -> None:
    publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
    # The topic is global, so the namespace must tell two fleets' nodes apart.
    name = node.get_fully_qualified_name().lstrip("/")

    def publish() -> None:
        message = DiagnosticArray(header=Header(stamp=node.get_clock().now().to_msg()))
        for status in collect():
            values = [KeyValue(key=key, value=str(v)) for key, v in status.values.items()]
            texts = {"name": f"{name}: {status.part}", "message": status.message}
            own = DiagnosticStatus(level=status.level, hardware_id="none", values=values, **texts)
            message.status.append(own)
        publisher.publish(message)

    every(node, 1.0, publish)


def overhear(node: Node, callback: Callable[[bytes], None]) -> None:
    """All nodes' diagnostics, left serialised: a large fleet's would take long to decode."""
    qos = qos_profile_sensor_data
    node.create_subscription(DiagnosticArray, "/diagnostics", callback, qos, raw=True)


def cluster_statuses(lengths: Sequence[Cluster], angles: Sequence[Cluster]) -> list[Status]:
    """One status for the edge lengths (m) and one for the inner angles (rad)."""
    return [
        _cluster_status("length clusters", lengths, lambda value: f"{value:.4g} m"),
        _cluster_status("angle clusters", angles, lambda value: f"{math.degrees(value):.1f} deg"),
    ]


def _cluster_status(
    part: str, clusters: Sequence[Cluster], spell: Callable[[float], str]
) -> Status:
    values: dict[str, object] = {"clusters": len(clusters)}
    for index, cluster in enumerate(clusters):
        values[f"{index}.value"] = f"{cluster.value:.6g}"
        values[f"{index}.count"] = cluster.count
        values[f"{index}.samples"] = cluster.samples
    summary = ", ".join(spell(cluster.value) for cluster in clusters)
    return Status(part, OK, summary or "none measured yet", values)

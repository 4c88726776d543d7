"""Print the LaserScan messages of some Gazebo topics, as a line of JSON for each.

    python relay.py TOPIC...

Gazebo's bindings are built for one Python, and rclpy often for another. So this is a script that
needs only the bindings. Without topics, its exit status says whether they are there. It ends when
its standard input does, and so never outlives the bridge.
"""

import json
import math
import os
import signal
import sys
from functools import partial
from importlib import import_module
from typing import Any, TextIO

# The suffixes of gz.transport and gz.msgs in Jetty and later, Ionic, and Harmonic.
RELEASES = (("", ""), ("14", "11"), ("13", "10"))


def bindings() -> tuple[Any, Any]:
    """The classes Node and LaserScan."""
    for transport, msgs in RELEASES:
        try:
            node = import_module(f"gz.transport{transport}").Node
            return node, import_module(f"gz.msgs{msgs}.laserscan_pb2").LaserScan
        except ImportError:
            continue
    sys.exit(f"{sys.executable} has no bindings of gz-transport")


def relay(output: TextIO, topic: int, scan: Any) -> None:
    """A scan of several rays stands for a cone, and gives its nearest reading."""
    nearest = min((r for r in scan.ranges if not math.isnan(r)), default=math.nan)
    width = max(scan.angle_max - scan.angle_min, scan.vertical_angle_max - scan.vertical_angle_min)
    stamp, frame = scan.header.stamp, scan.frame.replace("::", "/")
    row = [topic, stamp.sec, stamp.nsec, frame, width, scan.range_min, scan.range_max, nearest]
    output.write(json.dumps(row) + "\n")


def main(topics: list[str]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the bridge, which then ends us
    # Gazebo's libraries print notices to standard output, which would mix with the readings.
    output = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(2, 1)
    node_class, scan_class = bindings()
    if topics:
        node = node_class()
        for number, topic in enumerate(topics):
            if not node.subscribe(scan_class, topic, partial(relay, output, number)):
                sys.exit(f"{topic!r} is not a valid Gazebo topic")
        sys.stdin.read()
        os._exit(0)  # destroying the node can deadlock with a callback that waits for Python


if __name__ == "__main__":
    main(sys.argv[1:])

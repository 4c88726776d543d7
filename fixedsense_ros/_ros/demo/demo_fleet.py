"""The demo's ROS side: the three nodes, watched until the last pass has been solved."""

import os
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..._model.errors import InputError
from .fleet_simulator import BEAM_ANGLE, SPEED
from .graph import Graph, private_graph

FLUSH_AFTER = 1.0  # s; the simulator never pauses within a pass
QUIET = FLUSH_AFTER + 2.5  # s without news, in which a flush and two rounds of diagnostics fit
STEPS = 10  # lines of progress, besides one for each change of verdict
STALLED = 60.0  # s without news while vehicles are still to come


def drive_fleet(
    folder: Path, simulator: Mapping[str, Any], estimator: Mapping[str, Any]
) -> tuple[str, list[tuple[float, float]]]:
    """Print the progress; return the last verdict and the points of ``target_polygon``."""
    vehicles = simulator["vehicles"]
    print(f"Starting three ROS 2 nodes; {vehicles} vehicles will drive past {simulator['shape']}.")
    with private_graph(folder) as graph:
        domain = os.environ["ROS_DOMAIN_ID"]
        print(f"None tells where it is. To listen in: ROS_DOMAIN_ID={domain}\n", flush=True)
        graph.start("estimator", estimator)
        settings = {"beam_angle": BEAM_ANGLE, "speed": SPEED, "flush_after": FLUSH_AFTER}
        graph.start("range_aggregator", settings)
        fleet = graph.start("fleet_simulator", simulator)
        began = changed = time.monotonic()
        state, shown = _state(graph), (0, "")
        while True:
            graph.spin()
            check_running(graph)
            now = time.monotonic()
            busy = graph.status("estimator: solver").get("busy") == "True"
            if busy or _state(graph) != state:
                state, changed = _state(graph), now
            heard, verdict, _ = state
            if (step := (STEPS * heard // vehicles, verdict)) != shown:
                shown = step
                line = f"{now - began:4.0f} s {heard:5} of {vehicles} vehicles heard: {verdict}"
                print(line, flush=True)
            patience = QUIET if heard >= vehicles else STALLED
            if now - changed > patience:
                if "played all" in fleet.output:
                    return graph.status("estimator: verdict")["message"], graph.outline
                if now - changed > STALLED:
                    raise InputError(
                        "the nodes do not hear each other; allow UDP on the loopback interface"
                    )


def _state(graph: Graph) -> tuple[int, str, object]:
    """Vehicles heard, the verdict, and a count that moves while anything is under way."""
    return (
        int(graph.status("estimator: intake").get("streams", 0)),
        graph.status("estimator: verdict").get("status", ""),
        graph.status("range_aggregator: intake").get("messages"),
    )


def check_running(graph: Graph) -> None:
    for process in graph.started:
        if not process.running:
            raise InputError(f"a node has stopped:\n{process.output.strip()}")

"""The demo's ROS side: the three nodes, watched until the last reading has been solved."""

import os
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..._model.errors import InputError
from ..._simulation import CURVED, Simulation
from .fleet_settings import aggregator_settings
from .graph import Graph, private_graph
from .processes import check_running

FLUSH_AFTER = 1.0  # s; the simulator never pauses within a pass or a drive
QUIET = FLUSH_AFTER + 2.5  # s without news, in which a flush and two rounds of diagnostics fit
STEPS = 10  # lines of progress, besides one for each change of verdict
STALLED = 60.0  # s without news while vehicles are still to come


def drive_fleet(
    folder: Path, simulation: Simulation, simulator: Mapping[str, Any], estimator: Mapping[str, Any]
) -> tuple[str, list[tuple[float, float]]]:
    """Print the progress; return the last verdict and the points of ``target_polygon``.

    ``simulation`` is what the simulator will play for its parameters.
    """
    rigs, streams = simulator["fleet"] in CURVED, simulation.streams
    vehicles = len(simulation.truth.vehicles)
    # A drive is long, so its progress is counted in readings.
    total, unit = (
        (sum(len(s.time) for s in streams), "readings") if rigs else (vehicles, "vehicles")
    )
    way = {"lap": "round", "room": "inside"}.get(simulator["fleet"], "past")
    print(
        f"Starting three ROS 2 nodes; {vehicles} vehicle{'s' * (vehicles > 1)} "
        f"will drive {way} {simulator['shape']}."
    )
    with private_graph(folder) as graph:
        domain = os.environ["ROS_DOMAIN_ID"]
        print(f"None tells where it is. To listen in: ROS_DOMAIN_ID={domain}\n", flush=True)
        graph.start("estimator", estimator)
        settings = aggregator_settings(simulator) | {"flush_after": FLUSH_AFTER}
        graph.start("range_aggregator", settings)
        fleet = graph.start("fleet_simulator", simulator)
        began = changed = time.monotonic()
        state, shown = _state(graph), (0, "")
        while True:
            graph.spin()
            check_running(graph.started)
            now = time.monotonic()
            busy = graph.status("estimator: solver").get("busy") == "True"
            if busy or _state(graph) != state:
                state, changed = _state(graph), now
            streams_heard, verdict, readings = state
            heard = readings if rigs else streams_heard
            if (step := (STEPS * heard // total, verdict)) != shown:
                shown = step
                print(
                    f"{now - began:4.0f} s {heard:5} of {total} {unit} heard: {verdict}", flush=True
                )
            # A few readings may be lost, so a drive is over when the simulator says so.
            patience = QUIET if heard >= (1 if rigs else total) else STALLED
            if now - changed > patience:
                if "played all" in fleet.output:
                    return graph.status("estimator: verdict")["message"], graph.outline
                if now - changed > STALLED:
                    raise InputError(
                        "the nodes do not hear each other; allow UDP on the loopback interface"
                    )


def _state(graph: Graph) -> tuple[int, str, int]:
    """The streams that the estimator has heard, its verdict, and the readings taken in."""
    return (
        int(graph.status("estimator: intake").get("streams", 0)),
        graph.status("estimator: verdict").get("status", ""),
        int(graph.status("range_aggregator: intake").get("messages", 0)),
    )

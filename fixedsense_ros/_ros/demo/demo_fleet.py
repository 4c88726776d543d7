"""The demo's ROS side: the three nodes, watched until the last reading has been solved."""

import os
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..._model.errors import InputError
from ..._report.formatting import counted
from ..._simulation import CURVED, Simulation
from .fleet_settings import aggregator_settings
from .graph import FLUSH_AFTER, QUIET, private_graph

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
    total = sum(len(stream.time) for stream in streams) if rigs else vehicles
    unit = "readings" if rigs else "vehicles"
    way = {"lap": "round", "room": "inside"}.get(simulator["fleet"], "past")
    drivers = counted(vehicles, "vehicle")
    print(f"Starting three ROS 2 nodes; {drivers} will drive {way} {simulator['shape']}.")
    with private_graph(folder) as graph:
        domain = os.environ["ROS_DOMAIN_ID"]
        print(f"None tells where it is. To listen in: ROS_DOMAIN_ID={domain}\n", flush=True)
        graph.start("estimator", estimator)
        settings = aggregator_settings(simulator) | {"flush_after": FLUSH_AFTER}
        graph.start("range_aggregator", settings)
        fleet = graph.start("fleet_simulator", simulator)
        began, shown = time.monotonic(), (0, "")
        for quiet in graph.watch(graph.started):
            heard, verdict = graph.news.readings if rigs else graph.news.streams, graph.news.verdict
            if (step := (STEPS * heard // total, verdict)) != shown:
                shown, seconds = step, time.monotonic() - began
                print(f"{seconds:4.0f} s {heard:5} of {total} {unit} heard: {verdict}", flush=True)
            # A few readings may be lost, so a drive is over when the simulator says so.
            patience = QUIET if heard >= (1 if rigs else total) else STALLED
            if quiet > patience and "played all" in fleet.output:
                return graph.status("estimator: verdict")["message"], graph.outline
            if quiet > STALLED:
                break
    raise InputError("the nodes do not hear each other; allow UDP on the loopback interface")

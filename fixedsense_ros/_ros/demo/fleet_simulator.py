"""The node that plays a simulated fleet, with one topic for each sensor."""

import json
import math
import shlex
import time
from itertools import groupby, islice
from typing import Any

from rclpy.node import Node

from ..._simulation import DEFAULT_SHAPE, FLEETS
from ..._simulation.conditions import CURVED
from ..runtime import declare, every, run
from .fleet_settings import STRAIGHT_DEFAULTS, aggregator_settings, simulation_for
from .player import Player

MAX_VEHICLES = 5000  # DDS takes longer to discover more topics than to play them

_AT_ONCE = 6  # vehicles on the road; the rest wait, so that the estimate is seen to grow
_TICK = 0.05  # s; an executor takes a burst far more cheaply than an even flow
_PATIENCE = 10.0  # s between notices that nobody listens


class FleetSimulator(Node):
    """Plays each vehicle's drive once, faster than real time, as soon as somebody listens."""

    def __init__(self) -> None:
        super().__init__("fleet_simulator")
        self._pace = declare(
            self, "messages_per_second", 2000.0, "for all vehicles together", low=1.0, high=1e6
        )
        parameters = self._declare_fleet()
        streams = simulation_for(parameters).streams
        rigs = groupby(streams, key=lambda stream: stream.vehicle)
        self._vehicles = [Player(self, list(rig)) for _, rig in rigs]
        settings = [
            "-p " + shlex.quote(f"{name}:={json.dumps(value)}")
            for name, value in aggregator_settings(parameters).items()
            if not name.startswith("overrides.car_")  # a shared speed topic says as much
        ]
        self.get_logger().info(
            f"the fleet {parameters['fleet']} at {parameters['shape']}, with "
            f"vehicles:={len(self._vehicles)}; give the aggregator {' '.join(settings)}"
        )
        self._waiting = list(self._vehicles)
        self._epoch = self.get_clock().now().nanoseconds
        self._allowance = 0.0
        self._last_active = time.monotonic()
        self._timer = every(self, _TICK, self._play)

    def _declare_fleet(self) -> dict[str, Any]:
        values: dict[str, Any] = {}

        def add(name: str, default: Any, description: str, **limits: Any) -> None:
            values[name] = declare(self, name, default, description, **limits)

        add("shape", DEFAULT_SHAPE, "a shape of `fixedsense simulate`, or a file")
        add("building", "", "an index or a name in that file, or the number of a made-up shape")
        add("fleet", "street", "how the vehicles drive", choices=list(FLEETS))
        add("vehicles", 0, "how many; 0 is the fleet's usual size", low=0, high=MAX_VEHICLES)
        add("seed", 0, "the same seed gives the same fleet", low=0)
        add("detections", False, "radars that publish PointCloud2, for a fleet that turns")
        usual = {} if values["fleet"] in CURVED else STRAIGHT_DEFAULTS
        for name, description, low, high in (
            ("noise", "m, the sd of a reading", 0.0, 10.0),
            ("beam_angle", "rad, positive to the left; it replaces a rig", -math.pi, math.pi),
            ("speed", "m/s", 0.01, 100.0),
            ("laps", "times round, for the fleets lap, room and block", 0.05, 1000.0),
        ):
            add(name, usual.get(name), description, low=low, high=high, kind=float)
        return values

    def _play(self) -> None:
        now = time.monotonic()
        # Looking a little ahead lets the next vehicles settle while these ones drive.
        heard = list(islice((each for each in self._waiting if each.is_heard(now)), 2 * _AT_ONCE))
        if not heard:
            self._notice_silence(now)
            return
        self._last_active = now
        # Time that a busy machine loses is not made up: the subscriber has lost it too.
        driving = heard[:_AT_ONCE]
        share = (self._allowance + self._pace * _TICK) / len(driving)
        self._allowance = sum(vehicle.play(share, self._epoch) for vehicle in driving)
        self._waiting = [vehicle for vehicle in self._waiting if not vehicle.is_done]
        if not self._waiting:
            self._timer.cancel()
            readings = sum(vehicle.sent * len(vehicle.streams) for vehicle in self._vehicles)
            self.get_logger().info(
                f"played all {len(self._vehicles)} vehicles, {readings} readings"
            )

    def _notice_silence(self, now: float) -> None:
        if now - self._last_active > _PATIENCE:
            self._last_active = now
            self.get_logger().info(
                f"{len(self._waiting)} vehicles wait for a subscriber, such as range_aggregator, "
                f"on topics such as {self._waiting[0].outputs[-1].topic_name}"
            )


def main() -> None:
    run(FleetSimulator)

"""The node that plays a simulated fleet, with one Range topic for each vehicle."""

import math
import time
from dataclasses import dataclass
from typing import Any

from rclpy.node import Node
from sensor_msgs.msg import Range

from ..._model.stream import Stream
from ..._simulation import DEFAULT_SHAPE, FLEETS, Conditions, load_target, simulate
from ..runtime import declare, every, run

# Every vehicle has these, so that the aggregator needs no more. They are the paper's.
BEAM_ANGLE, SPEED = math.pi / 2, 1.0
MAX_VEHICLES = 5000  # DDS takes longer to discover more topics than to play them

_STREET_SPACING = 0.2  # m between readings, as at 8 m/s and 40 Hz
_AT_ONCE = 6  # vehicles on the road; the rest wait, so that the estimate is seen to grow
_TICK = 0.05  # s; an executor takes a burst far more cheaply than an even flow
_BURST = 100  # messages on one topic in one tick at most, to fit a subscriber's queue
# s. A publisher can know of a subscriber before that one knows of it, and drops what it sends.
_SETTLING = 1.0
_PATIENCE = 10.0  # s between notices that nobody listens


@dataclass
class _Vehicle:
    stream: Stream
    publisher: Any
    matched_at: float | None = None
    sent: int = 0

    def is_heard(self, now: float) -> bool:
        if not self.publisher.get_subscription_count():
            self.matched_at = None
        elif self.matched_at is None:
            self.matched_at = now
        return self.matched_at is not None and now - self.matched_at >= _SETTLING

    def play(self, count: int, epoch: int) -> None:
        """Publish the next readings, stamped from the epoch (ns) as if played in real time."""
        stream, rows = self.stream, slice(self.sent, self.sent + count)
        message = Range(radiation_type=Range.INFRARED, max_range=stream.max_range)
        message.header.frame_id = stream.name
        stamp = message.header.stamp
        for seconds, value in zip(stream.time[rows], stream.range[rows].tolist(), strict=True):
            stamp.sec, stamp.nanosec = divmod(epoch + round(seconds * 1e9), 10**9)
            message.range = value
            self.publisher.publish(message)
            self.sent += 1


class FleetSimulator(Node):
    """Plays each vehicle's pass once, faster than real time, as soon as somebody listens."""

    def __init__(self) -> None:
        super().__init__("fleet_simulator")
        self._pace = declare(
            self, "messages_per_second", 2000.0, "for all vehicles together", low=1.0, high=1e6
        )
        self._vehicles = [
            _Vehicle(stream, self.create_publisher(Range, f"{stream.name}/range", 5 * _BURST))
            for stream in self._simulate()
        ]
        self._waiting = list(self._vehicles)
        self._epoch = self.get_clock().now().nanoseconds
        self._allowance = 0.0
        self._last_active = time.monotonic()
        self._timer = every(self, _TICK, self._play)

    def _simulate(self) -> list[Stream]:
        shape = declare(self, "shape", DEFAULT_SHAPE, "one of the paper's shapes, or a file")
        building = declare(self, "building", "", "an index or a name in that file")
        fleet = declare(self, "fleet", "street", "how the vehicles drive", choices=list(FLEETS))
        vehicles = declare(
            self, "vehicles", 0, "how many; 0 is the fleet's usual size", low=0, high=MAX_VEHICLES
        )
        noise = declare(self, "noise", 0.03, "m, the sd of a reading", low=0.0, high=10.0)
        seed = declare(self, "seed", 0, "the same seed gives the same fleet", low=0)
        beam_angle = declare(
            self, "beam_angle", BEAM_ANGLE, "rad, positive to the left", low=-math.pi, high=math.pi
        )
        speed = declare(self, "speed", SPEED, "m/s", low=0.01, high=100.0)
        conditions = Conditions(
            noise=noise,
            beam_angles=(beam_angle,),
            speeds=(speed,),
            rate=speed / _STREET_SPACING if fleet == "street" else None,
        )
        polygons = load_target(shape, building or None)
        streams = simulate(polygons, fleet, vehicles or None, seed, conditions).streams
        self.get_logger().info(
            f"{len(streams)} vehicles round {shape}; "
            f"give the aggregator beam_angle:={beam_angle:.7f} and speed:={speed}"
        )
        return streams

    def _play(self) -> None:
        now = time.monotonic()
        # Looking a little ahead lets the next vehicles settle while these ones drive.
        heard = []
        for vehicle in self._waiting:
            if vehicle.is_heard(now):
                heard.append(vehicle)
                if len(heard) == 2 * _AT_ONCE:
                    break
        if not heard:
            self._notice_silence(now)
            return
        self._last_active = now
        # Time that a busy machine loses is not made up: the subscriber has lost it too.
        driving = heard[:_AT_ONCE]
        share, self._allowance = divmod(self._allowance + self._pace * _TICK, len(driving))
        for vehicle in driving:
            vehicle.play(min(int(share), _BURST), self._epoch)
        self._waiting = [v for v in self._waiting if v.sent < len(v.stream.time)]
        if not self._waiting:
            self._timer.cancel()
            readings = sum(vehicle.sent for vehicle in self._vehicles)
            self.get_logger().info(
                f"played all {len(self._vehicles)} vehicles, {readings} readings"
            )

    def _notice_silence(self, now: float) -> None:
        if now - self._last_active > _PATIENCE:
            self._last_active = now
            self.get_logger().info(
                f"{len(self._waiting)} vehicles wait for a subscriber, such as range_aggregator, "
                f"on topics such as {self._waiting[0].publisher.topic_name}"
            )


def main() -> None:
    run(FleetSimulator)

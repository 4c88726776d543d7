"""The node that turns a fleet's Range topics into stretches of drives."""

import time

from rclpy.node import Node

from ..._model.errors import Problem
from ..._report.formatting import printable
from ..diagnostics import Status, cluster_statuses, overhear, report_each_second
from ..runtime import every, run
from .intake import Intake
from .parameters import declare_parameters
from .sender import Sender
from .statuses import (
    IntakeStatus,
    Silences,
    Tracer,
    drives_status,
    fragments_status,
    readings_status,
    streams_status,
)
from .worker import Worker

DISCOVERY_SECONDS = 0.02  # a publisher may start sending as soon as it exists
READ_SECONDS = 0.1  # a topic's queue holds several rounds of even the fastest playback
MOST_BACKLOG = 300_000  # rows, about 100 MB; past this, messages wait in DDS and are dropped there
SHED_SECONDS = 1.0  # of lag, past which the busiest topics wait so that the others need not
CLOSING_SECONDS = 2.0  # for the last passes; ros2 launch waits five before it escalates
LOGGED_PROBLEMS = 5  # in a second, since a missing setting is every stream's problem
YAW_RATE_NOTICE = (
    "the yaw rate of a vehicle that turns is sent on the topic fragments. It gives away the shape "
    "of the track, which can be matched to a map; use_yaw_rate:=false keeps it within this node"
)


class RangeAggregator(Node):
    def __init__(self) -> None:
        super().__init__("range_aggregator")
        parameters = declare_parameters(self)
        self._flush_after = parameters.flush_after
        self._intake = Intake(self, parameters.fleet, parameters.is_ours)
        self._worker = Worker(self._flush_after)
        self._sender = Sender(self, on_reset=self._reset)
        self._intake_status = IntakeStatus()
        self._silences = Silences()
        self._tracer = Tracer()
        self._logged: set[str] = set()
        overhear(self, self._trace)
        every(self, DISCOVERY_SECONDS, self._intake.discover)
        every(self, READ_SECONDS, self._read)
        every(self, 1.0, self._intake.release)
        report_each_second(self, self._statuses)
        if parameters.fleet.may_use_yaw_rate:
            self.get_logger().info(YAW_RATE_NOTICE)
        self.get_logger().info("waiting for Range topics")

    def close(self) -> None:
        self._worker.give(self._intake.take(everything=True), time.monotonic())
        self._worker.stop(wait=CLOSING_SECONDS)
        self._sender.send(self._worker.stretches())
        self._sender.flush()
        self._intake.close()

    def _read(self) -> None:
        if self._worker.backlog < MOST_BACKLOG:
            batches = self._intake.take(shed=self._worker.lag > SHED_SECONDS)
            self._worker.give(batches, now := time.monotonic())
            self._silences.hear(batches, now)
        self._sender.send(self._worker.stretches())

    def _reset(self) -> None:
        self._worker.stop()
        self._worker = Worker(self._flush_after)
        self._silences = Silences()
        self._intake.discard()
        self.get_logger().info("the estimate was reset; all readings so far are forgotten")

    def _trace(self, raw: bytes) -> None:
        self._tracer.hear(raw, self._worker.summary.totals.names)

    def _statuses(self) -> list[Status]:
        summary, sender = self._worker.summary, self._sender
        # The intake knows better why a stream has no rate, so its word comes last and stands.
        problems = _last_of_each(*summary.totals.problems, *self._intake.problems())
        yaw_problems = _last_of_each(*summary.totals.yaw_problems, *self._intake.yaw_problems())
        doubts = list(self._intake.doubts())
        self._log(_last_of_each(*doubts, *yaw_problems, *problems), summary.failure)
        return [
            self._intake_status(self._intake, self._worker),
            streams_status(problems, summary),
            self._silences.status(time.monotonic()),
            readings_status(doubts, self._intake.unreadable, summary),
            fragments_status(summary, sender),
            drives_status(yaw_problems, summary.totals),
            self._tracer.status(),
            *cluster_statuses(summary.length_clusters, summary.angle_clusters),
        ]

    def _log(self, problems: list[Problem], failure: str) -> None:
        """Say each thing once, for as long as it lasts."""
        new = [problem for problem in problems if problem.stream not in self._logged]
        for problem in new[:LOGGED_PROBLEMS]:
            self.get_logger().warning(printable(str(problem)))
        if len(new) > LOGGED_PROBLEMS:
            self.get_logger().warning(f"and {len(new) - LOGGED_PROBLEMS} more; see /diagnostics")
        if failure and failure not in self._logged:
            self.get_logger().error(failure)
        self._logged = {failure, *(problem.stream for problem in problems)}


def _last_of_each(*problems: Problem) -> list[Problem]:
    by_topic = {problem.stream: problem for problem in problems}
    return [by_topic[topic] for topic in sorted(by_topic)]


def main() -> None:
    run(RangeAggregator)

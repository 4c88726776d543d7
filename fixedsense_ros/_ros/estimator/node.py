"""The ``estimator`` node: stretches of drives in; the outline, the map and the verdict out."""

import time
from pathlib import Path

from geometry_msgs.msg import PolygonStamped
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node
from rclpy.serialization import serialize_message
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from ..._model.drive import Drive
from ..._model.maps import TARGETS
from ..._model.result import Estimate
from ..._report.formatting import printable
from ..._report.occupancy import Occupancy
from ..._solve import METHODS, Tracker
from ..._storage import Evidence
from ..._storage.journal import lock_journal
from ..diagnostics import Status, overhear, report_each_second
from ..runtime import declare, every, run
from ..transforms import announce_frame
from ..wire import LATCHED_QOS
from .markers import FRAME, map_of, markers_of, polygon_of
from .names import Names
from .pacing import Pacing
from .receiver import Receiver
from .solver import Outcome, Solver
from .statuses import journal_status, result_statuses, solver_status
from .verdict_log import VerdictLog

STEP_PERIOD = 0.25  # s; passes that come within one step share a commit and a solve
REPEAT_PERIOD = 2.0  # s; for viewers that subscribe as volatile


class Estimator(Node):
    def __init__(self) -> None:
        super().__init__("estimator")
        self._method = declare(self, "method", "assembly", "how to find outlines", choices=METHODS)
        text = "for the census: m, of the disc that all tracks cross; 0 is unknown"
        region_radius = declare(self, "region_radius", 0.0, text, low=0.0)
        all_sides = declare(self, "all_sides", False, "promises that passes came from every side")
        target = declare(self, "target", "auto", "a room, or a solid in it", choices=TARGETS)
        journal = declare(self, "journal", "", "an SQLite file that keeps what arrives, if any")
        path = Path(journal).expanduser() if journal else None
        self._unlock = lock_journal(path) if path else lambda: None
        self._evidence = Evidence(path)
        for note in self._evidence.notes:
            self.get_logger().warning(printable(f"{path}: {note}"))
        self._journal_fault = ""
        self._has_had_outline = False
        self._polygons = self.create_publisher(PolygonStamped, "target_polygon", LATCHED_QOS)
        self._markers = self.create_publisher(MarkerArray, "target_markers", LATCHED_QOS)
        self._maps = self.create_publisher(OccupancyGrid, "target_map", LATCHED_QOS)
        self._grid: Occupancy | None = None
        if not announce_frame(self, FRAME):
            self.get_logger().info(
                f"tf2_msgs is not installed, so RViz will warn that the frame {FRAME} does not "
                "exist; it shows the outline all the same"
            )
        self._receiver = Receiver(self, self._evidence)
        self._solver = Solver(
            lambda: Tracker(self._method, region_radius or None, all_sides, target)
        )
        self._log = VerdictLog(self.get_logger().info)
        self._names = Names()
        self._begin_target("No pass has arrived yet.")
        overhear(self, self._hear_names)
        self.create_service(Trigger, "~/reset", self._reset)
        report_each_second(self, self._statuses)
        every(self, STEP_PERIOD, self._step)
        every(self, REPEAT_PERIOD, self._publish)

    def close(self) -> None:
        self._evidence.commit(urgent=True)
        self._unlock()

    def _begin_target(self, reason: str) -> None:
        self._outcome: Outcome | None = None
        self._unnamed = Estimate("empty", reason, method=self._method)
        self._pacing = Pacing()
        self._handed: list[Drive] = []
        self._show(self._unnamed)
        self._show_map(None)

    def _step(self) -> None:
        self._evidence.commit()
        self._log_journal_fault()
        if outcome := self._solver.take():
            if outcome.failure and not (self._outcome and self._outcome.failure):
                self.get_logger().error(f"a solve failed; please report this:\n{outcome.failure}")
            self._outcome = outcome
            self._evidence.let_go(outcome.gaps)
            self._pacing.note(outcome, time.monotonic())
            reason = "The solve failed; it is tried again when the next pass arrives."
            if outcome.result is not self._unnamed:
                self._show(outcome.result or Estimate("empty", reason, method=self._method))
            self._show_map(outcome.grid)
        self._log.follow(self._result, time.monotonic())
        if not self._solver.busy:
            self._start_solve()

    def _start_solve(self) -> None:
        """The tracker catches up when it is handed the same as before."""
        now = time.monotonic()
        if not self._pacing.has_rested(now) and (news := self._evidence.news()) is not None:
            self._handed = news
            self._names.follow([drive for drive in news if drive.turns])
            self._solver.start(news)
        elif self._pacing.has_rested(now) or self._pacing.is_in_a_lull(now):
            self._solver.start(self._handed)

    def _hear_names(self, raw: bytes) -> None:
        if self._names.hear(raw):
            self._show(self._unnamed)

    def _show(self, unnamed: Estimate) -> None:
        self._unnamed = unnamed
        self._result = result = self._names.put_into(unnamed)
        self._drawing = serialize_message(markers_of(result, self.get_clock().now().to_msg()))
        self._has_had_outline |= result.status == "complete"
        self._publish()
        self._log.follow(result, time.monotonic())

    def _show_map(self, grid: Occupancy | None) -> None:
        """It is never repeated, since each map makes Nav2 rebuild its costmaps."""
        if grid is not self._grid:
            self._grid = grid
            self._maps.publish(map_of(grid, self.get_clock().now().to_msg()))

    def _publish(self) -> None:
        if self._has_had_outline:
            self._polygons.publish(polygon_of(self._result, self.get_clock().now().to_msg()))
        self._markers.publish(self._drawing)

    def _reset(self, _request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        response.message = f"set {self._evidence.store.readings} readings aside"
        response.success = True
        self._receiver.reset()
        self._solver.reset()
        self.get_logger().info(f"reset: {response.message}")
        self._begin_target("No pass has arrived since the reset.")
        if self._evidence.journal and self._evidence.journal.fault:
            response.message += ", but a restart would bring them back until the journal is written"
        return response

    def _statuses(self) -> list[Status]:
        statuses = result_statuses(self._result)
        statuses += [
            self._receiver.status(self._handed),
            solver_status(self._outcome, self._solver.busy),
        ]
        if self._evidence.journal:
            statuses.append(journal_status(self._evidence.journal))
        return statuses

    def _log_journal_fault(self) -> None:
        journal = self._evidence.journal
        if journal and journal.fault != self._journal_fault:
            self._journal_fault = journal.fault
            if journal.fault:
                self.get_logger().error(printable(journal_status(journal).message))
            else:
                self.get_logger().info("the journal is written again, and has caught up")


def main() -> None:
    run(Estimator)

"""Solving on a thread of its own, so that intake and diagnostics never wait for it."""

import ctypes
import gc
import sys
import threading
import time
import traceback
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ..._model.drive import Drive, Gap
from ..._model.result import Estimate
from ..._model.stopping import stop_if_asked, stopped_by
from ..._report.occupancy import Occupancy, occupancy
from ..._solve import Tracker

# Each costs a search of several solves. More than a few point at the solver, not at the passes.
MAX_CULPRITS = 3
LONG_SOLVE = 2.0  # s; beside this, tidying the memory afterwards costs nothing
MAP_CELLS = 4_000_000  # a byte each; a larger map would take DDS and a viewer seconds


@dataclass(frozen=True)
class Outcome:
    result: Estimate | None  # None if the solve failed
    passes: int
    seconds: float
    failure: str = ""  # the traceback, also of a failure that was worked round
    left_out: int = 0  # passes and drives that make the solve fail
    provisional: bool = False  # the latest passes were only checked against the outline
    drive_readings: int = 0  # of the drives that turn
    gaps: Sequence[Gap] = ()
    grid: Occupancy | None = None
    is_large: bool = False  # the map grows by local solves


class Solver:
    """Runs one solve at a time."""

    def __init__(self, make_tracker: Callable[[], Tracker]) -> None:
        self._make_tracker = make_tracker
        self._thread = threading.Thread()
        self._outcome: Outcome | None = None
        self._begin_afresh()

    def start(self, drives: Sequence[Drive]) -> None:
        self.busy = True
        self._thread = threading.Thread(target=self._run, args=[drives], daemon=True)
        self._thread.start()

    def reset(self) -> None:
        """Stop the solve and forget the target. The solver is busy until the solve has ended."""
        self._stop.set()
        self.take()

    def take(self) -> Outcome | None:
        """The outcome, once, when it is ready. The solver is then free again."""
        if self._stop.is_set():
            if not self._thread.is_alive():
                self._begin_afresh()
            return None
        outcome = self._outcome
        if outcome:
            self._outcome, self.busy = None, False
        return outcome

    def _begin_afresh(self) -> None:
        self.busy, self._stop = False, threading.Event()
        self._tracker = self._make_tracker()
        self._outcome = None
        self._trusted: set[Drive] = set()  # those of the last solve that worked
        self._culprits: set[Drive] = set()
        self._mapped: Estimate | None = None  # the result that the grid is of
        self._grid: Occupancy | None = None

    def _run(self, drives: Sequence[Drive]) -> None:
        with stopped_by(self._stop):
            outcome = self._solve(drives)
            if outcome.seconds > LONG_SOLVE:
                _give_back_memory()
            self._outcome = outcome

    def _solve(self, drives: Sequence[Drive]) -> Outcome:
        began = time.monotonic()
        self._culprits.intersection_update(drives)
        result, failure = None, ""
        for _ in range(MAX_CULPRITS + 1):
            usable = [drive for drive in drives if drive not in self._culprits]
            stop_if_asked()
            try:
                result = self._tracker.update(usable)
            except Exception:
                failure = traceback.format_exc()
                self._mend(usable)
            else:
                self._trusted = set(usable)
                break
        if result is not self._mapped:
            self._mapped, self._grid = result, None
            try:
                self._grid = occupancy(result, cells=MAP_CELLS) if result else None
            except Exception:  # the outline does not need it
                failure = traceback.format_exc()
        return Outcome(
            result,
            passes=sum(not drive.turns for drive in drives),
            seconds=time.monotonic() - began,
            failure=failure,
            left_out=len(self._culprits),
            provisional=bool(result) and self._tracker.is_behind,
            drive_readings=sum(len(drive.range) for drive in drives if drive.turns),
            gaps=self._tracker.gaps if result else [],
            grid=self._grid,
            is_large=self._tracker.grows_locally,
        )

    def _mend(self, drives: list[Drive]) -> None:
        """Find the new drive that breaks the solve, lest it cost all others their estimate."""
        trusted = [drive for drive in drives if drive in self._trusted]
        new = [drive for drive in drives if drive not in self._trusted]

        def fails_with(count: int) -> bool:
            stop_if_asked()
            try:
                self._make_tracker().update(trusted + new[:count])
            except Exception:
                return True
            return False

        if not fails_with(len(new)):
            self._tracker = self._make_tracker()  # the fault was in the tracker's memory
        elif count := bisect_left(range(len(new)), True, key=fails_with):
            self._culprits.add(new[count - 1])
        else:
            self._trusted = set()


def _give_back_memory() -> None:
    """glibc keeps much of what a solve has freed, unless it is asked."""
    gc.collect()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)

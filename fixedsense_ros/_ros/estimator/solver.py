"""Solving on a thread of its own, so that intake and diagnostics never wait for it."""

import threading
import time
import traceback
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass

from ..._model.fragment import Fragment
from ..._model.result import Result
from ..._solve import Tracker

# Each costs a search of several solves. More than a few point at the solver, not at the passes.
MAX_CULPRITS = 3


@dataclass(frozen=True)
class Outcome:
    result: Result | None  # None if the solve failed
    passes: int
    seconds: float
    failure: str = ""  # the traceback, also of a failure that was worked round
    left_out: int = 0  # passes that make the solve fail
    provisional: bool = False  # the latest passes were only checked against the outline


class Solver:
    """Runs one solve at a time."""

    def __init__(self, make_tracker: Callable[[], Tracker]) -> None:
        self.busy = False
        self._make_tracker = make_tracker
        self._tracker = make_tracker()
        self._outcome: Outcome | None = None
        self._trusted: set[Fragment] = set()  # those of the last solve that worked
        self._culprits: set[Fragment] = set()

    def start(self, fragments: list[Fragment]) -> None:
        self.busy = True
        threading.Thread(target=self._run, args=[fragments], daemon=True).start()

    def take(self) -> Outcome | None:
        """The outcome, once, when it is ready. The solver is then free again."""
        outcome = self._outcome
        if outcome:
            self._outcome, self.busy = None, False
        return outcome

    def _run(self, fragments: list[Fragment]) -> None:
        began = time.monotonic()
        self._culprits.intersection_update(fragments)
        result, failure = None, ""
        for _ in range(MAX_CULPRITS + 1):
            usable = [fragment for fragment in fragments if fragment not in self._culprits]
            try:
                result = self._tracker.update(usable)
            except Exception:
                failure = traceback.format_exc()
                self._mend(usable)
            else:
                self._trusted = set(usable)
                break
        seconds = time.monotonic() - began
        provisional = bool(result) and self._tracker.is_behind
        self._outcome = Outcome(
            result, len(fragments), seconds, failure, len(self._culprits), provisional
        )

    def _mend(self, fragments: list[Fragment]) -> None:
        """Find the new pass that breaks the solve, lest it cost all others their estimate."""
        trusted = [fragment for fragment in fragments if fragment in self._trusted]
        new = [fragment for fragment in fragments if fragment not in self._trusted]

        def fails_with(count: int) -> bool:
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

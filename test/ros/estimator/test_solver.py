import threading
import time

import pytest

from fixedsense_ros._model.result import Estimate
from fixedsense_ros._ros.estimator.solver import Solver
from fixedsense_ros._solve import Tracker

from ...mapping.driving import plain_lap
from ...nodes.scenes import street_stretches
from ...storage.samples import stretch

GOOD = [stretch(vehicle=k) for k in range(1, 20)]
POISON = stretch(vehicle=666)


class FussyTracker:
    is_behind = False
    is_spoilt = False
    grows_locally = False
    gaps = ()

    def update(self, drives):
        if self.is_spoilt or POISON in drives:
            raise FloatingPointError("overflow")
        return Estimate("partial", f"{len(drives)} passes")


def outcome_of(solver, drives):
    solver.start(drives)
    deadline = time.monotonic() + 60
    while not (outcome := solver.take()):
        assert solver.busy and time.monotonic() < deadline
        time.sleep(0.001)
    assert not solver.busy
    return outcome


def test_a_pass_that_breaks_the_solve_is_found_and_left_out():
    solver = Solver(FussyTracker)
    assert not outcome_of(solver, GOOD[:5]).failure
    outcome = outcome_of(solver, [*GOOD[:11], POISON, *GOOD[11:]])
    assert (outcome.result.reason, outcome.left_out) == ("19 passes", 1)
    assert "FloatingPointError" in outcome.failure
    assert not outcome_of(solver, [POISON, *GOOD]).failure
    assert outcome_of(solver, GOOD).left_out == 0


def test_a_tracker_that_has_spoilt_itself_is_replaced_and_no_pass_is_blamed():
    trackers = [FussyTracker() for _ in range(3)]
    trackers[0].is_spoilt = True
    outcome = outcome_of(Solver(iter(trackers).__next__), GOOD)
    assert (outcome.result.reason, outcome.left_out) == ("19 passes", 0)


def test_a_solve_that_always_fails_gives_no_result_and_frees_the_solver():
    class BrokenTracker(FussyTracker):
        is_spoilt = True

    outcome = outcome_of(Solver(BrokenTracker), GOOD)
    assert (outcome.result, outcome.left_out) == (None, 0)
    assert "overflow" in outcome.failure


@pytest.mark.parametrize("fleet", ["passes", "lap"])
def test_a_reset_ends_a_real_solve_unfinished_and_the_next_one_works(fleet):
    began, was_reset, finished = (threading.Event() for _ in range(3))

    class WatchedTracker(Tracker):
        def update(self, drives):
            began.set()
            was_reset.wait(60)
            result = super().update(drives)
            finished.set()
            return result

    solver = Solver(iter([WatchedTracker(), FussyTracker()]).__next__)
    solver.start(street_stretches("triangle") if fleet == "passes" else [plain_lap()])
    assert began.wait(60)
    solver.reset()
    was_reset.set()
    deadline = time.monotonic() + 60
    while solver.busy:
        assert solver.take() is None and time.monotonic() < deadline
        time.sleep(0.001)
    assert not finished.is_set()
    assert outcome_of(solver, GOOD[:2]).result.reason == "2 passes"

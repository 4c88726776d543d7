import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: install the extra [ros]")

from fixedsense_ros._model.result import Estimate
from fixedsense_ros._ros.estimator.pacing import LULL, Pacing
from fixedsense_ros._ros.estimator.solver import Outcome


def outcome(seconds=0.0, provisional=True, status="complete"):
    return Outcome(Estimate(status), 0, seconds, provisional=provisional)


@pytest.mark.parametrize("seconds", [2.0, 10.0])
@pytest.mark.parametrize("status, share", [("complete", 0.2), ("partial", 0.5)])
def test_with_a_stretch_every_two_seconds_full_solves_take_their_share(seconds, status, share):
    pacing, now, solving = Pacing(), 0.0, 0.0
    while now < 1000:
        pacing.note(outcome(), now)
        now += 2.0
        if pacing.has_rested(now) or pacing.is_in_a_lull(now):
            now, solving = now + seconds, solving + seconds
            pacing.note(outcome(seconds, False, status), now)
    assert solving / now == pytest.approx(share, abs=0.03)


def test_when_the_input_stops_it_catches_up_once_however_long_a_solve_takes():
    pacing = Pacing()
    pacing.note(outcome(60.0, provisional=False), 0.0)
    assert not (pacing.has_rested(1e6) or pacing.is_in_a_lull(1e6))
    pacing.note(outcome(), 1.0)
    assert not pacing.is_in_a_lull(0.9 + LULL) and pacing.is_in_a_lull(1.0 + LULL)

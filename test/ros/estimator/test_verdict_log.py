import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: install the extra [ros]")

from fixedsense_ros._model.result import Estimate
from fixedsense_ros._ros.estimator.verdict_log import FIGURES_PERIOD, VerdictLog


def test_a_new_reason_is_logged_at_once_and_new_figures_a_little_later():
    lines = []
    log = VerdictLog(lines.append)
    for reason in ("No corner.", "9 passes leave 1.5 m open.", "10 passes leave 2 m open."):
        log.follow(result := Estimate("partial", reason), now=0.0)
    assert lines == ["partial: No corner.", "partial: 9 passes leave 1.5 m open."]
    for periods in (1, 2):
        log.follow(result, now=periods * FIGURES_PERIOD)
    assert lines[2:] == ["partial: 10 passes leave 2 m open."]


def test_advice_is_logged_with_its_reason_and_new_advice_a_little_later():
    lines = []
    log = VerdictLog(lines.append)
    for now, advice in ((0, "Go left."), (1, "Go on."), (20, "Go right."), (40, "Go right.")):
        log.follow(Estimate("partial", "Open.", advice=(advice,)), now)
    assert lines == ["partial: Open.", "advice: Go left.", "partial: Open.", "advice: Go right."]

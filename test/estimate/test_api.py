import math
import random
from dataclasses import replace

import numpy as np
import pytest

import fixedsense_ros
from fixedsense_ros import InputError, Result, estimate_arrays, estimate_log
from fixedsense_ros._account import Account
from fixedsense_ros._api import estimate_streams
from fixedsense_ros._cli.main import main
from fixedsense_ros._drives import Driving
from fixedsense_ros._explain import explained
from fixedsense_ros._model.errors import Problem
from fixedsense_ros._readers import Inputs

from .support import assert_right


def saved(tmp_path, lines, name="other.csv"):
    (path := tmp_path / name).write_text("\n".join(lines))
    return path


def test_every_public_name_exists():
    assert all(callable(getattr(fixedsense_ros, name)) for name in fixedsense_ros.__all__)
    assert not hasattr(fixedsense_ros, "solve")


@pytest.mark.parametrize(
    "miss", ["inf", "101", "100", "3.4028235e+38", "nan", "0", "-1", ".inf", "Infinity", "", None]
)
def test_each_spelling_of_a_miss_gives_the_outline(log, tmp_path, miss):
    lines = log.read_text().splitlines()
    lines = [x.replace("inf", miss or "") for x in lines if miss is not None or "inf" not in x]
    assert_right(estimate_log(saved(tmp_path, lines)).as_dict())


def test_order_repeats_and_files_change_nothing(log, tmp_path):
    def outline(paths):
        return estimate_log(paths).polygons[0].vertices

    expected = pytest.approx(outline(log), abs=5e-3)  # a doubled clock rounds otherwise
    header, *rows = log.read_text().splitlines()
    shuffled = random.Random(0).sample(rows, len(rows))
    for changed in (shuffled, rows * 2, [row for row in rows for _ in range(2)]):
        assert outline(saved(tmp_path, [header, *changed])) == expected
    halves = [saved(tmp_path, [header, *x], f"{len(x)}.csv") for x in (rows[999:], rows[:999])]
    assert outline(halves) == expected


def test_one_name_for_every_mounting_gives_the_outline(fleet):
    def column(value):
        return np.concatenate([np.broadcast_to(value(s), len(s.time)) for s in fleet])

    starts = dict(zip(fleet, 1000.0 * np.arange(len(fleet)), strict=True))
    result = estimate_arrays(
        vehicle="the only car",
        time=column(lambda s: s.time + starts[s]),
        range=column(lambda s: s.range),
        speed=column(lambda s: s.speed),
        beam_angle=column(lambda s: s.beam_angle),
        max_range=100,
    )
    assert_right(result.as_dict())


def test_arrays_give_what_the_log_gives(log):
    vehicle, *columns = zip(*(x.split(",") for x in log.read_text().split()[1:]), strict=True)
    result = estimate_arrays(vehicle, *([float(x) for x in column] for column in columns))
    assert result.as_dict() == estimate_log(log).as_dict()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"range": [1, 2, 3]}, r"range has the shape \(3,\), but time has 2"),
        ({"range": 1}, "range is a single number"),
        ({"time": []}, "one entry for each reading"),
        ({"time": [0, math.nan]}, r"time\[1\] is not finite"),
        ({"speed": "fast"}, "speed is not a column"),
        ({"speed": None}, "no speed"),
        ({"method": "guess"}, "no method 'guess'"),
        ({"region_radius": -1}, "radius must be above 0"),
    ],
)
def test_bad_arrays_are_refused(changes, message):
    good = {"time": [0, 1], "range": [1, 2], "speed": 1, "beam_angle": 1, "max_range": 9}
    with pytest.raises(InputError, match=message):
        estimate_arrays("car", **(good | changes))


@pytest.mark.parametrize(
    "mistake",
    [
        lambda s: replace(s, range=s.range * 1000),
        lambda s: replace(s, beam_angle=math.degrees(s.beam_angle)),
    ],
    ids=["millimetres", "degrees"],
)
def test_wrong_units_are_the_reason(fleet, mistake):
    result = estimate_streams(map(mistake, fleet))
    assert result.status == "empty"
    assert result.reason.startswith("24 of 24 streams") and "units look wrong" in result.reason
    assert len(result.warnings) == 24 and len(result.advice) == 1


def test_an_unusable_stream_is_named_and_the_others_go_on(fleet):
    result = estimate_streams([*fleet, replace(fleet[0], name="odd", beam_angle=90)])
    assert_right(result.as_dict())
    assert result.reason == ""
    odd, *others = result.warnings
    assert odd.startswith("odd: ") and tuple(others) == estimate_streams(fleet).warnings


def test_all_sides_reaches_the_solver_from_every_entrance(log, monkeypatch):
    told = []

    def solve(*_, all_sides, **__):
        told.append(all_sides)
        return Result("empty", "Nothing.")

    monkeypatch.setattr("fixedsense_ros._api.solve", solve)
    main(["estimate", str(log)])
    main(["estimate", str(log), "--all-sides"])
    estimate_log(log, all_sides=True)
    estimate_arrays("car", [0, 1], [1, 2], 1, 1, 9, all_sides=True)
    estimate_streams([], all_sides=True)
    assert told == [False, True, True, True, True]


def test_streams_that_were_set_aside_are_named():
    account = Account(Inputs(), Driving())
    account.names[1] = "bus"
    result = Result("complete", _set_aside=((1, 5), (1, 6), (255, 7)))
    result = explained(result, account)
    assert result.warnings[0].startswith("bus: 2 passes were set aside")
    assert "bus, stream 00000000000000ff" in result.advice[0]


def test_the_commonest_problem_joins_the_reason():
    causes = {"a": "it stands", "b": "ranges near 5e3 are odd", "c": "ranges near 7,000 are odd"}
    problems = [Problem(name, cause, f"mend {name}") for name, cause in causes.items()]
    account = Account(Inputs(problems=problems), Driving())
    account.stream_count = 10
    result = explained(Result("partial", "It is open."), account)
    assert result.reason == (
        "It is open. 2 of 10 streams could not be used (for example b): ranges near 5e3 are odd."
    )
    assert result.advice == ("For b, c: mend b.",)

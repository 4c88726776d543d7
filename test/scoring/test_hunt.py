"""The hunt's judge and its bookkeeping. Made-up results stand in for the estimator's."""

import shlex
import sys
from pathlib import Path

import numpy as np
import pytest
import shapely.geometry

from fixedsense_ros import Polygon, Result
from fixedsense_ros._cli.main import main
from fixedsense_ros._simulation import Conditions, load_target, simulate
from fixedsense_ros._simulation.writing import log_text


def scene(shape, vehicles=20, **conditions):
    return simulate(load_target(shape, 1), "street", vehicles, 0, Conditions(**conditions))


def outline(vertices, **more):
    """In another frame than the truth's."""
    turned = np.asarray(vertices) @ [(0.6, 0.8), (-0.8, 0.6)] + 40
    return Polygon(turned, *np.full((2, len(turned)), 0.02), **more)


def complete(*polygons):
    return Result("complete", polygons=polygons)


def test_an_outline_is_right_declined_or_wrong(module):
    judge, yard = module("judging").judge, scene("box", enclosed=True, trees=1)
    [box], [tree] = yard.truth.polygons, yard.truth.neighbours
    fence = outline(yard.truth.enclosure, kind="room")

    def counts(result):
        case = judge(result, yard)
        return case["right"], len(case["wrong"]), case["within_2sd"]

    assert counts(complete(outline(box), fence, outline(tree[:3]))) == (1, 0, 4)
    assert counts(complete(outline(box * (1.01, 1)))) == (1, 0, 2)
    assert counts(Result("partial", "Open.", (outline(box),))) == (0, 0, 0)
    assert counts(Result("partial", "Open.", (outline(box * 1.1),))) == (0, 1, 0)
    for false in (fence, outline(tree), outline(box, kind="room")):
        assert counts(complete(false)) == (0, 1, 0)


def test_a_house_on_the_wrong_side_of_its_neighbour_is_wrong(module):
    judge, pair = module("judging").judge, scene("pair", 3)
    first, second = pair.truth.polygons
    moved = second - 2 * (second.mean(axis=0) - first.mean(axis=0))
    assert judge(complete(outline(first), outline(second)), pair)["close"] == 2
    [fault] = judge(complete(outline(first), outline(moved)), pair)["wrong"]
    assert "out of place" in fault


def test_one_box_for_two_houses_is_wrong_unless_it_states_the_alley(module):
    judge, alley = module("judging").judge, scene("alley", 3)
    left, right = alley.truth.polygons
    box, mouth = [left[0], right[1], right[2], left[3]], np.array([[left[1], right[0]]])
    assert judge(complete(outline(box)), alley)["wrong"]
    assert not judge(complete(outline(box, openings=mouth)), alley)["wrong"]


@pytest.mark.parametrize(("share", "is_wrong"), [(0.5, True), (0.95, False)])
def test_a_lorry_as_building_is_wrong_once_three_vehicles_saw_behind_it(module, share, is_wrong):
    street = scene("box", lorry=share)
    box, lorry = map(shapely.geometry.Polygon, street.truth.polygons + street.truth.clutter)
    both = module("judging").vertices_of(box.union(lorry.buffer(0.03, join_style=2)))
    assert bool(module("judging").judge(complete(outline(both)), street)["wrong"]) == is_wrong


def test_every_mixture_is_a_fleet_that_the_simulator_takes(module):
    situations = module("situations")
    used = set()
    for name in situations.SITUATIONS:
        for number in range(25):
            mixed = situations.scene_for(name, 0, number)
            flags = {key: value for key, value in mixed.flags.items() if key != "vehicles"}
            Conditions(**flags).check_for(mixed.fleet)
            used |= set(flags)
    assert used >= {key for _, fault in situations.FAULTS for key in fault} - {
        "posts",
        "spins",
        "sideways",
    }


def test_the_hunt_lists_a_wrong_scene_with_commands_that_repeat_it(
    module, tmp_path, monkeypatch, capsys
):
    hunt, logs = module("hunt"), []

    def estimate(streams):
        logs.append("".join(log_text(streams)))
        triangle = outline([(0, 0), (9, 0), (0, 9)])
        return complete(triangle) if len(logs) > 1 else Result("empty", "No.")

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(hunt, "log_columns", lambda streams: {"streams": streams})
    monkeypatch.setattr(hunt, "estimate_arrays", estimate)
    words = "hunt.py --scenes 2 --seed 4 --situations few_passes corner_lot"
    monkeypatch.setattr(sys, "argv", words.split())
    assert hunt.main() == 1
    output = capsys.readouterr().out
    [total] = [line.split(" | ") for line in output.splitlines() if line.startswith("| all")]
    total = dict(zip(hunt.COLUMNS, total[1:], strict=False))
    assert (total["scenes"], total["declined"], total["wrong"]) == ("2", "1", "1")
    assert "- corner_lot 1: WRONG: outline 1 matches no solid" in output
    write, repeat = map(shlex.split, output.split("`")[1::2])
    monkeypatch.setattr(sys, "argv", repeat[1:])
    assert main(write[1:]) == 0 and hunt.main() == 1
    for log in ("log.csv", "failures/corner_lot_1/log.csv"):
        assert Path(log).read_text() == logs[1]

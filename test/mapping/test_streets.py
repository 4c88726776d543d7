"""One lap of a street block, among neighbours, alleys and parked cars."""

import numpy as np
import pytest

from fixedsense_ros._model.plane import area, as_complex

from .driving import box, mapped, round_the_block, target_error

HOUSE = box(-16, -8, 16, 8)
NEIGHBOURS = [box(-30, 22, -2, 40), box(4, 21, 30, 40), box(-25, -40, 20, -23)]


def parked(x, y):
    return box(x - 2.2, y - 0.9, x + 2.2, y + 0.9)


def areas(result):
    return [area(as_complex(polygon.vertices)) for polygon in result.polygons]


def test_neighbours_stay_open_and_do_not_hold_the_target_back():
    result = mapped(round_the_block([HOUSE, *NEIGHBOURS]))
    assert target_error(result, HOUSE) < 0.003
    assert len(result.polygons) == 1 and len(result.chains) >= len(NEIGHBOURS)


def test_each_house_gets_an_outline_and_a_parked_car_gets_none():
    large, small = box(-16, -8, -2, 8), box(10, -5, 17, 4)
    scene = [small, large, parked(4, -10), *NEIGHBOURS]
    result = mapped(round_the_block(scene, beams=np.radians([30, 60, 90, 120, 150, -90])))
    assert target_error(result, large) < 0.003
    assert areas(result) == pytest.approx([14 * 16, 7 * 9], rel=0.01)


@pytest.mark.parametrize("gap", [0.4, 2.0])
def test_an_alley_that_is_seen_right_through_parts_two_houses(gap):
    result = mapped(round_the_block([box(-16, -8, 0, 8), box(gap, -8, 16, 8), *NEIGHBOURS]))
    assert max(areas(result), default=0) < 0.6 * 32 * 16


def test_a_slot_whose_end_is_not_seen_holds_the_outline_back():
    slot = np.array([(0, -8), (0, 2), (1.5, 2), (1.5, -8)])
    house = np.insert(HOUSE, 1, slot, axis=0)
    result = mapped(round_the_block([house], beams=np.radians([50, 130])))
    assert result.status == "partial" and not result.polygons
    assert "A, the 1.5" in result.advice[0] or "A, the 1.4" in result.advice[0]


@pytest.mark.parametrize("gap", [0.5, 1.5])
def test_a_car_beside_the_wall_never_becomes_a_part_of_the_house(gap):
    house = box(-16, -10 + gap, 16, 8)
    cars = [parked(3, -10.9), parked(-8, 10.9), parked(9, 17), parked(0, -17)]
    result = mapped(round_the_block([house, *cars, *NEIGHBOURS]))
    assert result.chains
    assert areas(result) in ([], pytest.approx([32 * (18 - gap)], rel=0.005))


def test_a_fence_is_not_the_target_where_the_house_inside_it_is_open():
    fence = box(-30, -22, 30, 22)[::-1]
    court = np.array([(-3, -8), (-3, -4), (-12, -4), (-12, 4), (12, 4), (12, -4), (3, -4), (3, -8)])
    result = mapped(round_the_block([np.insert(HOUSE, 1, court, axis=0), fence], fence=True))
    assert result.status == "partial"
    assert [polygon.kind for polygon in result.polygons] == ["room"]


def test_a_drive_along_many_fronts_is_not_sent_back_to_one_of_them():
    row = [box(x, -9, x + 5, -2 + x % 3) for x in range(-32, 32, 8)]
    result = mapped(round_the_block(row, half=(45.0, 14.0), laps=0.45))
    assert result.status == "partial" and len(result.chains) >= len(row)
    assert "street" in result.reason and "drive right round" in result.advice[0]

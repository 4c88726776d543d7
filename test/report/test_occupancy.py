"""The occupancy grid of rays that are placed by hand."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

from fixedsense_ros import Chain, InputError, Result
from fixedsense_ros._api import estimate_streams
from fixedsense_ros._model.maps import PlacedRays
from fixedsense_ros._model.plane import as_complex, as_xy
from fixedsense_ros._report.occupancy import FREE, OCCUPIED, UNKNOWN, occupancy

from ..mapping.driving import driven
from .scenes import ROOM_WITH_POST, as_nav2_loads, track

WALL = Chain([(6, 2.02), (0, 2.02)], edge_passes=[1])
ALONG = np.arange(0.01, 6, 0.02)


def seen(origin, end, is_hit=True, half_width=0.0, chains=(WALL,), sd=0.01, to_axis=0.0):
    """From complex points. The robot drove along the x axis."""
    origin, end, is_hit = np.broadcast_arrays(origin + 0j, end, is_hit)
    every = np.ones(len(end))
    figures = to_axis * every, every > 0, half_width * every, sd * every
    rays = PlacedRays(as_xy(origin), as_xy(end), is_hit, *figures)
    return Result("partial", "Open.", (), chains, tracks=(track([(0, 0), (6, 0.0)]),), _rays=rays)


def at(grid, *points):
    """Outside the grid, nothing is known."""
    column, row = np.floor((as_xy(np.array(points)) - grid.origin) / grid.resolution).astype(int).T
    rows, columns = grid.cells.shape
    return grid.cells[row.clip(0, rows - 1), column.clip(0, columns - 1)].tolist()


def test_sparse_hits_give_a_wall_without_holes_and_a_floor_without_gaps():
    grid = occupancy(seen(ALONG[::10], ALONG[::10] + 2.02j))
    assert set(at(grid, *ALONG + 2.02j)) == {OCCUPIED}
    assert set(at(grid, *ALONG[:-12] + 1j, *ALONG + 0j)) == {FREE}
    assert at(grid, 3 + 2.2j, 3 - 0.2j) == [UNKNOWN] * 2
    assert (grid.resolution, grid.cells.dtype) == (0.05, np.int8)


def test_a_slanted_wall_leaves_no_diagonal_gap():
    grid = occupancy(seen(ALONG, 1j + ALONG * (1 + 0.9j), chains=(Chain([(6, 6.4), (0, 1)]),)))
    assert ndimage.label(grid.cells == OCCUPIED)[1] == 1


def test_a_table_leg_stays_and_a_person_who_walked_by_is_cleared():
    x, visit = np.tile(ALONG, 5), np.repeat(range(5), len(ALONG))
    y = np.select([abs(x - 1.02) < 0.02, (abs(x - 4) < 0.2) & (visit == 0)], [1.02, 1.02], 2.02)
    assert at(occupancy(seen(x, x + 1j * y)), 1.02 + 1.02j, 4.02 + 1.02j) == [OCCUPIED, FREE]


def test_a_doorway_is_open_although_a_wall_is_drawn_across_it():
    y = np.where(abs(ALONG - 3) < 0.4, 4.02, 2.02)
    grid = occupancy(seen(ALONG, ALONG + 1j * y))
    assert at(grid, 3 + 2.02j, 3 + 3j, 2 + 2.02j) == [FREE, FREE, OCCUPIED]


def test_misses_neither_wear_a_wall_away_nor_clear_what_is_behind_it():
    x, is_hit = np.tile(ALONG, 4), np.arange(4 * len(ALONG)) < len(ALONG)
    grid = occupancy(seen(x, x + np.where(is_hit, 2.02j, 5j), is_hit))
    assert at(grid, 3 + 2.02j, 3 + 2.2j) == [OCCUPIED, UNKNOWN]


def test_a_cone_clears_its_wedge_which_leans_away_from_a_slanted_wall():
    hit = 3 + 2.02 * (1 + 1j)
    grid = occupancy(seen(np.full(20, 3), hit, half_width=0.22, to_axis=-0.22))
    ways = 3 + 2 * np.exp(1j * (np.pi / 4 + np.array([0.2, -0.1, -0.35, -0.6])))
    assert at(grid, *ways) == [UNKNOWN, FREE, FREE, UNKNOWN]


def test_a_long_street_gets_coarser_cells_and_refuses_fine_ones():
    places = np.linspace(0, 7000 + 7000j, 500)
    street = seen(places, places + 10, chains=())
    grid = occupancy(street)
    assert grid.resolution == 2 and grid.cells.size < 25e6
    with pytest.raises(InputError, match="too many cells of 0.05 m; give a resolution of 2 m"):
        occupancy(street, 0.05)


def test_nav2_loads_the_same_cells_and_pins_place_them(tmp_path):
    result, path = seen(ALONG, ALONG + 2.02j), tmp_path / "a: b.yaml"
    result.save_map(path, 0.1)
    loaded, grid = as_nav2_loads(path), occupancy(result, 0.1)
    assert (loaded.cells == grid.cells).all() and {*loaded.cells.flat} == {UNKNOWN, FREE, OCCUPIED}
    assert (loaded.origin, loaded.resolution) == (grid.origin, 0.1)
    result.save_map(path, 0.1, {1: (50.02, 10), 0: (50.02, 16)})
    assert at(as_nav2_loads(path), 50.02 + 13j, 51 + 13j, 49 + 13j) == [OCCUPIED, FREE, UNKNOWN]


def test_a_result_without_rays_gives_no_map(tmp_path):
    with pytest.raises(InputError, match="estimate from the log"):
        ROOM_WITH_POST.save_map(tmp_path / "map.yaml")
    assert occupancy(ROOM_WITH_POST) is None and not list(tmp_path.iterdir())


def test_a_room_s_mask_keeps_out_its_posts_and_table_legs(tmp_path):
    rays = seen(np.zeros(6), np.repeat([-2.02 - 1.02j, 9], 3))._rays
    room, path = replace(ROOM_WITH_POST, _rays=rays), tmp_path / "mask.yaml"
    room.save(path, pins={0: (-3.5, -2.5), 1: (3.5, -2.5)})
    mask = as_nav2_loads(path)
    assert at(mask, -2.02 - 1.02j, 2.2 + 0.4j, 1j) == [OCCUPIED, OCCUPIED, FREE]
    assert mask.cells.shape[1] * mask.resolution < 8


def test_along_a_straight_pass_a_cone_s_rays_lean_but_their_axis_does_not():
    rays = estimate_streams(driven("street", cone=np.radians(20)).streams)._rays
    aims = as_complex(rays.end - rays.origin)
    lean = np.angle(aims / aims.mean())
    assert np.ptp(lean + rays.to_axis) < 0.02 and np.ptp(lean) > 0.15

"""What real streets and real sensors add to a simulation."""

import numpy as np
import pytest
from shapely.geometry import LineString, MultiPolygon, Polygon
from shapely.ops import unary_union

from benchmarks.truth import farthest_unseen, points_met
from fixedsense_ros import InputError
from fixedsense_ros._model.plane import as_xy
from fixedsense_ros._simulation import Conditions, load_target, simulate
from fixedsense_ros._simulation.beams import Obstacles
from fixedsense_ros._simulation.targets.houses import MADE_UP

from .test_curved import true_poses

BOX = load_target("box")
SQUARE = np.array([0, 10, 10 + 10j, 10j])


def street(shape=BOX, vehicles=6, fleet="street", **conditions):
    return simulate(shape, fleet, vehicles, 1, Conditions(**{"noise": 0} | conditions))


def ranges(**conditions):
    return np.concatenate([stream.range for stream in street(**conditions).streams])


def read(rings, position, beam, cone, fade):
    found = Obstacles(rings).read(
        np.array([position]), np.array([beam]), cone, 99, np.array([fade])
    )
    return found[0][0]


@pytest.mark.parametrize("name", MADE_UP)
def test_each_number_gives_another_sound_building(name):
    scenes = [MultiPolygon(map(Polygon, load_target(name, k))) for k in range(40)]
    assert all(x.is_valid and all(p.exterior.is_ccw for p in x.geoms) for x in scenes)
    assert len({scene.area for scene in scenes}) == 40
    with pytest.raises(InputError, match="has a number"):
        load_target(name, "barn")


@pytest.mark.parametrize("cone", [0.0, 0.1])
def test_a_slanted_wall_returns_nothing_and_still_hides_what_is_behind_it(cone):
    behind = (SQUARE - 5j) / 4 * np.exp(1.2j) + (-1 + 1j) + 8 * np.exp(1.2j)
    assert read([SQUARE], -1 + 1j, 1.2, cone, 1.3) == pytest.approx(1 / np.cos(1.2 - cone / 2))
    assert read([behind], -1 + 1j, 1.2, cone, 1.0) == pytest.approx(8)
    assert read([SQUARE, behind], -1 + 1j, 1.2, cone, 1.0) == np.inf


def test_a_corner_returns_a_cone_that_its_walls_do_not():
    assert read([SQUARE], -1 + 5j, 1.3, 0.3, 0.6) == pytest.approx(abs(10j + 1 - 5j))


def test_picking_the_edges_in_view_changes_no_reading():
    rng = np.random.default_rng(0)
    rings = [SQUARE + complex(x, y) for x in range(0, 80, 20) for y in range(0, 80, 20)]
    poses = rng.uniform(-10, 80, (200, 2)) @ (1, 1j), rng.uniform(0, 7, 200)
    for cone in (0.0, 0.5):
        each = [Obstacles([ring]).read(*poses, cone, 60)[0] for ring in rings]
        assert Obstacles(rings).read(*poses, cone, 60)[0] == pytest.approx(np.min(each, axis=0))


def test_a_driver_s_habits_change_the_ranges_as_they_say():
    exact = ranges(vehicles=1)
    first, last = np.flatnonzero(np.isfinite(exact))[[0, -1]]
    assert ranges(vehicles=1, range_scale=1.1) == pytest.approx(1.1 * exact)
    assert ranges(vehicles=1, range_step=0.5) == pytest.approx(np.round(2 * exact) / 2)
    assert ranges(vehicles=1, delay=0.1)[4:] == pytest.approx(exact[:-4])
    held = ranges(vehicles=1, holding=3)
    assert list(held[last : last + 5]) == [exact[last]] * 4 + [np.inf]
    averaged = ranges(vehicles=1, averaging=3)
    assert (np.isfinite(averaged) == np.isfinite(exact)).all() and averaged[first] == exact[first]
    assert averaged[last] == pytest.approx(exact[last - 2 : last + 1].mean())
    assert np.isfinite(ranges(fade=0.8)).sum() < 0.9 * np.isfinite(ranges()).sum()


@pytest.mark.parametrize("fleet", ["street", "lap"])
def test_the_stated_cone_changes_only_what_is_stated(fleet):
    true, stated = (street(BOX, 1, fleet, cone=0.3, stated_cone=x).streams[0] for x in (None, 0))
    assert (true.field_of_view, stated.field_of_view) == (0.3, 0)
    assert (true.range == stated.range).all()


@pytest.mark.parametrize("bend", [0.005, -0.005])
def test_a_common_bend_is_unreported_and_each_pass_still_sweeps_the_target(bend):
    simulation = street(vehicles=12, bend=bend)
    for stream, track in zip(simulation.streams, simulation.truth.tracks, strict=True):
        steps = np.diff(track.position)
        assert np.angle(steps[1:] / steps[:-1]) / abs(steps[1:]) == pytest.approx(bend, rel=1e-3)
        assert stream.yaw_rate is None and 1.5 < stream.range.min() < np.inf
        assert np.isinf(stream.range[[0, -1]]).all()


def test_a_yard_s_passes_stay_inside_its_fence_and_see_it_and_the_trees():
    simulation = street(enclosed=True, trees=6, turns=0.5, passes_per_vehicle=2)
    truth = simulation.truth
    fence, trees = Polygon(truth.enclosure), MultiPolygon(map(Polygon, truth.neighbours))
    assert len(trees.geoms) == 6 and trees.distance(Polygon(BOX[0])) > 0.8
    met = []
    for stream, track in zip(simulation.streams, truth.tracks, strict=True):
        assert fence.contains(LineString(as_xy(track.position))) and stream.range.min() > 0
        other = np.isfinite(stream.range) & (track.edge < 0)
        met += list(track.position[other] + stream.range[other] * np.exp(1j * track.bearing[other]))
    seen = LineString(as_xy(np.array(met)))
    assert max(seen.distance(trees), seen.distance(fence.exterior)) < 1e-6


@pytest.mark.parametrize("fleet", ["street", "bends"])
def test_a_lorry_hides_the_wall_from_its_share_of_the_passes(fleet):
    def nearer(share):
        pairs = zip(*(street(BOX, 8, fleet, lorry=x).streams for x in (1, share)), strict=True)
        return {a.vehicle for a, b in pairs if not np.array_equal(a.range, b.range)}

    simulation = street(BOX, 20, fleet, lorry=1, rate=10)
    assert Polygon(simulation.truth.clutter[0]).distance(Polygon(BOX[0])) == pytest.approx(0.02)
    assert farthest_unseen(simulation) > 0.1
    assert set() < nearer(0.75) <= {"car_0", "car_4"}


def test_two_streets_never_show_a_courtyard():
    simulation = street(
        load_target("courtyard"), 12, headings="two_streets", bearing=0.2, beam_angles=(1.57, -1.57)
    )
    assert set(np.concatenate([edges for _, edges in points_met(simulation)])) == {0, 1, 7}


def test_a_short_pass_is_a_stretch_of_the_whole_one():
    for whole, part in zip(*(street(pass_share=x).truth.tracks for x in (1, 0.3)), strict=True):
        ends = (part.position[[0, -1]] - whole.position[0]) / np.diff(whole.position[[0, -1]])
        assert ends.imag == pytest.approx(0, abs=1e-9) and 0 <= ends[0].real < ends[1].real < 1.01
        assert np.ptp(ends.real) == pytest.approx(0.3, abs=0.01)


def test_on_a_block_no_car_goes_round_and_each_meets_other_parked_cars():
    simulation = street(BOX, 10, "block", rate=5, rig=(0.8, -2.3))
    truth = simulation.truth
    standing = list(map(Polygon, truth.polygons + truth.neighbours))
    assert MultiPolygon(standing).is_valid
    areas = np.array([shape.area for shape in standing[1:]])
    assert (areas > 50).sum() > 2 and (areas < 1).sum() > 5
    everything = unary_union(standing + list(map(Polygon, truth.clutter)))
    for position, heading in true_poses(simulation):
        assert LineString(as_xy(position)).distance(everything) > 0.8
        assert np.ptp(heading) < 1.2 * np.pi
    assert len({ring.tobytes() for ring in truth.clutter}) > 30
    [lap] = street(BOX, 1, "block", rate=5, rig=(0.8,), laps=2).truth.tracks
    assert np.ptp(lap.heading) > 3.3 * np.pi


def test_a_robot_keeps_the_clearance_that_it_is_given():
    simulation = street(BOX, 1, "lap", platform="robot", size=1.5, clearance=0.5)
    [(position, _)], [target] = true_poses(simulation), simulation.truth.polygons
    assert LineString(as_xy(position)).distance(Polygon(target)) == pytest.approx(0.45, abs=0.08)

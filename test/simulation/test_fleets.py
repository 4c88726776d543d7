import numpy as np
import pytest
from shapely.geometry import LineString, Polygon

from benchmarks.truth import points_met
from fixedsense_ros._model.errors import InputError
from fixedsense_ros._model.result import Polygon as Outline
from fixedsense_ros._simulation import (
    Conditions,
    paper_fleet,
    paper_shape,
    street_passes,
)

HOUSE = np.array([[0, 0], [20, 0], [20, 8], [9, 8], [9, 15], [0, 15]], float)


def street(passes=30, **conditions):
    return street_passes([HOUSE], passes, 1, Conditions(**conditions))


def pairs(simulation):
    return zip(simulation.streams, simulation.truth.tracks, strict=True)


def ranges(simulation):
    return np.concatenate([stream.range for stream in simulation.streams])


def headings(simulation):
    return np.array([track.heading[0] for track in simulation.truth.tracks])


@pytest.mark.parametrize(
    ("name", "lengths", "angles"),
    [
        ("triangle", [86.6025, 100, 50], [30, 60, 90]),
        ("building_a", [100, 25, 106.066, 25, 100], [90, 135, 135, 90, 90]),
        ("building_b", [50, 30, 50] * 3, [90, 90, 240] * 3),
    ],
)
def test_the_papers_shapes_have_its_lengths_and_angles(name, lengths, angles):
    outline = Outline(paper_shape(name), None, None)
    assert outline.edge_lengths == pytest.approx(lengths, rel=1e-5)
    assert np.degrees(np.roll(outline.inner_angles, -1)) == pytest.approx(angles)


@pytest.mark.parametrize("beam_angle", [np.pi / 2, -np.pi / 6])
def test_the_papers_fleet_meets_the_target_as_often_as_integral_geometry_says(beam_angle):
    triangle, conditions = paper_shape("triangle"), Conditions(beam_angles=(beam_angle,))
    streams = paper_fleet([triangle], 1500, 0, conditions).streams
    width, strip = Polygon(triangle).length / np.pi, 100 * abs(np.sin(beam_angle))
    saw = np.mean([np.isfinite(stream.range).any() for stream in streams])
    drove_through = np.mean([(stream.range == 0).any() for stream in streams])
    assert saw == pytest.approx((width + strip) / (400 + strip), abs=0.035)
    assert drove_through == pytest.approx(width / (400 + strip), abs=0.03)
    assert {len(stream.time) for stream in streams} == {602}


def test_street_passes_keep_to_their_definition():
    simulation = street(120)
    for stream, track in pairs(simulation):
        line = LineString([(z.real, z.imag) for z in track.position[[0, -1]]])
        across = ((HOUSE @ [1, 1j] - track.position[0]) * np.exp(-1j * track.heading[0])).imag
        assert 2 <= (np.sign(stream.beam_angle) * across).min() <= 20
        assert line.length == pytest.approx(stream.speed[0] * stream.time[-1])
        assert 3 <= stream.speed[0] <= 8
        assert np.diff(stream.time) == pytest.approx(0.025)
        hits = stream.speed[0] * stream.time[np.isfinite(stream.range)]
        assert hits[0] >= 5 and line.length - hits[-1] >= 4.9
    angles = {round(np.degrees(stream.beam_angle)) for stream in simulation.streams}
    assert angles == {45, 90, 135, -45, -90, -135}
    assert abs(np.exp(1j * headings(simulation)).mean()) < 0.2


@pytest.mark.parametrize(
    "conditions",
    [{}, {"cone": 0.3}, {"wander": 0.01, "mounting_error": 0.01, "wild": 0.1, "loss": 0.1}],
)
def test_the_truth_puts_each_reading_on_its_edge(conditions):
    starts = HOUSE @ [1, 1j]
    edges = np.roll(starts, -1) - starts
    for stream, track in pairs(street(6, noise=0.0, **conditions)):
        hit = track.edge >= 0
        points = track.position[hit] + stream.range[hit] * np.exp(1j * track.bearing[hit])
        along = (points - starts[track.edge[hit]]) / edges[track.edge[hit]]
        assert hit.sum() > 30
        assert np.abs(along - np.clip(along.real, 0, 1)).max() < 1e-9


def test_a_seed_fixes_the_fleet_and_a_larger_fleet_begins_with_the_smaller():
    small, large = ranges(street(3)), ranges(street(6))
    assert np.array_equal(small, large[: len(small)])
    assert not np.array_equal(small, ranges(street_passes([HOUSE], 3, 2)))


def test_faults_of_the_readings_come_at_their_stated_rates():
    exact = ranges(street(noise=0.0))
    hit = np.isfinite(exact)
    assert np.std(ranges(street())[hit] - exact[hit]) == pytest.approx(0.03, rel=0.05)
    wild = ranges(street(noise=0.0, wild=0.2))
    assert np.mean(wild != exact) == pytest.approx(0.2, abs=0.02)
    assert wild[~hit & (wild != exact)].mean() == pytest.approx(50, abs=3)
    assert np.isinf(ranges(street(dropouts=0.2))[hit]).mean() == pytest.approx(0.2, abs=0.02)
    assert len(ranges(street(loss=0.2))) / len(exact) == pytest.approx(0.8, abs=0.02)


def test_a_swinging_speed_is_reported_truly():
    for stream, track in pairs(street(5, speed_swing=0.3)):
        assert stream.speed.max() / stream.speed.min() == pytest.approx(1.3 / 0.7, rel=0.01)
        assert np.abs(np.diff(track.position)) * 40 == pytest.approx(stream.speed[1:], rel=0.02)


def test_speed_and_mounting_errors_are_constant_within_a_pass():
    speeds, mounts = [], []
    for stream, track in pairs(street(200, speed_error=0.01, mounting_error=0.02)):
        speeds.append(stream.speed[1:] / np.abs(np.diff(track.position)) / 40 - 1)
        mounts.append(track.bearing - track.heading - stream.beam_angle)
    for errors, sd in ((speeds, 0.01), (mounts, 0.02)):
        assert max(np.ptp(error) for error in errors) < 1e-9
        assert np.std([error[0] for error in errors]) == pytest.approx(sd, rel=0.15)


def test_wander_swings_the_heading_while_the_track_stays_all_but_straight():
    steady = headings(street(10))
    for heading, track in zip(steady, street(10, wander=0.005).truth.tracks, strict=True):
        swing = track.heading - heading
        assert np.sqrt(np.mean(swing**2)) == pytest.approx(0.005, rel=0.05)
        assert 6 <= np.abs(np.diff(np.sign(swing))).sum() / 2 <= 12
        assert np.ptp((track.position * np.exp(-1j * heading)).imag) < 0.1


def test_one_side_has_one_heading_and_all_three_beams_of_one_side():
    simulation = street(headings="one_side")
    assert np.radians(20) < np.ptp(headings(simulation)) <= np.radians(30)
    angles = {round(np.degrees(stream.beam_angle)) for stream in simulation.streams}
    assert angles in ({45, 90, 135}, {-45, -90, -135})


def test_a_grid_has_four_headings():
    quarters = (headings(street(headings="grid", bearing=0.3)) - 0.3) / (np.pi / 2)
    assert set(np.round(quarters)) == {0, 1, 2, 3}
    assert np.abs(quarters - np.round(quarters)).max() <= 2 / 90


def test_the_wrong_side_changes_only_what_is_stated():
    honest, mixed = street(10), street(10, wrong_side=0.5)
    assert np.array_equal(ranges(honest), ranges(mixed))
    both = zip(honest.streams, mixed.streams, strict=True)
    assert sorted(a.beam_angle / b.beam_angle for a, b in both) == [-1] * 5 + [1] * 5


def test_scale_multiplies_every_length_and_nothing_else():
    plain, small = street(3), street(3, scale=0.01)
    assert ranges(small) == pytest.approx(0.01 * ranges(plain))
    assert small.truth.polygons[0] == pytest.approx(0.01 * HOUSE)
    assert small.streams[0].speed == pytest.approx(0.01 * plain.streams[0].speed)
    assert small.streams[0].max_range == 1.0
    assert np.array_equal(small.streams[0].time, plain.streams[0].time)


def test_only_some_passes_see_the_parked_car():
    simulation = street(40, clutter=0.25)
    saw = [(np.isfinite(s.range) & (t.edge < 0)).any() for s, t in pairs(simulation)]
    assert 3 <= sum(saw) <= 10
    assert Polygon(simulation.truth.clutter[0]).distance(Polygon(HOUSE)) == pytest.approx(1)


def test_a_curved_wall_is_an_arc_that_bulges_outwards():
    (outline,) = street(1, curved_wall=0.1).truth.polygons
    arc = outline[outline[:, 1] < 0] @ [1, 1j]
    assert np.abs(arc - (10 + 24j)) == pytest.approx(np.full(63, 26))


@pytest.mark.parametrize(("manoeuvre", "slowest"), [("stops", 0), ("reversals", -0.5)])
def test_a_vehicle_that_is_held_up_still_gets_past(manoeuvre, slowest):
    plain = street(5).truth.tracks
    for (stream, track), usual in zip(pairs(street(5, **{manoeuvre: 1})), plain, strict=True):
        assert stream.speed.min() == slowest * stream.speed[0]
        assert np.abs(track.position - usual.position[-1]).min() < 0.25


def test_a_turn_leads_away_from_the_target_and_is_reported():
    for stream, track in pairs(street(5, turns=1)):
        turned = track.heading[-1] - track.heading[0]
        assert turned * np.sign(stream.beam_angle) < -0.5
        assert stream.yaw_rate.sum() / 40 == pytest.approx(turned, rel=1e-4)


def test_a_straight_pass_meets_the_same_scene_as_any_route():
    simulation = street(noise=0.0, size=10.0, door=2.0)
    [door], [target] = simulation.truth.openings, simulation.truth.polygons
    assert target == pytest.approx(0.4 * HOUSE) and np.ptp(door[:, 0]) == pytest.approx(2)
    x = np.concatenate([points[edge == 0].real for points, edge in points_met(simulation)])
    assert x.min() < door[0, 0] and x.max() > door[1, 0]
    assert not ((x > door[0, 0]) & (x < door[1, 0])).any()


def test_a_vehicle_passes_many_times_with_several_sensors():
    simulation = street(8, passes_per_vehicle=4, sensors=2)
    assert [stream.name for stream in simulation.streams] == [
        f"car_{car}/sensor_{sensor}" for car in (0, 1) for sensor in (0, 1)
    ]
    assert simulation.streams[0].beam_angle != simulation.streams[1].beam_angle
    for stream, track in pairs(simulation):
        assert (np.diff(stream.time) > 0).all()
        assert len(set(track.heading[track.edge >= 0])) == 4


@pytest.mark.parametrize(
    ("conditions", "message"),
    [
        ({"wild": 5}, "wild must lie between 0 and 1"),
        ({"noise": float("nan")}, "noise must lie"),
        ({"beam_angles": (90,)}, "give radians"),
        ({"beam_angles": (0.0,)}, "does not look to the side"),
        ({"speeds": (0,)}, "above 0"),
        ({"speeds": (1e-300,)}, "raise the speed"),
        ({"headings": "north"}, "one_side"),
        ({"sensors": 2, "beam_angles": (1.0, -1.0)}, "more beam angles"),
    ],
)
def test_impossible_conditions_are_refused(conditions, message):
    with pytest.raises(InputError, match=message):
        street(**conditions)


def test_a_target_must_fit_into_the_papers_region():
    with pytest.raises(InputError, match="larger radius"):
        paper_fleet([HOUSE], 1, region_radius=5)


def test_a_fleet_too_large_for_memory_is_refused_before_it_is_driven():
    with pytest.raises(InputError, match="readings"):
        street(100_000, speeds=(0.01,))

"""A large map grows by local solves, and holds its place."""

from dataclasses import replace

import numpy as np
import pytest

from fixedsense_ros._drives.clipping import between
from fixedsense_ros._mapping import assemble
from fixedsense_ros._model.maps import Chain
from fixedsense_ros._model.plane import as_complex
from fixedsense_ros._model.result import Estimate, moved_by
from fixedsense_ros._simulation.scoring import outline_error
from fixedsense_ros._solve import Tracker
from fixedsense_ros._solve.anchoring import motion_onto
from fixedsense_ros._solve.growth import Growth
from fixedsense_ros._solve.splicing import with_chains

from ..mapping.driving import plain_lap, round_the_block
from ..mapping.scenes import VILLA
from ..report.scenes import box, track


def part(lap, start, end, vehicle):
    return replace(between(lap, start * lap.time[-1], end * lap.time[-1]), vehicle_id=vehicle)


def test_new_stretches_extend_the_tracks_and_settle_an_outline_that_then_stays():
    laps = round_the_block([VILLA - VILLA.mean(axis=0)], half=(24, 20), laps=3)
    first = part(laps, 0, 0.12, 1)
    growth = Growth(assemble([], [first]), False, "auto")
    before = growth.result
    assert before.status == "partial"

    closed = growth.update([first, part(laps, 0.37, 0.68, 2)])
    assert outline_error([closed.polygons[0].vertices], [VILLA]) < 0.005
    assert closed.status == "complete" and closed.tracks[0] is before.tracks[0]

    later = growth.update([part(laps, 0, 0.4, 1), part(laps, 0.37, 0.68, 2)])
    assert later.polygons == closed.polygons and not later.other_maps
    assert [track.times[-1] for track in later.tracks] == pytest.approx(
        np.array([0.4, 0.68]) * laps.time[-1], abs=0.1
    )
    # Both cars drove the same street, a third of the recording apart.
    one, other = (as_complex(track.poses) for track in later.tracks)
    assert np.abs(other[:, None] - one).min(axis=1).max() < 0.5


def test_a_drive_that_shares_no_place_is_kept_apart():
    laps = round_the_block([VILLA - VILLA.mean(axis=0)], half=(24, 20), laps=1)
    wedge = round_the_block([np.array([(-9, -3), (8, -6), (1, 7)], float)], laps=1)
    first = part(laps, 0, 0.4, 1)
    result = Growth(assemble([], [first]), False, "auto").update([first, part(wedge, 0, 0.9, 2)])
    assert len(result.tracks) == len(result.other_maps) == len(result.other_maps[0].tracks) == 1


def test_an_open_map_keeps_its_place_as_it_grows():
    lap, tracker = plain_lap(), Tracker()
    early, late = (tracker.update([between(lap, 0, s * lap.time[-1])]) for s in (0.15, 0.3))
    assert not late.polygons and late is not early
    assert late.tracks[0].poses[0, :2] == pytest.approx(early.tracks[0].poses[0, :2], abs=0.2)


@pytest.mark.parametrize("scale", [1.03, 1.2])
def test_a_stretch_whose_walls_miss_the_map_s_waits_and_draws_nothing(scale):
    laps = round_the_block([VILLA - VILLA.mean(axis=0)], half=(24, 20), laps=2)
    first, longer = part(laps, 0, 0.35, 1), part(laps, 0, 0.8, 1)
    growth = Growth(assemble([], [first]), False, "auto")
    before = growth.result
    swollen = replace(longer, velocity=scale * longer.velocity, range=scale * longer.range)
    after = growth.update([swollen])
    assert len(after.other_maps) == 1 and after._rays is before._rays
    assert after.chains is before.chains and after.tracks is before.tracks


def test_of_a_wall_that_is_seen_again_only_what_extends_it_is_drawn():
    known = Estimate("partial", chains=(Chain([(0, 0), (20, 0)]), Chain([(30, 0), (30, 9)])))
    beside, back, longer = [(0, 0.8), (20, 0.8)], [(20, 0.3), (0, 0.3)], [(30, 0), (30, 15)]
    chains = with_chains(known, list(map(Chain, (beside, back, longer))), 30.0).chains
    assert np.array_equal(chains, [known.chains[0], back, longer])


def test_no_wall_is_left_where_a_vehicle_drove():
    across, beside = Chain([(5, -3), (5, 3), (9, 3)]), Chain([(40, 3), (48, 3)])
    known = Estimate("partial", chains=(across,), tracks=(track(np.array([(0, 0), (50, 0.0)])),))
    assert np.array_equal(with_chains(known, [beside], 30.0).chains, [across[1:], beside])


@pytest.mark.parametrize("is_settled", [True, False])
def test_an_outline_stays_in_its_place_among_new_ones_that_are_just_like_it(is_settled):
    house, row = box(12, 7), [box(12, 7, (x, 0)) for x in (20, 40, 60)]
    street = np.array([(0, -8), (30, -8), (30, 9.0)])
    before = Estimate("complete", polygons=(house,), tracks=(track(street),))
    walls = {"polygons": (*row, house)} if is_settled else {"chains": (Chain(house.vertices),)}
    later = replace(before, polygons=tuple(row), tracks=(track(street + 0.1),))
    later = moved_by(replace(later, **walls), 1j, 50)
    held = moved_by(later, *motion_onto(later, before))
    assert (*held.polygons, *held.chains)[-1].vertices == pytest.approx(house.vertices)

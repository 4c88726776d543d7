"""Advice names a place that can be found, is never what was done, and helps when it is followed."""

import re
from dataclasses import replace
from functools import cache
from math import pi

import numpy as np
import pytest

from fixedsense_ros._api import estimate_streams
from fixedsense_ros._model.plane import as_complex
from fixedsense_ros._model.result import moved_by
from fixedsense_ros._report.result_text import format_result
from fixedsense_ros._simulation import Conditions, street_passes

from ..mapping.driving import driven, target_error
from ..mapping.scenes import HALL, VILLA

SIDE_BEAMS = (pi / 2, -pi / 2)


def passes(count, seed=0, prefix="car", **conditions):
    streams = street_passes([VILLA], count, seed, Conditions(**conditions)).streams
    return [replace(stream, name=f"{prefix}_{k}") for k, stream in enumerate(streams)]


@cache
def beside_the_villa(wall_faced=False):
    """A fleet without the passes that read the villa's longest wall, or only those."""
    fleet = street_passes([VILLA], 24, 0, Conditions(beam_angles=SIDE_BEAMS))
    pairs = zip(fleet.streams, fleet.truth.tracks, strict=True)
    return [stream for stream, track in pairs if (track.edge == 0).any() == wall_faced]


def lengths_in(sentence):
    return [float(length) for length in re.findall(r"([\d.]+) m\b", sentence)]


def test_a_wall_that_no_pass_read_is_named_by_its_neighbours_and_marked():
    result = estimate_streams(beside_the_villa())
    gap, *walls = lengths_in(result.advice[0])
    assert "Drive past it" in result.advice[0] and gap == pytest.approx(26, abs=0.5)
    assert walls == pytest.approx([12, 9], abs=0.5)
    [spot], [chain] = result._spots, result.chains
    assert spot == pytest.approx(chain[[-1, 0]])
    assert "--plot marks A" in format_result(result)
    axes = result.plot().axes[0]
    [letter] = [text for text in axes.texts if text.get_text() == "A"]
    assert letter.xy == pytest.approx(spot.mean(axis=0))
    assert as_complex(moved_by(result, 1j, 2)._spots[0]) == pytest.approx(as_complex(spot) * 1j + 2)


def test_passes_that_face_the_named_wall_settle_the_outline():
    result = estimate_streams(beside_the_villa() + beside_the_villa(True)[:3])
    assert target_error(result, VILLA) < 0.01 and not len(result._spots)


def test_most_of_a_lap_is_told_to_go_on_and_the_whole_lap_is_complete():
    result = estimate_streams(driven(seed=1, laps=0.85, rig=SIDE_BEAMS, rate=8.0).streams)
    assert " A, " in result.advice[0] and "Drive past it" in result.advice[0]
    assert target_error(estimate_streams(driven(laps=1.2, rate=8.0).streams), VILLA) < 0.01


def test_a_full_lap_is_not_sent_round_again_but_nearer_which_settles_it():
    def lap(clearance):
        conditions = {"laps": 1.2, "max_ranges": (12.0,), "clearance": clearance, "rate": 8.0}
        return estimate_streams(driven(polygons=[HALL], seed=3, **conditions).streams)

    result = lap(9.0)
    assert " A, " in result.advice[0] and "Drive near" in result.advice[0]
    assert not re.search("way round|Drive past|sides|slanted", " ".join(result.advice))
    assert target_error(lap(3.0), HALL) < 0.01


def test_a_slanted_beam_is_advised_only_to_a_fleet_without_one_and_shows_more():
    def wall_seen(result):
        return sum(np.abs(np.diff(as_complex(chain))).sum() for chain in result.chains)

    street = {"headings": "one_side", "bearing": 0.3}
    square = passes(4, beam_angles=(pi / 2,), **street)
    before = estimate_streams(square)
    after = estimate_streams(
        square + passes(6, 1, "new", beam_angles=(pi / 4, 3 * pi / 4), **street)
    )
    assert "slanted" in " ".join(before.advice) and "slanted" not in " ".join(after.advice)
    assert wall_seen(after) > 1.2 * wall_seen(before)


def test_the_streams_to_check_are_the_wrong_ones():
    streams = passes(20, beam_angles=SIDE_BEAMS)
    streams[3] = replace(streams[3], speed=1.4 * streams[3].speed)
    assert re.findall(r"car_\d+", " ".join(estimate_streams(streams).warnings)) == ["car_3"]


def test_passes_with_a_wide_beam_are_named_although_the_rest_suffice():
    result = estimate_streams(passes(20) + passes(10, 1, "sonar", cone=0.6))
    assert result.status == "complete"
    assert any(re.match("sonar_0, .*10 passes were left out.* wider", w) for w in result.warnings)

"""The census from Range topics over real DDS, beside the census of the same log as a file."""

import json

import numpy as np
import pytest

from fixedsense_ros import estimate_log
from fixedsense_ros._simulation import Conditions, paper_fleet, write_log
from fixedsense_ros._simulation.scoring import outline_error

from ..nodes.scenes import settle
from ..nodes.test_end_to_end import play
from .scenes import SHAPES

# Each vehicle is a topic to discover, so the region is tight and the fleet small.
VEHICLES, RADIUS, MAX_RANGE = 110, 32.0, 60.0
PARTS = ("edge_lengths", "inner_angles", "combinations", "neighbours", "order")


def test_the_nodes_give_the_file_s_census(graph, tmp_path):
    log = tmp_path / "fleet.csv"
    conditions = Conditions(max_ranges=(MAX_RANGE,))
    write_log(paper_fleet([SHAPES["quadrilateral"]], VEHICLES, 0, conditions, RADIUS).streams, log)
    expected = estimate_log(log, method="census", region_radius=RADIUS)
    assert expected.status == "complete"

    graph.start("range_aggregator", {"beam_angle": np.pi / 2, "speed": 1.0})
    graph.start("estimator", {"method": "census", "region_radius": RADIUS})
    graph.wait_for_value("estimator: intake", "publishers", 1)
    play(graph, log)
    settle(graph, VEHICLES)

    def rows(part):
        status = graph.status(f"estimator: {part.replace('_', ' ')}")
        return [json.loads(text) for key, text in status.items() if key.isdigit()]

    def agrees(part):
        # Not exactly: a Range has 32 bits, and best effort may lose a reading.
        ours, theirs = rows(part), expected.details[part]
        keys = ("length", "angle", "count", "expected_each")
        return len(ours) == len(theirs) and all(
            [one.get(k, 0) for k in keys] == pytest.approx([other.get(k, 0) for k in keys], 0.01)
            for one, other in zip(ours, theirs, strict=True)
        )

    # The tracks that saw nothing have come through too, or the expected counts would differ.
    verdict = graph.wait_for_value("estimator: verdict", "tracks", VEHICLES)
    assert verdict["status"] == "complete"
    for part in ("edge_lengths", "inner_angles", "order"):
        graph.wait_for(lambda part=part: agrees(part), f"the file's {part}")
    for part in PARTS:
        assert rows(part)
    for part in ("edge_lengths", "inner_angles"):
        samples = [row["samples"] for row in expected.details[part]]
        assert [row["samples"] for row in rows(part)] == pytest.approx(samples, abs=1)
    assert graph.status("estimator: concave correction")["message"] == "0 entries"
    graph.wait_for(lambda: len(graph.outline) == 4, "the outline")
    assert outline_error([np.array(graph.outline)], [expected.polygons[0].vertices]) < 1e-3

"""The measures of a map against its reference. Made-up results stand in for the estimator's."""

import json

import numpy as np
import pytest

from fixedsense_ros import Chain, Polygon, Result, Track
from fixedsense_ros._model.plane import as_complex, as_xy


@pytest.fixture
def town(module, tmp_path):
    """One block's reference and description, and a function that measures rings in its frame."""
    towns = module("towns")
    towns.write(tmp_path, towns.district, 1, 0)
    reference = dict(np.load(tmp_path / "reference.npz"))
    about = json.loads((tmp_path / "about.json").read_text())

    def measure(polygons, chains=(), drives=4):
        def elsewhere(points):
            return as_xy(as_complex(points) * (0.6 + 0.8j) + 40)

        starts = list(about["starts"].values())
        parts = np.split(reference["track"], reference["track"][:, 0].searchsorted(starts[1:]))
        tracks = [
            Track(name, part[:, 0] - start, np.c_[elsewhere(part[:, 1:]), part[:, 3]])
            for name, start, part in zip(about["starts"], starts, parts, strict=True)
        ]
        result = Result(
            "partial",
            polygons=[
                Polygon(elsewhere(x), *np.ones((2, len(x))), edge_passes=np.ones(len(x), int))
                for x in polygons
            ],
            chains=[Chain(elsewhere(x), None, passes) for x, passes in chains],
            tracks=tracks[:drives],
        )
        cells = module("recordings").measure(result.as_dict(), reference, about)
        return dict(zip(module("recordings").HEADINGS[1:], cells, strict=False))

    return [np.array(outline["vertices"]) for outline in about["outlines"]], about, measure


@pytest.mark.parametrize("by_stretches", [True, False])
def test_each_column_falls_for_its_own_fault(town, by_stretches):
    houses, about, measure = town
    if not by_stretches:
        del about["stretch"]
    true = measure(houses)
    assert (true["In one map"], true["Track error"]) == ("100%", "0.000 m")
    assert (true["On a wall"], true["False"]) == ("100%", 0)
    assert true["Outlines"] == f"{len(houses)} of {len(houses)}"

    invented = houses[0][:2] + 500
    assert measure(houses, [(invented, [0])]) == true
    assert measure(houses, [(invented, [1])]) | {"On a wall": "100%"} == true
    assert measure(houses, [(invented, [1])])["On a wall"] != "100%"

    moved = measure([houses[0] + 500, *houses[1:]], drives=2)
    assert (moved["Outlines"], moved["False"]) == (f"{len(houses) - 1} of {len(houses)}", 1)
    assert int(moved["Covered"][:-1]) < int(true["Covered"][:-1]) - 20
    assert 45 <= int(moved["In one map"][:-1]) <= 55

"""The census, step by step: H. Saito's method (arXiv:1712.00382), with the outline drawn too."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from .._clusters import Mixture
from .._model.arrays import Array, Floats
from .._model.errors import InputError
from .._model.fragment import Fragment
from .._model.result import Cluster, Estimate
from .chains import known_chains
from .counts import Counts, Rates, choose_counts, expected_rates, unknown_counts
from .details import five_parts
from .rings.search import Search, search_rings
from .rings.weighing import weigh_rings
from .tallies import Tallies, take_tallies
from .traffic import count_tracks, traffic_of
from .verdict import Verdict, judge, verdict_without_counts


def census(fragments: Iterable[Fragment], region_radius: float | None) -> Estimate:
    """Estimate one polygon from a uniformly random fleet in a disc of ``region_radius`` m.

    ``fragments`` must hold every track, those that saw nothing included.
    """
    if region_radius is not None and not 0 < region_radius < math.inf:
        raise InputError(f"the region's radius must be a length above 0, not {region_radius}")
    fragments = list(fragments)
    tracks = count_tracks(fragments)
    tallies = take_tallies(fragments)
    rates, counts, search = None, unknown_counts(tallies), Search((), 0, True)

    verdict = verdict_without_counts(tallies, tracks, region_radius)
    if verdict is None:
        assert region_radius is not None
        traffic = traffic_of(fragments, region_radius)
        rates = expected_rates(tallies, traffic)
        search = search_rings(tallies, traffic, rates)
        candidates = weigh_rings(search.rings, tallies, traffic, rates)
        verdict = judge(candidates, search, tallies, traffic, rates, fragments)
        fitting = verdict.candidates or [ring for ring in candidates if ring.fits]
        counts = fitting[0].counts if fitting else choose_counts(tallies, rates)

    totals = {
        "tracks": tracks,
        "region_radius": None if region_radius is None else float(region_radius),
        "rings_found": len(search.rings),
        "search_steps": search.steps,
    }
    return _result(verdict, tallies, rates, counts, totals)


def _result(
    verdict: Verdict, tallies: Tallies, rates: Rates | None, counts: Counts, totals: dict[str, Any]
) -> Estimate:
    outlines = tuple(candidate.closure.polygon for candidate in verdict.candidates)
    complete = verdict.status == "complete"
    ring = verdict.candidates[0].ring if complete else ()
    if complete:
        edge, angle = np.array(ring).T
        lengths = _adjusted(outlines[0].edge_lengths, edge, tallies.edges)
        angles = _adjusted(np.roll(outlines[0].inner_angles, -1), angle, tallies.corners)
    else:
        lengths = _measured(tallies.lengths, counts.edges, tallies.edges)
        angles = _measured(tallies.angles, counts.vertices, tallies.corners)
    return Estimate(
        status=verdict.status,
        reason=verdict.reason,
        polygons=outlines if complete else (),
        chains=known_chains(tallies) if verdict.status == "partial" else (),
        rivals=() if complete else tuple((outline,) for outline in outlines),
        advice=verdict.advice,
        length_clusters=lengths,
        angle_clusters=angles,
        method="census",
        details=totals | five_parts(tallies, rates, counts, ring),
    )


def _measured(value: Floats, count: Array, mixture: Mixture) -> tuple[Cluster, ...]:
    return tuple(map(Cluster, value.tolist(), count.tolist(), mixture.samples.tolist()))


def _adjusted(value: Floats, cluster: Array, mixture: Mixture) -> tuple[Cluster, ...]:
    """The clusters that have a place in the outline, at the values with which it closes."""
    clusters = (
        Cluster(float(value[cluster == k].mean()), int(count), int(mixture.samples[k]))
        for k, count in zip(*np.unique(cluster, return_counts=True), strict=True)
    )
    return tuple(sorted(clusters, key=lambda one: one.value))

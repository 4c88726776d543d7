"""The census, step by step: H. Saito's method (arXiv:1712.00382), with the outline drawn too."""

import math
from collections.abc import Iterable

import numpy as np

from .._clusters import Mixture
from .._model.arrays import Array, Floats
from .._model.errors import InputError
from .._model.fragment import Fragment
from .._model.result import Cluster, Estimate
from .chains import known_chains
from .counts import choose_counts, expected_rates
from .details import five_parts
from .search import Search, search_rings
from .tallies import take_tallies
from .traffic import count_tracks, traffic_of
from .verdict import judge, verdict_without_counts
from .weighing import weigh_rings


def census(fragments: Iterable[Fragment], region_radius: float | None) -> Estimate:
    """Estimate one polygon from a uniformly random fleet in a disc of ``region_radius`` m.

    ``fragments`` must hold every track, those that saw nothing included.
    """
    if region_radius is not None and not 0 < region_radius < math.inf:
        raise InputError(f"the region's radius must be a length above 0, not {region_radius}")
    fragments = list(fragments)
    tracks = count_tracks(fragments)
    tallies = take_tallies(fragments)
    rates, counts, search = None, None, Search((), 0, True)

    verdict = verdict_without_counts(tallies, tracks, region_radius)
    if verdict is None:
        assert region_radius is not None
        traffic = traffic_of(fragments, tracks, region_radius)
        rates = expected_rates(tallies, traffic)
        search = search_rings(tallies, traffic, rates)
        candidates = weigh_rings(search.rings, tallies, traffic, rates)
        verdict = judge(candidates, search, tallies, traffic, rates, fragments)
        fitting = [candidate.counts for candidate in candidates if candidate.fits]
        counts = fitting[0] if fitting else choose_counts(tallies, rates)
    counts = counts or (0 * tallies.edges.samples, 0 * tallies.corners.samples)  # for unknown

    outlines = tuple(candidate.closure.polygon for candidate in verdict.candidates)
    ring = verdict.candidates[0].ring if verdict.status == "complete" else ()
    if ring:
        edge, angle = np.array(ring).T
        lengths = _adjusted(outlines[0].edge_lengths, edge, tallies.edges)
        angles = _adjusted(np.roll(outlines[0].inner_angles, -1), angle, tallies.corners)
    else:
        lengths = _clusters(tallies.lengths, counts[0], tallies.edges.samples)
        angles = _clusters(tallies.angles, counts[1], tallies.corners.samples)
    totals = {
        "tracks": tracks,
        "region_radius": None if region_radius is None else float(region_radius),
        "rings_found": len(search.rings),
        "search_steps": search.steps,
    }
    return Estimate(
        status=verdict.status,
        reason=verdict.reason,
        polygons=outlines if ring else (),
        chains=known_chains(tallies) if verdict.status == "partial" else (),
        rivals=() if ring else tuple((outline,) for outline in outlines),
        advice=verdict.advice,
        length_clusters=lengths,
        angle_clusters=angles,
        method="census",
        details=totals | five_parts(tallies, rates, counts, ring),
    )


def _clusters(value: Floats, count: Array, samples: Array) -> tuple[Cluster, ...]:
    return tuple(Cluster(float(value[k]), int(count[k]), int(samples[k])) for k in value.argsort())


def _adjusted(value: Floats, cluster: Array, mixture: Mixture) -> tuple[Cluster, ...]:
    """The clusters that have a place in the outline, at the values with which it closes."""
    used, count = np.unique(cluster, return_counts=True)
    return _clusters(np.bincount(cluster, value)[used] / count, count, mixture.samples[used])

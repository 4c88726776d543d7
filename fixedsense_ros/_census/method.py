"""The census, step by step: H. Saito's method (arXiv:1712.00382), with the outline drawn too."""

import math
from collections.abc import Iterable

from .._model.arrays import Array, Floats
from .._model.errors import InputError
from .._model.fragment import Fragment
from .._model.result import Cluster, Result
from .chains import known_chains
from .counts import Counts, Rates, choose_counts, expected_rates, unknown_counts
from .details import five_parts
from .fleet import count_tracks, describe_fleet
from .search import Search, search_rings
from .survey import Survey, take_survey
from .verdict import Verdict, judge, verdict_without_counts
from .weighing import weigh_rings


def census(fragments: Iterable[Fragment], region_radius: float | None) -> Result:
    """Estimate one polygon from a uniformly random fleet in a disc of ``region_radius`` m.

    ``fragments`` must hold every track, those that saw nothing included.
    """
    if region_radius is not None and not 0 < region_radius < math.inf:
        raise InputError(f"the region's radius must be a length above 0, not {region_radius}")
    fragments = list(fragments)
    tracks = count_tracks(fragments)
    survey = take_survey(fragments)
    rates, counts, search = None, unknown_counts(survey), Search((), 0, True)

    verdict = verdict_without_counts(survey, tracks, region_radius)
    if verdict is None:
        assert region_radius is not None
        fleet = describe_fleet(fragments, region_radius)
        rates = expected_rates(survey, fleet)
        search = search_rings(survey, fleet, rates)
        candidates = weigh_rings(search.rings, survey, fleet)
        verdict = judge(candidates, search, survey, fleet, rates, fragments)
        fitting = verdict.candidates or [ring for ring in candidates if ring.fits]
        counts = fitting[0].counts if fitting else choose_counts(survey, rates)

    totals = {
        "tracks": tracks,
        "region_radius": None if region_radius is None else float(region_radius),
        "rings_found": len(search.rings),
        "search_steps": search.steps,
    }
    return _result(verdict, survey, rates, counts, totals)


def _result(
    verdict: Verdict, survey: Survey, rates: Rates | None, counts: Counts, totals: dict
) -> Result:
    outlines = tuple(candidate.closure.polygon for candidate in verdict.candidates)
    complete = verdict.status == "complete"
    ring = verdict.candidates[0].ring if complete else ()
    return Result(
        status=verdict.status,
        reason=verdict.reason,
        polygons=outlines if complete else (),
        chains=known_chains(survey) if verdict.status == "partial" else (),
        rivals=() if complete else tuple((outline,) for outline in outlines),
        advice=verdict.advice,
        length_clusters=_clusters(survey.lengths, counts.edges, survey.edges.samples, complete),
        angle_clusters=_clusters(survey.angles, counts.vertices, survey.corners.samples, complete),
        method="census",
        details=totals | five_parts(survey, rates, counts, ring),
    )


def _clusters(value: Floats, count: Array, samples: Array, complete: bool) -> tuple[Cluster, ...]:
    """Once the outline is complete, a cluster that has no place in it is known to be strays."""
    clusters = (
        Cluster(float(v), int(c), int(s)) for v, c, s in zip(value, count, samples, strict=True)
    )
    return tuple(cluster for cluster in clusters if cluster.count or not complete)

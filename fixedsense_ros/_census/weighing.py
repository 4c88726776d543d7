"""How well a ring explains every tally: the likelihood by which counts and order are chosen."""

from dataclasses import dataclass

import numpy as np
from shapely.geometry import LinearRing

from .._model.arrays import Array, Floats
from .._model.stopping import stop_if_asked
from .closure import Closure, close_ring
from .counts import FALSE_SHARE, OVERDISPERSION, PLAUSIBLE, Counts, Rates, surprise
from .forecast import expected_places
from .search import mirror_image
from .tallies import Ring, Tallies, Tally
from .traffic import Traffic

# Shares of the fleet that may be set for the wrong side, and so see the mirror image.
MIRRORED_SHARES = (0.0, 0.1, 0.25, 0.5)
# Of a cluster's samples, this share may stand beside anything, through a wrong label.
MISLABELLED = 0.01
# Three close values may make two clusters, and the middle one then lends half of its samples to
# each: some five times the share that the mixture takes to be confused.
CONFUSION_FACTOR, MOST_CONFUSED = 5.0, 0.5
CLOSE = 0.03  # of the longest edge, or rad: the wrong one of two such values does little harm
# A combination needs more to go right than an edge or a corner alone, so it is less certain.
LINK_OVERDISPERSION = 0.25
# A ring is weighed with whichever part of the overdispersion suits it, and pays for a broad one.
# Clean tallies agree with the formulas to 4%, and then rule out rings that all of it would let by.
OVERDISPERSION_PARTS = (0.25, 0.5, 1.0)
SURELY_SEEN = 5.0  # expected samples, of which none is seen once in 150 times
MOST_STRAIN = 16.3  # a chi-square with three degrees of freedom exceeds this once in a thousand


@dataclass(frozen=True, eq=False)
class Candidate:
    """A ring that closes, and how well it fits."""

    ring: Ring
    closure: Closure
    counts: Counts
    excess: float  # the samples seen, over those expected in the stated region
    fewest: float  # samples that its rarest edge or vertex should then have
    corner_views: tuple[Floats, Floats]  # as `expected_places` gives them
    mirrored: float  # the share of mirrored sensors that fits best
    misfit: float  # minus the log-likelihood
    fits: bool  # whether every tally is plausible


def weigh_rings(
    rings: tuple[Ring, ...], tallies: Tallies, traffic: Traffic, rates: Rates
) -> list[Candidate]:
    """The rings that close into a simple polygon within their errors, the likeliest first."""
    candidates = []
    for ring in rings:
        stop_if_asked()
        closure = close_ring(ring, tallies)
        if closure.strain <= MOST_STRAIN and LinearRing(closure.polygon.vertices).is_simple:
            candidates.append(_weigh(ring, closure, tallies, traffic, rates))
    return sorted(candidates, key=lambda candidate: candidate.misfit)


def _weigh(
    ring: Ring, closure: Closure, tallies: Tallies, traffic: Traffic, rates: Rates
) -> Candidate:
    """Judge the ratios of the tallies. Their common factor is a matter of the region alone."""
    edge, angle = np.array(ring).T
    tally, (edges, corners, *_) = tallies.tally, tallies.tally
    counts = np.bincount(edge, minlength=len(edges)), np.bincount(angle, minlength=len(corners))
    places, views = expected_places(tallies.lengths[edge], tallies.angles[angle], traffic)
    singles = np.append(places.edges, places.corners)
    excess = float((edges.sum() + corners.sum()) / max(singles.sum(), np.finfo(float).eps))
    direct, image = (excess * _forecast(r, tallies, traffic) for r in (ring, mirror_image(ring)))

    # Most cells are combinations that were neither seen nor expected.
    floor = MISLABELLED * _least(edges, corners)
    live = np.flatnonzero(np.maximum(tally.flat(), np.maximum(direct[1], image[1])) > floor)
    seen, direct, image, floor = tally.flat()[live], direct[:, live], image[:, live], floor[live]
    overdispersion = np.where(live < len(edges) + len(corners), OVERDISPERSION, LINK_OVERDISPERSION)

    def misfit(share: float) -> float:
        expected = (1 - share) * direct[1] + share * image[1]
        # Wrong labels are allowed, and not required.
        allowed = np.clip(seen, expected, np.maximum(expected, floor))
        # One more unknown has to earn one unit of log-likelihood, as in Akaike's criterion.
        return _misfit(seen, allowed, overdispersion) + (share > 0)

    share = min(MIRRORED_SHARES, key=misfit)
    fewest, _, most = (1 - share) * direct + share * image
    # A rough length may speak for a combination that the ring has, but not against the ring.
    counted = np.clip(most, tallies.firm_tally.flat()[live], seen)
    allowed = np.clip(counted, fewest, np.maximum(most, floor))
    surprises = surprise(counted, allowed, overdispersion)[_least(*counts)[live] > 0]
    # A right triangle's legs also close as a rectangle, if its hypotenuse may be ignored.
    ratios = np.append(edges / rates.per_edge, corners / rates.per_vertex)
    fits = bool(
        np.all(np.abs(surprises) <= PLAUSIBLE)
        and not np.any((seen == 0) & (fewest > SURELY_SEEN))
        and np.all(ratios[np.concatenate(counts) == 0] <= FALSE_SHARE * excess)
    )
    total = misfit(share) + closure.strain / 2
    return Candidate(
        ring, closure, counts, excess, excess * singles.min(), views, share, total, fits
    )


def _forecast(ring: Ring, tallies: Tallies, traffic: Traffic) -> Floats:
    """(3, cells) the fewest, the likeliest and the most samples that the ring should give."""
    edge, angle = np.array(ring).T
    places, _ = expected_places(tallies.lengths[edge], tallies.angles[angle], traffic)
    edges = _labelling(tallies.edges.confusion, tallies.lengths / tallies.lengths.max())[:, edge]
    corners = _labelling(tallies.corners.confusion, tallies.angles)[:, angle]
    tables = []
    for this, corner, following in zip(edges, corners, np.roll(edges, -1, axis=1), strict=True):
        pairs = places.pairs[:, None, None] * this[:, :, None] * corner[:, None]
        singles = places.edges @ this, places.corners @ corner
        links = (places.leaving * this.T) @ corner, (places.entering * corner.T) @ following
        tables.append(Tally(*singles, *links, np.tensordot(pairs, following, (0, 0))).flat())
    return np.array(tables)


def _labelling(confusion: Floats, value: Floats) -> Floats:
    """(3, k, k) the least, the likeliest and the greatest share of each cluster with each label."""
    same = np.eye(len(confusion))
    factor = np.where(np.abs(value[:, None] - value) < CLOSE, CONFUSION_FACTOR, 1.0)
    lent = np.minimum(factor * confusion, MOST_CONFUSED) * (1 - same)
    return np.array([same * np.maximum(1 - lent.sum(axis=1), 0), confusion, same + lent])


def _misfit(seen: Floats, expected: Floats, overdispersion: Floats) -> float:
    """Minus the log-likelihood, up to a constant, with the overdispersion that suits."""
    overdispersions = np.array(OVERDISPERSION_PARTS)[:, None] * overdispersion
    terms = surprise(seen, expected, overdispersions) ** 2 + np.log1p(overdispersions**2 * seen)
    return float(terms.sum(axis=1).min() / 2)


def _least(edges: Array, corners: Array) -> Floats:
    """For each cell of a flat tally, the least of the values of the clusters that it joins."""
    links = np.minimum(edges[:, None], corners)
    return Tally(edges, corners, links, links.T, np.minimum(links[:, :, None], edges)).flat()

"""How well a ring explains every tally: the likelihood by which counts and order are chosen."""

from dataclasses import dataclass

import numpy as np
from shapely.geometry import LinearRing

from ..._model.arrays import Array, Floats
from ..._model.stopping import stop_if_asked
from ..counts import FALSE_SHARE, OVERDISPERSION, PLAUSIBLE, Counts, Rates, surprise
from ..tallies import Tallies, Tally
from ..traffic import Traffic
from .closure import Closure, close_ring
from .forecast import Forecast, forecast
from .search import Ring, mirror_image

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

    forecast: Forecast
    closure: Closure
    counts: Counts
    excess: float  # the samples seen, over those expected in the stated region
    mirrored: float  # the share of mirrored sensors that fits best
    misfit: float  # minus the log-likelihood
    fits: bool  # whether every tally is plausible

    @property
    def ring(self) -> Ring:
        return self.forecast.ring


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
    direct, image = forecast(ring, tallies, traffic), forecast(mirror_image(ring), tallies, traffic)
    counts = _counts(ring, tallies)
    singles = len(tallies.lengths) + len(tallies.angles)
    seen = tallies.tally.flat()
    floor = MISLABELLED * _least(tallies.tally.edges, tallies.tally.corners)
    expected = direct.places.edges.sum() + direct.places.corners.sum()
    excess = float(seen[:singles].sum() / max(expected, np.finfo(float).eps))
    overdispersion = np.where(np.arange(len(seen)) < singles, OVERDISPERSION, LINK_OVERDISPERSION)
    in_ring = _least(counts.edges, counts.vertices) > 0

    # (2, 3, cells): for the ring and its image, the fewest, the likeliest and the most samples.
    edge_labels = _blurs(tallies.edges.confusion, tallies.lengths / tallies.lengths.max())
    labels = list(zip(edge_labels, _blurs(tallies.corners.confusion, tallies.angles), strict=True))
    foreseen = excess * np.array(
        [[f.tally(*each).flat() for each in labels] for f in (direct, image)]
    )
    # Most cells are combinations that were neither seen nor expected.
    live = (seen > floor) | np.any(foreseen[:, 1] > floor, axis=0)
    seen, floor, in_ring = seen[live], floor[live], in_ring[live]
    overdispersion = overdispersion[live]
    foreseen = foreseen[..., live]

    def misfit(share: float) -> float:
        likeliest = (1 - share) * foreseen[0, 1] + share * foreseen[1, 1]
        # Wrong labels are allowed, and not required.
        allowed = np.clip(seen, likeliest, np.maximum(likeliest, floor))
        # One more unknown has to earn one unit of log-likelihood, as in Akaike's criterion.
        return _misfit(seen, allowed, overdispersion) + (share > 0)

    share = min(MIRRORED_SHARES, key=misfit)
    fewest, _, most = (1 - share) * foreseen[0] + share * foreseen[1]
    # A rough length may speak for a combination that the ring has, but not against the ring.
    counted = np.clip(most, tallies.firm_tally.flat()[live], seen)
    surprises = surprise(counted, np.clip(counted, fewest, np.maximum(most, floor)), overdispersion)
    fits = (
        np.all(np.abs(surprises[in_ring]) <= PLAUSIBLE)
        and not np.any((seen == 0) & (fewest > SURELY_SEEN))
        and _leaves_out_only_false_clusters(counts, tallies, rates, excess)
    )
    return Candidate(
        direct, closure, counts, excess, share, misfit(share) + closure.strain / 2, bool(fits)
    )


def _counts(ring: Ring, tallies: Tallies) -> Counts:
    edge, angle = np.array(ring).T
    return Counts(
        np.bincount(edge, minlength=len(tallies.lengths)),
        np.bincount(angle, minlength=len(tallies.angles)),
    )


def _leaves_out_only_false_clusters(
    counts: Counts, tallies: Tallies, rates: Rates, excess: float
) -> bool:
    """A right triangle's legs also close as a rectangle, if its hypotenuse may be ignored."""
    return all(
        np.all(samples[count == 0] <= FALSE_SHARE * excess * rate[count == 0])
        for count, samples, rate in (
            (counts.edges, tallies.tally.edges, rates.per_edge),
            (counts.vertices, tallies.tally.corners, rates.per_vertex),
        )
    )


def _misfit(seen: Floats, expected: Floats, overdispersion: Floats) -> float:
    """Minus the log-likelihood, up to a constant, with the overdispersion that suits."""
    overdispersions = np.array(OVERDISPERSION_PARTS)[:, None] * overdispersion
    terms = surprise(seen, expected, overdispersions) ** 2 + np.log1p(overdispersions**2 * seen)
    return float(terms.sum(axis=1).min() / 2)


def _blurs(confusion: Floats, value: Floats) -> tuple[Floats, Floats, Floats]:
    """The least, the likeliest and the greatest share of each cluster that carries each label."""
    same = np.eye(len(confusion))
    factor = np.where(np.abs(value[:, None] - value) < CLOSE, CONFUSION_FACTOR, 1.0)
    lent = np.minimum(factor * confusion, MOST_CONFUSED) * (1 - same)
    return same * np.maximum(1 - lent.sum(axis=1), 0), confusion, same + lent


def _least(edges: Array, corners: Array) -> Floats:
    """For each cell of a flat tally, the least of the values of the clusters that it joins."""
    links = np.minimum(edges[:, None], corners)
    return Tally(edges, corners, links, links.T, np.minimum(links[:, :, None], edges)).flat()

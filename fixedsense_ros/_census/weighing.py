"""How well a ring explains every tally: the likelihood by which counts and order are chosen."""

from dataclasses import dataclass

import numpy as np

from .._model.arrays import Floats
from .closure import Closure, close_ring
from .counts import PLAUSIBLE, SLACK, Counts, surprise
from .fleet import Fleet
from .probability import edge_probability, pair_probability, unblocked
from .search import Ring, mirror_image
from .survey import Survey, Tally

# Shares of the fleet that may be set for the wrong side, and so see the mirror image.
MIRRORED_SHARES = (0.0, 0.1, 0.25, 0.5)
# Of a cluster's samples, this share may stand beside anything, through a wrong label.
MISLABELLED = 0.01
# A combination needs more to go right than an edge or a corner alone, so it is less certain.
LINK_SLACK = 0.25
MOST_STRAIN = 16.3  # a chi-square with three degrees of freedom exceeds this once in a thousand


@dataclass(frozen=True, eq=False)
class Candidate:
    """A ring that closes, and how well it fits."""

    ring: Ring
    closure: Closure
    expected: Tally  # with the stated region, and no mirrored sensors
    excess: float  # the samples seen, over those expected
    mirrored: float  # the share of mirrored sensors that fits best
    misfit: float  # minus the log-likelihood
    worst: float  # the largest surprise at any tally, in standard deviations

    @property
    def fits(self) -> bool:
        return self.worst <= PLAUSIBLE

    @property
    def counts(self) -> Counts:
        edge, angle = np.array(self.ring).T
        lengths, angles = self.expected.leaving.shape
        return Counts(np.bincount(edge, minlength=lengths), np.bincount(angle, minlength=angles))


def weigh_rings(rings: tuple[Ring, ...], survey: Survey, fleet: Fleet) -> list[Candidate]:
    """The rings that close into a simple polygon within their errors, the likeliest first."""
    from shapely.geometry import LinearRing

    candidates = []
    for ring in rings:
        closure = close_ring(ring, survey)
        if closure.strain <= MOST_STRAIN and LinearRing(closure.polygon.vertices).is_simple:
            candidates.append(_weigh(ring, closure, survey, fleet))
    return sorted(candidates, key=lambda candidate: candidate.misfit)


def _weigh(ring: Ring, closure: Closure, survey: Survey, fleet: Fleet) -> Candidate:
    """Judge the ratios of the tallies. Their common factor is a matter of the region alone."""
    seen, expected = survey.tally, expected_tally(ring, survey, fleet)
    singles = len(seen.edges) + len(seen.corners)
    counts, direct = seen.flat(), expected.flat()
    image = expected_tally(mirror_image(ring), survey, fleet).flat()
    excess = counts[:singles].sum() / max(direct[:singles].sum(), np.finfo(float).eps)
    slack = np.where(np.arange(len(counts)) < singles, SLACK, LINK_SLACK)
    floor = _mislabelled(seen)
    trials = []
    for share in MIRRORED_SHARES:
        mean = np.maximum(excess * ((1 - share) * direct + share * image), floor)
        surprises = surprise(counts, mean, slack)
        surprises[(mean == floor) & (surprises < 0)] = 0  # wrong labels are allowed, not required
        # One more unknown has to earn one unit of log-likelihood, as in Akaike's criterion.
        misfit = (surprises**2).sum() / 2 + (share > 0)
        trials.append((float(misfit), share, float(np.abs(surprises).max())))
    misfit, share, worst = min(trials)
    return Candidate(
        ring, closure, expected, float(excess), share, misfit + closure.strain / 2, worst
    )


def _mislabelled(seen: Tally) -> Floats:
    edges, corners = seen.edges, seen.corners
    links = np.minimum(edges[:, None], corners)
    tally = Tally(
        np.full(len(edges), edges.sum()),
        np.full(len(corners), corners.sum()),
        links,
        links.T,
        np.minimum(links[:, :, None], edges),
    )
    return MISLABELLED * tally.flat()


def expected_tally(ring: Ring, survey: Survey, fleet: Fleet) -> Tally:
    """What the fleet should have tallied, were this ring the target."""
    edge, angle = np.array(ring).T
    following = np.roll(edge, -1)
    length, inner = survey.lengths[edge], survey.angles[angle]
    # Each (n, g), for edge k, and for the edge after it; the turn leads from one to the other.
    turn, this, after = np.pi - inner[:, None], length[:, None], np.roll(length, -1)[:, None]
    low, high = fleet.incidences(length, *unblocked(np.roll(inner, 1), inner))
    next_low, next_high = np.roll(low, -1, axis=0), np.roll(high, -1, axis=0)
    margin, next_margin = fleet.grazing(length), fleet.grazing(after[:, 0])

    sensors = fleet.sensors
    leaving = edge_probability(
        sensors,
        this,
        np.maximum(low, next_margin + turn),
        np.minimum(high, np.pi - next_margin + turn),
    )
    entering = edge_probability(
        sensors,
        after,
        np.maximum(next_low, margin - turn),
        np.minimum(next_high, np.pi - margin - turn),
    )
    both = np.maximum(low, next_low + turn), np.minimum(high, next_high + turn)
    pairs = pair_probability(sensors, this, inner[:, None], after, *both)

    # Where two clusters overlap, a share of each one's samples carries the other's label.
    labels = survey.edges.confusion[edge], survey.corners.confusion[angle]
    next_labels = survey.edges.confusion[following]
    return Tally(
        edges=edge_probability(sensors, this, low, high) @ fleet.tracks @ labels[0],
        corners=fleet.corners(inner, length, after[:, 0]) @ labels[1],
        leaving=np.einsum("k,kl,ka->la", leaving @ fleet.tracks, *labels),
        entering=np.einsum("k,ka,kl->al", entering @ fleet.tracks, labels[1], next_labels),
        pairs=np.einsum("k,kl,ka,km->lam", pairs @ fleet.tracks, *labels, next_labels),
    )

"""Whether the best ring is the outline, and if not, why not and what would settle it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._model.fragment import Fragment
from .._model.plane import as_complex, diameter, unit
from .._model.result import Status
from .counts import LEAST_EXCESS, MOST_EXCESS, OVERDISPERSION, Rates
from .premises import shows_several_polygons, too_many_strays, views_are_uneven
from .search import Search, mirror_image
from .tallies import Tallies
from .traffic import Traffic
from .weighing import Candidate

# Each edge and vertex should give at least this many samples. With fewer, a whole cluster can be
# missed by chance, and a rectangle whose short sides were missed closes as a square.
FEWEST_EACH = 5.0
# A notch that gets too few readings to be seen is a matter of 3% in an outline under this many
# readings across. Only the tallies of its neighbours betray it, and that takes more samples.
COARSE_OUTLINE, FEWEST_EACH_IF_COARSE = 50, 25.0
FEWEST_READINGS = 6  # on an edge seen square on; with fewer, a third of its views give no piece
RIVAL_MARGIN = 6.0  # of log-likelihood: a ring within odds of 400 to 1 is not ruled out
MOST_RIVALS = 4  # reported; more would add nothing to "ambiguous"
SAME_OUTLINE = 0.015  # of the diameter; rings this close differ only in labels
MOST_VERTEX_SD = 0.01  # of the diameter, so that an error of 3% takes three standard deviations
MOST_MIRRORED = 0.2  # a share of mirrored sensors that leaves the handedness open

OUT_OF_BUDGET = "The edges can be joined in too many orders to try them all."
USE_ASSEMBLY = "Use the assembly method, which needs neither a region nor a random fleet."
MORE_VEHICLES = "Send more vehicles through the region; `fixedsense plan` says how many."
FINER = "Take the readings closer together: drive more slowly, or raise the sensor's rate."
CHECK_REGION = (
    "Check the region's radius, and that the data hold every straight track through the region, "
    "those that saw nothing included."
)


@dataclass(frozen=True)
class Verdict:
    status: Status
    reason: str = ""
    advice: tuple[str, ...] = ()
    candidates: tuple[Candidate, ...] = ()  # the outline if complete, the rivals if ambiguous


def verdict_without_counts(
    tallies: Tallies, tracks: int, region_radius: float | None
) -> Verdict | None:
    """The verdict where something that the counts need is missing, or None if nothing is."""
    if not len(tallies.pieces):
        advice = "Drive past the target within the sensor's range."
        return Verdict("empty", "No pass saw a wall.", (advice,))
    if region_radius is None:
        return _partial(
            "The census cannot count edges without the radius of the region that is driven.",
            "Give the region's radius with --region-radius, or the parameter region_radius.",
        )
    if not tracks:
        return _partial("No track's start was recorded, so they cannot be counted.", CHECK_REGION)
    if not len(tallies.lengths) or not len(tallies.angles):
        missing = "inner angle" if len(tallies.lengths) else "edge length"
        return _partial(f"No two passes agree on any {missing}.", MORE_VEHICLES)
    return None


def judge(
    candidates: Sequence[Candidate],
    search: Search,
    tallies: Tallies,
    traffic: Traffic,
    rates: Rates,
    fragments: Sequence[Fragment],
) -> Verdict:
    """Give the verdict. Each test that comes before "complete" stands for a way to be wrong."""
    if shows_several_polygons(fragments):
        return _partial("The passes saw several objects, and the census can outline only one.")
    best = next((candidate for candidate in candidates if candidate.fits), None)
    readings = tallies.lengths.min() / traffic.usual_spacing
    if readings < FEWEST_READINGS and (best is None or best.fewest < FEWEST_EACH):
        return _partial(
            f"An edge of {tallies.lengths.min():.3g} m gets at most "
            f"{readings:.0f} readings, so short edges and their corners go unmeasured.",
            FINER,
        )
    if views_are_uneven(tallies, traffic, best):
        return _partial(
            "The vehicles did not come evenly from all directions, so edges cannot be counted.",
            "Add tracks in the missing directions: the census needs uniformly random ones.",
        )
    if best is None:
        return _why_no_ring(search, tallies, rates)
    size = diameter(as_complex(best.closure.polygon.vertices))
    if size > 2 * traffic.sensors.region_radius:
        return _partial("The outline that fits is wider than the region.", CHECK_REGION)
    needed = FEWEST_EACH if size > COARSE_OUTLINE * traffic.usual_spacing else FEWEST_EACH_IF_COARSE
    if best.fewest < needed:
        return _too_few(best.fewest, needed)
    if not LEAST_EXCESS <= best.excess <= MOST_EXCESS:
        return _partial(
            f"An outline of {len(best.ring)} edges fits, but it was seen "
            f"{best.excess:.2g} times as often as a random fleet in this region would see it.",
            CHECK_REGION,
        )
    if too_many_strays(tallies):
        return _partial("An outline fits, but too many measured lengths or angles are not in it.")
    if ambiguous := _ambiguity(best, candidates):
        return ambiguous
    if not search.finished:
        return _partial(OUT_OF_BUDGET, MORE_VEHICLES)
    if best.closure.vertex_sd > MOST_VERTEX_SD:
        return _partial(
            f"An outline of {len(best.ring)} edges fits, but its vertices are uncertain by "
            f"{best.closure.vertex_sd:.1%} of its size.",
            FINER,
            MORE_VEHICLES,
        )
    return Verdict("complete", candidates=(best,))


def _ambiguity(best: Candidate, candidates: Sequence[Candidate]) -> Verdict | None:
    image = mirror_image(best.ring) if best.mirrored >= MOST_MIRRORED else None
    rivals = [best]
    for other in candidates:
        likely = _odds_against(other) <= _odds_against(best) + RIVAL_MARGIN or other.ring == image
        if likely and len(rivals) < MOST_RIVALS and all(_differ(other, r) for r in rivals):
            rivals.append(other)
    if len(rivals) == 1:
        return None
    if any(rival.ring == image for rival in rivals):
        reason = "A part of the fleet sees the mirror image of what the rest sees."
        advice = "Check the sign of each vehicle's beam angle: positive is to the left."
        return Verdict("ambiguous", reason, (advice,), tuple(rivals))
    reason = "The edges can be joined in several orders, which fit about equally well."
    return Verdict("ambiguous", reason, (MORE_VEHICLES, USE_ASSEMBLY), tuple(rivals))


def _odds_against(candidate: Candidate) -> float:
    """The stated region may rule out a rival. It never picks the winner, for it may be wrong."""
    return candidate.misfit + (np.log(candidate.excess) / OVERDISPERSION) ** 2 / 2


def _differ(first: Candidate, second: Candidate) -> bool:
    """Whether some vertices stay apart, however the two outlines are laid together."""
    ours, theirs = (as_complex(each.closure.polygon.vertices) for each in (first, second))
    if len(ours) != len(theirs):
        return True
    shifted = np.array([np.roll(theirs, k) for k in range(len(theirs))])
    turned = shifted * unit(shifted.conj() @ ours)[:, None]
    return bool(np.abs(turned - ours).max(axis=1).min() > SAME_OUTLINE * diameter(ours))


def _why_no_ring(search: Search, tallies: Tallies, rates: Rates) -> Verdict:
    fewest = float(np.median(np.concatenate([rates.per_edge, rates.per_vertex])))
    ratios = tallies.tally.corners / rates.per_vertex
    turns = np.pi - tallies.angles
    circles = ratios @ turns / (2 * np.pi)
    circles_sd = np.sqrt((ratios / rates.per_vertex) @ turns**2) / (2 * np.pi)
    if not LEAST_EXCESS - 2 * circles_sd <= circles <= MOST_EXCESS + 2 * circles_sd:
        return _partial(
            f"The corners add up to {circles:.2g} full turns, but a polygon's add up to one. The "
            "region's radius is wrong, the fleet is not random, there are several objects, or "
            "corners were missed.",
            CHECK_REGION,
        )
    if fewest < FEWEST_EACH:
        return _too_few(fewest, FEWEST_EACH)
    if not search.finished:
        return _partial(OUT_OF_BUDGET, MORE_VEHICLES)
    return _partial(
        "The measured lengths and angles make no closed outline. Some edge is too short, too "
        "hidden or too rarely seen to be measured whole.",
        MORE_VEHICLES,
        FINER,
    )


def _too_few(fewest: float, needed: float) -> Verdict:
    return _partial(
        f"The fleet is too small: some edges or corners are seen only {fewest:.1f} times, and "
        f"counting takes at least {needed:.0f}.",
        MORE_VEHICLES,
    )


def _partial(reason: str, *advice: str) -> Verdict:
    return Verdict("partial", reason, (*advice, USE_ASSEMBLY))

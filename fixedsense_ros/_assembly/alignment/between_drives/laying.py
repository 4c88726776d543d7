"""From the places of views on an atlas to one track that holds all their drives."""

from dataclasses import replace

import numpy as np

from ...._model.arrays import Array, Floats
from ...._model.ragged import ranks
from ...._sensor.noise_model import GATE
from ...._submaps.rays import Rays
from ...fit.least_squares import Equations
from ...fit.track import Track
from ..within_drive.loops import Alignment, reviewed
from .atlas import Atlas
from .fleet import spread
from .hypothesis import Hypothesis
from .matching import TRANSIENT, Matches, refitted
from .views import NONE, WALL
from .walk import REFUTING, vehicles_of

MOST_FITTED = 100  # drives; more only take time
_ENOUGH_HITS = 12_000  # likewise
_ENOUGH_KNOTS = 800


def laid(hypothesis: Hypothesis) -> Alignment:
    """A drive that fits in several places is in each of them, with a share of its weight."""
    fleet, views = hypothesis.fleet, hypothesis.atlas.views
    found, weight = _to_fit(hypothesis)
    if not len(found):
        return Alignment(
            replace(fleet.tracks[0], noise_model=hypothesis.noise_model),
            views.step / 100,
            np.empty(0),
        )
    placed = refitted(hypothesis.atlas, found)
    shift = placed.shift - placed.rotation * views.centre[found.view]
    poses = zip(found.view, placed.rotation, shift, weight, strict=True)
    track = Track.joined(
        [fleet.tracks[v].laid(*pose) for v, *pose in poses], hypothesis.noise_model
    )
    if not fleet.samples:
        # Knots need be no closer than the drift between them can show in a reading.
        survey = track.survey
        travel = (survey.usual_noise / 2 / survey.reach / track.noise_model.heading_drift) ** 2
        stride = max(travel / np.median(survey.travel), len(survey.knots) / _ENOUGH_KNOTS, 1)
        track = track.coarsened(int(min(stride, GATE)))

    which, mark = np.nonzero(views.marks.kind[found.view] == WALL)
    marks, hits = views.marks[found.view[which], mark], track.survey.hits
    first = np.searchsorted(track.survey.drive_of_sensor[hits.sensor], np.arange(len(found)))
    hit = first[which] + marks.hit
    rays = Rays(hits.sample[hit], hits.sensor[hit], marks.offset)
    track = _drawn_to(track, rays, placed.put(which, marks), marks.var / weight[which])

    is_gone = _transient(hypothesis, found)[which, mark]
    gone = _spanned(len(hits), hit[is_gone], (which * len(mark) + marks.sighting)[is_gone])
    track = replace(track, survey=track.survey.without(gone))
    roughness = float(np.sqrt(np.median(marks.var)))
    if roughness < GATE * track.survey.usual_noise or not hypothesis.is_sure:
        return Alignment(track, roughness, np.empty(0))
    return reviewed(Alignment(track, roughness, np.zeros((track.unknowns, 8))), (1, 3, 1))


def _to_fit(hypothesis: Hypothesis) -> tuple[Matches, Floats]:
    """So many of the likely placements as settle the walls, and the chance of each."""
    (found, weight), atlas = hypothesis.likely, hypothesis.atlas
    is_of_a_town = hypothesis.noise_model.is_of_a_street
    views = spread(_needed(atlas, found) if is_of_a_town else np.unique(found.view), MOST_FITTED)
    keep = np.isin(found.view, views)
    sizes = np.array([len(track.survey.hits) for track in hypothesis.fleet.tracks])
    excess = sizes[found.view[keep]].sum() / _ENOUGH_HITS
    if hypothesis.noise_model.is_exact:
        keep &= _takes_turns(atlas, found, excess)
    elif keep.sum() > 2 * len(views) and excess > GATE:
        # Only the fit can tell the places of bent views apart, so it gets all of fewer views.
        keep &= np.isin(found.view, spread(views, int(len(views) * GATE / excess) + 8))
    found, weight = found[keep], weight[keep]
    return found, weight / np.bincount(found.view, weight)[found.view]


def _needed(atlas: Atlas, found: Matches) -> Array:
    """The views, less those that add little to the lasting walls which many others have shown."""
    marks = atlas.marks
    length = np.append(marks.say * marks.length * (marks.kind == WALL), 0)
    lacks = np.append(np.where(found.pierces.any(axis=0), 0, 3 * REFUTING), 0)
    needed: list[int] = []
    for view, row in zip(*np.unique(found.view, return_index=True), strict=True):
        target = found.target[row]
        adds = length[target] @ (lacks[target] > 0) > TRANSIENT / 2 * length[target].sum()
        if adds or len(needed) < MOST_FITTED // 3:
            lacks[target] -= 1
            needed.append(view)
    return np.array(needed, int)


def _takes_turns(atlas: Atlas, found: Matches, excess: float) -> Array:
    """Where readings are plenty, each view is fitted in one of its places, and not in all."""
    if excess < 2 or len(np.unique(found.view)) < MOST_FITTED // 4:
        return np.ones(len(found), bool)
    places = np.bincount(found.view)[found.view]
    is_turn = ranks(found.view, np.angle(found.rotation)) == found.view % places
    return is_turn | np.isin(found.view, atlas.placed.view[atlas.entries[:, 0]])


def _drawn_to(track: Track, rays: Rays, goals: Array, var: Floats) -> Track:
    """The track, bent and calibrated so that the rays end at their goals."""
    for _ in range(2):
        (columns, slopes), miss = track.jacobian(rays), track.points(rays) - goals
        pulls = Equations(
            np.append(miss.real, miss.imag),
            np.tile(var, 2),
            np.vstack([columns, columns]),
            np.vstack([slopes.real, slopes.imag]),
        )
        step = track.solved([*track.priors(held=0), pulls]).step
        track = track.moved(step)
    return track


def _transient(hypothesis: Hypothesis, found: Matches) -> Array:
    """(p, r) the marks on things that stood only for some drives."""
    vehicle, entries = hypothesis.fleet.vehicle[found.view], found.pierces.shape[1]
    sighting = hypothesis.atlas.marks.sighting
    lies_on = np.zeros((len(found), entries + 1), bool)
    lies_on[np.arange(len(found))[:, None], np.append(sighting, -1)[found.target]] = True
    lies_on = lies_on[:, sighting]
    # A drive that both met a wall and saw through it is bent, as by a loop that is still open.
    seen, refuted = (vehicles_of(vehicle, each) for each in (lies_on, found.pierces & ~lies_on))
    is_gone = refuted >= np.clip(seen, 1, REFUTING)
    is_real = hypothesis.atlas.views.marks.kind[found.view] != NONE
    return (np.append(is_gone, False)[found.target] | found.intrudes) & is_real


def _spanned(count: int, hit: Array, sighting: Array) -> Array:
    """The hits from each sighting's first of these to its last."""
    group = np.unique(sighting, return_inverse=True)[1]
    low, high = np.full(group.max(initial=-1) + 1, count), np.zeros(group.max(initial=-1) + 1, int)
    np.minimum.at(low, group, hit)
    np.maximum.at(high, group, hit)
    edges = np.bincount(low, minlength=count + 1) - np.bincount(high + 1, minlength=count + 1)
    return np.flatnonzero(np.cumsum(edges)[:count] > 0)

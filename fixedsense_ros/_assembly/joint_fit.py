"""Fit walls and placements to all sightings at once, robustly."""

from dataclasses import dataclass, replace

import numpy as np

from .._model.arrays import Array
from .._model.fragment import End
from .adjustment import Step, adjust, linearise
from .contacts import Contacts, Sightings, find_contacts
from .intervals import interval_sites
from .pack import Pack
from .placements import Placements
from .rings import Scene
from .slack import GATE, LADDER, Slack
from .walls import Walls

# Residuals beyond this many standard deviations count less and less.
_ROBUST = 2.5
# Rounds with Gaussian silhouettes, which find the slack, and then with exact ones.
_ROUNDS = 4
_EXACT_ROUNDS = 6
_LEAST_ROUGHNESS = 0.02
# Slack beyond this many times the loosest that the search tries would explain anything.
_MOST_SLACK = 1.5


@dataclass(frozen=True, eq=False)
class Fit:
    scene: Scene
    covariance: Array  # (2v, 2v) of the scene's nodes
    placed: Placements
    weight: Array  # (p,) the chance that each placement is its fragment's true one
    slack: Slack  # as the residuals show it


def relax(pack: Pack, placed: Placements, walls: Walls) -> Placements:
    """The placements, moved to agree with each other on walls that are not yet joined."""
    contacts = find_contacts(pack, placed, walls)
    seen = Sightings.of(pack, contacts, contacts.vertex)
    nodes = walls.ends.ravel()
    equations = linearise(pack, placed, seen, nodes, np.arange(len(nodes)).reshape(-1, 2), False)
    var = seen.variance(pack)
    precision = _trust(equations.residual**2 / (var + walls.var[seen.wall])) / var
    ones = np.ones(len(placed))
    return adjust(pack, placed, seen.placement, nodes, equations, precision, 0 * var, ones).placed


def refine(pack: Pack, placed: Placements, contacts: Contacts, scene: Scene, exact: bool) -> Fit:
    """The scene that fits best. A fragment may have several placements, and is shared out."""
    # Between two lines, a corner says nothing that they do not.
    silhouette = contacts.vertex & (pack.kinds[contacts.piece] == End.SILHOUETTE)
    seen = Sightings.of(pack, contacts, silhouette)
    end = np.flatnonzero(seen.side >= 0)
    half = np.maximum(pack.interval[seen.piece[end], seen.side[end]], 1e-3 * pack.spacing.min())
    weight = 1 / np.bincount(placed.fragment)[placed.fragment]
    nodes, aim, precision = scene.nodes, np.zeros(len(seen)), np.zeros(len(seen))
    step = None
    for turn in range(_ROUNDS + exact * _EXACT_ROUNDS):
        equations = linearise(pack, placed, seen, nodes, scene.edges, sideways=True)
        blur = (pack.end_var - pack.end_noise)[seen.piece[end], seen.side[end]]
        var = seen.variance(pack)
        var[end] = half**2 / 3 + blur
        sites = precision[end]
        precision = (_trust(equations.residual**2 / var) if turn else 1) / var
        if step is not None and turn >= _ROUNDS:
            precision[end], aim[end] = interval_sites(
                step.residual[end], step.fitted_var[end], half, blur, sites, aim[end]
            )
        step = adjust(pack, placed, seen.placement, nodes, equations, precision, aim, weight)
        placed, nodes = step.placed, step.nodes
        if turn < _ROUNDS:
            weight = _chances(pack, placed, seen, step.residual**2 / var)
            pack = pack.with_slack(_slack_shown(pack, seen, step, var, weight))
    assert step is not None
    return Fit(replace(scene, nodes=nodes), step.covariance, placed, weight, pack.slack)


def _trust(misfit: Array) -> Array:
    return _ROBUST**2 / np.maximum(misfit, _ROBUST**2)


def _chances(pack: Pack, placed: Placements, seen: Sightings, misfit: Array) -> Array:
    """How likely each placement is, among those of its fragment."""
    prior, offset = placed.prior(pack)
    # A sighting that one placement lacks counts against it as a gross error would.
    total = np.bincount(seen.placement, np.minimum(misfit - GATE**2, 0), len(placed))
    total = total + (prior * offset**2).sum(axis=1)
    best = np.full(len(pack), np.inf)
    np.minimum.at(best, placed.fragment, total)
    likelihood = np.exp((best[placed.fragment] - total) / 2)
    return likelihood / np.bincount(placed.fragment, likelihood)[placed.fragment]


def _slack_shown(pack: Pack, seen: Sightings, step: Step, var: Array, weight: Array) -> Slack:
    """Scales each kind of error by what the residuals hold over what it predicts (REML)."""
    slack, loosest = pack.slack, LADDER[-1]
    counted = weight[seen.placement] * (seen.side < 0) / var
    found = np.minimum(step.residual**2 / var, GATE**2)
    expected = np.maximum(1 - step.fitted_var / var, 0)

    def rescaled(sd: float, most: float, found: float, expected: float) -> float:
        # The added one holds the estimate where the data say next to nothing. The power is
        # above the usual 1/2 because an error that is absent must reach zero in a few rounds.
        return min(sd * ((found + 1) / (expected + 1)) ** 0.75, _MOST_SLACK * most)

    def of_sightings(sd: float, most: float, lever: Array) -> float:
        part = counted * lever[seen.piece] ** 2
        part = part / max(part.max(), 1e-300)
        return rescaled(sd, most, float(part @ found), float(part @ expected))

    def of_passes(sd: float, most: float, column: int) -> float:
        if sd == 0:
            return 0.0
        errors = step.placed.errors(pack)[:, column]
        measured = np.maximum(1 - step.placement_var[:, 3 + column] / sd**2, 0)
        return rescaled(sd, most, float(weight @ errors**2) / sd**2, float(weight @ measured))

    roughness = of_sightings(slack.roughness, loosest.roughness, pack.grain[pack.owner])
    return replace(
        slack,
        roughness=max(roughness, _LEAST_ROUGHNESS),
        wander=of_sightings(slack.wander, loosest.wander, pack.sway),
        speed=of_passes(slack.speed, loosest.speed, 0),
        mount=of_passes(slack.mount, loosest.mount, 1),
    )

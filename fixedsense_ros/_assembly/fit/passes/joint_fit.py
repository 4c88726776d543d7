"""Fit walls and placements to all observations at once, robustly."""

from dataclasses import dataclass, replace

import numpy as np

from ...._model.arrays import Array
from ...._model.fragment import End
from ...._sensor.noise_model import GATE, NoiseModel
from ...alignment.between_drives.correspondences import (
    Correspondences,
    Observations,
    find_correspondences,
)
from ...alignment.between_drives.piece_table import PieceTable
from ...alignment.between_drives.placements import Placements
from ...outlines.rings import Scene
from ...outlines.walls import Walls
from .adjustment import Step, adjust, linearise
from .intervals import interval_sites
from .noise_estimate import noise_shown

# Residuals beyond this many standard deviations count less and less.
_ROBUST = 2.5
# Walls that only unlikely placements see would otherwise come loose from the rest.
_LEAST_WEIGHT = 0.003


@dataclass(frozen=True, eq=False)
class Fit:
    scene: Scene
    covariance: Array  # (2v, 2v) of the scene's nodes
    placed: Placements
    weight: Array  # (p,) the chance that each placement is its fragment's true one
    noise_model: NoiseModel  # as the residuals show it

    @property
    def likely(self) -> Placements:
        """The placements that are at least a third as likely as their fragment's best."""
        best = np.zeros(self.placed.fragment.max() + 1)
        np.maximum.at(best, self.placed.fragment, self.weight)
        return self.placed[3 * self.weight >= best[self.placed.fragment]]


def relax(table: PieceTable, placed: Placements, walls: Walls) -> Placements:
    """The placements, moved to agree with each other on walls that are not yet joined."""
    correspondences = find_correspondences(table, placed, walls)
    seen = Observations.of(table, correspondences, correspondences.vertex)
    nodes = walls.ends.ravel()
    equations = linearise(table, placed, seen, nodes, np.arange(len(nodes)).reshape(-1, 2), False)
    var = seen.variance(table)
    precision = _trust(equations.residual**2 / (var + walls.var[seen.wall])) / var
    ones = np.ones(len(placed))
    return adjust(table, placed, seen.placement, nodes, equations, precision, 0 * var, ones).placed


class Refinement:
    """A scene on its way to the best fit. A fragment with several placements is shared out."""

    def __init__(
        self, table: PieceTable, placed: Placements, correspondences: Correspondences, scene: Scene
    ) -> None:
        self.table, self.placed, self.scene = table, placed, scene
        self.weight = 1 / np.bincount(placed.fragment)[placed.fragment]
        # Between two lines, a corner says nothing that they do not.
        silhouette = correspondences.vertex & (table.kinds[correspondences.piece] == End.SILHOUETTE)
        self._seen = Observations.of(table, correspondences, silhouette)
        self._end = np.flatnonzero(self._seen.side >= 0)
        self._where = self._seen.piece[self._end], self._seen.side[self._end]
        self._half = np.maximum(table.interval[self._where], 1e-3 * table.spacing.min())
        self._var = self._first_var = self._variance()
        self._precision, self._aim = 1 / self._var, 0 * self._var
        self._step: Step | None = None

    def converge(self, rounds: int, learn_noise: bool = True) -> "Refinement":
        """Fits with Gaussian silhouettes, and learns the noise and each placement's chance."""
        for _ in range(rounds):
            step = self._advance(exact=False)
            self.weight = self._chances(step)[0]
            if learn_noise:
                noise_model = noise_shown(self.table, self._seen, step, self._var, self.weight)
                self.table = self.table.with_noise(noise_model)
        return self

    def sharpen(self, rounds: int) -> "Refinement":
        """Goes on with silhouettes as the intervals that they are."""
        for _ in range(rounds):
            self._advance(exact=True)
        return self

    def fit(self) -> Fit:
        assert self._step is not None
        return Fit(
            self.scene, self._step.covariance, self.placed, self.weight, self.table.noise_model
        )

    def likelihood(self) -> float:
        """Its logarithm, to compare refinements that are copies of one start."""
        assert self._step is not None
        prior = self.placed.prior(self.table)[0]
        width = np.bincount(self._seen.placement, np.log(self._var / self._first_var), len(prior))
        width = width - np.log(prior).sum(axis=1) - np.linalg.slogdet(self._step.given_walls)[1]
        return self._chances(self._step)[1] - float(self.weight @ width) / 2

    def _blur(self) -> Array:
        return (self.table.end_var - self.table.end_noise)[self._where]

    def _variance(self) -> Array:
        var = self._seen.variance(self.table)
        var[self._end] = self._half**2 / 3 + self._blur()
        return var

    def _advance(self, exact: bool) -> Step:
        scene, end, last = self.scene, self._end, self._step
        equations = linearise(self.table, self.placed, self._seen, scene.nodes, scene.edges, True)
        self._var = self._variance()
        precision = (_trust(equations.residual**2 / self._var) if last else 1) / self._var
        aim = np.zeros(len(precision))
        if exact and last:
            precision[end], aim[end] = interval_sites(
                last.residual[end],
                last.fitted_var[end],
                self._half,
                self._blur(),
                self._precision[end],
                self._aim[end],
            )
        self._precision, self._aim = precision, aim
        self._step = adjust(
            self.table,
            self.placed,
            self._seen.placement,
            scene.nodes,
            equations,
            precision,
            aim,
            np.maximum(self.weight, _LEAST_WEIGHT),
        )
        self.placed, self.scene = self._step.placed, replace(scene, nodes=self._step.nodes)
        return self._step

    def _chances(self, step: Step) -> tuple[Array, float]:
        """How likely each placement is among its fragment's, and the log of their sums."""
        fragment = self.placed.fragment
        prior, offset = self.placed.prior(self.table)
        # A observation that one placement lacks counts against it as a gross error would.
        misfit = np.minimum(step.residual**2 / self._var - GATE**2, 0)
        total = np.bincount(self._seen.placement, misfit, len(fragment))
        total = total + (prior * offset**2).sum(axis=1)
        best = np.full(len(self.table), np.inf)
        np.minimum.at(best, fragment, total)
        odds = np.exp((best[fragment] - total) / 2)
        sums = np.bincount(fragment, odds)[fragment]
        return odds / sums, float((odds / sums) @ (np.log(sums) - best[fragment] / 2))


def _trust(misfit: Array) -> Array:
    return _ROBUST**2 / np.maximum(misfit, _ROBUST**2)
